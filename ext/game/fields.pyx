"""Checking and storing a model's fields, which in Python takes longer than solving a game."""

from cpython.object cimport PyObject_GenericSetAttr


def fill(instance, /, *values):
    cdef Py_ssize_t k = 0
    for name in <dict>type(instance).__dataclass_fields__:
        PyObject_GenericSetAttr(instance, name, values[k] if k < len(values) else None)
        k += 1
    return instance


cdef class Bounded:
    def check(self, name, value):
        cdef bint is_int = type(value) is int
        if (is_int or type(value) is float) and self.least <= value <= self.most:
            if not self.whole:
                return <double>value + 0.0
            if is_int:
                return value
        return self.convert(name, value)
