"""Budgets and rules in every format."""

import csv
import io
import json
import os
import re
from pathlib import Path

import highspy
import numpy as np
import openpyxl
import pytest
from problems import ROOT
from ruled import case

import mmkp
from mmkp import Constraint, Instance

SAMPLES = Path(__file__).parents[1] / "samples"
MANUAL = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "rules.md").read_text(), re.DOTALL))
NAMES = ["Warehouse", "Shop", "Line", "Portal"]
RULES = [
    Constraint.budget([40, 30, 120, 15], 170, name="cost 2028"),
    Constraint.at_most(1, ["Warehouse", "Line"]),
    Constraint.requires("Shop", "Portal"),
]


def projects(*constraints, **rules):
    profits = {"boom": [310, 190, 620, 85], "recession": [-40, 110, -130, 50]}
    return Instance(profits, [120, 80, 210, 40], 350, item_names=NAMES, constraints=constraints, **rules)


def table(heading, cells, *last_rows):
    """The projects with one more column."""
    rows = ["Warehouse,120,310,-40", "Shop,80,190,110", "Line,210,620,-130", "Portal,40,85,50"]
    body = [f"{row},{cell}" for row, cell in zip(rows, cells.split("|"), strict=True)]
    return "\n".join([f"project,cost,boom,recession,{heading}", *body, *(last_rows or ["budget,350"])])


def everything_of(instance):
    names = (instance.item_names or None, instance.scenario_names, instance.weight_name)
    return instance.fingerprint, *names, sorted(str(row.name) for row in instance.constraints)


def test_the_manuals_examples_agree(load, capsys):
    exec(MANUAL["python"], {})
    assert MANUAL["python"].endswith(f"# {capsys.readouterr().out}")
    common = {"offsets": [0, -200], "include": ["Portal"]}
    assert load(MANUAL["json"]).fingerprint == projects(*RULES, **common).fingerprint
    read = load(MANUAL["csv"])
    assert read.fingerprint == projects(*RULES, Constraint([6, 4, 15, 0], 10), **common).fingerprint
    assert (read.weight_name, read.scenario_names) == ("cost 2027", ("boom", "recession"))
    assert sum(note.startswith("rule from") for note in read.notes) == 5


def test_transposed_tables_and_workbooks_state_rules_alike(load):
    rows = [row + [""] * (9 - len(row)) for row in csv.reader(io.StringIO(MANUAL["csv"]))]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([int(cell) if cell.lstrip("-").isdigit() else cell or None for cell in row])
    book.save(saved)
    turned = "\n".join(map(",".join, zip(*rows, strict=True)))
    expected = everything_of(load(MANUAL["csv"]))
    assert everything_of(load(saved.getvalue())) == expected
    assert everything_of(load(turned, weight_row="cost 2027")) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("staff", "40|30|120|15", "Budget (k€),350,,,170"), projects(RULES[0])),
        ("Limit,350,,,170\n" + table("staff", "40|30|120|15", ""), projects(RULES[0])),
        (table("staff", "40|30|120|15", "capacity,350", "at most,,,,170"), projects(RULES[0])),
        (
            table("CO2", '"1,5"|-2||0', "budget,350", "exactly,,,,1"),
            projects(Constraint([1.5, -2, 0, 0], 1, 1)),
        ),
        (table("Mutually exclusive", "Site||site |"), projects(RULES[1])),
        (table("exclusive", "1||1|"), projects(RULES[1])),
        (table("region", "north||north|", "budget,350,,,1"), projects(RULES[1])),
        (table("group", "north||north|", "budget,350", "max,,,,1"), projects(RULES[1])),
        (table("staff", "40|30|120|15", "budget,350,,,", "budget,,,,170"), projects(RULES[0])),
        (table("2028", "40|30|120|15", "budget,350,,,170").replace("cost", "2027"), projects(RULES[0])),
        (table("conflicts with", "Line||Warehouse|"), projects(RULES[1])),
        (table("at least 2 of", "x|x|x|"), projects(Constraint.at_least(2, [0, 1, 2]))),
        (table("Depends on", "-|portal|none|"), projects(RULES[2])),
        (table("requires,ID", ",P1|P4,P2|,P3|,P4"), projects(RULES[2])),
        (table("needs", '|"Portal, Line"||'), projects(RULES[2], Constraint.requires(1, 2))),
        (table("must be", "IN||out.|"), projects(include=[0], exclude=[2])),
        (table("Mandatory?", "no|yes|no|no"), projects(include=[1])),
        (table("exclude", "|1||"), projects(exclude=[1])),
        (table("", "|||", "budget,350", "Baseline,,5,-0.5"), projects(offsets=[5, -0.5])),
        (table("group", "a|a|b|b"), projects()),
        (table("requires", "a permit|||a permit"), projects()),
    ],
)
def test_spellings_in_a_table(load, text, expected):
    assert load(text).fingerprint == expected.fingerprint


