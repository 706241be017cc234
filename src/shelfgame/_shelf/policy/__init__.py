"""The best way to restock one shelf every period; start at `solver.py`."""
