# The states: every stock of at most `room` units that packs, the cap and the issuing allow.
#
# A *row* is a stock without its last place. It serves twice: as the beginning of the states
# (row, y), which are numbered consecutively, and as the end of the states (j, row), whose
# next stock is (row, y) less whatever demand takes. Rows are in lexicographic order, with the
# place that demand reaches first as the last digit. So a row comes soon after the row with
# one unit less on the shelf, which is all that a sweep needs of it.

cdef struct Row:
    int32_t first  # the state (row, 0)
    int32_t ending  # where the results for the states (j, row) begin
    int32_t above  # the row after a demand of one, or -1 if nothing is on the shelf
    uint16_t total, shelved
    uint16_t columns, step  # y is 0, step, ..., (columns - 1) * step
    uint16_t width  # j is below this
    uint16_t slot  # which of a sweep's scratch lines the row fills

cdef struct State:
    int32_t less  # the state after a demand of one, or itself if nothing is on the shelf
    int32_t before  # the state without its newest pack or unit
    int32_t result  # where a sweep leaves its result
    uint16_t total, oldest
    uint16_t added, held  # the units more than `before`, and those of them held over

cdef struct Lot:
    int32_t place, units


cdef inline bint may_be_opened(Period period, int64_t place) noexcept nogil:
    """Tell whether demand has had a chance at the units now in a place."""
    return place < period.life - 1


cdef inline int64_t step_of(Period period, int64_t place) noexcept nogil:
    """Return what the place holds multiples of, unless it is the oldest under fifo."""
    return 1 if period.lifo and may_be_opened(period, place) else period.pack


cdef inline int64_t digit_of(Period period, int64_t place, int64_t places) noexcept nogil:
    """Return a place's position in the lexicographic order. Goods on their way come first."""
    cdef int64_t opened = min(period.life - 1, places)
    if period.lifo and place < opened:
        return places - opened + place
    return places - 1 - place


cdef inline int64_t place_of(Period period, int64_t digit, int64_t places) noexcept nogil:
    cdef int64_t sealed = places - min(period.life - 1, places)
    return digit - sealed if period.lifo and digit >= sealed else places - 1 - digit


cdef void count_digit(
    Period period, int64_t place, int64_t room, double* counts, double* sums
) noexcept nogil:
    """Put a place in front of stocks of which there are counts[r] within r units.

    `sums` gets the running sums of the earlier counts, in strides of the place's step.
    """
    cdef int64_t r, most, whole, step = step_of(period, place)
    for r in range(room + 1):
        sums[r] = counts[r] + (sums[r - step] if r >= step else 0)
    for r in range(room + 1):
        most = min(r, period.cap)
        whole = most // step + 1
        counts[r] = sums[r] - (sums[r - whole * step] if r >= whole * step else 0)
        if may_be_opened(period, place):  # an opened pack under fifo: nothing older is left
            counts[r] += most + 1 - whole


def size(Period period, int64_t room):
    """Return the number of states, and of the steps in a sweep."""
    cdef Memory memory = Memory()
    cdef double* counts = memory.doubles(2 * (room + 1))
    cdef int64_t r, digit, n = period.places
    cdef double steps = 0
    for r in range(room + 1):
        counts[r] = 1
    for digit in reversed(range(n)):
        count_digit(period, place_of(period, digit, n), room, counts, counts + room + 1)
        if counts[room] > 1e290:
            return INFINITY, INFINITY
    for r in range(room + 1):
        steps += counts[r]
    return counts[room], steps


