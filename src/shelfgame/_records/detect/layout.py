"""The first step of reading: the rows that count, and what each column is."""

from typing import NamedTuple

from shelfgame._core.errors import InputError, listed
from shelfgame._io.tables.sheet import Sheet
from shelfgame._records import totals
from shelfgame._records.calendar.durations import Period
from shelfgame._records.detect.beside import find_beside
from shelfgame._records.detect.groups import Groups, find_groups, unpivot
from shelfgame._records.detect.labels import find_labels
from shelfgame._records.detect.schema import Labels, Schema
from shelfgame._records.detect.shape import find_quantities
from shelfgame._records.detect.sources import Stacked
from shelfgame._records.filters import choose_rows
from shelfgame._records.messages import Column, Message, Note
from shelfgame._records.options import HEADERS, Reading
from shelfgame._records.vocabulary.headers import Headers, is_usual, site_group_columns


class Selection(NamedTuple):
    """The rows that were chosen, without totals.

    Attributes:
        left_out: How many rows were totals, or not chosen.
        unchosen: The rows that `--where` left out, if there are any.
        groups: The columns that were turned into rows.
    """

    sheet: Sheet
    left_out: dict[str, int]
    unchosen: Sheet | None
    groups: Groups | None


def detect(table: Stacked, options: Reading, period: Period) -> tuple[Selection, Schema]:
    """Settle the layout of the records, or ask about it."""
    whole, given = table.sheet, options.columns
    messages: list[Message] = [Note("table", text) for text in whole.notes]
    if groups := find_groups(whole, options):
        whole = unpivot(whole, groups)
        given = {role: name for role, name in given.items() if role == "date" or name != HEADERS}
        given[groups.role] = groups.role
        text = f"Read with columns for each {groups.role}: {listed(groups.members, 6)}."
        messages.append(Note("shape", f"{text} A row counts once for each."))
    headers = Headers(whole.frame.columns, given)
    where = choose_rows(whole, options.where, "--where")
    sheet = whole.where(where.chosen)
    grouping = site_group_columns(headers.names, options.transfer_within)
    site_groups = [column.name for column in grouping]

    labels = find_labels(sheet, headers, options, period, site_groups, table.origins, where)
    sums = totals.named_totals(sheet, *labels.dates.columns, labels.drug)
    if sums.all():
        raise InputError("the table holds only totals")
    sheet = sheet.where(~sums)
    quantities = find_quantities(sheet, headers, labels, options)
    only_quantity = quantities.names[0] if quantities.shape == "long" else None
    beside = find_beside(sheet, headers, labels, only_quantity)

    used = {labels.site, labels.drug, *quantities.names, *beside.values()}
    columns = [
        *where.columns,
        *quantities.columns,
        *grouping,
        *(headers.account(role, header) for role, header in beside.items()),
        *_account_for(labels, headers),
    ]
    if labels.dates.mark == "":
        text = f"The numbers in {labels.dates.columns[-1]!r} are taken for calendar months."
        messages.append(Note("numbered_dates", text))
    schema = Schema(
        dates=labels.dates,
        site=labels.site,
        drug=labels.drug,
        name=labels.name,
        shape=quantities.shape,
        quantities=tuple(quantities.names),
        is_grid=quantities.shape in ("drugs_across", "dates_across") or groups is not None,
        pack_size=beside.get("pack_size"),
        returns=beside.get("returns"),
        stockout=beside.get("stockout"),
        closing_stock=beside.get("closing_stock"),
        site_group=site_groups[0] if site_groups else None,
        spare=tuple(header for header in labels.spare if header not in used),
        tested=tuple(header for header in where.tested if header not in used),
        origins=tuple(header for header in table.origins if header not in {*used, *where.tested}),
        columns=tuple(columns),
        messages=(*messages, *where.messages, *quantities.messages),
    )
    left_out = {"subtotals": int(sums.sum())}
    if where.tested:
        left_out["not_chosen"] = int((~where.chosen).sum())
    unchosen = None if where.chosen.all() else whole.where(~where.chosen)
    return Selection(sheet, left_out, unchosen, groups), schema


def _account_for(labels: Labels, headers: Headers) -> list[Column]:
    columns = [Column(header, "date", labels.dates.why) for header in labels.dates.columns]
    for role, header in ("pharmacy", labels.site), ("drug", labels.drug), ("name", labels.name):
        if header:
            evidence = "its name" if is_usual(header, role) else "its cells"
            columns.append(headers.account(role, header, evidence))
    return columns
