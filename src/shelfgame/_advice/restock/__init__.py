"""`restock`: regular orders, and moves between sites.

`api.py` reads the files. `series.py`, `lots.py` and `demand.py` put their terms, stock and
forecast on one `clock.py`, as `shelves.py`. `moves/` chooses what to send, and `rules/` what to
order. `today.py` does that once, for `report.py` to tell; `replay/` does it in every period.
"""
