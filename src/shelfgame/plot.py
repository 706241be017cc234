"""Figures. Each function draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from shelfgame._game.figures.comparison import comparison
from shelfgame._game.figures.games import cost_curve, response_curves
from shelfgame._shelf.figures.policy import policy_map, policy_orders

__all__ = ["comparison", "cost_curve", "policy_map", "policy_orders", "response_curves"]
