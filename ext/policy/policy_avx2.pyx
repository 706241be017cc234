"""The restocked shelf's kernel, compiled for AVX2."""

include "kernel.pxi"