@cython.final
cdef class Space:
    """The states within a room, linked. The caller has checked their `size`."""

    cdef readonly Period period
    cdef readonly int64_t room, count, row_count
    cdef int64_t digits, slots, results
    cdef Memory memory
    cdef double* sums  # count_digit's, for each digit of a row
    cdef Row* rows
    cdef State* states
    cdef Lot* lots  # the row in hand, by digit
    cdef Lot* spare

    def __init__(self, Period period, int64_t room):
        self.period, self.room, self.digits = period, room, period.places - 1
        self.memory = Memory()
        self.sums = self.memory.doubles((self.digits + 1) * (room + 1))
        cdef double* counts = self.sums + self.digits * (room + 1)
        cdef int64_t k
        for k in range(room + 1):
            counts[k] = 1
        for k in reversed(range(self.digits)):
            count_digit(
                period, place_of(period, k, self.digits), room, counts, self.sums + k * (room + 1)
            )
        self.rows = <Row*>self.memory.take(<size_t>counts[room], sizeof(Row))
        self.states = <State*>self.memory.take(size(period, room)[0], sizeof(State))
        self.lots = <Lot*>self.memory.take(2 * period.places, sizeof(Lot))
        self.spare = self.lots + period.places
        with nogil:
            self.add_rows(0, 0, 0, -1, 0, 0, False)
            for k in range(self.count):  # add_row could only name the row
                self.states[k].result = (
                    self.rows[self.states[k].result].ending + self.states[k].oldest
                )

    cdef int64_t rank(self, Lot* lots, int64_t length) noexcept nogil:
        """Return the number of the row that holds these lots, which it puts in order."""
        cdef int64_t i, k, digit, step, whole, left = self.room
        cdef double rank = 0
        cdef const double* sums
        for i in range(1, length):
            k = i
            digit = digit_of(self.period, lots[i].place, self.digits)
            while k and digit_of(self.period, lots[k - 1].place, self.digits) > digit:
                lots[k - 1], lots[k] = lots[k], lots[k - 1]
                k -= 1
        for i in range(length):  # count the rows that first differ by having less here
            sums = self.sums + digit_of(self.period, lots[i].place, self.digits) * (self.room + 1)
            step = step_of(self.period, lots[i].place)
            whole = lots[i].units if step == 1 else (lots[i].units + step - 1) // step
            rank += sums[left] - (sums[left - whole * step] if left >= whole * step else 0)
            if may_be_opened(self.period, lots[i].place):
                rank += lots[i].units - whole
            left -= lots[i].units
        return <int64_t>rank

    cdef int add_rows(
        self, int64_t length, int64_t start, int64_t total, int64_t above, int64_t shelved,
        int64_t slot, bint opened,
    ) except -1 nogil:
        """Add the row of the first `length` lots, and all that have more from digit `start`."""
        cdef int64_t digit, place, units, previous, step, own = self.row_count
        cdef int64_t most = min(self.room - total, self.period.cap)
        cdef bint on_shelf
        self.add_row(length, total, above, shelved, slot, opened)
        if own & 0xFFFF == 0xFFFF:
            with gil:
                PyErr_CheckSignals()
        if opened or most == 0:
            return 0
        for digit in reversed(range(start, self.digits)):
            place = place_of(self.period, digit, self.digits)
            on_shelf = may_be_opened(self.period, place)
            step = 1 if on_shelf else self.period.pack
            units, above = step, own
            while units <= most:
                self.lots[length] = Lot(place, units)
                previous = self.row_count
                if on_shelf:  # two slots for each lot, so that a row never overwrites its parent
                    self.add_rows(
                        length + 1, digit + 1, total + units, above, shelved + units,
                        (slot + 1) // 2 * 2 + 2 - units % 2,
                        units % step_of(self.period, place) != 0,
                    )
                else:
                    self.add_rows(length + 1, digit + 1, total + units, -1, 0, 0, False)
                units, above = units + step, previous
        return 0

    cdef void add_row(
        self, int64_t length, int64_t total, int64_t above, int64_t shelved, int64_t slot,
        bint opened,
    ) noexcept nogil:
        cdef int64_t k, most = min(self.room - total, self.period.cap)
        cdef Row* row = self.rows + self.row_count
        row.first, row.ending, row.above = self.count, self.results, above
        row.total, row.shelved, row.slot = total, shelved, slot
        row.step = step_of(self.period, self.digits)
        if total == 0 and may_be_opened(self.period, self.digits):
            row.step = 1
        row.columns = most // row.step + 1
        row.width = 1 if opened else most + 1
        for k in range(length):  # as the end of a state, each lot is one place further on
            if self.lots[k].place == self.period.life - 2 and self.lots[k].units % self.period.pack:
                row.width = 0
        self.row_count += 1
        self.results += row.width
        self.slots = max(self.slots, slot + 1)
        for k in range(row.columns):
            self.add_state(row, length, k)

    cdef void add_state(self, const Row* row, int64_t length, int64_t column) noexcept nogil:
        cdef int64_t k, kept = 0, own = self.count, y = column * row.step
        cdef State* state = self.states + own
        self.count += 1
        state.total = row.total + y
        if y and self.period.lead == 0 and (self.period.lifo or row.shelved == 0):
            state.less = own - 1
        elif row.above < 0:
            state.less = own
        else:
            state.less = self.rows[row.above].first + (
                column if self.rows[row.above].step == row.step else y
            )
        if own:
            self.link_before(state, row, length, y)
        if y and self.digits:
            self.spare[0] = Lot(self.digits - 1, y)
            kept = 1
        elif y:
            state.oldest = y
        for k in range(length):
            if self.lots[k].place:
                self.spare[kept] = Lot(self.lots[k].place - 1, self.lots[k].units)
                kept += 1
            else:
                state.oldest = self.lots[k].units
        state.result = self.rank(self.spare, kept)

    cdef void link_before(
        self, State* state, const Row* row, int64_t length, int64_t y
    ) noexcept nogil:
        cdef int64_t k, at = 0
        cdef Lot newest = Lot(self.digits, y)
        if y == 0:
            for k in range(length):
                self.spare[k] = self.lots[k]
                if self.lots[k].place > self.lots[at].place:
                    at = k
            newest = self.lots[at]
        state.added = min(newest.units, step_of(self.period, newest.place))
        state.held = state.added if may_be_opened(self.period, newest.place) else 0
        if y:
            state.before = row.first + (y - state.added) // row.step
        else:
            self.spare[at].units -= state.added
            state.before = self.rows[self.rank(self.spare, length)].first

    cdef int64_t find(self, tuple stock) except -2:
        """Return a stock's number, or -1 if it is no state."""
        cdef int64_t place, units = 0, total = 0, length = 0
        for place in range(self.period.places):
            units = stock[place]
            if units == 0:
                continue
            if units > self.period.cap or total + units > self.room:
                return -1
            if units % step_of(self.period, place):
                if total or not may_be_opened(self.period, place):
                    return -1
            total += units
            if place < self.digits:
                self.spare[length] = Lot(place, units)
                length += 1
        cdef const Row* row = self.rows + self.rank(self.spare, length)
        return row.first + units // row.step

    cdef inline bint is_full(self, int64_t total) noexcept nogil:
        """Tell whether no further pack would fit."""
        return total + self.period.pack > self.room
