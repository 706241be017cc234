# One step of the Bellman equation, over all pairs of positions.
#
# With T and R units on the two shelves, the sales (k, n) have these chances:
#
#     k < T, n < R    own.mass[k] rival.mass[n]
#     k < T, n = R    own.crowded[R][k]
#     k = T, n < R    rival.crowded[T][n]
#     k = T, n = R    own.tail[T] rival.tail[R] + own.tipped[R][T] + rival.tipped[T][R]
#
# Each side's sales move only its own stock. So the rival's sales are averaged out first, once
# for each of its positions, and all own positions share the result. A *tile* is up to LANES of
# the rival's positions with the same R, which the innermost loops run across.
#
# Under fifo, take an own position with j of the oldest units, and the one that is `alike` but
# for having j + 1 of them. Sales above j leave the two with the same stock, so the sum over those
# sales is shared too, and most positions take a constant time.

cdef enum:
    LANES = 16
    POSITIONS_BETWEEN_SIGNALS = 100_000  # a few milliseconds

cdef extern from *:
    # No other pointer reaches what this one does, so short loops need not check for overlap.
    ctypedef double* Unshared "double* __restrict"

cdef struct Lanes:
    double at[LANES]

cdef struct Outlook:  # an own next stock's discounted value
    Lanes stocked  # summed over n < R, with the chances rival.mass[n]
    Lanes sold_out  # at n = R

cdef struct Offer:  # an own stock's best order, and its expected cost
    Lanes cost, order

cdef struct Sweep:
    Side own, rival
    double discount, tie
    const double* values  # [the rival's next stock][the own next stock]
    double* best  # this and the orders are [the rival's stock][the own stock]
    int16_t* own_orders
    int16_t* rival_orders
    bint own_given, rival_given  # whether those orders are followed, or chosen

cdef struct Tile:
    const Position* lanes[LANES]  # the first `width` of them
    int64_t width, shelved
    Outlook* outlooks  # by own next stock
    Lanes* sellouts  # by own sellout: all that k = T adds, and the rival's cost
    Lanes* draining  # by own position: all that the sales of its lasting units add
    Offer* offers  # by own stock
    Lanes* after_sales  # by n: the value of one own next stock
    Lanes* rivals_costs  # by the units on the own shelf
    double* lines  # for each lane, its `stocked` outlooks


cdef inline void add_multiple(
    Unshared line, const double* values, double chance, int64_t length
) noexcept nogil:
    cdef int64_t t
    if chance != 0:
        for t in range(length):
            line[t] += chance * values[t]


cdef void fill_outlooks(const Sweep* sweep, const Tile* tile) noexcept nogil:
    cdef const Side* rival = &sweep.rival
    cdef const Position* position
    cdef const double* values
    cdef const double* sold_out[LANES]
    cdef double* line
    cdef int64_t lane, n, t, stock, shield, length = sweep.own.next_stocks
    cdef double rest, discount = sweep.discount
    for lane in range(tile.width):
        position, line = tile.lanes[lane], tile.lines + lane * length
        stock, shield = position.following, shield_at(rival, position)
        values = sweep.values + stock * length
        for t in range(length):
            line[t] = rival.below[shield] * values[t]
        for n in range(shield, shield + position.lasting):
            add_multiple(line, values, rival.mass[n], length)
            stock = rival.less[stock]
            values = sweep.values + stock * length
        # Under lifo, the oldest units are sold last.
        rest = rival.below[tile.shelved] - rival.below[shield + position.lasting]
        add_multiple(line, values, rest, length)
        sold_out[lane] = values
    for lane in range(tile.width, LANES):  # any values will do for lanes that are not in use
        sold_out[lane] = sweep.values
    for t in range(length):
        for lane in range(LANES):
            tile.outlooks[t].stocked.at[lane] = discount * tile.lines[lane * length + t]
        for lane in range(LANES):
            tile.outlooks[t].sold_out.at[lane] = discount * sold_out[lane][t]


