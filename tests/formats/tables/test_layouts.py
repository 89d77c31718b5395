"""An instance written in any layout is read back, and the advice in a refusal leads to it."""

import io
import random
import re
import shlex

import openpyxl
import pytest

from mmkp import InputError
from mmkp.formats import delimited

NAMES = ["Pump", "Dam", "Low cost well", "Canal", "Full size pier", "Item 7", "Café", "Value store", "A, B"]
SCENARIOS = [["dry", "wet", "mild"], ["1", "2", "3"], ["2030", "2040", "2050"], ["Low cost", "base", "high"]]


class Sample:
    """A random instance, and the tables that hold it."""

    def __init__(self, seed, scenarios=SCENARIOS[:3]):
        self.random = rng = random.Random(seed)
        self.names = rng.sample(NAMES, rng.randint(3, 7))
        self.scenarios = rng.choice(scenarios)[: rng.randint(2, 3)]
        self.weight = rng.choice(["weight", "Cost (EUR)", "size"])
        self.weights = rng.sample(range(2, 99), len(self.names))
        unit = rng.choice([1, 4])
        self.profits = [[rng.randint(-50, 900) / unit for _ in self.names] for _ in self.scenarios]

    def wide(self):
        rows = zip(self.names, self.weights, *self.profits, strict=True)
        return [["item", self.weight, *self.scenarios], *map(list, rows)]

    def transposed(self):
        rows = turned(self.wide())
        rows[0][0] = self.random.choice(["item", "scenario", ""])
        if not self.scenarios[0].isdigit():
            rows.insert(self.random.randint(1, len(rows) - 1), rows.pop(1))
        return rows

    def long(self):
        head = ["item", self.weight, self.random.choice(["scenario", "Szenario"]), "profit"]
        if not self.scenarios[0].isdigit():
            head[2] = self.random.choice(["scenario", "weather"])
        rows = [
            [*row[:2], s, p] for row in self.wide()[1:] for s, p in zip(self.scenarios, row[2:], strict=True)
        ]
        if self.random.random() < 0.5:
            rows.sort(key=lambda row: self.scenarios.index(row[2]))
        order = self.random.sample(range(4), 4)
        return [[row[column] for column in order] for row in [head, *rows]]

    def merged(self):
        rows = [["item", self.weight, "scenario", "profit"]]
        for name, weight, *profits in self.wide()[1:]:
            for s, pair in enumerate(zip(self.scenarios, profits, strict=True)):
                rows.append([*(("", "") if s else (name, weight)), *pair])
        return rows

    def melted(self):
        head, *rows = self.wide()
        return [["item", "variable", "value"]] + [
            [row[0], head[column], row[column]] for column in range(1, len(head)) for row in rows
        ]

    def saved(self, rows):
        """The table as a file, in a random dialect."""
        delimiter = self.random.choice([",", ";", "\t"] * 3 + ["xlsx"])
        if delimiter == "xlsx":
            book, stream = openpyxl.Workbook(), io.BytesIO()
            for row in rows:
                book.active.append(row)
            book.save(stream)
            return stream.getvalue()

        def text(cell):
            if isinstance(cell, str):
                return f'"{cell}"' if "," in cell else cell
            return f"{cell:g}".replace(".", "," if delimiter == ";" else ".")

        return "".join(delimiter.join(map(text, row)) + "\n" for row in rows)

    def assert_is(self, instance):
        assert (instance.weights.tolist(), instance.profits.tolist()) == (self.weights, self.profits)


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def follow(load, data, *flags, **options):
    """Read the file, adding what each refusal says to give for the next of `flags`."""
    for flag in flags:
        with pytest.raises(InputError) as caught:
            load(data, 100, **options)
        advice = re.search(rf"{flag} (\S+?)[,.;]?(?: |$)", str(caught.value))
        assert advice, caught.value
        options[flag[2:].replace("-", "_")] = shlex.split(advice[1])[0]
    return load(data, 100, **options)


@pytest.mark.parametrize("layout", ["wide", "transposed", "long", "merged", "melted"])
def test_every_layout_is_read_back(load, layout):
    for seed in range(40):
        sample = Sample(seed)
        rows = getattr(sample, layout)()
        rows.insert(sample.random.choice([0, len(rows)]), ["Budget", 100])
        instance = load(sample.saved([["Plan for 2030"], []] * (seed % 2) + rows))
        sample.assert_is(instance)
        assert (instance.item_names, instance.scenario_names) == (
            tuple(sample.names),
            tuple(sample.scenarios),
        )
        assert instance.capacity == 100


