"""From a schema and its rows to checked entries. `records.py` leads."""
