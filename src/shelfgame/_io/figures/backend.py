"""Importing Matplotlib whatever backend the environment names."""

import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    """Import Matplotlib, and pass over an MPLBACKEND that it does not know.

    A notebook exports its own backend to every program that it starts, even one from another
    environment. Matplotlib's import then fails, although writing a file needs no backend.
    """
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
