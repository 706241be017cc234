# The orders with the least total cost, by branch and bound over boxes of orders.
#
# Three facts are used. A pharmacy's cost never falls as others order more, which bounds the
# total in a box. What one more pack adds to the total never falls as others order more,
# which shaves a box's sides. And orders that share no pharmacy's cost can be chosen apart.
#
# Far from the optimum, both sides of a slope can lie deep in the tails. They need not be
# resolved: cutting tails only lowers costs, so the best orders for the cut tables are the
# best of all if their own doubt is negligible.

from libc.string cimport memcpy

cdef struct Box:
    int64_t* lo
    int64_t* hi
    int64_t* counted  # whether each pharmacy's cost is part of the total

cdef struct Incumbent:
    int64_t* orders
    real total


cdef bint copy_box(Game* game, const Box* box, Box* copy) noexcept nogil:
    """Copy a box, or make an empty one for NULL. The caller frees `copy.lo`."""
    copy.lo = <int64_t*>calloc(3 * game.shelves, sizeof(int64_t))
    if copy.lo == NULL:
        fail(game, NO_MEMORY)
        return False
    copy.hi, copy.counted = copy.lo + game.shelves, copy.lo + 2 * game.shelves
    if box != NULL:
        memcpy(copy.lo, box.lo, 3 * game.shelves * sizeof(int64_t))
    return spend(game, 256 + 16 * (game.shelves + game.inflows))


cdef real cost_bound(Game* game, const Box* box) noexcept nogil:
    """Return a lower bound on total cost in the box, exact for a single point.

    No pharmacy does better than with its best order in the box against the others' least.
    """
    cdef int i
    cdef int64_t order
    cdef real total = lift(0)
    for i in range(game.shelves):
        if box.counted[i] and spend(game, 128):
            order = box.lo[i]
            if order < box.hi[i]:
                if slope(game, i, box.hi[i] - game.shelf[i].pack, box.lo) < 0:
                    order = box.hi[i]
                else:
                    order = first_order(game, i, order, box.lo, LEAST)
            total = add(total, figures(game, i, order, box.lo).cost.value)
    return total


cdef real passed_on(Game* game, int i, int64_t order, int64_t* orders) noexcept nogil:
    """Return the cost of the outdates at the pharmacies that i sends customers to."""
    cdef const Inflow* outflow = game.shelf[i].outflow
    cdef int64_t given = orders[i]
    cdef real outdates, total = lift(0)
    orders[i] = order
    while outflow != NULL and spend(game, 256):
        outdates = figures(game, outflow.receiver, orders[outflow.receiver], orders).outdates.value
        total = add(total, scale(outdates, game.shelf[outflow.receiver].outdate_cost))
        outflow = outflow.next
    orders[i] = given
    return total


cdef inline real load_within(const Shelf* shelf, int64_t units) noexcept nogil:
    return look_up(shelf, False, units - shelf.lo) if units >= shelf.lo else lift(0)


cdef real bend(
    Game* game, int i, int64_t first, int64_t last, const int64_t* orders
) noexcept nogil:
    """Return the most by which a pack's rise in `passed_on` can fall between two orders.

    It would be convex but for the kink in (W - y)+. So the rise falls only by the mass of W
    that the order passes, times what a first customer is worth to the receivers.
    """
    cdef const Shelf* own = &game.shelf[i]
    cdef const Shelf* receiver
    cdef const Inflow* outflow = own.outflow
    cdef real worth = lift(0), exposed
    while outflow != NULL and first < last:
        receiver = &game.shelf[outflow.receiver]
        exposed = scale(load_within(receiver, orders[outflow.receiver]), receiver.outdate_cost)
        worth = add(worth, scale(exposed, outflow.chance * outflow.weight * receiver.unit))
        outflow = outflow.next
    cdef real below = scale(load_within(own, last + own.pack - 1), 1 + TIE)
    return scale(mul(worth, surplus(below, load_within(own, first))), own.pack)


