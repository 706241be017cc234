"""From files to a history, terms and lots. `read.py` leads the way, and asks its questions at once.

Reading goes in one direction:

1. `detect/` settles what each column of the records is, as a frozen `Schema`.
2. `clean/` turns the rows into entries (a day, a site, a drug and a quantity), and checks them.
3. `count/` sums the entries of each series in each period, and tells unknown from zero.
4. `stock/` reads the terms, the lots and the user's own forecast, against that `History`.

All of them share one `vocabulary/` and one `calendar/`. A new column role is an entry in
`vocabulary/headers.py`, a field of the schema that has it, and its use in the next step.
"""
