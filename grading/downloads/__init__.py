"""Read a class's download, and decide whose work is whose. Start with `intake.py`."""