cdef bint is_monotone(
    Game* game, int i, int64_t first, int64_t last, int64_t* orders, bint falling
) noexcept nogil:
    """Tell whether one more pack surely lowers the total (or never does) at all these orders."""
    cdef const Shelf* own = &game.shelf[i]
    cdef int64_t order = last if falling else first
    cdef Sides both = sides(game, own, receive(game, i, order + own.pack, orders), order)
    if not less(both.added, both.saved):
        return not falling
    cdef real before = passed_on(game, i, order, orders)
    cdef real after = passed_on(game, i, order + own.pack, orders)
    cdef real rise, unsure = add(bend(game, i, first, last, orders), scale(after, TIE))
    if falling:
        rise = surplus(add(after, unsure), before)
    else:
        rise = surplus(after, add(before, unsure))
    return less(add(both.added, rise), both.saved) == falling


cdef void shave_end(Game* game, Box* box, int i, bint lower_end) noexcept nogil:
    """Move one end of i's range inwards for as long as that cannot raise the total."""
    cdef int64_t pack = game.shelf[i].pack, packs = UNBOUNDED, width, length
    while box.lo[i] < box.hi[i] and spend(game, 256):
        width = packs_in(game, box, i)
        packs = min(packs, (width + 1) // 2)
        length = packs * pack
        if lower_end and is_monotone(game, i, box.lo[i], box.lo[i] + length - pack, box.hi, True):
            box.lo[i] += length
        elif not lower_end and is_monotone(
            game, i, box.hi[i] - length, box.hi[i] - pack, box.lo, False
        ):
            box.hi[i] -= length
        elif packs <= max(width // 8, 1):
            break
        else:
            packs //= 2


cdef void shave(Game* game, Box* box) noexcept nogil:
    cdef int i, lower_end
    cdef int64_t width
    cdef bint worthwhile = True
    while worthwhile and game.status == FINE:
        worthwhile = False
        for lower_end in range(1, -1, -1):
            for i in range(game.shelves):
                width = box.hi[i] - box.lo[i]
                shave_end(game, box, i, lower_end)
                worthwhile |= box.hi[i] - box.lo[i] < width - width // 8


cdef inline int64_t packs_in(const Game* game, const Box* box, int i) noexcept nogil:
    return (box.hi[i] - box.lo[i]) // game.shelf[i].pack


cdef int widest(const Game* game, const Box* box) noexcept nogil:
    """Return the pharmacy with the most orders in the box, or -1 if it is a point.

    Among equals the golden ratio scatters the choice. That cuts a street or a ring into
    independent stretches, where the first or the middle one would only shorten it.
    """
    cdef int i, equals = 0
    cdef int64_t most = 1
    for i in range(game.shelves):
        if packs_in(game, box, i) > most:
            most, equals = packs_in(game, box, i), 0
        equals += packs_in(game, box, i) == most
    equals = 1 + equals * (equals * 618 % 1000) // 1000
    for i in range(game.shelves):
        if packs_in(game, box, i) == most:
            equals -= 1
            if equals == 0:
                return i
    return -1


cdef void count_cost(const Game* game, const Box* box, Box* group, int i) noexcept nogil:
    """Count i's cost, take the open orders that affect it, and count the costs that they do."""
    cdef const Shelf* own = &game.shelf[i]
    cdef const Inflow* outflow = own.outflow
    cdef int k, sender
    if group.counted[i]:
        return
    group.counted[i], group.hi[i] = True, box.hi[i]
    for k in range(own.senders):
        sender = own.inflow[k].sender
        if box.lo[sender] < box.hi[sender]:
            count_cost(game, box, group, sender)
    while outflow != NULL and box.lo[i] < box.hi[i]:
        count_cost(game, box, group, outflow.receiver)
        outflow = outflow.next


cdef bint settle_group(Game* game, Box* box) noexcept nogil:
    """If the open orders fall into independent groups, fix one group at its best."""
    cdef int i, first = widest(game, box)
    cdef Box group, point
    cdef Incumbent best
    cdef bint apart = False
    group.lo = point.lo = NULL
    if first >= 0 and copy_box(game, box, &group):
        for i in range(game.shelves):
            group.hi[i], group.counted[i] = group.lo[i], False
        count_cost(game, box, &group, first)
        for i in range(game.shelves):
            apart |= group.hi[i] < box.hi[i]
    if apart and copy_box(game, &group, &point):
        best = Incumbent(point.lo, total_at(game, &group, point.lo).value)
        descend(game, &group, &best)
        for i in range(game.shelves):
            if group.counted[i]:
                box.lo[i] = box.hi[i] = best.orders[i]
    free(group.lo)
    free(point.lo)
    return apart and game.status == FINE


cdef Estimate total_at(Game* game, const Box* box, const int64_t* orders) noexcept nogil:
    cdef Estimate cost, total = Estimate(lift(0), lift(0))
    cdef int i
    for i in range(game.shelves):
        if box.counted[i]:
            cost = figures(game, i, orders[i], orders).cost
            total = Estimate(add(total.value, cost.value), add(total.doubt, cost.doubt))
    return total


cdef void descend(Game* game, Box* box, Incumbent* best) noexcept nogil:
    """Shrink and halve the box until it is a point or cannot beat the incumbent."""
    shave(game, box)
    while settle_group(game, box):
        pass
    cdef real bound = cost_bound(game, box)
    if not exceeds(best.total, bound) or game.status != FINE:
        return
    cdef int i = widest(game, box)
    if i < 0:
        memcpy(best.orders, box.lo, game.shelves * sizeof(int64_t))
        best.total = bound
        return
    cdef Box lower_half
    cdef int64_t pack = game.shelf[i].pack
    if copy_box(game, box, &lower_half):
        lower_half.hi[i] = box.lo[i] + packs_in(game, box, i) // 2 * pack
        box.lo[i] = lower_half.hi[i] + pack
        descend(game, &lower_half, best)
        descend(game, box, best)
    free(lower_half.lo)


cdef void foresee_shaving(Game* game, const Box* box) noexcept nogil:
    """Refuse a search whose first shaving of the lower ends would pass the limit on work.

    For each pharmacy that gains from its first packs, that gathers twice at every receiver.
    """
    cdef const Inflow* outflow
    cdef Shelf* own
    cdef double before, work = 0, work_left = game.work_left
    cdef int i
    game.work_left += MOST_WORK / 4  # looking ahead must bring no limit nearer
    for i in range(game.shelves):
        own = &game.shelf[i]
        receive(game, i, box.hi[i], box.hi)  # the first time has work that is not repeated
        before = game.work_left
        gather(game, own, box.hi, max(box.hi[i] - own.lo, 0))
        own.gathering = before - game.work_left
    for i in range(game.shelves):
        own, outflow = &game.shelf[i], game.shelf[i].outflow
        if box.hi[i] and slope(game, i, packs_in(game, box, i) // 8 * own.pack, box.hi) < 0:
            while outflow != NULL:
                work += 2 * game.shelf[outflow.receiver].gathering
                outflow = outflow.next
    game.work_left = work_left
    if work > 1.25 * work_left:  # with a margin, as a sender's lower order can also save work
        fail(game, TOO_LARGE)


cdef void least_total(Game* game, int64_t* orders) noexcept nogil:
    """Replace a guess by the orders with the least total cost, unless it ties with them."""
    cdef Box box
    cdef Incumbent best
    cdef int i
    cdef bint anyone_gains = False
    if copy_box(game, NULL, &box):
        # Beyond its best response to empty rivals, an order only adds to every cost.
        for i in range(game.shelves):
            anyone_gains = anyone_gains or slope(game, i, 0, box.lo) < 0
        game.as_cut = True
        for i in range(game.shelves):
            box.hi[i], box.counted[i] = first_order(game, i, 0, box.lo, LEAST), True
        if anyone_gains:
            best = Incumbent(orders, vouch(game, total_at(game, &box, orders)))
            if game.inflows > 4 * game.shelves:  # or looking ahead would cost as much
                foresee_shaving(game, &box)
            descend(game, &box, &best)
            vouch(game, total_at(game, &box, orders))
        else:
            memcpy(orders, box.lo, game.shelves * sizeof(int64_t))
        game.as_cut = False
    free(box.lo)
