"""From a game to its equilibria.

`api` and `welfare` ask their questions of a `Costs`, of which `exact`, `published` and
`uniform` each provide one. `equilibria` is the search for whole orders, on which `regret`
and `mixed` build; `crossings` is the search for real orders; and `batch` runs many games in
the kernel.
"""
