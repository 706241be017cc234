"""From records to a history. `read.py` leads through three steps, each in one direction.

1. `layout.py` settles the table: `sources` and `where` give its rows; `roles`, `date_parts`,
   `amounts` and `quantity` say what its columns are; `totals` are left out.
2. `records.py` has `reshape` turn it into long entries, dated by `stamps`, and checks them:
   `parts`, `sites`, `fates`, `kinds`, `returns`, `stockouts` and `doubts`.
3. `read.py` counts them in the `window`'s `periods`, and `unknown` finds the gaps. The `tally`
   keeps the raw figures, so that a `history` can go back to any period.

`words`, `columns` and `meanings` hold the vocabulary. A new layout is one case in `reshape`, and a
new doubt one check in step 2.
"""