cdef void fill_after_sales(const Sweep* sweep, const Tile* tile, int64_t own_stock) noexcept nogil:
    cdef const Side* rival = &sweep.rival
    cdef int64_t lane, n, stock, shield
    for lane in range(tile.width):
        stock, shield = tile.lanes[lane].following, shield_at(rival, tile.lanes[lane])
        for n in range(tile.shelved):
            tile.after_sales[n].at[lane] = sweep.values[stock * sweep.own.next_stocks + own_stock]
            if n >= shield:
                stock = rival.less[stock]


cdef void fill_sellouts(const Sweep* sweep, const Tile* tile) noexcept nogil:
    cdef const Side* own = &sweep.own
    cdef const Side* rival = &sweep.rival
    cdef const Sellout* sellout
    cdef Lanes total
    cdef int64_t k, n, lane, row
    cdef double chance
    for k in range(own.most_shelved + 1):
        for lane in range(tile.width):
            tile.rivals_costs[k].at[lane] = cost_at(rival, tile.lanes[lane], k)
    for k in range(own.sellout_count):
        sellout = own.sellouts + k
        if k == 0 or sellout.following != own.sellouts[k - 1].following:
            fill_after_sales(sweep, tile, sellout.following)
        row = sellout.shelved * rival.units
        chance = (
            own.tail[sellout.shelved] * rival.tail[tile.shelved]
            + own.tipped[tile.shelved * own.units + sellout.shelved]
            + rival.tipped[row + tile.shelved]
        )
        for lane in range(LANES):
            total.at[lane] = (
                tile.rivals_costs[sellout.shelved].at[lane]
                + chance * tile.outlooks[sellout.following].sold_out.at[lane]
            )
        for n in range(tile.shelved):
            chance = sweep.discount * rival.crowded[row + n]
            for lane in range(LANES):
                total.at[lane] += chance * tile.after_sales[n].at[lane]
        tile.sellouts[k] = total


cdef inline void add_outlook(
    Lanes* total, const Outlook* outlook, double stocked, double sold_out
) noexcept nogil:
    cdef int64_t lane
    for lane in range(LANES):
        total.at[lane] += stocked * outlook.stocked.at[lane] + sold_out * outlook.sold_out.at[lane]


cdef inline Lanes expected(const Side* own, const Tile* tile, int64_t number) noexcept nogil:
    """Return the cost of an own position with each of the tile's, now and from then on."""
    cdef const Position* position = own.positions + number
    cdef const double* crowded = own.crowded + tile.shelved * own.units
    cdef const double* crowded_below = own.crowded_below + tile.shelved * own.units
    cdef int64_t k, lane, stock = position.following, shield = shield_at(own, position)
    cdef int64_t drained = shield + position.lasting, shelved = shelved_at(position)
    cdef double cost = cost_at(own, position, tile.shelved)
    cdef Lanes total
    if position.alike >= 0:
        for lane in range(LANES):
            total.at[lane] = tile.draining[position.alike].at[lane]
        add_outlook(&total, tile.outlooks + stock, own.mass[shield], crowded[shield])
    else:
        for lane in range(LANES):
            total.at[lane] = 0
        for k in range(shield, drained):
            add_outlook(&total, tile.outlooks + stock, own.mass[k], crowded[k])
            stock = own.less[stock]
    for lane in range(LANES):
        tile.draining[number].at[lane] = total.at[lane]
    for lane in range(LANES):
        total.at[lane] += cost + tile.sellouts[position.sellout].at[lane]
    add_outlook(
        &total, tile.outlooks + position.following, own.below[shield], crowded_below[shield]
    )
    if drained < shelved:
        add_outlook(
            &total, tile.outlooks + position.emptied, own.below[shelved] - own.below[drained],
            crowded_below[shelved] - crowded_below[drained],
        )
    return total


cdef inline void keep_better(
    Unshared best, Unshared orders, const double* costs, double order, double tie, int64_t width
) noexcept nogil:
    # Orders come from small to large, so a tie goes to the smaller. The compiler only uses
    # vectors, not branches, if the width is no constant and if adding 0 hides the choice.
    cdef int64_t lane
    cdef double held, chosen
    cdef bint better
    for lane in range((width + 3) & -4):
        held, chosen = best[lane], orders[lane]
        better = costs[lane] + tie < held
        best[lane] = (costs[lane] if better else held) + 0.0
        orders[lane] = (order if better else chosen) + 0.0


