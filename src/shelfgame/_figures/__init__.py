"""Matplotlib figures. `shelfgame.plot` exports those that users draw themselves."""
