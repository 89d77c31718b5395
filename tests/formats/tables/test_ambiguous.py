"""A doubtful table is refused with its place and the option that settles it, and the option does."""

import pytest

HEAD = "item,weight,a,b\n"
BODY = "A,1,20,30\nB,4,50,60\nC,7,80,90\n"
PROFITS = [[20, 50, 80], [30, 60, 90]]


def with_column(*cells, first=False):
    rows = zip((HEAD + BODY).split(), cells, strict=True)
    return "".join(f"{cell},{row}\n" if first else f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('item,weight,a\nA,1,"1,234"\n', 1234, 1.234),
        ("item;weight;a\nA;1;1,234\n", 1234, 1.234),
        ("item;weight;a\nA;1;1.234\n", 1.234, 1234),
        ("item\tweight\ta\nA\t1\t1.234\n", 1.234, 1234),
    ],
)
def test_decimal_mark(load, refusal, text, point, comma):
    message = refusal(text, 5)
    assert "row 2, column 'a'" in message and "--decimal" in message
    assert load(text, 5, decimal="point").profits.item() == point
    assert load(text, 5, decimal="comma").profits.item() == comma


@pytest.mark.parametrize(("other", "value"), [("2,5", 1.234), ("2.5", 1234), ("1,000,000", 1234)])
def test_other_cells_settle_the_decimal_mark_with_a_note(load, other, value):
    instance = load(f"item;weight;a\nA;1;1,234\nB;1;{other}\n", 5)
    assert instance.profits[0, 0] == value
    assert f"'1,234' was read as {value}, going by the other numbers" in instance.notes


def test_contradicting_cells_settle_nothing(refusal):
    assert "--decimal" in refusal("item;weight;a\nA;1;1,234\nB;2,5;2.5\n", 5)


def test_cell_against_the_given_mark(refusal):
    assert "row 2, column 'a'" in refusal("item;weight;a\nA;1;2.5\n", 5, decimal="comma")


@pytest.mark.parametrize("row", ["B,4,,60", "B,4,-,60"])
def test_empty_profit(load, refusal, row):
    text = f"{HEAD}A,1,20,30\n{row}\n"
    message = refusal(text, 5)
    assert "row 3, column 'a'" in message and "--empty zero" in message
    instance = load(text, 5, empty="zero")
    assert instance.profits.tolist() == [[20, 0], [30, 60]]
    assert "empty profits read as 0: 1" in instance.notes


def test_empty_weight_is_never_zero(refusal):
    assert "row 3, column 'weight'" in refusal(f"{HEAD}A,1,20,30\nB,,50,60\n", 5, empty="zero")


@pytest.mark.parametrize(
    "row",
    [
        "Total,12,150,181",
        "Average,4,50,60",
        "Max,7,80,90",
        "Everything,12,150,180",
        "Budget,3,2,1",
        "Subtotal B-C,11,1,1",
    ],
)
def test_row_that_may_be_a_summary(load, refusal, row):
    text = f"{HEAD}{BODY}{row}\n"
    message = refusal(text, 5)
    assert "--ignore-rows 5" in message and "--item-rows 5" in message
    assert load(text, 5, ignore_rows=5).profits.tolist() == PROFITS
    assert load(text, 5, item_rows=[5]).item_names[-1] == row.split(",")[0]


def test_item_whose_name_mentions_a_total_is_kept_with_a_note(load):
    instance = load(f"{HEAD}{BODY}Total quality,3,2,1\n", 5)
    assert len(instance.weights) == 4
    assert "row 5" in instance.notes[-1]


@pytest.mark.parametrize(
    ("text", "position"),
    [
        (with_column("Vorhaben", 1, 2, 3, first=True), 1),
        (with_column("year", 2026, 2027, 2026), 5),
        (with_column("Total", 50, 110, 170), 5),
        (with_column("Total profit", 50, 110, 170), 5),
        (with_column("Profit/cost", 20, 12.5, 11.4), 5),
        (with_column("include", 0, 1, 0), 5),
        (with_column("volume", 3, 9, 2), 5),
        (with_column("Running cost", 3, 9, 2), 5),
        (with_column("No", 30, 12, 45), 5),
        (with_column("Low index", 10, 20, 30), 5),
        (with_column("", 3, 9, 2), 5),
    ],
)
def test_column_that_may_not_be_a_scenario(load, refusal, text, position):
    message = refusal(text, 5)
    assert f"--ignore-columns {position}" in message and "--scenario-columns" in message
    assert load(text, 5, ignore_columns=position).profits.tolist() == PROFITS
    assert len(load(text, 5, scenario_columns=f"a,b,{position}").profits) == 3


