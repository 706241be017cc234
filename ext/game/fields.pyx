"""Making models and results, which in Python takes longer than solving a game.

A model's `__init__` says what is allowed. Calls whose arguments are all of a usual form need
none of its checks, so their fields are stored here. The stub file documents the classes.
"""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject

from dataclasses import MISSING, fields
from types import MemberDescriptorType

cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* model, Py_ssize_t items)
    # A vector call has its arguments in an array, and the names of the last ones in a tuple.
    ctypedef object (*vectorcallfunc)(object, PyObject* const*, size_t, PyObject*)
    ctypedef struct CallableType "PyTypeObject":
        vectorcallfunc tp_vectorcall
    object PyObject_Vectorcall(object function, PyObject* const* given, size_t n, PyObject* names)
    Py_ssize_t PyVectorcall_NARGS(size_t n)


cdef class Usual:
    cdef accept(self, value):
        """Return the value as it is stored, or None if it is not of the usual form."""
        return None


cdef class Bounded(Usual):
    cdef readonly double least, most
    cdef readonly bint whole

    def __init__(self, double least, double most, bint whole):
        self.least, self.most, self.whole = least, most, whole

    cdef accept(self, value):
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
        return None

    def check(self, name, value):
        number = self.accept(value)
        return self.convert(name, value) if number is None else number


@cython.final
cdef class Word(Usual):
    cdef tuple known

    def __init__(self, known):
        self.known = tuple(known)

    cdef accept(self, value):
        return value if type(value) is str and value in self.known else None


@cython.final
cdef class Pair(Usual):
    cdef tuple types
    cdef dict attributes

    def __init__(self, *types, **attributes):
        self.types, self.attributes = types, attributes

    cdef accept(self, value):
        if type(value) is not tuple and type(value) is not list:
            return None
        cdef tuple entries = tuple(value)
        if len(entries) != 2:
            return None
        for entry in entries:
            if type(entry) not in self.types:
                return None
            for name, form in self.attributes.items():
                if (<Usual?>form).accept(getattr(entry, name)) is None:
                    return None
        return entries


@cython.final
@cython.internal
cdef class Field:
    cdef object name, slot, default
    cdef Usual form
    cdef bint keyword_only, required

    def __init__(self, model, field, Usual form):
        self.name, self.slot, self.form = field.name, getattr(model, field.name), form
        self.default, self.required = field.default, field.default is MISSING
        self.keyword_only = field.kw_only
        if not isinstance(self.slot, MemberDescriptorType):
            raise TypeError(f"{model.__name__} must keep its fields in slots")

    cdef inline int store(self, instance, value) except -1:
        return Py_TYPE(self.slot).tp_descr_set(self.slot, instance, value)


cdef dict SLOTS_OF = {}  # each model that has usual forms


@cython.final
cdef class Slots:
    cdef type model
    cdef list fields

    def __init__(self, model, **usual):
        self.model = model
        self.fields = [Field(model, each, usual.get(each.name, Usual())) for each in fields(model)]
        if usual:
            SLOTS_OF[model] = self
            (<CallableType*>model).tp_vectorcall = construct  # which subclasses do not inherit

    def fill(self, instance, /, *values):
        self.store(instance, values)

    def make(self, *values):
        instance = PyType_GenericAlloc(<PyTypeObject*>self.model, 0)
        self.store(instance, values)
        return instance

    cdef int store(self, instance, tuple values) except -1:
        cdef Py_ssize_t k
        if len(values) != len(self.fields):
            raise TypeError(f"{self.model.__name__} has {len(self.fields)} fields")
        for k in range(len(values)):
            (<Field>self.fields[k]).store(instance, values[k])
        return 0

    cdef bint store_usual(
        self, instance, PyObject* const* given, Py_ssize_t unnamed, tuple names
    ) except -1:
        """Store a call's arguments, and tell whether they were all there and all usual."""
        cdef Field field
        cdef Py_ssize_t k, place, used = 0
        for k in range(len(self.fields)):
            field = <Field>self.fields[k]
            if k < unnamed and not field.keyword_only:
                place = k
            else:
                place = find(field.name, names, unnamed)
            if place >= 0:
                value, used = field.form.accept(<object>given[place]), used + 1
                if value is None:
                    return False
            elif field.required:
                return False
            else:
                value = field.default
            field.store(instance, value)
        return used == unnamed + len(names)


cdef inline Py_ssize_t find(name, tuple names, Py_ssize_t unnamed) noexcept:
    """Return the place of a named argument, or -1. Names written in a call are interned."""
    cdef Py_ssize_t k
    for k in range(len(names)):
        if names[k] is name:
            return unnamed + k
    return -1


cdef object construct(model, PyObject* const* given, size_t n, PyObject* names):
    """Do what calling a model does."""
    cdef Slots slots = SLOTS_OF[model]
    cdef tuple named = () if names == NULL else <tuple>names
    instance = PyType_GenericAlloc(<PyTypeObject*>model, 0)
    if not slots.store_usual(instance, given, PyVectorcall_NARGS(n), named):
        PyObject_Vectorcall(instance.__init__, given, n, names)
    return instance
