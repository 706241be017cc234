# What a shelf's stock will cost, so that units can be priced by adding or removing them.
#
# Shortage counts until the next order is delivered. Holding and expiry count for the whole life
# of the stock and of today's order. A unit that is sold later spares a later order its cost.


cdef void change_lots(Shelf* shelf, Lot change) noexcept nogil:
    cdef double taken, wanted = -change.units
    cdef Lot* lot
    cdef int k
    if change.units > 0 and insert_lot(shelf, change) <= shelf.order_place:
        shelf.order_place += 1
    for k in range(shelf.count):
        lot = &shelf.lots[k]
        if wanted > 0 and lot.end == change.end and lot.arrival == change.arrival:
            taken = min(wanted, lot.units)
            lot.units -= taken
            wanted -= taken


cdef Costs costs_with(Shelf* shelf, double order, Prices prices) noexcept nogil:
    cdef Terms* terms = &shelf.terms
    cdef Answer answer = follow_to_the_end(shelf, order, ALL_COSTS)
    cdef double expiry = 0
    cdef int k
    for k in range(shelf.count):
        if shelf.lots[k].end > prices.rescue_after:
            expiry += prices.rescue * shelf.expired[k]
        else:
            expiry += terms.outdate_cost * shelf.expired[k]
    return Costs(
        terms.shortage_cost * answer.unserved,
        prices.holding * answer.held,
        expiry,
        -prices.later_sale * answer.sold_later,
        order,
    )


cdef double price_of_later_sale(Shelf* shelf, Prices prices) noexcept nogil:
    """Return the credit for a later sale at which these costs agree with the rule.

    The last pack that an empty shelf would order must cost, over its whole life and less that
    credit, just what the rule charges it. A later sale is never worth more than a shortage.
    """
    cdef Terms* terms = &shelf.terms
    cdef Expiring left
    shelf.lots[0] = shelf.lots[shelf.order_place]
    shelf.count, shelf.order_place = 1, 0
    left.units = left.at_least = 0
    cdef double order = max(best_order(shelf), terms.min_order), units = last_units(terms, order)
    cdef Margin margin = margin_of(shelf, &left, order, units)
    prices.later_sale = 1
    cdef Costs more = costs_with(shelf, order, prices)
    cdef Costs fewer = costs_with(shelf, order - units, prices)
    cdef double whole_life = more.holding + more.expiry - fewer.holding - fewer.expiry
    cdef double sold_later = fewer.later_sales - more.later_sales
    if sold_later < NEGLIGIBLE_CHANCE * units or margin.needed == 0:
        return 0
    return min((whole_life - margin.cost * units) / sold_later, terms.shortage_cost)
