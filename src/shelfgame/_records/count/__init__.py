"""From entries to the demand of each series in each period. `counts.py` leads."""
