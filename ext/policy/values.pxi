# Value iteration on the relaxed problem, in which a full room may hide any number of newer
# units. They cost nothing until they are sold or taken into the room: then their price, and
# one period's holding if they come from the shelf. No real policy can do better, so its least
# cost is a lower bound; and a policy that never fills the room is a real one. Once the values
# are *confined*, nothing is hidden, and every policy is a real one.

cdef enum:
    STEPS_BETWEEN_SIGNALS = 4_000_000
cdef enum:
    FRESH, WALKING, DONE  # marks in `look_ahead`
cdef enum:
    UNKNOWN, SOUND, UNSOUND  # marks in `is_safe`


@cython.final
cdef class Values:
    """Relative values of the states, 0 for the empty shelf, and the orders that they imply."""

    cdef readonly Space space
    cdef bint confined
    cdef Memory memory
    cdef Tables tables
    cdef double* values
    cdef double* relaxed  # the least value that hidden units can give
    cdef int32_t* claimed  # the state that has it
    cdef double* best
    cdef double* choice
    cdef double* changes
    cdef int32_t* following
    cdef int32_t* path
    cdef uint8_t* marks

    def __init__(self, Space space):
        cdef int64_t n = space.count
        self.space, self.memory = space, Memory()
        self.tables = make_tables(space.period, space.room, self.memory)
        self.values, self.relaxed = self.memory.doubles(n), self.memory.doubles(n)
        self.best = self.memory.doubles(space.results)
        self.choice = self.memory.doubles(space.results)
        self.changes, self.claimed = self.memory.doubles(n), self.memory.indices(n)
        self.following, self.path = self.memory.indices(n), self.memory.indices(n)
        self.marks = <uint8_t*>self.memory.take(n, 1)
        with nogil:
            self.relax()

    def confine(self):
        """Let a full room hide nothing from now on."""
        self.confined, self.relaxed = True, self.values
        self.tables.backed_shelf = self.tables.shelf

    def order_up_to_room(self):
        """Confine the values, and allow only the orders of the level that equals the room."""
        cdef int64_t units
        self.confine()
        for units in range(self.space.room + 1 - self.space.period.pack):
            self.tables.fence_below_cap[units] = INFINITY

    def sweep(self, int64_t start, int64_t stop, double tie):
        """Decide for the states that end in some rows. Calls for other rows may run at once."""
        cdef Space space = self.space
        cdef Memory scratch = Memory()
        cdef Sweep sweep
        cdef int64_t k, steps = 0
        sweep.tables, sweep.values, sweep.relaxed = self.tables, self.values, self.relaxed
        sweep.best, sweep.choice, sweep.tie = self.best, self.choice, tie
        add_scratch(&sweep, space, scratch)
        with nogil:
            if space.rows[start].above >= 0:
                catch_up(space, &sweep, space.rows + space.rows[start].above)
            for k in range(start, stop):
                sweep_row(space, &sweep, space.rows + k, True)
                steps += space.rows[k].columns * (space.room + 1 - space.rows[k].total)
                if steps > STEPS_BETWEEN_SIGNALS:
                    steps = 0
                    with gil:
                        PyErr_CheckSignals()

    def measure(self):
        """End a sweep. Return the least and greatest change, and the largest value's size."""
        cdef int64_t s
        cdef double change, low = INFINITY, high = -INFINITY, largest = 0
        cdef const State* states = self.space.states
        cdef const double* best = self.best
        cdef const double* values = self.values
        cdef double* changes = self.changes
        with nogil:
            memset(self.marks, UNKNOWN, self.space.count)
            for s in range(self.space.count):
                changes[s] = change = best[states[s].result] - values[s]
                low, high = min(low, change), max(high, change)
                largest = max(largest, fabs(values[s]))
        return low, high, largest

    def advance(self, double damping, double reach):
        """Move the values by a share of the changes, once those have looked ahead."""
        cdef int64_t s
        cdef double base
        cdef double* values = self.values
        cdef const double* changes = self.changes
        with nogil:
            if reach:
                self.look_ahead(reach)
            base = changes[0]
            for s in range(self.space.count):
                values[s] += damping * (changes[s] - base)
            if not self.confined:
                self.relax()

    cdef void relax(self) noexcept nogil:
        cdef int64_t s, before
        cdef double value, unit = self.space.period.unit, holding = self.space.period.holding
        cdef const State* states = self.space.states
        cdef double* relaxed = self.relaxed
        cdef int32_t* claimed = self.claimed
        memcpy(relaxed, self.values, self.space.count * sizeof(double))
        for s in range(self.space.count):
            claimed[s] = s
        for s in reversed(range(1, self.space.count)):
            before = states[s].before
            value = relaxed[s] + (unit * states[s].added + holding * states[s].held)
            if value < relaxed[before]:
                relaxed[before], claimed[before] = value, claimed[s]

    cdef inline int64_t chosen(self, int64_t s) noexcept nogil:
        """Return what follows a state and its order if there is no demand."""
        return <int64_t>self.choice[self.space.states[s].result]

    cdef inline int64_t total_with_order(self, int64_t s) noexcept nogil:
        return self.space.states[s].oldest + self.space.states[self.chosen(s)].total

    cdef int64_t order(self, int64_t s) noexcept nogil:
        return self.total_with_order(s) - self.space.states[s].total

    cdef void look_ahead(self, double reach) noexcept nogil:
        """Solve x(s) = change(s) + reach * x(what follows s after the likeliest demand).

        With rare demand, a sweep only carries values across one period of ageing. This carries
        them along the whole life at once. It changes how fast they settle, not where.
        """
        cdef int64_t s, t, k, length, mode = self.space.period.mode
        cdef double around, weight, base = self.changes[0]
        cdef const State* states = self.space.states
        for s in range(self.space.count):
            t = self.chosen(s)
            for k in range(mode if self.space.period.lifo else mode - states[s].oldest):
                if states[t].less == t:
                    break
                t = states[t].less
            if not self.confined and self.space.is_full(self.total_with_order(s)):
                t = self.claimed[t]
            self.following[s], self.marks[s] = t, FRESH
            self.changes[s] -= base
        for s in range(self.space.count):
            t, length = s, 0
            while self.marks[t] == FRESH:
                self.marks[t], self.path[length] = WALKING, t
                t, length = self.following[t], length + 1
            if self.marks[t] == WALKING:  # the path has closed a cycle: sum its series
                around, weight, k = self.changes[t], reach, self.following[t]
                while k != t:
                    around += weight * self.changes[k]
                    weight, k = weight * reach, self.following[k]
                self.changes[t], self.marks[t] = around / (1 - weight), DONE
            for k in reversed(range(length)):
                t = self.path[k]
                if self.marks[t] != DONE:
                    self.changes[t] += reach * self.changes[self.following[t]]
                    self.marks[t] = DONE

    cpdef bint is_safe(self, int64_t s) noexcept:
        """Tell whether the orders never fill the room from a state on, whatever the demand.

        A state is marked sound if it is safe, and so is all that demand can make of it.
        """
        cdef int64_t t, k, done = 0, length = 0, first = self.chosen(s)
        while not self.space.is_full(self.total_with_order(s)):
            t = self.chosen(s)
            while self.marks[t] == UNKNOWN:
                self.marks[t], self.path[length] = SOUND, t
                t, length = self.space.states[t].less, length + 1
            if self.marks[t] == UNSOUND:
                break
            if done == length:
                return True
            s, done = self.path[done], done + 1
        for k in range(length):
            self.marks[self.path[k]] = UNKNOWN
        if length:
            self.marks[first] = UNSOUND
        return False

    def safe_order(self, tuple stock):
        """Return the order for a safe or confined state, and None for any other stock."""
        cdef int64_t s = self.space.find(stock)
        return self.order(s) if s >= 0 and (self.confined or self.is_safe(s)) else None
