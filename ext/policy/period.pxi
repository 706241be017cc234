# The rules of one period: what it costs, and which stocks can follow.


@cython.final
cdef class Period:
    """A shelf's terms, and its demand D as tables over the masses that were kept."""

    cdef readonly int64_t life, lead, places, pack, cap, least, most, mode
    cdef readonly bint lifo
    cdef readonly double unit, shortage, outdate, holding, discount
    cdef Memory memory
    cdef double* masses
    cdef double* belows
    cdef double* tails
    cdef double* lefts
    cdef double* shorts

    def __init__(self, terms, costs, double discount, int64_t least, list masses):
        self.life, self.lead, self.pack, self.cap, self.lifo = terms
        self.unit, self.shortage, self.outdate, self.holding = costs
        self.places, self.discount = self.life + self.lead - 1, discount
        cdef int64_t d, count = len(masses), peak = 0
        self.memory = Memory()
        self.masses = self.memory.doubles(5 * (count + 1))
        self.belows, self.tails = self.masses + (count + 1), self.masses + 2 * (count + 1)
        self.lefts, self.shorts = self.masses + 3 * (count + 1), self.masses + 4 * (count + 1)
        # Every sum is of non-negative terms, and starts from its small end.
        for d in range(count):
            self.masses[d] = masses[d]
            self.belows[d + 1] = self.belows[d] + self.masses[d]
            self.lefts[d + 1] = self.lefts[d] + self.belows[d + 1]
            if self.masses[d] > self.masses[peak]:
                peak = d
        for d in reversed(range(count)):
            self.tails[d] = self.tails[d + 1] + self.masses[d]
            self.shorts[d] = self.shorts[d + 1] + self.tails[d + 1]
        self.least, self.most, self.mode = least, least + count - 1, least + peak

    cdef inline int64_t entry(self, int64_t d) noexcept nogil:
        return min(max(d, self.least), self.most + 1) - self.least

    cdef inline double mass(self, int64_t d) noexcept nogil:
        return self.masses[self.entry(d)] if d >= self.least else 0

    cpdef double below(self, int64_t d) noexcept:
        """Return P(D < d)."""
        return self.belows[self.entry(d)]

    cpdef double at_least(self, int64_t d) noexcept:
        """Return P(D >= d)."""
        return self.tails[self.entry(d)]

    cpdef double left(self, int64_t units) noexcept:
        """Return E max(units - D, 0)."""
        return self.lefts[self.entry(units)] + max(units - self.most - 1, 0)

    cpdef double short(self, int64_t units) noexcept:
        """Return E max(D - units, 0)."""
        return self.shorts[self.entry(units)] + max(self.least - units, 0)

    cdef (double, double, double) figures(self, tuple stock, int64_t order) except *:
        """Return the expected units short, outdated and held."""
        cdef tuple ordered = stock + (order,)
        cdef int64_t oldest = ordered[0], others = sum(ordered[1:self.life])
        cdef double left = self.left(oldest + others)
        cdef double first = self.left(others if self.lifo else oldest)
        if self.lifo:
            return self.short(oldest + others), left - first, first
        return self.short(oldest + others), first, left - first

    cdef double cost(self, tuple stock, int64_t order) except -1:
        cdef double short, outdated, held
        short, outdated, held = self.figures(stock, order)
        return (
            self.unit * order + self.shortage * short + self.outdate * outdated
            + self.holding * held
        )

    cdef list outcomes(self, tuple stock, int64_t order):
        """List each next stock with its chance."""
        cdef list rest = [*stock, order]
        cdef int64_t oldest = rest.pop(0), lasting = sum(rest[:self.life - 1])
        # Demand reaches the units that would last only after it has taken the shield.
        cdef int64_t shield = 0 if self.lifo else oldest
        cdef int64_t first = min(max(self.least - shield, 0), lasting)
        cdef int64_t last = min(max(self.most - shield, 0), lasting)
        cdef int64_t place = self.life - 2 if self.lifo else 0, step = -1 if self.lifo else 1
        cdef int64_t taken, units, wanted = first
        cdef double chance
        cdef list found = []
        for taken in range(first, last + 1):
            while wanted:
                units = min(wanted, <int64_t>rest[place])
                if units:
                    rest[place] -= units
                    wanted -= units
                if wanted:
                    place += step
            wanted = 1
            if taken == last:
                chance = 1 if taken == first else self.at_least(shield + taken)
            elif taken == first:
                chance = self.below(shield + taken + 1)
            else:
                chance = self.mass(shield + taken)
            if chance > 0:
                found.append((tuple(rest), chance))
        return found
