"""The states, the certificate, and what the solver promises about threads, signals and size."""

import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from policy_oracle import Plain, ample_orders, de_moor, level_rule, places, prices, random_shelf

import shelfgame as sg
from shelfgame._kernel import AVAILABLE
from shelfgame._shelf.policy import chain, iteration
from shelfgame._shelf.policy.iteration import Iteration
from shelfgame._shelf.policy.level_costs import chain_of
from shelfgame._shelf.policy.problem import kernel, problem_of
from shelfgame._shelf.policy.results import policy_of
from shelfgame._shelf.policy.solver import Effort, Solver

COSTS = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.01}


def carrying_shelves(count, most_places):
    """Return shelves that carry stock over and are worth stocking, with their discounts."""
    drawn = (random_shelf(random.Random(seed), most_places) for seed in itertools.count())
    kept = (each for each in drawn if each[0].shelf_life > 1 and problem_of(*each).period.cap)
    return list(itertools.islice(kept, count))


@pytest.mark.parametrize(("shelf", "discount"), carrying_shelves(40, 4))
def test_the_states_are_what_packs_and_the_cap_allow(shelf, discount):
    room, pack, life = 7, shelf.pack_size, shelf.shelf_life
    cap = min(shelf.max_order or 99, 99) // pack * pack

    def is_state(stock):
        opened = [k for k, units in enumerate(stock) if units % pack]
        oldest_only = all(not any(stock[:k]) for k in opened) or shelf.issuing == "lifo"
        return sum(stock) <= room and oldest_only and all(k < life - 1 for k in opened)

    count = sum(map(is_state, itertools.product(range(min(cap, room) + 1), repeat=places(shelf))))
    period = problem_of(shelf, discount).period
    assert kernel.size(period, room)[0] == kernel.Space(period, room).count == count


def test_every_room_gives_a_lower_bound():
    """A room that is too small must show it, and must still bound the cost from below."""
    too_small = 0
    for shelf, discount in carrying_shelves(60, 3):
        least = Plain(shelf, discount, ample_orders(shelf)).cost * ((1 - discount) or 1)
        problem = problem_of(shelf, discount)
        for room in range(shelf.pack_size, 12):
            attempt = Iteration(problem, room, 1, 1)
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(iteration, "_ROUGH", -1)  # never give up
                ample = attempt.settle(1e-10)
            assert attempt.low * problem.money <= least + 1e-9
            assert not ample or attempt.high * problem.money >= least - 1e-9
            too_small += attempt.high * problem.money < least - 1e-6
    assert too_small > 50


def test_the_bounds_enclose_a_cost_known_in_rationals():
    """One unit of life 3, replaced when sold or expired, is a renewal process."""
    stays = Fraction(3, 4)
    cycle = 1 + stays + stays**2
    exact = (2 * stays**3 + Fraction(1, 8) * (stays + stays**2) + 1) / cycle
    costs = {"shortage_cost": 100, "outdate_cost": 2, "holding_cost": 0.125, "unit_cost": 1}
    shelf = sg.Shelf(sg.Table([0.75, 0.25]), shelf_life=3, **costs)
    for tolerance in 0.1, 1e-3, 1e-9, 1e-15:
        low, high = sg.optimal_policy(shelf, tolerance=tolerance).bounds
        assert low <= exact <= high <= low * (1 + max(tolerance, 1e-12))


@pytest.mark.parametrize("issuing", ["fifo", "lifo"])
@pytest.mark.parametrize(("lead", "pack"), [(0, 1), (0, 2), (1, 1), (2, 2)])
def test_threads_give_the_same_bits(monkeypatch, issuing, lead, pack):
    monkeypatch.setattr(iteration, "CHUNK_STEPS", 1)
    terms = {"lead_time": lead, "pack_size": pack, "issuing": issuing}
    shelf = sg.Shelf(sg.Poisson(0.7), shelf_life=8, **terms, **COSTS)
    assert Solver(problem_of(shelf, 1), Effort(1e-3, threads=3))._solved[0]._threads == 3
    one, three = (sg.optimal_policy(shelf, threads=threads) for threads in (1, 3))
    assert sg.best_level(shelf, threads=1) == sg.best_level(shelf, threads=3)
    assert one == three
    assert one.to_frame().equals(three.to_frame())


@pytest.mark.skipif(len(AVAILABLE) < 2, reason="only one build runs here")
def test_the_builds_give_the_same_bits(python):
    code = """
import shelfgame as sg
for issuing in "fifo", "lifo":
    terms = dict(shelf_life=3, lead_time=1, shortage_cost=9, outdate_cost=4, issuing=issuing)
    print(sg.optimal_policy(sg.Shelf(sg.Poisson(4), **terms), 0.98).bounds)
"""
    assert len({python("-c", code, env={"SHELFGAME_KERNEL": k}).stdout for k in AVAILABLE}) == 1


