"""Settings files: a run's answers serve the next month's exports."""

import json
import shutil
from pathlib import Path

import pytest
from exports import table

STORED = Path(__file__).parents[1] / "stored" / "0.3"
FLAGS = [
    *("--period", "month", "--shelf-life", "2y", "--service", 0.95, "--pack-size", 10),
    *("--stock", "settings-terms.csv", "--stock-column", "lead_time_days=Wait"),
    *("--pharmacy", "North", "--where", "Type=Sale", "--where", "Type=Return"),
    *("--quantity-column", "Hulk", "--lots-column", "quantity=Free to use"),
    *("--lots-where", "Status=Q1"),
]


@pytest.fixture
def run(cli, file, tmp_path, monkeypatch):
    """Run a command on a month's exports, in their folder, and return its JSON."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED / "settings-terms.csv", tmp_path)
    lines = "{m},North,x,Sale,{q2}", "{m},North,x,Return,{q}", "{m},North,x,Receipt,99"
    file(table("month,site,drug,Type,Hulk", *lines, "{m},South,x,Sale,1"))
    file(
        "site,drug,expiry,Free to use,Status\nNorth,x,2026-06,7,Q1\nNorth,x,2026-06,50,Q2", "l.csv"
    )

    def run(*flags, command="restock"):
        return json.loads(cli(command, "records.csv", *flags, "--json").out)

    return run


def test_the_stored_settings_open(run):
    (drug,) = run("--settings", STORED / "settings.toml", "--lots", "l.csv")["drugs"]
    assert (drug["pharmacy"], drug["on_shelf"]) == ("North", 7)
    terms = {"shelf_life": 24, "service": 0.95, "pack_size": 10}
    assert terms.items() <= drug["terms"].items()
    assert drug["terms"]["lead_time"] == pytest.approx(40 * 12 / 365.25)


def test_saved_settings_give_the_same_run(run, tmp_path):
    first = run(*FLAGS, "--lots", "l.csv", "--save-settings", "s.toml", "-o", "out.csv")
    (tmp_path / "out.csv").unlink()
    assert run("--settings", "s.toml") == first
    assert not (tmp_path / "out.csv").exists()
    saved = (tmp_path / "s.toml").read_text().replace('lots = "l.csv"\n', "")
    assert saved == (STORED / "settings.toml").read_text()


def test_the_command_line_wins(run):
    stored = "--settings", STORED / "settings.toml", "--lots", "l.csv"
    costs = "--shortage-cost", 9, "--outdate-cost", 1, "--pack-size", 1
    (drug,) = run(*stored, *costs, "--lots-where", "Status=Q2", "--lots-column", "expiry=expiry")[
        "drugs"
    ]
    assert (drug["on_shelf"], drug["terms"]["pack_size"], drug["method"]) == (50, 1, "level")
    assert run(*stored, "--where", "type=Sale", command="inspect")["demand"][0]["total"] == 240
    assert run(*stored, "--where", "drug=x", command="inspect")["demand"][0]["total"] == 120


def test_one_file_serves_every_command(run):
    run(
        *FLAGS,
        "--lots",
        "l.csv",
        "--today",
        "2024-07-01",
        "--save-settings",
        "s.toml",
        command="inspect",
    )
    assert run("--settings", "s.toml", command="inspect")["today"] == "2025-01-01"
    assert run("--settings", "s.toml", "--replay", "--warm-up", 6)["warm_up"] == 6
    Path("settings-terms.csv").write_text("drug,Wait,outdate_cost\nx,40,1\n")
    found = run("--settings", "s.toml", "--rival-scale", 1, "--shortage-cost", 2, command="analyze")
    assert found["drugs"][0]["mean_demand"] == [10, 10]


def test_any_text_is_kept_as_it_is(run, file):
    file(table('month,drug,"a ""b"" \\ é\x7f",qty', "{m},x,=,{q}"))
    flags = "--period", "month", "--where", 'a "b" \\ é\x7f=='
    first = run(*flags, "--save-settings", "s.toml", command="inspect")
    assert run("--settings", "s.toml", command="inspect") == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('shelf-lfie = "2y"', "there is no flag 'shelf-lfie'; did you mean 'shelf-life'"),
        ('pack-size = "ten"', "pack-size: 'ten' is not a valid integer"),
        ('where = ["Type"]', "write it as COLUMN=VALUE"),
        ('period = ["week", "month"]', "period takes"),
        ("period = ", "not valid TOML"),
    ],
)
def test_bad_settings(cli, file, text, message):
    refused = cli("restock", "records.csv", "--settings", file(text, "s.toml"), status=2).err
    assert "s.toml: " in refused
    assert message in refused


def test_a_run_that_fails_keeps_the_earlier_settings(cli, file, run):
    earlier = file('period = "week"', "s.toml")
    cli("restock", "records.csv", "--period", "month", "--save-settings", earlier, status=2)
    assert earlier.read_text() == 'period = "week"'
