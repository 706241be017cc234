"""The examples in the README and the docs run, and show what they really give."""

import doctest
import re
import shlex
import shutil
import tomllib

import pytest
from games import EXAMPLES, ROOT

import shelfgame as sg
from shelfgame._game.sweep.grid import read_grid

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language):
    having = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page):
    test = doctest.DocTestParser().get_doctest(
        "".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted > result.failed == 0


@pages_with("console")
def test_command_examples(cli, page):
    for example in "".join(blocks(page, "console")).split("$ shelfgame ")[1:]:
        command, _, shown = example.partition("\n")
        printed = cli(*shlex.split(command)).out
        assert doctest.OutputChecker().check_output(f"{shown}...", printed, doctest.ELLIPSIS)


def test_the_scenario_and_the_grid():
    text = "".join(blocks(ROOT / "docs" / page, "toml")[0] for page in ("files.md", "sweeps.md"))
    scenario = tomllib.loads(text)
    game = sg.Game.from_dict({key: scenario[key] for key in scenario.keys() - {"grid"}})
    assert game.pharmacies[1].max_order == 20
    base = sg.load("examples/scenario9.toml").to_dict()
    assert read_grid(base | {"grid": scenario["grid"]}).games == 2 * 13 * 100


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(
            r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = (page.parent / path).read_bytes().decode(errors="replace")
            headings = [
                re.sub(r"[^\w -]", "", h).lower() for h in re.findall("(?m)^#+ (.*)", target)
            ]
            assert not anchor or anchor.replace("-", " ") in headings, (page.name, path, anchor)
