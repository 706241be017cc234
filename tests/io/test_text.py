"""From bytes to text: code pages, and pipes."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest
from games import EXAMPLES

import shelfgame as sg
from shelfgame._io.text import read_text

FOUND = {
    "cp1252": [
        "Crème;Quantité;Hôpital;Gélule;où;reçu;Maïs;août;Château;boîte;Hélène;à mâcher",
        "Søren;Mængde;Århus",
        "Größe;Stück;10 µg;Aspirin®",
        "Descripción;Año;Nº",
        "Solução;Injeções;Mês;São João;cutânea",
        "Quantità;perché;così;più;però",
        "£5;°C;½ tab;m²;Müller’s",
    ],
    "cp1250": [
        "Datum;Léčivo;Počet",
        "Přípravek;Množství",
        "Měsíc;Lék",
        "Ilość;Żel;Maść",
        "Időszak;Mennyiség;tűző",
        "Količina;Šifra",
        "Cantitate vândută;Soluţie",
    ],
    "cp1257": ["Mēnesis;Zāļu nosaukums", "Zāles;apvalkotās", "Mėnuo;tabletės;Šiaulių"],
    "cp1254": ["Ağrı kesici şurup", "Tarih;Ürün;Satış"],
    "cp1251": ["Дата;Препарат;Количество;Аспирин таблетки;Парацетамол сироп детский"],
}


@pytest.mark.parametrize(("page", "text"), [(p, t) for p, texts in FOUND.items() for t in texts])
def test_spelling_shows_the_code_page(page, text):
    found, (note,) = read_text(text.encode(page), None, "--encoding")
    assert found == text
    assert page in note


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1250", "Měsíc Tečna"),
        ("cp1251", "Аспирин"),
        ("cp932", "日付 商品名"),
        ("cp949", "벳롤낯 긁됫"),
    ],
)
def test_pages_that_fit_are_offered_with_samples(page, text):
    with pytest.raises(sg.InputError, match=re.escape(f"{text!r} with --encoding {page}")):
        read_text(text.encode(page), None, "--encoding")


def test_a_scenario_in_a_code_page(tmp_path):
    scenario = (EXAMPLES / "scenario9.toml").read_text(encoding="utf-8")
    scenario = re.sub(r"(?m)^name = .*", 'name = "Lékárna U Přívozu"', scenario, count=1)
    (tmp_path / "game.toml").write_bytes(scenario.encode("cp1250"))
    with pytest.warns(UserWarning, match="cp1250"):
        assert sg.load(tmp_path / "game.toml").name == "Lékárna U Přívozu"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_ends_the_wait_on_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    code = "import signal; signal.signal(2, signal.default_int_handler)\n"
    code += "from shelfgame._cli import main; main()"
    command = [sys.executable, "-c", code, "analyze", pipe, "--period", "month"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child, pipe.open("w"):
        time.sleep(0.3)
        child.send_signal(signal.SIGINT)
        assert child.wait(20) == 130