def test_signals_are_handled_inside_a_sweep(interrupt):
    """Signals that wait for the call to end reach their handler as one, not as five."""
    problem = problem_of(sg.Shelf(sg.Poisson(400), shelf_life=2, lead_time=1, **COSTS), 1)
    values = kernel.Values(kernel.Space(problem.period, 1200))
    interrupt(lambda: values.sweep(0, values.space.row_count, 0), signals=5, apart=0.002)


def test_progress_counts_digits():
    seen = []
    sg.optimal_policy(de_moor(), 0.99, progress=lambda *both: seen.append(both))
    assert (seen[0], seen[-1]) == ((0, 9), (9, 9))


def test_a_large_problem_is_refused_with_its_size_before_any_state_is_made(monkeypatch):
    monkeypatch.setattr(kernel, "Space", None)
    monkeypatch.setattr(kernel, "explore", None)
    shelf = sg.Shelf(sg.Poisson(10), shelf_life=14, issuing="lifo", **COSTS)
    with pytest.raises(sg.LimitError, match=r"makes [\d,]{11,} states, past the limit of 20,000,"):
        sg.optimal_policy(shelf)
    with pytest.raises(sg.LimitError, match=r"makes [\d,]{11,} states"):
        sg.best_level(shelf)
    with pytest.raises(sg.LimitError, match="more than 4,000 units"):
        sg.optimal_policy(sg.Shelf(sg.Poisson(1e6), shelf_life=2, **COSTS))
    with pytest.raises(sg.LimitError, match=r"past the limit of 100\b"):
        policy_of(de_moor(shelf_life=4), 0.99, Effort(1e-3, most_states=100))


def test_long_lives_take_few_states():
    policy = sg.optimal_policy(de_moor(shelf_life=8), 0.99)
    assert policy.states < 11**8 / 1000
    assert 1477.16 < policy.cost < 1477.1649348  # a life of 5 costs that
    assert policy.order([10] * 8) == 0
    assert policy.order([10**12] + [0] * 7) == policy.order([0] * 8) == 4

    rare = sg.optimal_policy(sg.Shelf(sg.Poisson(0.05), shelf_life=52, **COSTS))
    assert rare.states < 2000
    assert rare.cost == pytest.approx(Plain(rare.shelf, 1, level_rule(rare.shelf, 1)).cost)


def test_a_cap_builds_up_stock_before_a_large_lot_expires():
    shelf = sg.Shelf(sg.Table([0.1, 0, 0.9]), shelf_life=5, max_order=1, **COSTS)
    stock = (0, 0, 50, 0)
    plain = Plain(shelf, 0.99, ample_orders(shelf), [stock])
    assert plain.regret(stock, 0) > 1
    assert sg.optimal_policy(shelf, 0.99).order(stock) == 1


def test_a_full_shelf_that_is_about_to_expire_may_still_order():
    """A first new unit will hardly expire, so even a slight chance of shortage pays for it."""
    shelf = sg.Shelf(sg.Poisson(3.45), shelf_life=3, shortage_cost=2, outdate_cost=0.2)
    policy, stocks = sg.optimal_policy(shelf), [(units, 0) for units in range(10, 20)]
    plain = Plain(shelf, 1, lambda _stock: range(11), stocks)
    assert policy.order((Solver(problem_of(shelf, 1), Effort(1e-9))._solved[0].room + 1, 0)) == 1
    assert max(plain.regret(stock, policy.order(stock)) for stock in stocks) < 1e-10


def test_parts_that_hardly_mix_settle():
    """Ordering one unit in every period ties with ordering two in every other."""
    terms = {"shelf_life": 2, "lead_time": 2, "issuing": "lifo"}
    demand = sg.Table([10 / 14, 3 / 14, 1 / 14])
    shelf = sg.Shelf(demand, shortage_cost=4, outdate_cost=0.5, **terms)
    mean = sg.optimal_policy(shelf).cost
    assert sg.optimal_policy(shelf, 1 - 1e-6).cost * 1e-6 == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("discount", [1, 0.9])
def test_the_three_ways_to_average_a_chain_agree(monkeypatch, discount):
    shelf = sg.Shelf(sg.Table([0.5, 0.3, 0.2]), shelf_life=4, lead_time=1, **COSTS)
    expected = Plain(shelf, discount, level_rule(shelf, 4)).cost * ((1 - discount) or 1)
    found = chain_of(problem_of(shelf, discount), 4)
    for eliminated, patience in (10**6, 10**6), (0, 10**6), (0, 1):
        monkeypatch.setattr(chain, "_MOST_ELIMINATED", eliminated)
        monkeypatch.setattr(chain, "_PATIENCE", patience)
        means = np.array(found.means(found.shares(discount)))
        assert means @ prices(shelf) == pytest.approx(expected, rel=1e-11)


def test_a_policy_can_be_pickled():
    policy = sg.optimal_policy(de_moor(), 0.99)
    copy = pickle.loads(pickle.dumps(policy))
    assert copy == policy
    assert copy.order((8, 3)) == policy.order((8, 3)) == 1
