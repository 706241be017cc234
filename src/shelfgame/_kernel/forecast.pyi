from collections.abc import Mapping
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]

@final
class Filter:
    """All that is remembered of a file's series. It can be copied and pickled."""

    @property
    def memory(self) -> NDArray[np.uint8]: ...
    def __init__(
        self, constants: Mapping[str, object], drug: _Integers, site: _Integers, cycle: int
    ) -> None: ...
    def observe(self, units: _Floats, known: _Floats, whole: bool) -> None:
        """Take in a period. If it is not `whole`, it stays the coming one, and must be the last."""

    def totals(self, rows: _Integers, mean: _Floats, variance: _Floats) -> None:
        """Write the moments of some series' demand in the next 1, 2, ... periods."""

    def summarize(self, figures: _Floats) -> None:
        """Write the fields of a Summary, a row for each."""

    def seasons_of(self, rows: _Integers, factors: _Floats) -> None:
        """Write the factors of some series that have sold, in each of the coming periods."""
