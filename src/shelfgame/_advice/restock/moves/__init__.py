"""Moving stock between sites. docs/transfers.md states the method; start at `plan.py`."""
