"""`solve_many` gives what `solve` gives, however the work is divided."""

import hashlib
import inspect
import typing
from dataclasses import astuple

import mpmath
import numpy as np
import pytest
from games import ROOT, as_arrays, random_game

import shelfgame as sg
from shelfgame._core import threads
from shelfgame._kernel import AVAILABLE

KINDS = ("poisson", "negative_binomial")
SCENARIO_9 = {
    "period1_mean": [3, 6],
    "period2_mean": [4, 8],
    "old_stock": [6, 12],
    "shortage_cost": 1,
    "outdate_cost": 10,
}


def mixed_games(count=1500):
    return [random_game(seed, KINDS, extreme=seed % 4 == 0) for seed in range(count)]


def fingerprint(threads):
    """Every bit of many answers, from the batch and from single large games."""
    arrays = as_arrays(mixed_games())
    large = as_arrays(mixed_games(40))
    large = {k: v * 50 if k.startswith(("period", "old")) else v for k, v in large.items()}
    results = [astuple(sg.solve_many(**each, threads=threads)) for each in (arrays, large)]
    return hashlib.sha256(b"".join(a.tobytes() for each in results for a in each)).hexdigest()


def test_equals_solve():
    compare_with_solve(mixed_games())


def compare_with_solve(scenarios):
    many = sg.solve_many(**as_arrays(scenarios))
    rows = [
        (n, e) for n, s in enumerate(scenarios) for e in sg.solve(sg.Game.from_dict(s)).equilibria
    ]
    assert many.game.tolist() == [n for n, _ in rows]
    assert many.orders.tolist() == [list(e.orders) for _, e in rows]
    for name in "costs", "shortages", "outdates":
        expected = [getattr(e, name) for _, e in rows]
        np.testing.assert_allclose(getattr(many, name), expected, rtol=1e-10, atol=1e-300)


def test_the_search_across_lanes_equals_solve():
    """Single units and full substitution, at all the sizes that fit a lane, with caps and ties."""
    rng, scenarios = np.random.default_rng(0), []
    for seed in range(1500):
        scenario = random_game(seed, KINDS[: 1 + seed % 2], extreme=seed % 5 == 0)
        for pharmacy in scenario["pharmacies"]:
            times = int(rng.choice([1, 1, 3, 6]))
            pharmacy |= {"pack_size": 1, "old_stock": times * pharmacy["old_stock"]}
            for demand in pharmacy["demand"]:
                demand |= {key: times * demand[key] for key in demand.keys() - {"kind"}}
        scenarios.append(scenario | {"substitution": 1})
    compare_with_solve(scenarios)
    arrays = as_arrays(scenarios)
    backwards = sg.solve_many(**{key: value[::-1] for key, value in arrays.items()})
    order = np.argsort(-backwards.game, kind="stable")
    np.testing.assert_array_equal(backwards.costs[order], sg.solve_many(**arrays).costs)


def test_no_bit_depends_on_the_thread_count():
    assert fingerprint(1) == fingerprint(2) == fingerprint(7)


@pytest.mark.parametrize("path", AVAILABLE)
def test_no_bit_depends_on_the_vector_path(python, path):
    code = "import test_batch as t, shelfgame as sg; print(sg._kernel.PATH, t.fingerprint(1))"
    code = f"import sys; sys.path.append({str(ROOT / 'tests/support')!r}); {code}"
    result = python("-c", code, env={"SHELFGAME_KERNEL": path}, cwd=ROOT / "tests" / "game")
    assert result.stdout.split() == [path, fingerprint(1)]


def test_no_bit_depends_on_the_neighbours():
    """Shuffling changes which games share lanes, and repeating makes them share tables."""
    arrays = as_arrays(mixed_games(400))
    order = np.random.default_rng(0).permutation(400).repeat(3)
    straight = sg.solve_many(**arrays)
    shuffled = sg.solve_many(**{key: np.asarray(value)[order] for key, value in arrays.items()})
    expected = np.concatenate([straight.costs[straight.game == game] for game in order])
    np.testing.assert_array_equal(shuffled.costs, expected)


def test_deep_and_large_games_among_small_ones():
    times = np.array([[1], [2500], [100], [1]])
    scaled = {key: times * SCENARIO_9[key] for key in ("period1_mean", "period2_mean", "old_stock")}
    many = sg.solve_many(**SCENARIO_9 | scaled)
    assert many.orders.tolist() == [[2, 4], [8637, 14061], [342, 562], [2, 4]]


def test_broadcasting():
    many = sg.solve_many(**SCENARIO_9 | {"outdate_cost": [[10], [6]], "max_order": [None, 9]})
    assert many.game.tolist() == [0, 1, 1]
    assert many.orders.tolist() == [[2, 4], [2, 5], [3, 4]]
    assert sg.solve_many(**SCENARIO_9, substitution=[0, 0.5, 1]).game.tolist() == [0, 1, 2]
    assert sg.solve_many(**SCENARIO_9 | {"old_stock": np.empty((0, 2))}).orders.shape == (0, 2)


def test_none_is_poisson_demand_and_a_column_serves_for_substitution():
    loose = sg.solve_many(**SCENARIO_9, period1_variance=[None, 9], substitution=[[0], [1]])
    plain = sg.solve_many(**SCENARIO_9, period1_variance=[3, 9], substitution=[0, 1])
    assert loose.game.tolist() == [0, 1]
    assert (loose.costs == plain.costs).all()