@pytest.mark.parametrize("direction", ["column", "row"])
def test_tables_without_a_header_are_refused_until_the_weights_are_named(load, refusal, direction):
    for seed in range(40):
        sample = Sample(seed)
        named = seed % 2 if direction == "column" else 0
        rows = [row[1 - named :] for row in sample.wide()[1:]]
        data = sample.saved(rows if direction == "column" else turned(rows))
        assert f"--weight-{direction}" in refusal(data, 100)
        options = {f"weight_{direction}": 1 + named}
        sample.assert_is(load(data, 100, **options))


def with_choices(sample):
    choices = [1, 0, *(sample.random.randint(0, 1) for _ in sample.names[2:])]
    gained = [x * profit for x, profit in zip(choices, sample.profits[0], strict=True)]
    extra = sample.random.choice(
        [[["x", *choices]], [["pick", *[0] * len(choices)]], [["x", *choices], ["got", *gained]]]
    )
    return turned(turned(sample.wide()) + extra), "--ignore-columns"


def with_probabilities(sample):
    rows = sample.wide()
    shares = [0.25, 0.75] if len(sample.scenarios) == 2 else [0.33, 0.33, 0.33]
    rows.insert(sample.random.choice([1, len(rows)]), ["p", sample.random.choice([0, ""]), *shares])
    return rows, "--ignore-rows"


def with_averages(sample):
    means = [round(sum(values) / len(values)) for values in (sample.weights, *sample.profits)]
    return [*sample.wide(), ["Average", *means]], "--ignore-rows"


def with_years(sample):
    years = ["year", *(sample.random.randint(2020, 2024) for _ in sample.names)]
    columns = turned(sample.wide())
    return turned([*columns[:2], years, *columns[2:]]), "--ignore-columns"


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("spoil", [with_choices, with_probabilities, with_averages, with_years])
def test_following_the_advice_gives_the_instance(load, spoil, transpose):
    for seed in range(20):
        sample = Sample(seed, SCENARIOS[:1] if transpose else SCENARIOS[:3])
        rows, flag = spoil(sample)
        if transpose:
            rows, flag = turned(rows), {"--ignore-rows": "--ignore-columns"}.get(flag, "--ignore-rows")
        sample.assert_is(follow(load, sample.saved(rows), flag))


def test_following_the_advice_on_second_tables_and_long_tables(load):
    for seed in range(15):
        sample = Sample(seed)
        second = [[], ["voter", "first", "second"], *([voter, 3, 4] for voter in range(seed + 1))]
        sample.assert_is(follow(load, sample.saved(sample.wide() + second), "--ignore-rows"))
        rows = sample.long()
        sample.assert_is(follow(load, sample.saved([*rows, rows[1]]), "--ignore-rows"))
        chosen = [[name, "take", j % 2] for j, name in enumerate(sample.names)]
        sample.assert_is(follow(load, sample.saved(sample.melted() + chosen), "--ignore-rows"))


@pytest.mark.parametrize(
    ("text", "given", "flags"),
    [
        ("0,1,2\n4,30,9\n3,25,8\n", {"weight_column": "@1"}, ["--header"]),
        ("0,1,2\n4,30,9\n3,25,8\n", {"weight_column": 1, "header": 1}, ["--weight-column"]),
        ("case,A,B\nNet cost,4,3\ndry,30,25\nwet,9,8\n", {}, ["--weight-row"]),
        ("case,A,Low cost B\nOutlay,4,3\ndry,30,25\nwet,9,8\n", {}, ["--weight-row"]),
        ("old,9,9,9\nitem,cost,a,b\nA,4,30,9\nB,3,25,8\n", {}, ["--ignore-rows"]),
        ("item,cost,a,b\nA,4,30,9\nitem,cost,a,b\nB,3,25,8\n", {}, ["--ignore-rows"]),
        ("item,cost,4,x,5\nA,4,30,1,9\nB,3,25,0,8\n", {}, ["--ignore-columns"]),
    ],
)
def test_following_the_advice_on_the_layout(load, text, given, flags):
    instance = follow(load, text, *flags, **given)
    assert (instance.weights.tolist(), instance.profits.tolist()) == ([4, 3], [[30, 25], [9, 8]])


LONG = "item,cost,k,profit\nA,4,1,30\nA,4,2,9\nB,3,1,25\nB,3,2,8\n"


def test_doubts_about_a_long_table(load, refusal):
    assert "--name-column 1 --scenario-name-column 3" in refusal(LONG, 5)
    assert load(LONG, 5, name_column=1, scenario_name_column=3).profits.tolist() == [[30, 25], [9, 8]]
    assert load(LONG, 5, layout="wide").weights.tolist() == [4, 4, 3, 3]
    plain = LONG.replace(",k,", ",scenario,")
    assert "rows 4 and 5 give 'B' different weights" in refusal(plain.replace("B,3,2", "B,5,2"), 5)
    assert follow(load, plain.replace("B,3,2,8\n", ""), "--empty").profits.tolist() == [[30, 25], [9, 0]]
    assert "row 5, column 'profit'" in refusal(plain.replace(",8", ",n/a"), 5)
    assert "no weights" in refusal("item,scenario,profit\nA,x,3\nA,y,4\nB,x,5\nB,y,6\n", 5)


