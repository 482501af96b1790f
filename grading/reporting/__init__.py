"""Write the pages for students, markers and the instructor. Start with `pages.py`."""
