"""`restock` and its replay: regular orders."""
