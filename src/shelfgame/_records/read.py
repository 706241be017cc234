"""From records to a history."""

from typing import Literal

import numpy as np

from shelfgame._records import counting
from shelfgame._records.history import Account, History
from shelfgame._records.options import Reading
from shelfgame._records.records import read_records
from shelfgame._tables.read import reading
from shelfgame._tables.sheet import Options


def read_history(source: object, options: Reading, sites: Literal[1, 2] | None) -> History:
    """Read the records of one site or of two; with None, of those named, or else of all."""
    period = counting.parse_period(options.period)
    start = counting.parse_day("--from", options.start)
    end = counting.parse_day("--to", options.end, last=True)
    sources = list(source) if isinstance(source, list | tuple) and source else [source]
    with reading(sources[0] if len(sources) == 1 else None, "records"):
        read = read_records(
            sources,
            {
                "date": options.date_column,
                "pharmacy": options.pharmacy_column,
                "drug": options.drug_column,
                "quantity": options.quantity_column,
            },
            options.pharmacies,
            sites=sites,
            where=options.where,
            wide=options.wide,
            date_format=options.date_format,
            options=Options(options.encoding, options.decimal, options.sheet),
        )
        counted = counting.count(read, period, start, end, common=sites is not None)
    rows = {"used": counted.used_rows, "outside_window": counted.outside_rows, **read.left_out}
    rows["total"] = sum(rows.values())
    notes = read.notes + counted.notes
    return History(
        counted.drugs,
        read.pharmacies,
        counted.counts,
        np.ones(counted.counts.shape, np.float32),
        period,
        counted.edges,
        read.sales.names,
        {drug: [("several_products", text)] for drug, text in read.sales.mixed.items()},
        Account(rows, read.problems, read.sales.cautions, notes, read.drug_column),
    )
