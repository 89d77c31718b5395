import csv
import io

import pytest

from mmkp.study.reports.export import to_csv, to_latex, to_markdown, to_text
from mmkp.study.reports.tables import Table


@pytest.mark.parametrize(
    ("name", "csv_cell", "markdown", "latex"),
    [
        ("<script>", "<script>", "&lt;script&gt;", r"\textless{}script\textgreater{}"),
        ("=1+1", "'=1+1", "=1+1", "=1+1"),
        ("-2--3", "'-2--3", "-2--3", "-2-{}-3"),
        (" @a;+b", "' @a;'+b", " @a;+b", " @a;+b"),
        ("a|b_c", "a|b_c", r"a\|b\_c", r"a\textbar{}b\_c"),
        (r"\x{5%}&$", r"\x{5%}&$", r"\\x{5%}&amp;\$", r"\textbackslash{}x\{5\%\}\&\$"),
        ("[a](b)", "[a](b)", r"\[a\](b)", "{[}a{]}(b)"),
        ("a,\nb", r"a,\nb", r"a,\\nb", r"a,\textbackslash{}nb"),
    ],
)
def test_names_stay_text(name, csv_cell, markdown, latex):
    text = to_csv(["name", "value", "gap"], [{"name": name, "value": -5, "gap": None}])
    assert list(csv.reader(io.StringIO(text))) == [["name", "value", "gap"], [csv_cell, "-5", ""]]
    table = Table(["n", "Nodes"], [[name, "12345"]])
    assert to_markdown(table).splitlines()[2] == f"| {markdown} | 12345 |"
    assert f"\n{latex} & 12345 \\\\\n" in to_latex(table)


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert to_csv(["a"], [{"a": "é"}]) == "\ufeffa\né\n"


def test_text_cannot_steer_a_terminal():
    assert to_text(Table(["Name", "Nodes"], [["\x1b[2J", "7"]])) == "Name     Nodes\n\\x1b[2J      7"
