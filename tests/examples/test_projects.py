"""Follow the tutorial on projects, and compare what it shows with what the commands print."""

import re
import runpy
import shlex
import shutil
import sys
from itertools import product

import numpy as np
import pandas as pd
from problems import ROOT

from mmkp.cli import main

PAGE = (ROOT / "docs" / "tutorial-projects.md").read_text(encoding="utf-8")


def test_the_commands_print_what_the_tutorial_shows(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    printed = []
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", PAGE, re.DOTALL):
        if kind == "text":
            assert set(block.splitlines()) <= set(printed)
            continue
        program, *arguments = shlex.split(block)
        if program == "mmkp":
            assert main(arguments) == 0
        else:
            monkeypatch.setattr(sys, "argv", arguments)
            runpy.run_path(arguments[0])
        printed = capsys.readouterr().out.splitlines()
    assert {path.name for path in tmp_path.glob("*.png")} == {"totals.png", "both.png"}
    assert (tmp_path / "plan.xlsx").exists()


def test_the_tutorials_answers_are_those_of_brute_force():
    table = pd.read_csv(ROOT / "examples" / "projects-rules.csv", index_col="project").drop("budget")
    x = pd.DataFrame(product((0, 1), repeat=12), columns=table.index)
    x = x[
        (x @ table["cost 2027"] <= 500)
        & (x @ table["cost 2028"] <= 230)
        & (x["Warehouse"] + x["Second production line"] <= 1)
        & (x["Online shop"] <= x["Customer portal"])
        & (x["Export office"] <= x["Online shop"])
        & (x["Staff training"] == 1)
    ]
    totals = np.array(x @ table[["boom", "flat", "recession", "inflation"]], dtype=int)
    best = (totals.min(axis=1).max(), (totals.max(axis=0) - totals).max(axis=1).min())
    assert tuple(map(int, re.findall(r"^value +(\d+)", PAGE, re.MULTILINE))) == (*best, best[0])
