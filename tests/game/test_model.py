"""The model's classes: what they accept, and how they refuse."""

import copy
import itertools
import json
import math
import pickle
import random
from dataclasses import FrozenInstanceError
from functools import partial

import numpy as np
import pandas as pd
import pytest
from games import orders_of, random_game, thesis_game
from scipy import stats

import shelfgame as sg


def pharmacy(demand=None, **changes):
    values = {"shortage_cost": 3, "outdate_cost": 1} | changes
    return sg.Pharmacy(demand or (sg.Poisson(1), sg.Poisson(2)), **values)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sg.Poisson(-1), "mean .* not -1"),
        (lambda: sg.Poisson(float("nan")), "mean .* not nan"),
        (lambda: sg.Poisson(np.inf), "mean .* not inf"),
        (lambda: sg.Poisson(10**400), "mean is a number of over 60 digits, past the limit"),
        (lambda: sg.Poisson("3"), "mean must be a number, not '3'"),
        (lambda: sg.Poisson(True), "mean must be a number, not True"),
        (lambda: sg.NegativeBinomial(3, 2), "variance is 2.0 and the mean 3.0"),
        (lambda: sg.NegativeBinomial(1e-9, 1), "100,000 times the mean"),
        (lambda: sg.Table([0.5, 0.4]), "sum to 1, not 0.9"),
        (lambda: sg.Table([]), "sum to 1, not 0"),
        (lambda: sg.Table([1.5, -0.5]), r"probabilities\[0\] .* 1.5"),
        (lambda: sg.Table({0: 1}), "list of numbers"),
        (lambda: sg.Table(frozenset([0.3, 0.7])), "list of numbers"),
        (lambda: sg.Uniform(2, 2), "high must exceed low"),
        (lambda: pharmacy(old_stock=1.5), "old_stock must be a whole number .* 1.5"),
        (lambda: pharmacy(pack_size=0), "pack_size .* not 0"),
        (lambda: pharmacy(outdate_cost=0), "outdate_cost is 0.* max_order"),
        (lambda: pharmacy(shortage_cost=10**400), "shortage_cost"),
        (lambda: pharmacy(name=7), "name must be text"),
        (lambda: pharmacy(sg.Poisson(1)), "one for each period"),
        (lambda: pharmacy((1, 2)), "demand must be Poisson"),
        (lambda: pharmacy((sg.Poisson(1), sg.Uniform(0, 1))), "both periods or in neither"),
        (lambda: pharmacy((stats.norm(), stats.norm())), "frozen discrete"),
        (lambda: pharmacy((stats.skellam(1, 1),) * 2), "starts at -inf"),
        (lambda: pharmacy((stats.poisson(-1),) * 2), "starts at nan"),
        (lambda: pharmacy((stats.zipf(2),) * 2), "limit"),
        (lambda: sg.Game([pharmacy()]), "at least two pharmacies, not 1"),
        (lambda: sg.Game([pharmacy()] * 2, substitution=1.2), "from 0 to 1, not 1.2"),
        (lambda: sg.Game([pharmacy()] * 2, overflow="binomal"), "did you mean 'binomial'"),
        (lambda: sg.solve(thesis_game(), "thesis"), "evaluation cannot be 'thesis'"),
        (lambda: sg.solve({}), "must be a Game"),
        (lambda: sg.evaluate(thesis_game(), (1, 2, 3)), "one order for each"),
        (lambda: sg.evaluate(thesis_game(), {0: 2, 1: 4}), "one order for each"),
        (lambda: sg.load(None), "a file's path, not None"),
        (lambda: sg.write_nfg(thesis_game(), None), "a file's path, not None"),
        (lambda: sg.evaluate(thesis_game(), (1, 2.5)), r"orders\[1\] .* 2.5"),
        (lambda: sg.evaluate(sg.Game([pharmacy(pack_size=2)] * 2), (1, 2)), "pack_size 2"),
        (lambda: sg.evaluate(sg.Game([pharmacy(max_order=2)] * 2), (1, 3)), "max_order of 2"),
    ],
)
def test_refusals_name_the_field_and_the_value(build, message):
    with pytest.raises(sg.InputError, match=message):
        build()


def test_numpy_numbers_and_whole_floats():
    made = pharmacy(old_stock=6.0, pack_size=np.int32(2), max_order=np.float32(8))
    assert [type(n) for n in (made.old_stock, made.pack_size, made.max_order)] == [int] * 3
    assert sg.Table(np.array([0.25, 0.75])) == sg.Table([0.25, 0.75])


@pytest.mark.parametrize("seed", range(10))
def test_round_trips(seed):
    game = sg.Game.from_dict(random_game(seed) if seed else random_game(0, ("uniform",)))
    assert sg.Game.from_dict(json.loads(json.dumps(game.to_dict()))) == game
    solution = sg.solve(game)
    assert hash(pickle.loads(pickle.dumps(solution))) == hash(solution)


def test_a_series_of_frequencies_is_never_shifted():
    shares = pd.Series([1, 3, 3, 3]).value_counts(normalize=True).sort_index()
    with pytest.raises(sg.InputError, match="reindex"):
        sg.Table(shares)
    assert sg.Table(shares.reindex(range(4), fill_value=0)).mean == 2.5


def test_games_are_immutable():
    pharmacies = [pharmacy(), pharmacy()]
    game = sg.Game(pharmacies)
    pharmacies.pop()
    assert len(game.pharmacies) == 2
    with pytest.raises(FrozenInstanceError):
        game.substitution = 0


