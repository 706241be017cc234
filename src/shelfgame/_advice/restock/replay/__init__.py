"""`restock`'s rules run through a history, beside the usual rule of thumb; start at `run.py`."""
