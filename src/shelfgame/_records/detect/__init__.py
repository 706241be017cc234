"""What each column of the records is. `layout.py` leads, and gives a frozen `Schema`."""
