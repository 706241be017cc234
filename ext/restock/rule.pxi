# The ordering rule: order each further pack that had better not wait for the next order.

# These five shape the rule between the cases in which it is exact. They were fitted to the exact
# policies of several hundred shelves, and rounded; docs/rule.md says what each stands for.
cdef double CARRY_POWER = 3
cdef double LEAD_POWER = 0.3
cdef double LEAD_IN_CYCLE = 0.5
cdef double RECURRENCE = 1.0 / 3
cdef double PACK_SPREAD = 4

cdef double NEGLIGIBLE_CHANCE = 1e-12  # of being needed; less is lost in the tables' rounding


cdef struct Expiring:
    # What is left of an order of `units` when it ends, and if it could wait a period longer.
    double units
    double at_least  # the order to follow, so that one walk serves most of a search
    Stock at_end, a_period_later


cdef struct Margin:
    # What some more units of the order come to, each.
    double needed  # the share, by customers who would otherwise go without before the next delivery
    double cost  # of having each a period sooner than with the next order


cdef void walk_to_delivery(Shelf* shelf) noexcept nogil:
    """Do the part of the walk that every order shares, unless it branches."""
    cdef Terms* terms = &shelf.terms
    cdef Walk* walk = begin(shelf, 0)
    cdef Question question = Question(goal=LAST_STOCK, start=0, stop=0, until=terms.delivery)
    cdef Answer answer = Answer(0, 0, 0, 0)
    cdef double latest = INFINITY  # the first arrival among the lots that are sold later
    cdef int k
    for k in range(shelf.count - 1, -1, -1):
        if walk.lots[k].units > 0:
            if latest < walk.lots[k].arrival and walk.lots[k].end < terms.next_delivery:
                question.until = min(question.until, walk.lots[k].arrival)
            latest = min(latest, walk.lots[k].arrival)
    follow(shelf, 0, &question, &answer)
    expire(shelf, walk, &answer)
    copy_walk(shelf, &shelf.before_delivery, walk)


cdef double after_delivery(Shelf* shelf, Goal goal, double order, double stop) noexcept nogil:
    """Return the units short from the delivery until `stop`, or the chance of any."""
    cdef Question question = Question(goal=goal, start=shelf.terms.delivery, stop=stop, until=stop)
    cdef Answer answer = Answer(0, 0, 0, 0)
    copy_walk(shelf, &shelf.walks[0], &shelf.before_delivery)
    shelf.walks[0].lots[shelf.order_place].units = order
    follow(shelf, 0, &question, &answer)
    return answer.unserved


cdef void find_expiring(Shelf* shelf, Expiring* expiring, double order) noexcept nogil:
    """Follow an order at least this large. A smaller one is its first units, and fares alike."""
    cdef Terms* terms = &shelf.terms
    if order <= expiring.units:
        return
    expiring.units = power_of_two_above(max(order, expiring.at_least))
    cdef Walk* walk = begin(shelf, expiring.units)
    cdef Question question = Question(goal=LAST_STOCK, start=0, stop=0, until=terms.end)
    cdef Answer answer = Answer(0, 0, 0, 0)
    cdef int k
    for k in range(shelf.order_place + 1, shelf.count):
        walk.lots[k].units = 0  # they are sold after it
    follow(shelf, 0, &question, &answer)
    copy_stock(&expiring.at_end, &walk.stock)
    cdef double most = most_of(&walk.stock)
    cdef Table* demand = demand_between(&shelf.forecast, terms.end, terms.end + 1, most)
    sell(&walk.stock, demand, &shelf.forecast.resolution)
    copy_stock(&expiring.a_period_later, &walk.stock)


cdef double share_left(Stock* stock, double behind, double units) noexcept nogil:
    """Return the share left of some units, which have so many behind them in the queue."""
    return (units_over(stock, behind) - units_over(stock, behind + units)) / units


