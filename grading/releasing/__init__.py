"""Find what the grader would misread in a set. Start with `set_errors.py`."""
