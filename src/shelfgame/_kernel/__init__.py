"""The compiled arithmetic, and the choice between its builds.

`plain` is the fastest build in doubles that the processor runs; SHELFGAME_KERNEL=baseline
forces the portable one. Both give the same bits. `deep` is the build for deep tails.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

try:
    baseline = import_module("shelfgame._kernel.baseline")
except ImportError as error:
    raise ImportError(
        "shelfgame's compiled kernel is missing. Build it with `pip install .` in the "
        "source folder, which needs a C compiler."
    ) from error

AVAILABLE = ["baseline"]
if baseline.has_avx2() and find_spec("shelfgame._kernel.avx2"):
    AVAILABLE.append("avx2")

PATH = os.environ.get("SHELFGAME_KERNEL") or AVAILABLE[-1]
if PATH not in AVAILABLE:
    raise ImportError(f"SHELFGAME_KERNEL is {PATH!r}, but only {AVAILABLE} can run here.")

if TYPE_CHECKING:
    import shelfgame._kernel.baseline as plain
else:
    plain = import_module(f"shelfgame._kernel.{PATH}")

__all__ = ["AVAILABLE", "PATH", "plain"]
