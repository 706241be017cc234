"""One order each: the game of the thesis, its solver, its study, and sweeps of many games."""