def test_words_for_rules_may_still_name_items_and_scenarios(load, tmp_path):
    read = load("item,weight,exclusive,needs\nAt most,1,50,60\nOffset,2,70,80\ncapacity,2")
    assert (read.is_plain, read.item_names, len(read.profits)) == (True, ("At most", "Offset"), 2)
    plain = Instance([[1, 0], [0, 1]], [1, 1], 1, scenario_names=["must", "at most 1 of"])
    mmkp.write(plain, tmp_path / "plain.csv")
    assert everything_of(mmkp.read(tmp_path / "plain.csv")) == everything_of(plain)


def test_a_rule_in_the_middle_of_a_large_table_is_not_missed(load):
    rows = [f"p{j},{j % 7 + 1},{j % 11 + 20},{'p3' if j == 200 else ''}" for j in range(400)]
    (rule,) = load("\n".join(["item,weight,profit,requires", *rows, "capacity,50"])).constraints
    assert (rule.A[200], rule.A[3]) == (1, -1)


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (
            table("requires", "|Portl||"),
            "row 3, column 'requires': no item .* mean 'Portal'",
            {"ignore_columns": 5},
        ),
        (table("requires", "|Portal or Line||"), "no item is named", {"ignore_columns": 5}),
        (table("requires", "|Shop||"), "names itself", {"ignore_columns": 5}),
        (table("must be", "|maybe||"), "row 3, .*'maybe' is not clear", {"ignore_columns": 5}),
        (table("include", "yes|no||"), "'no' is not clear", {"ignore_columns": 5}),
        (
            table("staff", "1|2|n/a|4", "budget,350,,,5"),
            "row 4, column 'staff': 'n/a'",
            {"ignore_columns": 5},
        ),
        (
            table("staff", "1|2|3|4", "budget,350,,,5", "at most,,,,6"),
            "both say 'at most'",
            {"ignore_rows": 7},
        ),
        (table("staff", "1|2|3|4", 'budget,350,,,"1,500"'), "could be 1500 or 1.5", {"decimal": "point"}),
        (table("risk", "1%|2%|3%|4%", "budget,350,,,5"), "'1%'|'4%'", {"percent": "points"}),
        (
            "project,cost,staff,boom\n" + "".join(f"{name},1,2,30\n" for name in NAMES) + "budget,1,500",
            "several numbers",
            {"ignore_rows": 6, "capacity": 9},
        ),
        (
            table("NPV", "1|5|3|9", "budget,350", "at least,,,,5"),
            "sounds like a scenario",
            {"scenario_columns": "3,4,5"},
        ),
    ],
)
def test_a_doubtful_rule_is_refused_with_the_option_that_settles_it(load, refusal, text, message, options):
    said = refusal(text)
    assert re.search(message, said)
    assert "--" + next(iter(options)).replace("_", "-") in said
    assert load(text, **options).item_names == tuple(NAMES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "item,weight,scenario,profit,must\na,1,dry,5,yes\na,1,wet,6,\nb,2,dry,7,\nb,2,wet,9,\ncapacity,2",
            "cannot state",
        ),
        ("# mmkp table version 3\nitem,weight,boom\na,1,2\nat most,1,", "version is '3'"),
        (table("staff", "1|2|3|4", "budget,350,,,5", "offset,,1,2,3"), "only a scenario can have an offset"),
        (table("staff", "1|2|3|4", "at most,350,,,five"), "row 6, column"),
    ],
)
def test_tables_that_no_option_settles(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            {"constraints": [{"items": [0], "at_mots": 1}]},
            "constraints[0]: unknown key 'at_mots'. Did you mean 'at_most'",
        ),
        ({"constraints": [{"items": [0]}]}, "a constraint looks like"),
        ({"constraints": [[1, 1]]}, "expected an object"),
        ({"constraints": [{"coefficients": [1, "many"], "at_most": 1}]}, "A[1] is 'many'"),
        ({"include": ["z"]}, "include: no item is named 'z'"),
        ({"format": "mmkp-instance", "version": 3, "constraints": []}, "version is '3'"),
    ],
)
def test_bad_rules_in_json(refusal, rules, message):
    assert message in refusal(json.dumps({"profits": [1, 2], "weights": [1, 1], "capacity": 2} | rules))