MIDDLES = [
    *(
        "Odd,3,4,5",
        " Odd ,3,4.5,5",
        "Odd,3,4",
        "Odd,3,4,5,6",
        "",
        "Total,3,4,5",
        "  Average,3,4,5",
        "P7,3,4,5",
    ),
    *(
        "Budget,3,4,5",
        "p,0,0.5,0.5",
        "Probability,1,0.5,0.5",
        "#x,3,4,5",
        ",3,4,5",
        "'=1,3,4,5",
        '"A,B",3,4,5',
    ),
    *("Odd,-3,4,5", "Odd,3,4%,5", "Odd,3,nan,5", "Total quality,3,4,5", "item,cost,a,b", "capacity,7,,"),
]


@pytest.mark.parametrize("line", MIDDLES)
def test_the_quick_way_through_a_large_table_agrees_with_the_careful_one(load, monkeypatch, line):
    lines = [f"P{j},{1 + j % 7},{j * j % 89},{j % 13}" for j in range(320)]
    lines[160] = line

    def outcome():
        try:
            instance = load("\n".join(["item,cost,a,b", *lines]), 50)
        except InputError as error:
            return str(error)
        return instance.fingerprint, instance.item_names, instance.notes

    quick = outcome()
    monkeypatch.setattr(delimited, "_END_LINES", len(lines))
    assert quick == outcome()


def test_a_large_long_table_whose_ends_show_no_repeats(load):
    rows = [f"P{j},{1 + j % 7},{case},{j % 13 + len(case)}" for case in ("dry", "humid") for j in range(300)]
    assert load("\n".join(["item,cost,weather,profit", *rows]), 50).profits.shape == (2, 300)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("Rope,4,30\nCost,3,25\nLamp,1,12\n", {}, "--weight-column"),
        ("Rope,,30\nTent,3,25\nLamp,1,12\n", {"weight_column": 2}, "row 1, column 2: the cell is empty"),
        ("A,4,30\nB,3,25\nitem,cost,gain\n", {}, "above the header"),
        ("4,10\n30,4\n25,3\n50,6\n20,5\n", {}, "--format simple"),
        ("item,A,Size,B\nCost,4,3,6\ndry,30,25,50\nwet,3,2,5\n", {}, "--weight-row 2"),
        ("Was,A,Low cost well,B\nPreis,4,3,6\ndry,30,25,50\n", {}, "--weight-row"),
        ("scenario,Low cost well,B\nPreis,4,3\ndry,30,25\n", {}, "--weight-row"),
        ("scenario,A,B\ncost,4,3\ndry,30,25\n", {"weight_column": "cost"}, "--weight-row"),
        ("item,case,cost,gain\nA,x,2,10\nA,y,3,3\nB,x,5,2\nB,y,5,7\nC,x,1,4\n", {}, "different weights"),
        ("item,k,cost,gain\nA,1,2,10\nA,2,2,3\nB,1,5,2\nB,2,5,7\nC,1,3,4\n", {}, "--scenario-name-column 2"),
        (
            "item,scenario,cost,gain\nA,x,2,10\nA,y,2,3\nB,X,5,2\nB,y,5,7\n",
            {"empty": "zero"},
            "spell them alike",
        ),
        ("item,cost,gain,x\nA,4,0.3,1\nB,3,0.25,0\n", {}, "--ignore-columns 4"),
        ("item,cost,gain,x\nA,4,30%,1\nB,3,25%,0\n", {}, "without one with --ignore-columns 4, or"),
        ("item,cost,gain,x\nA,4,3,1.0000001\nB,3,5,-1e-12\n", {}, "--ignore-columns 4"),
        ("item,cost,a,b\nA,4,30,2\nB,3,25,5\nweights,1,0.3,0.7\n", {}, "--ignore-rows 4"),
        (
            "key;value\nabout;Low cost plans\ncount;2\nid;cost;votes\n7;4;3\nvoter;vote\n1;7\n",
            {},
            "--ignore-rows 6-7",
        ),
    ],
)
def test_tables_that_would_be_misread_are_refused(refusal, text, options, advice):
    assert advice in refusal(text, 5, **options)


@pytest.mark.parametrize("names", ["ABCDEF", "ABCDEA"])
def test_columns_of_categories_do_not_make_a_table_long(load, names):
    rows = zip(names, "nnnsss", "xyzxyz", [4, 4, 4, 3, 3, 3], [30, 31, 25, 30, 9, 8], strict=True)
    text = "Vorhaben,region,owner,cost,gain\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert load(text, 5).profits.tolist() == [[30, 31, 25, 30, 9, 8]]
