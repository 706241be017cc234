"""Moving stock between sites: near the optimum, with every unit accounted for, and sensible."""

import json
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from dated_shelves import advise, day
from histories import month

import shelfgame as sg

EXPORTS = Path(__file__).parents[1] / "cases" / "exports"
COSTS = {"shortage_cost": 10, "outdate_cost": 5, "holding_cost": 0.1}
TERMS = {"shelf_life": 8, "lead_time": 1} | COSTS
# A has stopped selling and holds a lot; B sells it.
PAIR = {("x", "A"): (0, 0), ("x", "B"): (10, 10)}
IDLE = [("x", "A", 24, 0, 35)]


def random_chain(seed, sites=6, drugs=8):
    rng, demands, lots = np.random.default_rng(seed), {}, []
    for drug in range(drugs):
        scale = 10 ** rng.uniform(0, 2.5)
        for site in range(sites):
            mean = scale * rng.choice([0, 0.2, 1, 3])
            demands[f"d{drug}", f"S{site}"] = mean, 2 * mean
            for _ in range(rng.integers(4)):
                arrival = rng.choice([0, 0, 0, 5])
                times = arrival, arrival + rng.integers(-3, 60)
                lots.append((f"d{drug}", f"S{site}", 1 + rng.poisson(2 * scale), *times))
    return demands, lots


@pytest.mark.parametrize("seed", range(6))
def test_moves_that_a_pharmacist_would_make(seed):
    demands, lots = random_chain(seed)
    pack, travel, fee = [1, 5][seed % 2], [0, 0, 3][seed % 3], 4 * (seed > 2)
    more = {"pack_size": pack, "transfer_time": f"{travel}d", "transfer_fee": fee}
    found = advise(demands, lots, transfer_cost=0.3, **TERMS, **more)
    moves, taken = found.transfers(), Counter()
    assert moves.height > 8
    for drug, sender, _, units, expiry, name, *_ in moves.rows():
        own_drug, own_site, held, arrival, end = lots[int(name[1:])]
        taken[name] += units
        assert (drug, sender, expiry) == (own_drug, own_site, day(end - 1))
        assert arrival == 0 <= travel < end
        assert units % pack == 0 < taken[name] <= held
    assert not set(moves.select("drug", "from").rows()) & set(moves.select("drug", "to").rows())
    assert moves.group_by("drug", "from", "to").agg(pl.sum("saving"))["saving"].min() > 0
    assert all(demands[pair][0] for pair in moves.select("drug", "to").rows())

    before, after = Counter(), Counter()
    for drug, _, units, _, end in lots:
        before[drug, day(end - 1).isoformat()] += units
    for line in found.to_dict()["drugs"]:
        for lot in line["lots"]:
            after[line["drug"], lot["expiry"]] += lot["quantity"]
    assert after == before


def test_orders_are_those_of_the_shelves_after_the_moves():
    demands, lots = random_chain(0)
    found, moved = advise(demands, lots, transfer_cost=0.3, **TERMS), [list(lot) for lot in lots]
    for drug, _, receiver, units, _, name, *_ in found.transfers().rows():
        moved[int(name[1:])][2] -= units
        moved.append([drug, receiver, units, 0, lots[int(name[1:])][4]])
    assert found.to_frame()["order"].equals(advise(demands, moved, **TERMS).to_frame()["order"])
    again = advise(demands, moved, transfer_cost=0.3, **TERMS).transfers()
    # What is left to gain would have a site both send and receive the drug.
    again = again.join(
        found.transfers(), left_on=["drug", "from"], right_on=["drug", "to"], how="anti"
    )
    again = again.join(
        found.transfers(), left_on=["drug", "to"], right_on=["drug", "from"], how="anti"
    )
    assert again["saving"].sum() < 0.03 * found.transfers()["saving"].sum()


def test_a_prohibitive_cost_changes_nothing():
    demands, lots = random_chain(1)
    alone, dear = advise(demands, lots, **TERMS), advise(demands, lots, transfer_cost=1e9, **TERMS)
    assert dear.to_frame().select(alone.to_frame().columns).equals(alone.to_frame())
    some = advise(demands, lots, transfer_cost=0, **TERMS).transfers()
    for none in alone.transfers(), dear.transfers():
        assert (none.height, none.schema) == (0, some.schema)
    assert "no move that is allowed would pay" in str(dear)


