"""Figures. Each function draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from shelfgame._game.figures.comparison import comparison
from shelfgame._game.figures.games import cost_curve, response_curves
from shelfgame._shelf.figures.policy import policy_map, policy_orders
from shelfgame._shelf.figures.repeated import level_responses

__all__ = [
    "comparison",
    "cost_curve",
    "level_responses",
    "policy_map",
    "policy_orders",
    "response_curves",
]

for _name in __all__:  # the home that each gives in help and pickles
    globals()[_name].__module__ = __name__