def test_more_equilibria_than_the_first_buffer_holds():
    free = {"shortage_cost": 0, "outdate_cost": 0, "max_order": [[0], [299], [299], [1]]}
    many = sg.solve_many(**SCENARIO_9 | free)
    assert np.bincount(many.game).tolist() == [1, 90_000, 90_000, 4]
    with pytest.raises(sg.LimitError, match="game 1: there are more than 100,000"):
        sg.solve_many(**SCENARIO_9 | free | {"max_order": [[0], [400]]})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period1_mean": [[1, 1], [1, -2]]}, r"game 1, pharmacy index 1: period1_mean .* -2"),
        ({"period2_mean": np.nan}, "period2_mean .* nan"),
        ({"period2_mean": 1e9}, "limit of 10,000,000"),
        ({"old_stock": 1.5}, "old_stock must be a whole number"),
        ({"old_stock": [1, 2, 3]}, r"old_stock has shape \(3,\)"),
        ({"old_stock": "3"}, "old_stock must hold numbers"),
        ({"old_stock": None}, "old_stock must hold numbers"),
        ({"old_stock": [[1]] * 3, "substitution": [1, 1]}, "disagree"),
        ({"shortage_cost": np.inf}, "shortage_cost .* inf"),
        ({"outdate_cost": 0}, "give a max_order"),
        ({"substitution": 1.1}, "from 0 to 1, not 1.1"),
        ({"shortage": "FIFO"}, "did you mean 'fifo'"),
        ({"period1_variance": 4}, "period1_variance is 4.0.* mean of 6.0"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        sg.solve_many(**SCENARIO_9 | change)


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, ">i8", np.float32, object])
def test_numbers_of_any_type_and_stride(dtype):
    stock = np.random.default_rng(0).integers(0, 13, (2, 50))
    expected = sg.solve_many(**SCENARIO_9 | {"old_stock": np.array(stock.T, float, order="C")})
    backwards = stock[::-1, ::-1].astype(dtype)
    found = sg.solve_many(**SCENARIO_9 | {"old_stock": backwards[::-1, ::-1].T})
    np.testing.assert_array_equal(found.costs, expected.costs)


def test_the_lanes_are_accurate_to_the_last_digits():
    """Alone and with no old stock, a pharmacy's figures are those of one Poisson demand."""
    means = np.linspace(0.01, 50, 300)
    many = sg.solve_many(
        period1_mean=means[:, None],
        period2_mean=means[:, None],
        shortage_cost=3,
        outdate_cost=1,
        substitution=0,
    )
    for mean, (order, _), (outdates, _) in zip(2 * means, many.orders, many.outdates, strict=True):
        masses = (mpmath.mpf(mean) ** n / mpmath.factorial(n) for n in range(order))
        exact = mpmath.exp(-mean) * mpmath.fsum((order - n) * f for n, f in enumerate(masses))
        assert outdates == pytest.approx(float(exact), rel=5e-14)


def test_to_frame():
    many = sg.solve_many(**SCENARIO_9 | {"outdate_cost": [[10], [6]]})
    frame = many.to_frame()
    assert frame["game", "equilibria", "order_1", "order_2"].rows() == [
        (0, 1, 2, 4),
        (1, 2, 2, 5),
        (1, 2, 3, 4),
    ]
    for name, figures in (
        ("cost", many.costs),
        ("shortages", many.shortages),
        ("outdates", many.outdates),
    ):
        np.testing.assert_array_equal(frame[f"{name}_1", f"{name}_2"], figures)
    none = sg.solve_many(**SCENARIO_9 | {"old_stock": np.empty((0, 2))}).to_frame()
    assert (none.height, none.schema) == (0, frame.schema)


@pytest.mark.parametrize("name", ["solve_many", "cost_tables", "best_responses", "write_nfg"])
def test_help_opens_with_a_short_signature(name):
    assert len(str(inspect.signature(getattr(sg, name)))) < 500
    assert typing.get_type_hints(getattr(sg, name))


def test_a_container_quota_limits_the_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    for setting, expected in ("max 100000", 4), ("150000 100000", 2), ("900000 100000", 4):
        (tmp_path / "cpu.max").write_text(setting)
        assert threads.usable_cpus() == expected


@pytest.mark.parametrize("bad", [np.nan, -np.nan, -1e-300, np.inf, 1e8])
def test_a_negative_zero_is_allowed_and_hides_no_bad_value(bad):
    means = np.full((300_000, 2), 0.5)
    means[299_990, 0] = -0.0
    assert len(sg.solve_many(**SCENARIO_9 | {"period1_mean": means[-10:]}).game) >= 10
    means[299_999, 1] = bad
    with pytest.raises(sg.InputError, match="game 299999, pharmacy index 1"):
        sg.solve_many(**SCENARIO_9 | {"period1_mean": means})


@pytest.mark.parametrize("tied", [slice(0, 20), slice(1500, 1530), slice(-5, None)])
def test_games_with_many_equilibria_overwrite_no_other_threads_rows(tied):
    """With no shortage cost and no outdate cost, every pair of orders within the cap ties."""
    means = np.random.default_rng(0).uniform(0.5, 8, (4000, 2))
    costs = np.ones((4000, 1))
    costs[tied] = 0
    games = {"period1_mean": means, "period2_mean": means, "max_order": 3}
    games |= {"shortage_cost": costs, "outdate_cost": costs}
    one, several = (sg.solve_many(**games, threads=threads).to_frame() for threads in (1, 4))
    assert one["equilibria"].max() == 16
    assert several.equals(one)