def test_a_saving_is_what_a_simulation_finds():
    """With no holding, and nothing else at stake, it is the expiry avoided less the carriage."""
    terms = {"shelf_life": 100, "shortage_cost": 10, "outdate_cost": 5, "transfer_cost": 1}
    (move,) = advise(PAIR, [("x", "A", 60, 0, 28)], **terms).transfers().to_dicts()
    sold = np.minimum(np.random.default_rng(0).poisson(40, 100_000), move["quantity"]).mean()
    assert move["saving"] == pytest.approx(5 * sold - move["quantity"], rel=0.01)
    assert 30 <= move["quantity"] <= 46


def test_stock_that_would_expire_goes_to_the_site_that_buys():
    options = {"period": "month", "shelf_life": "2y", "lots": EXPORTS / "transfer-1.lots.csv"}
    found = sg.restock(EXPORTS / "sites.csv", transfer_cost=0.5, **options, **COSTS)
    (move,) = found.transfers().rows()
    assert move[:6] == ("A1", "South", "North", pytest.approx(280, abs=12), date(2026, 3, 31), "L1")
    assert found.to_frame()["order"].to_list() == [0, 0]
    assert found.to_frame()["expiring"].sum() < 12


def test_a_move_covers_the_wait_for_a_delivery_only_if_it_comes_in_time():
    demands, lots = {("x", "A"): (5, 5), ("x", "B"): (5, 5)}, [("x", "A", 22, 0, 300)]
    terms = TERMS | {"shelf_life": 50, "transfer_cost": 1}
    quick = advise(demands, lots, transfer_time="1d", **terms)
    assert "in shortage" in quick.transfers()["why"].item()
    assert quick.to_frame()["on_its_way"].to_list() == [0, quick.transfers()["quantity"].item()]
    assert advise(demands, lots, transfer_time=1, **terms).transfers().is_empty()


def test_a_fee_keeps_the_list_short():
    demands = {("x", "A"): (0, 0)} | {("x", f"S{k}"): (2, 2) for k in range(10)}
    lots = [("x", f"S{k}", 5, 0, 56) for k in range(10)] + [("x", "A", 12, 0, 50)]
    moves = [
        advise(demands, lots, transfer_cost=0.1, transfer_fee=fee, **TERMS).transfers()
        for fee in (0, 4, 100)
    ]
    assert moves[0].height > 2 * moves[1].height > moves[2].height == 0
    assert moves[1]["quantity"].sum() >= 10


def test_moves_stay_within_a_group(file):
    demands = PAIR | {("x", "C"): (50, 50)}
    sheet = file("drug,pharmacy,district,pack_size\nx,A,East,1\nx,B,East,1\nx,C,West,1\n", "t.csv")
    terms = TERMS | {"stock": sheet, "transfer_cost": 0.1}
    assert "C" in advise(demands, IDLE, **terms).transfers()["to"]
    assert (
        advise(demands, IDLE, transfer_within="district", **terms).transfers()["to"].item() == "B"
    )


def test_the_cost_of_moving_is_a_term(file):
    demands = PAIR | {("y", "A"): (0, 0), ("y", "B"): (10, 10)}
    lots, sheet = [*IDLE, ("y", *IDLE[0][1:])], file("drug,transfer_cost\nx,\ny,0.1\n", "t.csv")
    assert advise(demands, lots, stock=sheet, **TERMS).transfers()["drug"].to_list() == ["y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transfer_cost": -1}, "transfer_cost must be a finite number of at least 0"),
        ({"transfer_cost": 1, "shortage_cost": None, "service": 0.9}, "needs .*shortage.cost"),
        ({"transfer_fee": 2}, "transfer.fee.? needs .*transfer.cost"),
        ({"transfer_within": "lot"}, "needs .*transfer.cost"),
    ],
)
def test_bad_terms(options, message):
    with pytest.raises(sg.InputError, match=message):
        advise(PAIR, IDLE, **TERMS | options)


def test_every_output_has_the_moves_and_text_stays_text(tmp_path):
    demands = {("=1+1", "<i>"): (0, 0), ("=1+1", "=2+2"): (10, 10)}
    found = advise(demands, [("=1+1", "<i>", 24, 0, 35)], transfer_cost=0.1, **TERMS)
    for suffix in "html", "csv", "xlsx", "parquet", "json":
        found.write(tmp_path / f"out.{suffix}")
    sentence = "Send 24 of lot L0 (expiry 2025-02-09) to =2+2."
    assert sentence in (tmp_path / "out.csv").read_text()
    assert sentence in pl.read_parquet(tmp_path / "out.parquet")["transfers"]
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active for cell in row]
    assert sentence in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    assert json.loads((tmp_path / "out.json").read_text())["transfers"][0]["to"] == "=2+2"
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Picking list for &lt;i&gt;" in page
    assert "<i>" not in page
    assert str(found).index("Move on") < str(found).index("Order on")


