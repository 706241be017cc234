"""How the kernel declines to answer. The solver catches both."""


class TooShallow(Exception):
    """The tails that were cut could change the answer; try a greater depth."""


class TooLarge(Exception):
    """The answer needs more memory or work than the kernel allows itself."""
