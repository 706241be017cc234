# Two shelves, restocked every period, whose customers walk over. docs/repeated.md defines the
# game and proves the method. The caller owns every array, and has matched their shapes.

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy


cdef void* data_of(array, Py_ssize_t item_size) except NULL:
    """Return the items of a contiguous array, which the caller must keep alive.

    Typed memoryviews would do the same, and take longer to compile than this whole kernel.
    """
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    cdef bint fits = view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError("an array has items of the wrong size")
    return data


cdef inline double* doubles_of(array) except NULL:
    return <double*>data_of(array, sizeof(double))


cdef inline int32_t* indices_of(array) except NULL:
    return <int32_t*>data_of(array, sizeof(int32_t))


include "sides.pxi"
include "sweep.pxi"
include "values.pxi"
