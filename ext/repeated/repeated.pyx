"""The kernel for two restocked shelves, for any processor."""

include "kernel.pxi"
