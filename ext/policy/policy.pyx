"""The restocked shelf's kernel, for any processor."""

include "kernel.pxi"
