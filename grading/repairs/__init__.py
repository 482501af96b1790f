"""Move a student's work into a fresh copy of the set. Start with `rebuilding.py`."""
