"""A stock export: the lots on each shelf, and those on their way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from shelfgame._core.errors import InputError, counted, listed
from shelfgame._io.tables.frames import plain
from shelfgame._io.tables.questions import Question
from shelfgame._io.tables.read import read_table
from shelfgame._io.tables.sheet import Sheet, key
from shelfgame._records.cells import as_text, with_values
from shelfgame._records.detect.groups import Groups, unpivot
from shelfgame._records.filters import choose_rows
from shelfgame._records.history import History
from shelfgame._records.messages import Caution, Column, Message, Note, about_columns
from shelfgame._records.options import Reading
from shelfgame._records.stock import lot_columns, matching
from shelfgame._records.stock.holds import read_holds
from shelfgame._records.stock.lot_quantity import find_quantity
from shelfgame._records.stock.lot_rows import Lot, build_lots, read_rows, stock_in_doubt
from shelfgame._records.stock.matching import LabelColumns, Lookup, Matches
from shelfgame._records.totals import named_totals
from shelfgame._records.vocabulary import words
from shelfgame._records.vocabulary.headers import Headers, is_usual, site_group_columns

_LOT_RANK = 10  # so that a worksheet of lots outranks one of records
_BUSY_PERIODS = 3  # the last ones, in all of which a drug has sold if it is busy


@dataclass(frozen=True)
class Lots:
    """The lots that match the records, and what to tell the user about the others.

    Attributes:
        flags: What is doubtful about the stock of a drug at a site.
        site_groups: The pairs of a site and its value in the column of `--transfer-within`.
    """

    lots: list[Lot]
    flags: dict[tuple[str, str], list[Caution]]
    unmatched: list[str]
    columns: list[Column]
    messages: list[Message]
    site_groups: list[tuple[str, str]] | None


def load_lots(source: object, history: History, options: Reading) -> Sheet:
    """Read the table of a stock export."""
    given = Headers.checked([], options.lots_columns, "--lots-column", lot_columns.ROLES).given
    named = {key(name) for name in given.values() if name}

    def recognise(name: str) -> int:
        if name in named or is_usual(name, "on_hand", "available", "lot_quantity", "expiry"):
            return _LOT_RANK
        return matching.is_label(name, history) or is_usual(name, "quantity", "lot")

    table = options.for_table(options.lots_sheet, "--lots-sheet")
    return plain(read_table(source, recognise, table, empty=True, overfull=True))


def read_lots(sheet: Sheet, history: History, options: Reading) -> Lots:
    """Read a stock export."""
    lots = lots_in(_with_a_row_for_each_site(sheet, history), history, options, {})
    messages = [*(Note("table", text) for text in sheet.notes), *lots.messages]
    flags = dict(lots.flags)
    for owner, problem in matching.overfull_owners(sheet, history):
        messages.append(Caution("bad_row", f"Lots, {problem}. It is left out."))
        if owner:
            drug, site = owner
            flag = stock_in_doubt(f"{problem}. It is left out")
            flags |= {(drug, each): [flag] for each in ([site] if site else history.sites)}
    return replace(lots, flags=flags, messages=messages + about_columns(lots.columns, "lots"))


def lots_in(
    sheet: Sheet,
    history: History,
    options: Reading,
    labels_given: Mapping[str, str],
    old_stock: str | None = None,
    *,
    in_terms: bool = False,
) -> Lots:
    """Return the lots in a table. One `in_terms` needs no expiries, and may list `old_stock`."""
    headers = Headers.checked([], options.lots_columns, "--lots-column", lot_columns.ROLES)
    sheet = lot_columns.with_joined_expiry(sheet, headers.given.get("expiry", ""))
    names = sheet.frame.columns
    assumed = {**labels_given, **({"quantity": old_stock} if old_stock else {})}
    headers = replace(headers, names=names, given={**assumed, **headers.given})
    where = choose_rows(sheet, options.lots_where, "--lots-where")
    grouping = site_group_columns(names, options.transfer_within)
    groups = [column.name for column in grouping]
    taken = {*(headers.named(role) for role in headers.given), *where.ignored, *groups}

    def free() -> list[str]:
        return [header for header in names if header not in taken]

    labels = matching.find_label_columns(sheet, headers, free(), history)
    taken |= {labels.drug, labels.site}
    details = lot_columns.find_details(sheet, headers, free(), needs_expiry=not in_terms)
    taken |= {column.name for column in details.columns} | set(where.tested)
    dated = [column.role for column in details.columns if column.role in ("expiry", "arrival")]
    if history.numbered and dated:
        raise Question(
            "its dates cannot be placed, since the records number their periods. To do without "
            "them, give",
            *(headers.flag(role, "") for role in dated),
        )
    if labels.site in where.tested and len(history.sites) == 1:
        labels = labels._replace(site=None)
    sheet, messages = _with_labels_in_every_row(sheet, labels, details.expiry)
    matches, pooled = _at_sites(sheet, headers, free(), labels, history)
    is_lot = where.chosen & ~named_totals(sheet, details.lot, details.expiry)
    owners = {index: owner for index, owner in matches.owners.items() if is_lot[index]}
    ours = pl.Series([index in owners for index in range(len(is_lot))], dtype=pl.Boolean)

    owner_keys = pl.Series(list(map(str, owners.values())), dtype=pl.String)
    unit = history.account.unit
    quantity = find_quantity(sheet.where(ours), headers, free(), owner_keys, unit, options.decimal)
    taken |= {column.name for column in quantity.columns}
    is_old = quantity.column == old_stock or key(quantity.column) == "oldstock"
    rows, dates_said = read_rows(sheet, quantity, details, options, is_old_stock=is_old)
    stocked = pl.Series([bool(row.quantity) for row in rows], dtype=pl.Boolean) & ours
    places = [labels.site] if labels.site and len(history.sites) == 1 else []  # or bins, perhaps
    holds = read_holds(sheet, headers, free() + places, where.tested, stocked)
    lots, flags, cautions = build_lots(sheet, rows, owners, holds, history)

    own = [] if in_terms else names  # a stock sheet accounts for its other columns itself
    columns = {h: lot_columns.account_for_rest(sheet.frame[h], headers) for h in own}
    settled = [*where.columns, *holds.columns, *quantity.columns, *details.columns, *labels.columns]
    settled += grouping
    columns |= {column.name: column for column in settled}
    if unchosen := sum(not where.chosen[index] for index in matches.owners):
        text = f"Left out, as not chosen by --lots-where: {counted(unchosen, 'lot')}."
        cautions.append(Caution("not_chosen", text))
    messages += [*pooled, *where.messages, *quantity.messages, *dates_said, *cautions]
    return Lots(
        lots,
        flags,
        matches.unmatched,
        list(columns.values()),
        _unmentioned(matches, history) + messages,
        matching.site_values(sheet, labels.site, groups[0], history) if groups else None,
    )


def _with_a_row_for_each_site(sheet: Sheet, history: History) -> Sheet:
    """Turn an export with a column for each of the records' pharmacies into one with rows."""
    lookup = Lookup.of_sites(history)
    sites = [header for header in sheet.frame.columns if lookup.get(header)]
    if not sites or any(is_usual(header, "pharmacy") for header in sheet.frame.columns):
        return sheet
    long = unpivot(sheet, Groups("pharmacy", {site: {"on hand": site} for site in sites}))
    return long.where(long.frame["on hand"].is_not_null())


