"""Keep and merge the marks that people type. Start with `ledger.py`."""
