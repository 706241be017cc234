"""What to order for a shelf; docs/rule.md states each rule.

`choice.py` says which rule serves which shelf, and is where a new one would join. `exact.py` is
the optimal policy of one shelf, and `shared.py` that of two which share stock. The level rule and
the service level are compiled, in `ext/restock/rule.pxi`.
"""