def _with_labels_in_every_row(
    sheet: Sheet, labels: LabelColumns, expiry: str | None
) -> tuple[Sheet, list[Message]]:
    """Fill in a report that names each drug once, above its other lots. One gap is only a slip."""
    if labels.drug is None or expiry is None:
        return sheet, []
    drugs = sheet.frame[labels.drug]
    gaps = drugs.is_null() & sheet.frame[expiry].is_not_null()
    if gaps.sum() < 2 or (drugs == drugs.shift()).any():
        return sheet, []
    headers = list(filter(None, [labels.drug, labels.site]))
    filled = (pl.when(gaps).then(pl.col(h).forward_fill()).otherwise(h) for h in headers)
    text = f"Lots that name no drug ({gaps.sum():,}) are taken to be of the drug above them."
    return replace(sheet, frame=sheet.frame.with_columns(filled)), [Caution("filled_down", text)]


def _at_sites(
    sheet: Sheet, headers: Headers, free: list[str], labels: LabelColumns, history: History
) -> tuple[Matches, list[Message]]:
    """Match the rows. One pharmacy's own export need not name it."""
    matches, (site, *others) = matching.match_rows(sheet, labels, history), history.sites
    if others:
        if labels.site is None and matches.owners:
            raise _no_sites(sheet, headers, free, history)
        return matches, []
    messages: list[Message] = []
    places = sorted(set(filter(None, matching.labels_in(sheet, labels.site))))
    if labels.site and places and not any(map(Lookup.of_sites(history).get, places)):
        account = history.account
        names_a_site = account.site_column and "location" not in key(labels.site)
        if account.rows["other_pharmacy"] or names_a_site:
            return matches, []
        if len(places) > 1:  # shelves and fridges, perhaps
            text = (
                f"All lots count as one pharmacy's, though {labels.site!r} has {listed(places, 4)}."
            )
            messages.append(Caution("pooled_sites", text))
        matches = matching.match_rows(sheet, labels._replace(site=None), history)
    owners = {index: (drug, site) for index, (drug, _) in matches.owners.items()}
    return Matches(dict(owners), matches.unmatched), messages


def _no_sites(sheet: Sheet, headers: Headers, free: list[str], history: History) -> InputError:
    text = (
        f"the records are of {len(history.sites):,} pharmacies, so each lot needs one in a column "
        "'pharmacy'; or choose the one that holds them with --pharmacy NAME"
    )
    lookup = Lookup.of_sites(history)
    for header in free:
        values = as_text(sheet.frame[header]).drop_nulls().unique()
        if len(values) and all(map(lookup.get, values)) and not words.QUANTITY.within(header):
            text += f". If {with_values(sheet.frame[header])} names them, give"
            return Question(text, headers.flag("pharmacy", header))
    return InputError(text)


def _unmentioned(matches: Matches, history: History) -> list[Message]:
    """Caution about the pharmacies, and the busy drugs, of which the export has no row at all."""
    messages: list[Message] = []
    drugs = {drug for drug, _ in matches.owners.values()}
    sites = {site for _, site in matches.owners.values()}
    if absent := [site for site in history.sites if site not in sites]:
        where = listed(absent, 8) if len(history.sites) > 1 else "any drug of the records"
        text = f"The lots never mention {where}, so those shelves are taken to be EMPTY."
        messages.append(Caution("unlisted_sites", text))
    recent = history.counts[:, -_BUSY_PERIODS:]
    is_listed = pl.Series(history.sites).is_in(list(filter(None, sites))).to_numpy()
    busy = ((recent > 0).all(1) & is_listed[history.site]).nonzero()[0]
    busiest = history.drug[busy[(-recent[busy].sum(1)).argsort(kind="stable")]].tolist()
    if lacking := [
        history.drugs[d] for d in dict.fromkeys(busiest) if history.drugs[d] not in drugs
    ]:
        text = (
            f"The lots never mention {counted(len(lacking), 'drug')} with regular sales, so none "
            f"is taken to be in stock: {listed(lacking, 8)}."
        )
        messages.append(Caution("unlisted_drugs", text))
    return messages
