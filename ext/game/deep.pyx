"""The discrete kernel in numbers that cannot underflow, for deep tails."""

include "wide.pxi"
include "kernel.pxi"