def chain_records(periods=30):
    rng = np.random.default_rng(0)
    level = np.exp(rng.uniform(0, 3, (3, 4, 1)) + rng.normal(0, 0.2, (3, 4, periods)).cumsum(2))
    level[:, 0, 18:] = 0
    sold = rng.poisson(level)
    rows = [(month(t), f"S{s}", f"d{d}", int(n)) for (d, s, t), n in np.ndenumerate(sold)]
    return pl.DataFrame(rows, ["date", "pharmacy", "drug", "quantity"], orient="row")


REPLAY = {"period": "month", "shelf_life": 5, "lead_time": 1} | COSTS


def test_a_replay_moves_only_what_is_there_and_pays_for_it():
    replay = sg.replay(chain_records(), transfer_cost=0.5, transfer_fee=1, **REPLAY)
    table, moves, found = replay.to_frame(), replay.transfers(), replay.to_dict()
    lots, cost = Counter(), 0.5 * moves["quantity"].sum()  # by drug, site and last month
    cost += moves.select("drug", "from", "to", "period").n_unique()
    for t in range(12, 30):
        for drug, sender, receiver, units, expiry, _ in moves.filter(period=month(t)).rows():
            last = next(k for k in range(t, t + 5) if month(k + 1) == expiry + timedelta(1))
            lots[drug, sender, last] -= units
            lots[drug, receiver, last] += units
            assert lots[drug, sender, last] >= 0
        for row in table.filter(period=month(t)).to_dicts():
            asked, shelf = row["demand"], [(row["drug"], row["pharmacy"], t + k) for k in range(6)]
            lots[shelf.pop()] += row["order"]
            for lot in shelf:
                sold = min(lots[lot], asked)
                lots[lot], asked = lots[lot] - sold, asked - sold
            cost += 10 * asked + 5 * lots.pop(shelf[0]) + 0.1 * sum(lots[lot] for lot in shelf[1:])
    assert found["restock"]["cost"] == pytest.approx(cost)
    assert found["restock"]["left_at_the_end"] == lots.total()
    assert found["without_moves"] == sg.replay(chain_records(), **REPLAY).to_dict()["restock"]
    assert cost < 0.9 * found["without_moves"]["cost"]
    assert str(replay).startswith("Sharing stock would have saved")
    assert table["sent"].sum() == table["received"].sum() == moves["quantity"].sum()


def test_no_move_depends_on_later_records():
    records, options = chain_records(), REPLAY | {"transfer_cost": 0.5}
    whole = sg.replay(records, **options).transfers()
    for cut in 17, 23:
        part = sg.replay(records.filter(pl.col("date") < month(cut)), **options).transfers()
        assert part.height
        assert part.equals(whole.filter(pl.col("period") < month(cut)))


def test_a_replay_at_a_prohibitive_cost_has_the_orders_without_moves():
    dear = sg.replay(chain_records(), transfer_cost=1e9, **REPLAY)
    assert dear.to_frame()["order"].equals(sg.replay(chain_records(), **REPLAY).to_frame()["order"])
    assert dear.transfers().columns == ["drug", "from", "to", "quantity", "expiry", "period"]
    assert dear.transfers().is_empty()


@pytest.mark.parametrize("units", [400, 40_000, 4_000_000])
def test_a_glut_of_any_size_sends_what_the_receiver_can_sell(units):
    terms = TERMS | {"shelf_life": 30, "transfer_cost": 0.2}
    demands = {("x", "A"): (4, 4), ("x", "B"): (10, 10)}
    moves = advise(demands, [("x", "A", units, 0, 7 * 18)], **terms).transfers()
    assert 160 <= moves["quantity"].item() <= 200  # 180 sell in time


def test_a_lot_without_an_expiry_is_not_given_one():
    lots = pl.DataFrame({"pharmacy": ["South"], "drug": ["A1"], "quantity": [900], "expiry": [""]})
    terms = TERMS | {"period": "month", "transfer_cost": 0.1}
    assert (
        sg.restock(EXPORTS / "sites.csv", lots=lots, **terms).transfers()["expiry"].item() is None
    )