def test_rules_in_an_archive_from_numpy(load):
    expected, stream = projects(RULES[0], offsets=[1, 2], exclude=[3]), io.BytesIO()
    arrays = {"profits": expected.profits, "weights": expected.weights, "capacity": 350}
    np.savez(stream, **arrays, A=[[40, 30, 120, 15]], ub=[170], offsets=[1, 2], exclude=[3])
    assert load(stream.getvalue()).fingerprint == expected.fingerprint


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "npz"])
def test_nothing_is_lost_in_converting(tmp_path, suffix):
    odd = ["=1+1", "at most", "requires", "2028", "Total", "a; b", "'x", "budget", "NPV é"]
    rules = [
        Constraint(np.eye(9)[j] * 1.234, None if j else -1, 2 if j % 2 else None, name)
        for j, name in enumerate(odd)
    ]
    links = [Constraint.requires(0, 4), Constraint.requires(0, 1), Constraint.requires(7, 6)]
    instances = [
        Instance(
            np.eye(9),
            range(9),
            9,
            item_names=odd,
            scenario_names=odd,
            constraints=rules + links,
            weight_name="2027",
        ),
        Instance(np.eye(9), range(9), 9, item_names=[n.replace(";", ",") for n in odd], constraints=links),
        Instance([3, 4], [1, 2], 3, constraints=[Constraint.requires(0, 1)], exclude=[1]),
        Instance(np.zeros((1, 0)), [], 0, offsets=[-1]),
        *(case(seed).instance for seed in range(12)),
    ]
    for number, instance in enumerate(instances):
        mmkp.write(instance, tmp_path / f"{number}.{suffix}")
        found, expected = everything_of(mmkp.read(tmp_path / f"{number}.{suffix}")), everything_of(instance)
        # A table always names its scenarios.
        assert found == (*expected[:2], expected[2] or found[2], *expected[3:]), number
    assert (
        not re.search(r"(^|[,\t])=", (tmp_path / f"0.{suffix}").read_text(errors="ignore")) or suffix == "npz"
    )


@pytest.mark.parametrize("name", ["version-2.json", "version-2.npz", "version-2.csv"])
def test_stored_samples_of_version_2(name):
    expected = projects(*RULES, offsets=[0, -200], include=[3], weight_name="cost 2027")
    stored = mmkp.read(SAMPLES / name)
    assert everything_of(stored) == everything_of(expected)
    assert stored.fingerprint == "f59dd82ef4fceb75f71d35f32ef49382572b9e2be6dec35a6eea5abdbf3aa138"


def test_version_2_is_written_only_when_needed(tmp_path):
    for version, instance in ((1, projects(offsets=[0, 0])), (2, projects(exclude=[0]))):
        mmkp.write(instance, tmp_path / "file.json")
        mmkp.write(instance, tmp_path / "file.csv")
        assert json.loads((tmp_path / "file.json").read_text())["version"] == version
        # Without this row, and with a row of limits that is no item, a reader of version 1 must refuse.
        assert ("capacity,350" in (tmp_path / "file.csv").read_text()) == (version == 1)


