"""The ways in which `analyze` may get from a history to demand."""

from typing import Literal, get_args

Fit = Literal["auto", "steady", "poisson", "negative_binomial", "empirical"]
FITS: tuple[Fit, ...] = get_args(Fit)
