"""Checking and storing a model's fields, which in Python takes longer than solving a game.

The stub file documents the classes.
"""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject

from dataclasses import fields
from types import MemberDescriptorType

cdef extern from "Python.h":
    ctypedef object (*vectorcallfunc)(object, PyObject* const*, size_t, PyObject*)
    object PyObject_Vectorcall(object function, PyObject* const* given, size_t n, PyObject* names)
    object PyType_GenericAlloc(PyTypeObject* model, Py_ssize_t items)
    ctypedef struct CallableType "PyTypeObject":
        vectorcallfunc tp_vectorcall


cdef class Bounded:
    cdef readonly double least, most
    cdef readonly bint whole

    def __init__(self, double least, double most, bint whole):
        self.least, self.most, self.whole = least, most, whole

    def check(self, name, value):
        return self.checked(name, value)

    cdef checked(self, name, value):
        cdef double number
        cdef int overflow = 0
        if type(value) is int:
            number = PyLong_AsLongLongAndOverflow(value, &overflow)
            if not overflow and self.least <= number <= self.most:
                return value if self.whole else <object>number
        elif type(value) is float and not self.whole:
            number = value
            if self.least <= number <= self.most:
                return value if number else 0.0  # and not -0.0
        return self.convert(name, value)


cdef object construct(model, PyObject* const* given, size_t n, PyObject* names):
    """Do what calling a class does, without first packing its arguments in a tuple and a dict."""
    instance = PyType_GenericAlloc(<PyTypeObject*>model, 0)
    PyObject_Vectorcall(instance.__init__, given, n, names)
    return instance


@cython.final
cdef class Slots:
    cdef type model
    cdef list names, slots, ranges

    def __init__(self, model, **ranges):
        self.model = model
        self.names = [field.name for field in fields(model)]
        self.slots = [getattr(model, name) for name in self.names]
        self.ranges = [<Bounded?>ranges[name] if name in ranges else None for name in self.names]
        for slot in self.slots:
            if not isinstance(slot, MemberDescriptorType):
                raise TypeError(f"{model.__name__} must keep its fields in slots")
        (<CallableType*>model).tp_vectorcall = construct  # which subclasses do not inherit

    cdef int store(self, instance, tuple values) except -1:
        cdef Py_ssize_t k
        if len(values) != len(self.slots):
            raise TypeError(f"{self.model.__name__} has {len(self.slots)} fields")
        for k in range(len(values)):
            slot, value = self.slots[k], values[k]
            if self.ranges[k] is not None:
                value = (<Bounded>self.ranges[k]).checked(self.names[k], value)
            if Py_TYPE(slot).tp_descr_set(slot, instance, value) < 0:
                return -1
        return 0

    def fill(self, instance, /, *values):
        self.store(instance, values)

    def make(self, *values):
        instance = PyType_GenericAlloc(<PyTypeObject*>self.model, 0)
        self.store(instance, values)
        return instance
