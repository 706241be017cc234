# `real` as a non-negative number digits * 2**(512 * shift): a double's precision, and a
# range without practical limit. Logarithms would lose digits as the tail deepens.
#
# Digits stay within [2**-256, 2**256), so that a product of two is a normal double and
# numbers two shifts apart cannot affect each other's sum.

from libc.math cimport ldexp, log
from libc.stdint cimport int64_t

ctypedef struct real:
    double digits
    int64_t shift

cdef enum:
    WIDE = 1
    FIRST_DEPTH = 1536
    LAST_DEPTH = 1536 << 14
    DEEPENING = 2
    STEP_PRICE = 10
    ZERO_SHIFT = -(1 << 30)

cdef double SHIFT_UP = ldexp(1.0, 512)
cdef double SHIFT_DOWN = ldexp(1.0, -512)
cdef double MOST_DIGITS = ldexp(1.0, 256)
cdef double LEAST_DIGITS = ldexp(1.0, -256)


cdef inline real normal(double digits, int64_t shift) noexcept nogil:
    cdef real x
    if digits <= 0:
        digits, shift = 0, ZERO_SHIFT
    else:
        while digits >= MOST_DIGITS:
            digits, shift = digits * SHIFT_DOWN, shift + 1
        while digits < LEAST_DIGITS:
            digits, shift = digits * SHIFT_UP, shift - 1
    x.digits, x.shift = digits, shift
    return x


cdef inline double digits_of(real x) noexcept nogil:
    return x.digits


cdef inline int64_t shift_of(real x) noexcept nogil:
    return x.shift


cdef inline real lift(double x) noexcept nogil:
    return normal(x, 0)


cdef inline double lower(real x) noexcept nogil:
    return ldexp(x.digits, 512 * <int>max(-4, min(4, x.shift)))


cdef inline double digits_at(real x, int64_t shift) noexcept nogil:
    """Express x at a shift that is no less than its own."""
    if x.shift == shift:
        return x.digits
    return x.digits * SHIFT_DOWN if x.shift == shift - 1 else 0


cdef inline real add(real x, real y) noexcept nogil:
    cdef int64_t shift = max(x.shift, y.shift)
    return normal(digits_at(x, shift) + digits_at(y, shift), shift)


cdef inline real subtract(real x, real y) noexcept nogil:
    cdef int64_t shift = max(x.shift, y.shift)
    return normal(digits_at(x, shift) - digits_at(y, shift), shift)


cdef inline real mul(real x, real y) noexcept nogil:
    return normal(x.digits * y.digits, x.shift + y.shift)


cdef inline bint less(real x, real y) noexcept nogil:
    return x.shift < y.shift or (x.shift == y.shift and x.digits < y.digits)


cdef inline real power_of_half(int64_t n) noexcept nogil:
    return normal(ldexp(1.0, <int>-(n % 512)), -(n // 512))


cdef inline double logarithm(real x) noexcept nogil:
    return log(x.digits) + x.shift * log(SHIFT_UP)


cdef inline bint in_range(double _unit_cost) noexcept nogil:
    return True
