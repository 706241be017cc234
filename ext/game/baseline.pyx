"""The discrete kernel in doubles, for any processor."""

include "plain.pxi"
include "kernel.pxi"

cdef extern from "cpu.h":
    bint cpu_has_avx2()


def has_avx2():
    """Tell whether the processor and the operating system can run the AVX2 build."""
    return cpu_has_avx2()
