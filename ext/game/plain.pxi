# `real` as a double. wide.pxi has the same operations without a limit on the exponent.

from libc.math cimport ldexp, log
from libc.stdint cimport int64_t

ctypedef double real

cdef enum:
    WIDE = 0
    # Tails are cut at 2**-depth. A product of two such masses must not underflow.
    FIRST_DEPTH = 96
    LAST_DEPTH = 384
    DEEPENING = 4
    STEP_PRICE = 1  # time of a multiply-add, for the limit on work


cdef inline real normal(double digits, int64_t _shift) noexcept nogil:
    return digits


cdef inline double digits_of(real x) noexcept nogil:
    return x


cdef inline int64_t shift_of(real _x) noexcept nogil:
    return 0


cdef inline real lift(double x) noexcept nogil:
    return x


cdef inline double lower(real x) noexcept nogil:
    return x


cdef inline real add(real x, real y) noexcept nogil:
    return x + y


cdef inline real subtract(real x, real y) noexcept nogil:
    return x - y


cdef inline real mul(real x, real y) noexcept nogil:
    return x * y


cdef inline bint less(real x, real y) noexcept nogil:
    return x < y


cdef inline real power_of_half(int64_t n) noexcept nogil:
    return ldexp(1.0, <int>-n)


cdef inline double logarithm(real x) noexcept nogil:
    return log(x)


cdef inline bint in_range(double unit_cost) noexcept nogil:
    """Tell whether this cost can multiply any mass without leaving the range."""
    return unit_cost == 0 or 1e-100 <= unit_cost <= 1e100
