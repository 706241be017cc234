"""From files to a history: quantities by drug, site and period. Start at `read.py`."""
