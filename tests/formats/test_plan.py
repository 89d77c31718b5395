"""The answer as a workbook."""

import openpyxl
import pytest

import mmkp
from mmkp.cli import main

TABLE = """id,project,cost,staff,boom,slump,owner,quantity
007,=1+1,40,3,90,20,=HYPERLINK(A1),2
8,Dam,60,2,50,110,Kim\x07 Lee,1
9,Well,30,4,70,40,,1
,budget,150,9,,,,
"""


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return [[[cell for cell in row if cell is not None] for row in sheet.values] for sheet in book]


def test_the_workbook_has_the_users_columns_and_the_summary(tmp_path):
    (tmp_path / "in.csv").write_text(TABLE)
    assert (
        main(["solve", str(tmp_path / "in.csv"), "--solutions", "2", "-o", str(tmp_path / "plan.XLSX")]) == 0
    )
    plan, summary = sheets((tmp_path / "plan.XLSX").rename(tmp_path / "out.xlsx"))
    assert plan == [
        ["chosen", "chosen in no. 2", *TABLE.split("\n")[0].split(",")],
        [1, 2, "007", "=1+1", 40, 3, 90, 20, "=HYPERLINK(A1)", 2],
        [1, 1, 8, "Dam", 60, 2, 50, 110, "Kim\ufffd Lee", 1],
        [1, 0, 9, "Well", 30, 4, 70, 40, 1],
    ]
    for row in (["status", "optimal"], ["boom", 210], ["slump", 170], ["cost", 130, 150], ["staff", 9, 9]):
        assert row in summary
    assert [2, 150, "yes", 140, 230, 150] in summary


def test_an_instance_from_python_and_one_without_a_solution(tmp_path):
    instance = mmkp.Instance(
        [[3, 5]], [2, 3], 4, constraints=[mmkp.Constraint.at_least(2, [0, 1], name="-both")]
    )
    mmkp.write_plan(instance, result := mmkp.solve(instance), tmp_path / "plan.xlsx")
    plan, summary = sheets(tmp_path / "plan.xlsx")
    assert plan[0][-3:] == ["weight", "scenario 0", "-both"] and ["status", "infeasible"] in summary
    assert ["-both: at least 2"] in summary
    with pytest.raises(mmkp.InputError, match="other data"):
        mmkp.write_plan(mmkp.Instance([1], [1], 1), result, tmp_path / "other.xlsx")


def test_the_table_itself_is_never_overwritten(tmp_path, capsys):
    book = openpyxl.Workbook()
    for row in (["item", "cost", "a"], ["A", 1, 2], ["budget", 1]):
        book.active.append(row)
    book.save(path := tmp_path / "mine.xlsx")
    assert (
        main(["solve", str(path), "-o", str(path)]) == 2 and "it is the instance" in capsys.readouterr().err
    )