@pytest.mark.parametrize(
    "distribution",
    [
        stats.poisson(3.5),
        stats.poisson(2, loc=3),
        stats.nbinom(2.5, 0.3),
        stats.geom(0.3),
        stats.geom(0.3, loc=-1),
        stats.binom(12, 0.4),
        stats.binom(3000, 0.5),
        stats.randint(2, 9),
        stats.rv_discrete(values=([1, 4, 200], [0.2, 0.7, 0.1])),
    ],
)
def test_scipy_distributions(distribution):
    alone = pharmacy((sg.Poisson(0), distribution))
    game = sg.Game([alone, alone], substitution=0)
    assert orders_of(game) == orders_of(game.to_dict()) == [(distribution.ppf(0.75),) * 2]


def test_a_tail_that_scipy_cannot_give_is_refused():
    sales = stats.binom(100_000, 0.5)
    overstocked = pharmacy((sales, sales), old_stock=90_000)
    with pytest.raises(sg.LimitError, match="deep in its tails"):
        sg.solve(sg.Game([overstocked, overstocked]))


def test_results_print_in_a_terminal_and_a_notebook():
    solution = sg.solve(thesis_game(outdate_cost=6, name="<b>\x1b[2J"))
    assert "Pharmacy 1 prefers (3, 4)" in str(solution)
    assert "\x1b" not in str(solution)
    assert "&lt;b&gt;" in solution._repr_html_()
    assert "<b>" not in solution._repr_html_()


def test_subclasses_copies_and_wrong_calls_behave_as_for_any_dataclass():
    class Branch(sg.Pharmacy):
        def __init__(self, mean):
            super().__init__([sg.Poisson(mean=mean)] * 2, shortage_cost=1, outdate_cost=2)

    branch = Branch(3)
    assert type(branch) is Branch
    assert (branch.demand, branch.shortage_cost) == ((sg.Poisson(3.0),) * 2, 1.0)
    game = thesis_game()
    assert pickle.loads(pickle.dumps(game)) == copy.deepcopy(game) == game
    with pytest.raises(TypeError, match="outdate_cost"):
        sg.Pharmacy(branch.demand, shortage_cost=1)


def test_a_solution_as_a_frame():
    solution = sg.solve(thesis_game(shortage="fifo"))
    frame = solution.to_frame()
    assert frame["equilibrium"].to_list() == [1, 1, 2, 2]
    assert frame["pharmacy"].to_list() == ["Pharmacy 1", "Pharmacy 2"] * 2
    for row, i in zip(frame.iter_rows(named=True), [0, 1, 0, 1], strict=True):
        each = solution.equilibria[row["equilibrium"] - 1]
        figures = each.orders[i], each.costs[i], each.shortages[i], each.outdates[i], each.strict
        assert (
            row["order"],
            row["cost"],
            row["shortages"],
            row["outdates"],
            row["strict"],
        ) == figures
        assert row["preferred"] == (row["cost"] == min(e.costs[i] for e in solution.equilibria))
        least = min(e.total_cost for e in solution.equilibria)
        assert row["cheapest"] == (each.total_cost == least)


def test_a_frame_of_real_orders_has_their_stretch():
    idle = sg.Pharmacy([sg.Uniform(1, 2)] * 2, shortage_cost=0, outdate_cost=0, max_order=3)
    busy = sg.Pharmacy([sg.Uniform(1, 2)] * 2, shortage_cost=1, outdate_cost=1)
    frame = sg.solve(sg.Game([idle, busy], substitution=0)).to_frame()
    assert frame["least_order", "greatest_order"].rows() == [(0, 3), pytest.approx((3, 3))]
    assert frame["order"][1] == pytest.approx(3)


def outcome_of(call):
    try:
        return repr(call())
    except (TypeError, sg.InputError) as error:
        return f"{type(error)}: {error}"


def test_the_usual_arguments_give_what_init_gives():
    """Usual calls skip `__init__`, so both must take, store and refuse the same."""
    numbers = [0, 1, 7, 0.5, 2.0, -0.0, -1, True, None, "1", 1e13, 10**30, math.inf, math.nan]
    one, even = sg.Poisson(1), sg.Uniform(0, 1)
    demands = [(one, one), [one, sg.Table([1])], (one,), (one,) * 3, (even, even), (one, even), 3]
    shops = [sg.Pharmacy(each, shortage_cost=1, outdate_cost=1) for each in demands[:5]]
    choices = {
        sg.Poisson: {"mean": numbers},
        sg.Pharmacy: {
            "demand": demands,
            "shortage_cost": [1, *numbers],
            "outdate_cost": [1, *numbers],
            **dict.fromkeys(["old_stock", "pack_size", "max_order", "unknown"], numbers),
            "name": ["A", 3],
        },
        sg.Game: {
            "pharmacies": [*map(list, itertools.product(shops, repeat=2)), shops[:1], [one, one]],
            "substitution": numbers,
            "overflow": ["binomial", "fifo", None],
            "shortage": ["fifo", "binomial"],
        },
    }
    rng, made = random.Random(0), 0

    def by_init(model, unnamed, named):
        instance = object.__new__(model)
        instance.__init__(*unnamed, **named)
        return instance

    for model, options in list(choices.items()) * 4000:
        named = {
            name: rng.choice(values[:2] if rng.random() < 0.6 else values)
            for k, (name, values) in enumerate(options.items())
            if rng.random() < (0.9 if k < 3 else 0.25)
        }
        unnamed = [named.pop(name) for name in list(named)[: rng.choice([0, 1, 1, 1, 2])]]
        if unnamed and rng.random() < 0.05:  # the first argument twice
            named[next(iter(options))] = unnamed[0]
        expected = outcome_of(partial(by_init, model, unnamed, named))
        assert outcome_of(partial(model, *unnamed, **named)) == expected
        made += expected.startswith(model.__name__)
    assert made > 3000
