"""Games near the limits: the arithmetic that only they reach, and how they are refused."""

from dataclasses import replace

import numpy as np
import pytest
from games import orders_of, thesis_game
from scipy import stats

import shelfgame as sg
from shelfgame._game.solver.exact import ExactCosts


@pytest.mark.parametrize("unit", [1, 1e200])
@pytest.mark.parametrize("rival", [0, 19_000, 19_950, 20_300])
def test_binomial_overflow_that_leaps_over_rows(unit, rival):
    own = sg.Pharmacy([sg.Poisson(300)], shortage_cost=unit, outdate_cost=unit)
    busy = replace(own, demand=[sg.Poisson(20_000)])
    game = sg.Game([own, busy], substitution=0.3, overflow="binomial")
    loads, order = np.arange(18_500, 21_500), 400 + (20_000 - min(rival, 20_000)) * 3 // 10
    arrivals = np.arange(max(order - 1000, 0), order)
    walking = stats.binom.pmf(arrivals[:, None], np.maximum(loads - rival, 0), 0.3)
    leftover = np.cumsum(stats.poisson.cdf(np.arange(order), 300))[order - 1 - arrivals]
    expected = leftover @ walking @ stats.poisson.pmf(loads, 20_000)
    costs = ExactCosts(game)
    costs.figures(0, 30_000, rival)  # wide rows, of which only some are kept
    assert costs.figures(0, order, rival)[2] == pytest.approx(expected, rel=1e-9)


def test_long_tables_convolve_to_the_triangle():
    flat = sg.Table([1 / 3001] * 3001)
    alone = sg.Pharmacy([flat, flat], shortage_cost=1, outdate_cost=1)
    outcome = sg.evaluate(sg.Game([alone, alone], substitution=0), (10, 3000))
    expected = [y * (y + 1) * (y + 2) / 6 / 3001**2 for y in outcome.orders]
    assert outcome.outdates == pytest.approx(expected, rel=1e-12)


def test_deep_tails_with_binomial_overflow_are_answered():
    ((first, second),) = orders_of(thesis_game(10_000, substitution=0.6, overflow="binomial"))
    ((near_first, near_second),) = orders_of(
        thesis_game(1000, substitution=0.6, overflow="binomial")
    )
    assert (first, second) == pytest.approx((10 * near_first, 10 * near_second), rel=0.002)


@pytest.mark.parametrize("overflow", ["proportional", "binomial"])
@pytest.mark.parametrize(("stock", "shortage_cost"), [(0, 1), (1, 10), (1, 40), (2, 1)])
def test_shaving_keeps_the_joint_optimum(overflow, stock, shortage_cost):
    game = thesis_game(40, stock, shortage_cost, substitution=0.9, overflow=overflow)
    least = sum(sg.cost_tables(game).costs).min()
    assert sg.joint_optimum(game).total_cost == pytest.approx(least, rel=1e-11, abs=0)


def test_a_refusal_leaves_the_tables_usable():
    costs = ExactCosts(thesis_game(10_000, 1, substitution=0.5, overflow="binomial"), work=0.03)
    before = costs.figures(0, 39_000, 80_000)
    with pytest.raises(sg.LimitError, match="memory or work"):
        costs.least_total((40_000, 80_000))
    assert costs.figures(0, 39_000, 80_000) == pytest.approx(before, rel=1e-12)
