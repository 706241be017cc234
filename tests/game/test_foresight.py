"""Work past the limit is refused before it is done, and work within it never is."""

import itertools
import signal
from dataclasses import replace

import numpy as np
import pytest
from games import thesis_game

import shelfgame as sg
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._kernel import plain
from shelfgame._kernel.signals import TooLarge


def pharmacy(demand, **terms):
    return sg.Pharmacy(demand, **{"shortage_cost": 3, "outdate_cost": 2} | terms)


def flat(length):
    return sg.Table([1 / length] * length)


def random_demand(rng, size):
    mean, kind = size * rng.uniform(0.2, 1), rng.integers(4)
    if kind == 0:
        return sg.NegativeBinomial(mean, mean * rng.choice([1.1, 3, 30]))
    if kind == 1:  # with gaps, and masses on both sides of the cut
        length = int(10 * mean**0.5) + 2
        masses = rng.random(length) ** rng.choice([1, 200]) * (rng.random(length) < 0.7) + 1e-200
        return sg.Table(masses / masses.sum())
    return sg.Poisson(mean)


def random_market(seed, sizes, counts, lives):
    rng = np.random.default_rng(seed)
    size, count, life = rng.choice(sizes), rng.choice(counts), rng.choice(lives)
    pharmacies = []
    for _ in range(count):
        demand = [random_demand(rng, size) for _ in range(life)]
        pharmacies.append(
            pharmacy(
                demand,
                old_stock=[int(d.mean * rng.choice([0, 0, 0.5, 1, 1.1])) for d in demand[:-1]],
                shortage_cost=rng.choice([0, 0.01, 1, 3, 3, 1000]),
                pack_size=rng.choice([1, 1, 1, 7]),
                max_order=int(size * rng.choice([0.5, 100, 100, 100])),
            )
        )
    star = np.zeros((count, count))
    star[1:, 0] = 1
    street = np.eye(count, k=1) / 2 + np.eye(count, k=-1) / 4
    return sg.Game(
        pharmacies,
        substitution=[1.0, 0.5, star, street][rng.integers(4)],
        overflow=rng.choice(["proportional", "binomial"]),
        shortage=rng.choice(["pooled", "fifo"]),
    )


def work_of(game, question):
    """Return the share of the limit that an answer takes, or None if that is over a twentieth."""
    try:
        costs = ExactCosts(game, 0.05)
        question(costs)
    except sg.LimitError:
        return None
    return 0.05 - costs.ask(lambda tables: tables.work)


def check_just_enough_work(game, question):
    """Foresight refuses nothing when the limit is exactly what the answer takes."""
    if work := work_of(game, question):
        question(ExactCosts(game, 1.0001 * work, to_search=True))
    return work is not None


def test_tables_within_the_limit_are_made():
    games = [random_market(seed, [3, 300, 10_000], [2], [1, 2, 3, 8]) for seed in range(150)]
    assert sum(check_just_enough_work(game, lambda _: None) for game in games) > 120


def test_a_search_within_the_limit_is_made():
    games = [random_market(seed, [100, 1000], [3, 6], [1, 2]) for seed in range(30)]
    assert sum(check_just_enough_work(game, ExactCosts.equilibria) for game in games) > 20


def test_a_joint_optimum_within_the_limit_is_found():
    def optimum(costs):
        return costs.least_total((0,) * len(costs.packs))

    games = [random_market(seed, [2, 4], [4, 6], [1, 2]) for seed in range(20)]
    assert sum(check_just_enough_work(game, optimum) for game in games) > 15


@pytest.fixture
def no_finished_tables(monkeypatch):
    """Fail if the tables of a game are finished."""

    def tabulate(*arguments):
        plain.Tables(*arguments)
        pytest.fail("the tables were made")

    monkeypatch.setattr("shelfgame._game.solver.exact._PLAIN", [(tabulate, plain.DEPTHS[0], "")])


@pytest.mark.usefixtures("no_finished_tables")
@pytest.mark.parametrize("overflow", ["proportional", "binomial"])
@pytest.mark.parametrize("solver", [sg.solve, sg.joint_optimum])
def test_a_hopeless_search_is_refused_before_its_tables_are_finished(solver, overflow):
    with pytest.raises(sg.LimitError, match="memory or work"):
        solver(sg.Game([pharmacy([sg.Poisson(1e7)] * 2)] * 200, overflow=overflow))


def test_the_same_tables_are_made_for_other_questions():
    game = sg.Game([pharmacy([sg.Poisson(1e6)] * 2)] * 40)
    with pytest.raises(sg.LimitError):
        ExactCosts(game, to_search=True)
    _, shortages, _ = ExactCosts(game).figures(0, 0, plain.NO_LIMIT)
    assert shortages == pytest.approx(2e6)


@pytest.mark.parametrize(
    "demand",
    [[sg.Poisson(1e7)] * 1000, [flat(140_000)] * 2, [flat(70_000), flat(140_000), flat(70_000)]],
    ids=["long life", "two tables", "three tables"],
)
def test_hopeless_tables_are_refused_before_they_are_begun(demand):
    """Work that is begun looks for signals 250 times before it meets the limit."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs POSIX signals")
    game, looks = sg.Game([pharmacy(demand)] * 2), []

    def count(_signal, frame):
        if frame.f_code.co_name == "_tabulate":
            looks.append(True)

    earlier = signal.signal(signal.SIGALRM, count)
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    try:
        with pytest.raises(sg.LimitError, match="memory or work"):
            sg.solve(game)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
    assert len(looks) < 10


def test_a_hopeless_joint_optimum_is_refused_with_most_work_unspent():
    costs = ExactCosts(sg.Game([pharmacy([sg.Poisson(3), sg.Poisson(4)])] * 60), work=0.02)

    def work_left(tables):
        with pytest.raises(TooLarge):
            tables.least_total((0,) * 60)
        return tables.work

    assert costs.ask(work_left) > 0.01


@pytest.mark.parametrize("length", [10**9, 10**30])
def test_long_ranges_are_refused_without_being_listed(length, tmp_path):
    game, orders = thesis_game(), [range(length)] * 2
    with pytest.raises(sg.LimitError, match="cells, past the limit"):
        sg.cost_tables(game, orders=orders)
    with pytest.raises(sg.LimitError, match="cells, past the limit"):
        sg.write_nfg(game, tmp_path / "game.nfg", orders=orders)
    with pytest.raises(sg.LimitError, match="limit of 100,000,000"):
        sg.best_responses(game, orders=orders)
    with pytest.raises(sg.InputError, match="a list for each pharmacy"):
        sg.cost_tables(game, orders=range(length))
    with pytest.raises(sg.LimitError, match="limit of 2,000,001"):
        sg.Table(range(length))
    with pytest.raises(sg.InputError, match="a row for each"):
        replace(game, substitution=range(length))


def test_endless_and_broadcast_input_is_refused():
    with pytest.raises(sg.LimitError, match="limit of 2,000,001"):
        sg.Table(itertools.repeat(0.0))
    with pytest.raises(sg.LimitError, match="limit of 2,000,001"):
        sg.Table(np.broadcast_to(0.0, 10**10))
    with pytest.raises(sg.InputError, match="a list for each pharmacy"):
        sg.cost_tables(thesis_game(), orders=itertools.repeat([0]))