def test_worst_case_column_is_refused_only_if_computed_from_the_others(load, refusal):
    text = "weight,a,b,Worst case\n1,2,3,2\n1,5,4,{}\n"
    assert "column 'Worst case' is the smallest" in refusal(text.format(4), 5)
    assert load(text.format(1), 5).scenario_names == ("a", "b", "Worst case")


@pytest.mark.parametrize(
    ("header", "row"), [("Vorhaben,weight,a", "{0}{0}7,2,3"), ("weight,a,lfd", "2,3,{0}")]
)
def test_identifiers_under_an_unknown_heading(refusal, header, row):
    assert "like an identifier" in refusal("\n".join([header, *map(row.format, range(1, 8))]), 5)


@pytest.mark.parametrize("heading", ["PROJECTID", "itemId", "N°", "Project #", "Artikelnummer", "Lfd. Nr."])
def test_identifiers_under_a_known_heading(load, heading):
    instance = load(with_column(heading, 307, 101, 205), 5)
    assert instance.profits.tolist() == PROFITS
    assert "ignored (an identifier)" in instance.notes[0]


def test_yes_and_no_scenarios_are_not_taken_as_names(load, refusal):
    text = "weight,yes,no\n1,20,30\n4,50,10\n7,80,90\n"
    assert "column 'no'" in refusal(text, 5)
    assert load(text, 5, scenario_columns=["yes", "no"]).scenario_names == ("yes", "no")


def test_weight_and_cost_both_present(load, refusal):
    text = with_column("cost", 3, 9, 2)
    assert "--weight-column" in refusal(text, 5)
    assert "column 'weight' sounds like a second column of weights" in refusal(text, 5, weight_column="cost")
    instance = load(text, 5, weight_column="cost", ignore_columns="weight")
    assert (instance.weights.tolist(), instance.profits.tolist()) == ([3, 9, 2], PROFITS)


def test_unknown_headings(load, refusal):
    text = "Что,Вес,a,b\n" + BODY
    assert "--weight-column" in refusal(text, 5)
    instance = load(text, 5, weight_column="вес", name_column=1)
    assert (instance.item_names, instance.profits.tolist()) == (("A", "B", "C"), PROFITS)


@pytest.mark.parametrize("unit", ["{} EUR", "R$ {}", "kr {}", "{}%", "~{}"])
def test_numbers_with_words_are_not_dropped_as_text(refusal, unit):
    assert "row 2, column 'c'" in refusal(with_column("c", *map(unit.format, (3, 9, 2))), 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEAD + "A,1,n/a,3\nB,1,2,3\n", "row 2, column 'a': 'n/a' is not a number"),
        (HEAD + "A,1,2,3\nB,1,#REF!,3\n", "row 3, column 'a'"),
        (HEAD + "A,1,2,3\nB,1,2\n", "row 3, column 'b': the cell is empty"),
        (HEAD + "A,-1,2,3\n", "row 2, column 'weight': the weight -1 is negative"),
        (HEAD + "A,1,2,3\nB,1,200,2,3\n", "row 3 has 5 cells"),
        (HEAD + "A,1,2,3\nB;1;2;3\n", "row 3"),
        (HEAD + 'A,1,2,3\n"B,1,2,3\nC,1,2,3\n', "row 3 opens a quote"),
        (HEAD + '"A,1,2,3\n"B",1,2,3\n', "row 2 has a quote"),
        (HEAD + "A,$1,€2,3\n", "mixes the currencies"),
        (HEAD + "A,1,1e30,3\n", "row 2, column 'a'"),
        (HEAD + BODY + HEAD + BODY, "row 5"),
        (BODY, "found no header row"),
        ("item,weight\nA,1\n", "no column of profits"),
        ("", "empty"),
    ],
)
def test_faults_are_named(refusal, text, expected):
    assert expected in refusal(text, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEAD + BODY, "--capacity"),
        ("capacity,5\n" + HEAD + BODY + "budget,6\n", "row 1 and row 6 state different capacities"),
        ("capacity,1,500\n" + HEAD + BODY, "row 1 has several numbers"),
        ('capacity,"1,500"\n' + HEAD + BODY, "--decimal"),
        ("Budget: 500 k\n" + HEAD + BODY, "--capacity"),
    ],
)
def test_doubtful_capacity(load, refusal, text, expected):
    assert expected in refusal(text)
    assert load(text, 9).capacity == 9


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"weight_col": "a"}, "weight_column"),
        ({"decimal": "dot"}, "point"),
        ({"ignore_columns": "z"}, "matches none"),
        ({"ignore_rows": 99}, "row 99"),
        ({"ignore_columns": "a", "scenario_columns": "a"}, "two roles"),
        ({"sheet": "x"}, "does not apply"),
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"format": "xls"}, "xlsx"),
    ],
)
def test_bad_options(refusal, options, expected):
    assert expected in refusal(HEAD + BODY, 5, **options)
