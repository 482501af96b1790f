"""Read a problem set from its source. Start with `problem_set.py`."""
