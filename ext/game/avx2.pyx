"""The discrete kernel in doubles, compiled for AVX2."""

include "plain.pxi"
include "kernel.pxi"
