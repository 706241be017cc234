"""`inspect`: what was read, in every form."""

import json
import re

import polars as pl
import pytest
from exports import STEADY, inspect, table
from games import EXAMPLES

import shelfgame as sg
from shelfgame._advice.report import for_python

RECORDS = EXAMPLES / "synthetic-dispensing.csv"
FILES = {"stock": EXAMPLES / "synthetic-terms.csv", "lots": EXAMPLES / "synthetic-lots.csv"}


def test_every_column_of_every_file_is_listed_once():
    columns = inspect(RECORDS, period="month", **FILES).columns()
    for name, path in {"records": RECORDS, **FILES}.items():
        own = columns.filter(file=name)
        assert own["column"].to_list() == path.read_text().partition("\n")[0].split(",")
        assert own["why"].str.len_chars().min() > 0
    assert columns.filter(file="stock", column="lead_time")["why"][0].endswith("counts periods")


def test_the_frames_give_the_same_orders_as_the_files():
    found = inspect(RECORDS, period="month", **FILES)
    direct = sg.restock(RECORDS, period="month", **FILES).to_frame()
    again = sg.restock(found.demand(), period="month", stock=found.terms(), lots=found.lots())
    figures = "drug", "pharmacy", "order", "on_shelf", "on_its_way"
    assert again.to_frame().select(figures).equals(direct.select(figures))


def test_an_unknown_period_has_no_quantity(file):
    lines = ("{m},x,{q}", range(2, 13)), ("{m},x,NA", [1])
    demand = inspect(file(table("month,drug,qty", *lines)), period="month").demand()
    assert demand["quantity"].to_list() == [None, *STEADY[1:]]
    assert (demand["known"].to_list(), demand.schema["period"]) == ([0] + [1] * 11, pl.Date)


def test_every_form_keeps_text_as_text(cli, file, tmp_path):
    records = file(table("month,drug,qty,<u>", "{m},<script>,{q},{q2}{n}", "{m},=1+1,1,3"))
    lots = file("drug,lot,qty,expiry\n<script>,<i>,5,9999-12-31\n", "lots.csv")
    command = "inspect", records, "--period", "month", "--lots", lots
    out = cli(*command).out
    assert out.startswith("The lots never mention 1 drug")
    assert all(text in out for text in ("--quantity-column", "<script>", "never", "120"))
    for suffix in "html", "csv", "json":
        cli(*command, "-o", tmp_path / f"out.{suffix}")
    page = (tmp_path / "out.html").read_text()
    assert "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script", "<i>", "<u>"))
    assert "\n'=1+1," in (tmp_path / "out.csv").read_text()
    assert json.loads((tmp_path / "out.json").read_text()) == json.loads(
        cli(*command, "--json").out
    )


def test_python_is_offered_arguments_and_the_command_flags(file, cli):
    records = file("month,drug,qty\n2024-01,x,5\n2024-02,x,6\n")
    rows = "9,OK,N", "5,It's new,N", "1,Low,Y"
    text = "\n".join(["drug,expiry,qty,Lot status,Odd mark", *(f"x,2026-06,{r}" for r in rows)])
    lots = file(text, "lots.csv")
    command = "inspect", records, "--period", "month", "--lots", lots
    assert '--lots-where "Lot status=Low" --lots-where' in cli(*command, status=2).err
    with pytest.raises(sg.InputError, match=r"lots_where=\{'Lot status': \['Low', 'OK'\]\}$"):
        sg.inspect(records, period="month", lots=lots)

    found = sg.inspect(records, period="month", lots=lots, lots_where={"Lot status": "*"})
    for shown in str(found), " ".join(found.columns()["why"]):
        assert "lots_where={'Odd mark': ['N']}" in shown
        assert not re.search("--[a-z]", shown)
    cautions = cli(*command, "--lots-where", "Lot status=*").out.partition("\n\n")[0]
    assert '--lots-where "Odd mark=N"' in cautions


@pytest.mark.parametrize(
    ("text", "reworded"),
    [
        ("give --pharmacies 'A $' B from", "give pharmacies=['A $', 'B'] from"),
        (
            "--from and --to move it; --to 2024-01-31.",
            "`start` and `end` move it; end='2024-01-31'.",
        ),
        ("(--stock), or --wide;", "(`stock`), or wide=True;"),
        ("--lots-column a= --lots-column b=C, or", "lots_columns={'a': '', 'b': 'C'}, or"),
        ("""--drug-column 'a'"'"'s $'""", '''drug_column="a's $"'''),
    ],
)
def test_flags_as_arguments(text, reworded):
    assert for_python(text) == reworded