@pytest.mark.parametrize("objective", ["max-min", "regret"])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs_finds_the_same_optimum_in_the_exported_model(tmp_path, suffix, objective):
    path = tmp_path / f"model.{suffix}"
    for seed in range(20):
        known, highs = case(seed), highspy.Highs()
        mmkp.write(known.instance, path, objective=objective)
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        if known.totals:
            assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            assert highs.getObjectiveValue() == pytest.approx(known.optimum(objective), abs=1e-5), seed
        else:
            assert "nfeasible" in highs.modelStatusToString(highs.getModelStatus()), seed


def test_a_data_file_cannot_hold_an_objective(tmp_path):
    with pytest.raises(mmkp.InputError, match="only lp and mps"):
        mmkp.write(projects(), tmp_path / "file.json", objective="regret")


def test_or_library_layout_with_several_rows(load):
    second = load(
        " 2\n 2 1 0\n 1 1\n 1 1\n 1\n 3 2 0\n 5 6\n 7\n 1 2 3 3 2 1\n 4 3\n".replace("3 3 2", "3\n3 2"),
        instance=2,
    )
    assert (
        second.fingerprint
        == Instance([5, 6, 7], [1, 2, 3], 4, constraints=[Constraint([3, 2, 1], ub=3)]).fingerprint
    )


@pytest.mark.skipif("MMKP_DATA" not in os.environ, reason="needs the published instances")
@pytest.mark.parametrize("name", ["mknapcb1.txt#7", "mknapcb1.txt#30", "mknapcb4.txt#21"])
def test_chu_and_beasleys_published_optima(name):
    folder = Path(os.environ["MMKP_DATA"]) / "mknap"
    published = dict(csv.reader((folder / "answers.csv").read_text().splitlines()))
    result = mmkp.solve(mmkp.read(folder / name))
    assert (result.status, result.value) == ("optimal", int(published[name]))


@pytest.mark.parametrize(
    ("name", "capacity", "value"),
    [("requires-remarks", None, 140), ("scenario-needs", None, 9), ("budget-comma-above", 150_000, 61_000)],
)
def test_words_and_commas_that_only_look_like_rules(name, capacity, value):
    instance = mmkp.read(Path(__file__).parents[1] / "cases" / f"{name}.csv", capacity)
    assert instance.is_plain and mmkp.solve(instance).value == value


@pytest.mark.parametrize("heading", ["needs", "conflicts", "dependencies"])
def test_scores_under_the_heading_of_a_link_are_a_scenario(load, heading):
    rows = [f"{n},Item {n},{10 * n},{6 - n},{score}" for n, score in enumerate([2, 3, 1, 5, 5], 1)]
    with_ids = "\n".join([f"id,item,cost,wants,{heading}", *rows])
    without = "\n".join(line.partition(",")[2] for line in with_ids.splitlines())
    for text in [without] if heading == "conflicts" else [without, with_ids]:
        assert load(text, 60).scenario_names == ("wants", heading)


@pytest.mark.parametrize("budget", ["150,000", "150,500", "1,050,000"])
def test_a_budget_with_commas_limits_no_scenario(load, budget):
    table = "project,cost,good year,bad year\nShop,40000,33000,24000\nVans,55000,30000,26000\n"
    assert load(f"budget,{budget}\n{table}", 150_000).is_plain
    whole, text = int(budget.replace(",", "")), f"{table}budget,{budget}\n"
    assert load(text, row_role="4=capacity").capacity == load(text, whole).capacity == whole
    if budget == "150,500":
        for row in (text, text.replace("500\n", "500,\n")):
            with pytest.raises(mmkp.InputError, match=r"has several numbers.*--row-role 4=capacity"):
                load(row, 150_000)
    else:
        assert load(text).capacity == whole
