"""From the arrays of a history to the demand to come. It knows no files and no costs.

docs/forecast.md states the model, and ext/forecast/ holds its recursion.

sales.py       what the forecast is given
constants.py   every constant of the model, with its reason
follow.py      running the recursion through a history, once or as it grows
model.py       the result: the demand to come
summary.py     where each series stands
silences.py    which series were launched or have stopped, and the chance that one will
flags.py       what a reader should know about a series
counts.py      the negative binomial distribution
steady.py      one distribution for a whole history, in place of the forecast
pair.py        the two periods of `analyze`, by either
"""
