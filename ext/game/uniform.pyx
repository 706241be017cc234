"""Expectations under continuous uniform demand, in closed form.

One uniform demand, or the sum of two, has a trapezoid for its density. Loads and overflows
are mixtures of trapezoids, so every expectation is an integral of a piecewise polynomial
of degree four at most, which three Gauss points a piece give exactly.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt

include "ties.pxi"

cdef enum:
    MOST_PARTS = 2

cdef double GAUSS_NODE = sqrt(0.6)

cdef struct Part:
    # With probability `weight`: start + U(0, narrow) + U(0, wide), where narrow may be 0.
    double weight, start, narrow, wide

cdef struct Mixture:
    Part part[MOST_PARTS]
    int parts


cdef Mixture read_mixture(parts) except *:
    cdef Mixture mixture
    mixture.parts = 0
    if len(parts) > MOST_PARTS:
        raise ValueError("too many parts")
    for weight, start, width_1, width_2 in parts:
        if weight > 0:
            mixture.part[mixture.parts] = Part(
                weight, start, min(width_1, width_2), max(width_1, width_2)
            )
            mixture.parts += 1
    return mixture


cdef inline double density(const Part* part, double z) noexcept nogil:
    cdef double inside = min(z, part.narrow + part.wide - z)
    if inside <= 0:
        return 0
    return (inside / part.narrow if inside < part.narrow else 1.0) / part.wide


cdef double cumulative(const Part* part, int times, double z) noexcept nogil:
    """Integrate the density once or twice, up to z above its start."""
    cdef double a = part.narrow, b = part.wide, mirrored
    if z <= 0:
        return 0
    if z > (a + b) / 2:  # by symmetry, so that no piece is a difference of large terms
        mirrored = cumulative(part, times, a + b - z)
        return 1 - mirrored if times == 1 else z - (a + b) / 2 + mirrored
    if z < a:
        return z / a * (z / b) / 2 if times == 1 else z / a * (z / b) * z / 6
    z -= a / 2
    return z / b if times == 1 else z / b * z / 2 + a / b * a / 24


cdef double convolved(
    const Part* own, const Part* rival, double lowest, double alpha, int times, double z
) noexcept nogil:
    """Return E[cumulative(own, z - alpha V); V > lowest], V being the rival's above its start."""
    cdef double knots[8]
    cdef double end = rival.narrow + rival.wide, total = 0, middle, half, offset
    cdef int j, k, count = 4
    lowest = max(lowest, 0.0)
    if lowest >= end or z <= alpha * lowest:
        return 0
    knots[:4] = [lowest, rival.narrow, rival.wide, end]
    if alpha > 0:
        knots[4], knots[5] = z / alpha, (z - own.narrow) / alpha
        knots[6], knots[7] = (z - own.wide) / alpha, (z - own.narrow - own.wide) / alpha
        end, count = min(end, z / alpha), 8
    for k in range(count):  # clip, and sort by insertion
        middle, j = min(max(knots[k], lowest), end), k
        while j > 0 and knots[j - 1] > middle:
            knots[j], j = knots[j - 1], j - 1
        knots[j] = middle
    for k in range(count - 1):
        middle, half = (knots[k] + knots[k + 1]) / 2, (knots[k + 1] - knots[k]) / 2
        if half > 0:
            for j in range(-1, 2):
                offset = middle + j * GAUSS_NODE * half
                total += (
                    (5.0 if j else 8.0) / 9 * half
                    * density(rival, offset) * cumulative(own, times, z - alpha * offset)
                )
    return total


cdef double upper_tail(const Mixture* mixture, int times, double z) noexcept nogil:
    """Return P(X > z) for times = 1, and E(X - z)+ for times = 2."""
    cdef const Part* part
    cdef double total = 0
    cdef int k
    for k in range(mixture.parts):
        part = &mixture.part[k]
        total += part.weight * cumulative(part, times, part.start - z + part.narrow + part.wide)
    return total


def tails(parts, double z):
    cdef Mixture mixture = read_mixture(parts)
    cdef double below = 0
    cdef int k
    for k in range(mixture.parts):
        below += mixture.part[k].weight * cumulative(&mixture.part[k], 1, z - mixture.part[k].start)
    return below, upper_tail(&mixture, 1, z)


@cython.final
cdef class Curve:
    """A pharmacy's cost against its own order. The stub file documents the methods."""

    cdef Mixture load, need, overflow
    cdef double nobody, lowest, alpha, shortage_cost, outdate_cost

    def __cinit__(
        self, load, need, overflow, double nobody, double lowest, double alpha,
        double shortage_cost, double outdate_cost,
    ):
        self.load, self.need = read_mixture(load), read_mixture(need)
        self.overflow = read_mixture(overflow)
        self.nobody, self.lowest, self.alpha = nobody, lowest, alpha
        self.shortage_cost, self.outdate_cost = shortage_cost, outdate_cost

    cdef double left_over(self, int times, double order, double nobody) noexcept nogil:
        """Return P(W + A <= order) for times = 1, and E(order - W - A)+ for times = 2."""
        cdef const Part* own
        cdef const Part* rival
        cdef double total = 0, z
        cdef int j, k
        for j in range(self.load.parts):
            own = &self.load.part[j]
            z = order - own.start
            total += own.weight * nobody * cumulative(own, times, z)
            for k in range(self.overflow.parts):
                rival = &self.overflow.part[k]
                total += own.weight * rival.weight * convolved(
                    own, rival, self.lowest - rival.start, self.alpha, times,
                    z - self.alpha * rival.start,
                )
        return total

    cdef int sign(self, double order) noexcept nogil:
        cdef double saved = upper_tail(&self.need, 1, order)
        cdef double added = self.left_over(1, order, self.nobody)
        # Settle the zeros before multiplying: a product that underflows is no tie.
        cdef bint saves = saved > 0 and self.shortage_cost > 0
        cdef bint costs = added > 0 and self.outdate_cost > 0
        if not (saves and costs):
            return <int>costs - <int>saves
        cdef double larger = max(self.shortage_cost, self.outdate_cost)
        saved *= self.shortage_cost / larger
        added *= self.outdate_cost / larger
        return (added * (1 - TIE) > saved) - (saved * (1 - TIE) > added)

    cdef double first_order(self, int threshold, double lo, double hi, double step) noexcept nogil:
        cdef double middle
        if self.sign(lo) >= threshold:
            return lo
        while hi - lo > max(step, 2 * DBL_EPSILON * hi):
            middle = (lo + hi) / 2
            if self.sign(middle) >= threshold:
                hi = middle
            else:
                lo = middle
        return hi

    def slope(self, double order):
        return self.sign(order)

    def best_response(self, double top, double step):
        cdef double least, greatest
        with nogil:
            least = greatest = self.first_order(0, 0, top, step)
            if self.sign(least) < 1:
                greatest = self.first_order(1, least, top, step)
        return least, greatest

    def figures(self, double order):
        cdef double shortages = upper_tail(&self.need, 2, order)
        cdef double outdates = (
            self.left_over(2, order, self.nobody) - self.left_over(2, 0, self.nobody)
        )
        return self.priced(shortages, outdates)

    cpdef tuple priced(self, double shortages, double outdates):
        return self.shortage_cost * shortages + self.outdate_cost * outdates, shortages, outdates

    def gradient(self, double order):
        return (
            self.outdate_cost * self.left_over(1, order, self.nobody)
            - self.shortage_cost * upper_tail(&self.need, 1, order),
            self.outdate_cost * self.alpha * self.left_over(1, order, 0),
        )
