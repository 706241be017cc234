"""Synthetic exports, and short ways to read them and to follow a refusal's advice."""

import ast
import re
import shlex
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import shelfgame as sg
from shelfgame._advice.inspect.api import inspect
from shelfgame._core.flags import as_arguments
from shelfgame._records.messages import cautions_in
from shelfgame._records.options import Reading
from shelfgame._records.read import Files, Needs, read_inputs
from shelfgame._records.stock.terms import Terms

CASES = Path(__file__).parents[1] / "cases" / "records"
EXPORTS = CASES.with_name("exports")
STEADY = [10, 12, 9, 11, 10, 8, 12, 10, 9, 11, 10, 8]


def table(header, *lines):
    """A year of CSV. A line is a pattern in the month `m` and sales `q`, or (pattern, months)."""
    rows = [
        pattern.format(m=f"2024-{month:02}", n=month, q=q, q2=2 * q, q3=3 * q)
        for month, q in enumerate(STEADY, 1)
        for pattern, months in (each if isinstance(each, tuple) else (each, None) for each in lines)
        if months is None or month in months
    ]
    return "\n".join([header, *rows]) + "\n"


def read(source, sites=1, period="month", **options):
    """The history of some records, for a command that needs so many sites."""
    needs = Needs(sites=sites, replay=options.pop("by_day", False))
    return read_inputs(Files(source), Reading(period=period, **options), Terms(), needs).history


def rates(history):
    """The demand in a period in which all of it is seen, for each series."""
    return history.counts.sum(-1) / np.maximum(history.known.sum(-1), 1e-9)


def said(history):
    return " ".join(message.text for message in history.account.messages)


def cautions(history):
    return cautions_in(history.account.messages)


def refusal(source, **options):
    with pytest.raises(sg.InputError) as error:
        read(source, **options)
    return str(error.value)


def final_flags(message):
    """The flags with which a message ends, as a shell would split them."""
    value = r"""(?:"[^"]*"|'[^']*'|[^\s"';]+)"""
    flags = rf"(?:--pharmacies {value} {value}|--[a-z-]+ {value})"
    return shlex.split(re.search(rf"{flags}(?: {flags})*$", message)[0])


def as_options(flags):
    starts = [n for n, word in enumerate(flags) if word.startswith("--")]
    return as_arguments(flags[a:b] for a, b in pairwise([*starts, len(flags)]))


def final_arguments(message):
    """The arguments with which a message ends, as Python would read them."""
    for start in re.finditer(r"\b[a-z_]+=", message):
        with suppress(SyntaxError, ValueError):
            call = ast.parse(f"f({message[start.start() :]})", mode="eval").body
            return {each.arg: ast.literal_eval(each.value) for each in call.keywords}
    raise AssertionError(f"no arguments end {message!r}")


def follow(source, **options):
    """Expect a refusal, and read again with the flags that it ends with."""
    return read(source, **options | as_options(final_flags(refusal(source, **options))))


def settle(records, **options):
    """Inspect some files, with the arguments that a refusal ends with. Return that refusal too."""
    options = {"period": "month"} | options
    try:
        return inspect(records, **options), None
    except sg.InputError as error:
        question = str(error)
    answers = final_arguments(question)
    for name in answers.keys() & options.keys():
        if isinstance(answers[name], dict):
            answers[name] |= options[name]
    return inspect(records, **options | answers), question


def stock_of(found, status="on shelf"):
    """The units of each drug at each pharmacy, in an inspection's lots."""
    totals = {}
    for lot in found.lots().filter(status=status).iter_rows(named=True):
        owner = lot["drug"], lot["pharmacy"]
        totals[owner] = totals.get(owner, 0) + lot["quantity"]
    return totals


def demand_of(found):
    return {(row["drug"], row["pharmacy"]): row["history"] for row in found.to_dict()["demand"]}
