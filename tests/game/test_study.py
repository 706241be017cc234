"""`shelfgame study`, and the figures."""

import csv
import json
import re
from dataclasses import replace
from itertools import combinations

import pytest
from games import EXAMPLES, cases, thesis_game
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import shelfgame as sg
from shelfgame._game.study import figures, results, scenarios


@pytest.mark.parametrize("name", ["poisson", "uniform"])
def test_the_study_holds_the_thesis_s_games_and_tables(name):
    for ours, case in zip(scenarios.DESIGNS[name]().scenarios, cases(f"{name}_study"), strict=True):
        assert replace(ours.game, name=None) == sg.Game.from_dict(case["game"])
        assert json.loads(json.dumps([row._asdict() for row in ours.printed])) == case["printed"]


def test_mismatches_are_shown(cli):
    text = cli("study", "uniform").out
    assert "Scenario 4.1, cost of pharmacy 2: printed 37.04, not reproduced (27.35)" in text
    (only,) = json.loads(cli("study", "poisson", "--json").out)["mismatches"]
    assert (only["scenario"], only["quantity"], only["printed"]) == ("9", "outdates", 0.1)


def test_the_report(cli, tmp_path):
    cli("study", "poisson", "-o", tmp_path / "new")
    page = (tmp_path / "new" / "poisson.html").read_text(encoding="utf-8")
    assert re.findall(r"Figure 4\.(\d+)", page) == [str(n) for n in range(11, 26)]
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert len(list(tmp_path.glob("new/*.png"))) == 16
    with (tmp_path / "new" / "poisson-welfare.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["joint_order_1"], first["order_1"]) == ("4", "5")


@pytest.mark.parametrize("name", ["poisson", "uniform"])
def test_no_labels_overlap(name):
    plates = figures.plates(results.run(scenarios.DESIGNS[name]()))
    for plate in (plate for plate in plates if plate.section == "Comparisons"):
        figure = plate.draw()
        renderer = FigureCanvasAgg(figure).get_renderer()
        for ax in figure.axes:
            for text in ax.texts:
                text.update_positions(renderer)
            boxes = [Text.get_window_extent(text, renderer) for text in ax.texts]
            assert len(boxes) >= 5
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), plate.stem


def test_plots_draw_on_the_given_axes():
    ax = Figure().add_subplot()
    assert sg.plot.response_curves(thesis_game(), "published", ax=ax) is ax
    assert ax.lines[-1].get_xydata().tolist() == [[1, 5], [2, 4]]
    ax = sg.plot.cost_curve(thesis_game(), pharmacy=1, ax=Figure().add_subplot())
    assert ax.lines[-1].get_xydata().tolist() == [[4, pytest.approx(0.9005050789292091)]]


@pytest.mark.parametrize(("example", "suffix"), [("mixed", "svg"), ("uniform", "pdf")])
def test_solve_draws_and_exports_any_game(cli, tmp_path, example, suffix):
    path = tmp_path / "game.toml"
    text = (EXAMPLES / f"{example}.toml").read_text()
    path.write_text(text.replace('name = "', 'name = "$<script>^$ '))
    plot, nfg = tmp_path / f"game.{suffix}", tmp_path / "game.nfg"
    extras = "--joint-optimum", "--substitution-value", "--json"
    document = json.loads(cli("solve", path, "--plot", plot, "--nfg", nfg, *extras).out)
    assert document["joint_optimum"]["price_of_anarchy"] >= 1
    assert min(document["substitution_value"]["savings"][0]) > 0
    assert nfg.read_text().startswith("NFG 1 R")
    assert b"<script>" not in re.sub(rb"<!--.*?-->", b"", plot.read_bytes())


def test_letters_that_the_font_lacks_give_one_plain_warning(cli, tmp_path):
    scenario = (EXAMPLES / "scenario9.toml").read_text().replace("Small", "\u85ac\u5c40")
    (path := tmp_path / "game.toml").write_text(scenario, encoding="utf-8")
    with pytest.warns(UserWarning, match="font lacks") as caught:
        cli("solve", path, "--plot", tmp_path / "game.png")
    assert len(caught) == 1


def test_a_comparison_takes_only_lists_of_solutions():
    game = sg.load(EXAMPLES / "scenario9.toml")
    for groups in {"a": sg.solve(game)}, [sg.solve(game)], {"a": [game]}:
        with pytest.raises(sg.InputError, match="lists of solutions"):
            sg.plot.comparison(groups)


def test_one_bad_output_leaves_no_other(cli, tmp_path):
    outputs = "--nfg", tmp_path / "a.nfg", "--plot", tmp_path / "a.gif"
    assert ".png" in cli("solve", EXAMPLES / "scenario9.toml", *outputs, status=2).err
    assert not list(tmp_path.iterdir())
