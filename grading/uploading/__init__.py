"""Fill in a system's export, and pack the feedback. Start with `upload.py`."""
