# One shelf, restocked every period. docs/policy.md defines the problem and proves the method.
#
# A stock lists its units by place, soonest to expire first; places count from 0 here. With a
# shelf life m and a lead time L it has n = m + L - 1 places, and the order takes one more.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from array import array


@cython.final
@cython.internal
@cython.no_gc_clear
cdef class Memory:
    """Zeroed blocks, which are freed together."""

    cdef list blocks

    def __cinit__(self):
        self.blocks = []

    cdef void* take(self, size_t count, size_t size) except NULL:
        cdef void* block = calloc(count + 1, size)
        if block == NULL:
            raise MemoryError
        self.blocks.append(<size_t>block)
        return block

    cdef double* doubles(self, size_t count) except NULL:
        return <double*>self.take(count, sizeof(double))

    cdef int32_t* indices(self, size_t count) except NULL:
        return <int32_t*>self.take(count, sizeof(int32_t))

    def __dealloc__(self):
        for block in self.blocks:
            free(<void*><size_t>block)


include "period.pxi"
include "space.pxi"
include "sweep.pxi"
include "values.pxi"
include "walks.pxi"
