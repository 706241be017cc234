"""The kernel for two restocked shelves, compiled for AVX2."""

include "kernel.pxi"
