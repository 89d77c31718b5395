"""The LaTeX tables, set by TeX itself where it is installed."""

import math
import re
import shutil
import subprocess

import pytest

from mmkp.study.reports.censoring import Censoring
from mmkp.study.reports.latex import to_latex
from mmkp.study.reports.statistics import Effect, Ratio
from mmkp.study.reports.tables import Table, narrow_effects_table

NAMES = [
    "reduced-cost",
    "cardinality+reliability:candidates=16,rounds=25,threshold=4, best-estimate, k=100",
    "uncorrelated-n20000-s1000-r0.333333-d0.9-seed12345 (data/set_II/instance_0001.json)",
    "W" * 70,
    "mammoth_" * 9,
    r"[*]\x{5%}&$#~^<>|--`é",
]


def tables():
    wide, bound = Ratio(1.2e-5, 1.1e-5, 1.3e-5), Ratio(12345.0, 0.00123, math.inf)
    counts, censoring = {"nodes": bound, "core_nodes": wide}, Censoring(24000, 12000)
    summary = [
        "Configuration",
        "Proved",
        "Failed",
        "Seconds",
        "Nodes",
        "Core nodes",
        "Mean gap %",
        "Max gap %",
    ]
    instances = ["Instance", "Fastest proof", "Seconds", "Proved", "Best value", "Best bound"]
    for name in NAMES:
        yield narrow_effects_table([Effect(name, name, -120, wide, None, 1200, 0, counts, censoring, True)])
        numbers = ["1200/2400", "10", "0.00123", "123456789", "123456789", "0.000123", "100"]
        yield Table(summary, [[name, *numbers]], lower_bounds=frozenset({(0, 3)}))
        for value in ("695", "-1.2345678901234567e-100"):
            yield Table(instances, [[name, name, "0.00123", "120/120", value, value]], 2)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_tables_fit_a_plain_article(size, tmp_path):
    head = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    (tmp_path / "a.tex").write_text("\n\n".join([head, *map(to_latex, tables()), r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "a.tex"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120
    )
    assert done.returncode == 0, done.stdout
    assert re.findall(r"Overfull \\hbox.*", done.stdout) == []


@pytest.mark.parametrize("name", NAMES[:4])
def test_a_wrapped_name_loses_nothing(name):
    latex = to_latex(Table(["Name", "Value"], [[name, "1" * 40]]))
    assert ("{@{\\extracolsep{\\fill}}p{" in latex) == (name != NAMES[0])
    assert name in re.sub(r"\\allowbreak{}|\\penalty500{}", "", latex).replace(r"\_", "_")
