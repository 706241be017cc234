# The tables of a Poisson variable X, each made when it is first read.
#
# Every entry is a sum of masses, taken from the end of its own tail inwards, so it keeps its
# digits however deep it lies.

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport sqrt

cdef int64_t MOST_UNITS = 2_000_000

cdef struct Below:
    real cdf  # P(X <= n)
    real leftover  # E(n - X)+, which is the sum of `cdf` below n

cdef struct Above:
    real tail  # P(X > n)
    real saved  # what one more unit takes off `half_square`
    real half_square  # E((X - n)+)**2 / 2, which is the sum of `saved` from n


cdef void* resized(void* rows, size_t size) except NULL:
    rows = PyMem_Realloc(rows, size)
    if rows == NULL:
        raise MemoryError
    return rows


@cython.final
@cython.internal
cdef class Poisson:
    cdef double mean
    cdef int64_t margin  # over so many units above the mean, masses fall by 1e-30 or more
    cdef int64_t end  # `below` ends here, where the distribution function is 1
    cdef int64_t top  # `above` is filled up to here
    cdef real mass_at_0
    cdef Below* below
    cdef Above* above

    def __cinit__(self, double mean):
        cdef real mass = lift(1), total = lift(1)
        cdef int64_t n
        self.mean, self.margin = mean, <int64_t>(12 * sqrt(mean)) + 64
        self.end, self.top = <int64_t>mean + self.margin, -1
        for n in range(1, self.end + 1):
            mass = self.next_mass(mass, n)
            total = add(total, mass)
        self.mass_at_0 = normal(1 / total.digits, -total.shift)

    def __dealloc__(self):
        PyMem_Free(self.below)
        PyMem_Free(self.above)

    cdef inline real next_mass(self, real previous, int64_t n) noexcept:
        return mul(previous, lift(self.mean / n))

    cdef int fill_below(self) except -1:
        cdef real mass = self.mass_at_0, cdf = lift(0), leftover = lift(0)
        cdef int64_t n
        self.below = <Below*>resized(NULL, (self.end + 1) * sizeof(Below))
        for n in range(self.end + 1):
            cdf = add(cdf, mass)
            self.below[n] = Below(cdf, leftover)
            mass, leftover = self.next_mass(mass, n + 1), add(leftover, cdf)
        return 0

    cdef int fill_above(self, int64_t wanted) except -1:
        if wanted > MOST_UNITS:
            raise LimitError(
                f"the published evaluation reaches {wanted:,} units of stock and orders, "
                f"past its limit of {MOST_UNITS:,}"
            )
        cdef int64_t n, top = min(2 * max(wanted, <int64_t>self.mean) + 16, MOST_UNITS)
        cdef int64_t rows = top + self.margin
        cdef real mass = self.mass_at_0, tail = lift(0), shortfall = lift(0)
        cdef real saved, half_square = lift(0)
        self.above = <Above*>resized(self.above, rows * sizeof(Above))
        for n in range(rows):  # for now, each row holds the mass just above it
            mass = self.above[n].tail = self.next_mass(mass, n + 1)
        for n in reversed(range(rows)):
            tail = add(tail, self.above[n].tail)
            saved = add(shortfall, mul(tail, lift(0.5)))  # E(X - n - 1)+ + P(X > n) / 2
            shortfall, half_square = add(shortfall, tail), add(half_square, saved)
            self.above[n] = Above(tail, saved, half_square)
        self.top = top
        return 0

    cdef inline const Above* at(self, int64_t n) except NULL:
        """Return the row for n, which is good until the next call."""
        if n > self.top:
            self.fill_above(n)
        return &self.above[n]

    cdef real saved(self, int64_t n, int64_t units) except *:
        """Return what `units` more than n take off `half_square`."""
        cdef real after = self.at(n + units).half_square
        return self.at(n).saved if units == 1 else subtract(self.at(n).half_square, after)

    cdef real cdf(self, int64_t n, int64_t units) except *:
        """Return the sum of P(X <= u) over the `units` whole numbers u from n."""
        if n >= self.end:
            return lift(units)
        if self.below == NULL:
            self.fill_below()
        if units == 1:
            return self.below[n].cdf
        cdef int64_t stop = min(n + units, self.end)
        cdef real within = subtract(self.below[stop].leftover, self.below[n].leftover)
        return add(within, lift(n + units - stop))