cdef void fill_offers(const Sweep* sweep, const Tile* tile) noexcept nogil:
    cdef const Side* own = &sweep.own
    cdef const Position* position
    cdef Offer* offer
    cdef Lanes costs
    cdef int64_t k, lane, number, pair
    for k in range(own.stocks):
        offer = tile.offers + own.positions[own.spans[k].start].stock
        for lane in range(LANES):
            offer.cost.at[lane] = INFINITY
        for number in range(own.spans[k].start, own.spans[k].stop):
            position, costs = own.positions + number, expected(own, tile, number)
            if not sweep.own_given:
                keep_better(
                    offer.cost.at, offer.order.at, costs.at, position.order, sweep.tie, tile.width
                )
                continue
            for lane in range(tile.width):
                pair = tile.lanes[lane].stock * own.stocks + position.stock
                if sweep.own_orders[pair] == position.order:
                    offer.cost.at[lane], offer.order.at[lane] = costs.at[lane], position.order


cdef void take_offers(const Sweep* sweep, const Tile* tile, int64_t lane) noexcept nogil:
    """Keep one of the rival's positions for the own stocks with which it is the best so far."""
    cdef int64_t s, stocks = sweep.own.stocks, row = tile.lanes[lane].stock * stocks
    cdef int16_t order = tile.lanes[lane].order
    cdef const Offer* offers = tile.offers
    cdef double* best = sweep.best + row
    cdef int16_t* own_orders = sweep.own_orders + row
    cdef int16_t* rival_orders = sweep.rival_orders + row
    cdef double tie = sweep.tie
    if sweep.rival_given:
        for s in range(stocks):
            if rival_orders[s] == order:
                best[s], own_orders[s] = offers[s].cost.at[lane], <int16_t>offers[s].order.at[lane]
        return
    for s in range(stocks):
        if offers[s].cost.at[lane] + tie < best[s]:
            best[s], own_orders[s] = offers[s].cost.at[lane], <int16_t>offers[s].order.at[lane]
            rival_orders[s] = order


cdef void sweep_tile(const Sweep* sweep, const Tile* tile) noexcept nogil:
    cdef int64_t lane
    fill_outlooks(sweep, tile)
    fill_sellouts(sweep, tile)
    fill_offers(sweep, tile)
    for lane in range(tile.width):
        take_offers(sweep, tile, lane)


cdef int sweep_tiles(const Sweep* sweep, const int32_t* queue, int64_t length) except -1 nogil:
    """Sweep the rival's positions in a queue, which is sorted by their units on the shelf."""
    cdef const Side* own = &sweep.own
    cdef const Position* positions = sweep.rival.positions
    cdef int64_t done = 0, work = 0
    cdef int64_t lanes = (
        3 * own.next_stocks + own.sellout_count + own.position_count + 2 * own.stocks
        + sweep.rival.units + own.units
    )
    cdef char* scratch = <char*>calloc(lanes + 1, sizeof(Lanes))
    cdef Tile tile
    if scratch == NULL:
        with gil:
            raise MemoryError
    tile.outlooks = <Outlook*>(scratch + 64 - <size_t>scratch % 64)  # on a cache line
    tile.sellouts = <Lanes*>(tile.outlooks + own.next_stocks)
    tile.draining = tile.sellouts + own.sellout_count
    tile.offers = <Offer*>(tile.draining + own.position_count)
    tile.after_sales = <Lanes*>(tile.offers + own.stocks)
    tile.rivals_costs = tile.after_sales + sweep.rival.units
    tile.lines = <double*>(tile.rivals_costs + own.units)
    try:
        while done < length:
            tile.width, tile.shelved = 0, shelved_at(positions + queue[done])
            while (
                done < length and tile.width < LANES
                and shelved_at(positions + queue[done]) == tile.shelved
            ):
                tile.lanes[tile.width] = positions + queue[done]
                tile.width, done = tile.width + 1, done + 1
            sweep_tile(sweep, &tile)
            work += own.position_count
            if work > POSITIONS_BETWEEN_SIGNALS:
                work = 0
                with gil:
                    PyErr_CheckSignals()
    finally:
        free(scratch)
    return 0
