"""Files in and out: text, tables, whole outputs, and the look of terminals, pages and figures."""