cdef Margin margin_of(Shelf* shelf, Expiring* left, double order, double units) noexcept nogil:
    """Work out equations 1 to 4 of docs/rule.md for the last units of an order."""
    cdef Terms* terms = &shelf.terms
    cdef double stop = terms.next_delivery
    cdef double without = after_delivery(shelf, UNITS_SHORT, order - units, stop)
    cdef double needed = (without - after_delivery(shelf, UNITS_SHORT, order, stop)) / units  # s
    if needed < NEGLIGIBLE_CHANCE:
        return Margin(needed=0, cost=0)
    find_expiring(shelf, left, order)
    cdef double expiring = share_left(&left.at_end, left.units - order, units)  # e
    if terms.end <= stop:  # nothing is carried over, as for the newsvendor
        return Margin(needed=needed, cost=terms.outdate_cost * expiring)

    cdef double later = share_left(&left.a_period_later, left.units - order, units)  # e'
    cdef double spare = max(1 - needed, TINY)
    cdef double sold_on = max(1 - expiring / spare, 0)  # q
    cdef double variance = gain(&shelf.forecast, shelf.forecast.variance, terms.delivery, stop)
    cdef double spread = PACK_SPREAD * variance + TINY
    cdef double regular = spread / (spread + (units * units - 1))  # g
    cdef double cycle = stop - terms.delivery
    cdef double life = (terms.end - terms.delivery) / cycle, lead = terms.delivery / cycle

    cdef double carried = pow(sold_on, CARRY_POWER)
    cdef double spell = later / max(expiring - later, TINY) + RECURRENCE * regular
    cdef double renewal = life - 1 + LEAD_IN_CYCLE * lead * sold_on
    cdef double wasted = expiring / (1 + renewal * expiring + carried * spell)  # r
    cdef double cost = terms.outdate_cost * wasted + terms.holding_cost * max(spare - wasted, 0)
    cdef double blind = min(pow(1 + lead * carried * regular, LEAD_POWER), 1 / needed)
    return Margin(needed=needed, cost=cost * blind)


cdef inline double last_units(Terms* terms, double order) noexcept nogil:
    """Return the units by which an order exceeds the next smaller one that is allowed."""
    return terms.pack_size if order > terms.min_order else order


cdef bint is_wanted(Shelf* shelf, Expiring* left, double order) noexcept nogil:
    """Tell whether an order is better than the next smaller one."""
    cdef Terms* terms = &shelf.terms
    cdef double stop, units = last_units(terms, order)
    if order > terms.max_order:
        return False
    if isnan(terms.shortage_cost):
        stop = min(terms.next_delivery, terms.end)
        return after_delivery(shelf, CHANCE_SHORT, order - units, stop) > 1 - terms.service
    cdef Margin margin = margin_of(shelf, left, order, units)
    return terms.shortage_cost * margin.needed > margin.cost * (1 + 1e-9)


cdef double best_order(Shelf* shelf) noexcept nogil:
    """Return the largest order that is wanted: try the least, stride from a guess, and bisect."""
    cdef Terms* terms = &shelf.terms
    cdef Expiring left
    walk_to_delivery(shelf)
    cdef double guess = after_delivery(shelf, UNITS_SHORT, terms.min_order, terms.next_delivery)
    cdef double packs = ceil(max(guess / terms.pack_size, 1)), stride = ceil(sqrt(packs))
    left.units, left.at_least = 0, terms.min_order + (packs + 3 * stride) * terms.pack_size
    if not is_wanted(shelf, &left, terms.min_order):
        return 0
    cdef double low = 0, high = INFINITY  # packs beyond the least order: wanted, and not wanted
    while high - low > 1:
        if is_wanted(shelf, &left, terms.min_order + packs * terms.pack_size):
            low = packs
        else:
            high = packs
        packs = min(low + stride, floor((low + high) / 2))
        stride *= 2
        if low > 2.0 ** 52:  # whole numbers can no longer be told apart
            break
    return terms.min_order + low * terms.pack_size


cdef Figures figures_of(Shelf* shelf, double order) noexcept nogil:
    """Work out what follows from an order, and leave each lot's expiry in `shelf.expired`."""
    cdef Terms* terms = &shelf.terms
    cdef Figures figures
    walk_to_delivery(shelf)
    figures.chance = after_delivery(shelf, CHANCE_SHORT, order, terms.next_delivery)
    figures.unserved = after_delivery(shelf, UNITS_SHORT, order, terms.next_delivery)

    cdef double delivery = terms.delivery
    cdef Question question = Question(goal=CHANCE_SHORT, start=0, stop=delivery, until=delivery)
    cdef Answer answer = Answer(0, 0, 0, 0)
    begin(shelf, 0)
    follow(shelf, 0, &question, &answer)
    figures.chance_before = answer.unserved

    follow_to_the_end(shelf, order, EXPIRIES)
    figures.order_expiring = shelf.expired[shelf.order_place]
    return figures
