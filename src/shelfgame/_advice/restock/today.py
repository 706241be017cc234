"""What to order now, for the lots that are on the shelves and on their way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from shelfgame._advice.restock.groups import Series, series_of
from shelfgame._advice.restock.placing import Placed
from shelfgame._advice.restock.rule import Rule
from shelfgame._advice.restock.shelves import Demand, Group, fate_of
from shelfgame._forecast.arrays import Floats
from shelfgame._forecast.counts import left_over
from shelfgame._forecast.flags import Flag, flags_of, reasons_of
from shelfgame._forecast.follow import Forecast, forecast
from shelfgame._forecast.outlook import Outlook
from shelfgame._records.history import History
from shelfgame._records.read import Inputs
from shelfgame._records.stock.lot_rows import Lot

_LONGEST_DAYS = 3 * 365  # a lot that keeps longer than this, and than an order, never expires

State = Literal["on_shelf", "on_its_way", "expiring", "expired"]


class LotFate(NamedTuple):
    """A lot, and how many of its units are expected to expire.

    An "expiring" lot does not last through the period for which it would first count.
    """

    lot: Lot
    state: State
    expiring: float


class Figures(NamedTuple):
    """Each series' order and what follows from it; NaN where there is no order.

    Attributes:
        exact: 1 where the exact policy gave the order.
        demand: The units expected until the delivery after this order's.
        chance: Of running out between this order's delivery and the next.
        early: Of running out before this order arrives.
        order_expiring: The units of this order that are expected to expire.
    """

    order: Floats
    exact: Floats
    on_shelf: Floats
    on_its_way: Floats
    demand: Floats
    chance: Floats
    early: Floats
    order_expiring: Floats


@dataclass(frozen=True, eq=False)
class Restocked:
    """The orders of every series that has sales or lots."""

    inputs: Inputs
    series: Series
    forecast: Forecast
    figures: Figures
    fates: dict[int, list[LotFate]]
    flags: list[list[Flag]]
    reasons: list[str]
    stale: Floats

    @property
    def history(self) -> History:
        """The history that the orders rest on."""
        return self.inputs.history


def find_restock(inputs: Inputs, progress: Callable[[int, int], None] | None) -> Restocked:
    """Forecast every series, and apply the rule to its shelf."""
    history = inputs.history
    chosen, owned = np.asarray(history.counts.any(-1)), dict[int, list[Lot]]()
    for lot in inputs.lots.lots if inputs.lots else []:
        owned.setdefault(history.series[lot.drug, lot.site], []).append(lot)
    chosen[list(owned)] = True
    series = series_of(history, inputs.stock, chosen)
    lots_of = [owned.get(row, []) for row in series.row.tolist()]

    days, rule = history.period.days, Rule(history.period.days)
    counts, known = series.rows(history.counts), series.rows(history.known)
    found = forecast(counts, known, days, series.reach)
    edges = history.edges_ahead(max(series.reach, round(_LONGEST_DAYS / days)))
    figures, done = np.full((len(Figures._fields), len(counts)), np.nan), 0
    fates: dict[int, list[LotFate]] = {}
    for group in series.groups:
        placed = Placed(group, [lots_of[n] for n in group.series], edges)
        figures[:, group.series], own = _advise(rule, group, placed, found.outlook)
        fates |= {int(group.series[n]): each for n, each in own.items()}
        done += len(group.series)
        if progress:
            progress(done, len(counts) - len(series.blank))

    flags = flags_of(found.outlook, counts, known, days, [""] * len(counts))
    stale = rule.is_stale(found.outlook) & ~found.outlook.stopped
    for n in np.flatnonzero(stale):
        text = f"Nothing is known of the last {found.outlook.sales.unknown[n]:.0f} periods"
        flags[n] = [("not_reported", f"{text}, so it gets no order.")]
    for own_flags, d, s in zip(flags, series.drug.tolist(), series.site.tolist(), strict=True):
        own_flags[:0] = inputs.flags(history.drugs[d], history.sites[s])
    reasons = reasons_of(found.outlook)
    return Restocked(inputs, series, found, Figures(*figures), fates, flags, reasons, stale)


def _advise(
    rule: Rule, group: Group, placed: Placed, outlook: Outlook
) -> tuple[Figures, dict[int, list[LotFate]]]:
    order, exact = rule.orders(group, placed.shelves, outlook)
    shelves = placed.shelves.with_order(group, order)
    demand = Demand.ahead(outlook.of(group.series), len(shelves.expiring))
    fate = fate_of(shelves, demand, group.lead)
    share = fate.expired / np.maximum(shelves.expiring, 1)
    wanted = demand.mean[-1] > 0
    figures = Figures(
        order,
        exact,
        placed.total(placed.counted & ~placed.on_its_way),
        placed.total(placed.counted & placed.on_its_way),
        demand.mean[group.lead + 1],
        fate.load.exceeds(shelves.arriving[: group.lead + 1].sum(0)) * wanted,
        fate.early * wanted,
        order * share[group.reach - 1],
    )

    # A lot that expires within the coming period can still sell in its part of that period.
    moments = (each[1, placed.owner] * np.nan_to_num(placed.share_left) for each in demand)
    brief = placed.total(~placed.counted & (placed.share_left > 0))[placed.owner].round().clip(1)
    shares = np.where(placed.counted, 0, left_over(brief, *moments) / brief)
    shares[placed.timed] = share[placed.last[placed.timed], placed.owner[placed.timed]]
    fates: dict[int, list[LotFate]] = {}
    for n, lot in enumerate(placed.lots):
        state: State = "on_its_way" if placed.on_its_way[n] else "on_shelf"
        if not placed.counted[n]:
            state = "expiring" if placed.share_left[n] else "expired"
        expiring = float(lot.quantity * shares[n])
        fates.setdefault(int(placed.owner[n]), []).append(LotFate(lot, state, expiring))
    return figures, fates
