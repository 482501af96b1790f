"""Run a notebook within the limits. Start with `running.py`."""
