"""Tables as people save them give the same instance as a clean one."""

import codecs

import numpy as np
import pytest

from mmkp.formats.tables.body import BULK_CELLS

CLEAN = "item,weight,boom,récession\nCafé,1200,3100.5,-40\nShop,80,190,110.25\nRoof,95,0,100\n"
ROWS = [line.split(",") for line in CLEAN.splitlines()]
NAMES = ("Café", "Shop", "Roof")


def joined(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def assert_clean_numbers(instance):
    assert instance.weights.tolist() == [1200, 80, 95]
    assert instance.profits.tolist() == [[3100.5, 190, 0], [-40, 110.25, 100]]
    assert instance.capacity == 500


SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "excel unicode text": joined(ROWS, "\t", "\r\n").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": joined(ROWS, end="\r\n"),
    "cr": joined(ROWS, end="\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": joined(ROWS, "\t"),
    "aligned with spaces": joined(ROWS, "   "),
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [ROWS[0], ["---"] * 4, *ROWS[1:]]),
    "decimal commas": joined(ROWS, ";").replace(".", ","),
    "declared delimiter": "sep=;\n" + joined(ROWS, ";"),
    "all quoted": joined([[f'"{cell}"' for cell in row] for row in ROWS]),
    "quoted decimal commas": CLEAN.replace("3100.5", '"3100,5"').replace("110.25", '"110,25"'),
    "english thousands": CLEAN.replace("1200", '"1,200"').replace("3100.5", '"3,100.50"'),
    "german thousands": joined(ROWS, ";").replace(".", ",").replace("1200", "1.200").replace("3100", "3.100"),
    "french thousands": joined(ROWS, ";").replace(".", ",").replace("1200", "1\u202f200"),
    "swiss thousands": CLEAN.replace("1200", "1’200"),
    "currency": CLEAN.replace("1200", "$1200").replace("-40", "-$40"),
    "accounting negative": CLEAN.replace("-40", "(40)"),
    "typeset minus": CLEAN.replace("-40", "−40"),
    "exponent": CLEAN.replace("1200", "1.2E+03"),
    "title": "Investment plan 2027,,,\nPrepared in May\n\n" + CLEAN,
    "title that mentions costs": "Cost overview,draft\n" + CLEAN,
    "comments": "# exported\n" + CLEAN + "# end\n",
    "footnote": CLEAN + "\nAll figures in thousands\n",
    "units row": joined([ROWS[0], ["", "k€", "k€", "k€"], *ROWS[1:]]),
    "empty rows": joined(ROWS, end="\n,,,\n\n"),
    "trailing empty columns": joined(ROWS, end=",,,\n"),
    "leading empty column": joined([["", *row] for row in ROWS]),
    "upper case": CLEAN.replace("item,weight", "ITEM,WEIGHT"),
    "spaces": joined(ROWS, " , "),
    "cost": CLEAN.replace("weight", "Cost (EUR)"),
    "accented heading": CLEAN.replace("item,weight", "Projet,Coût"),
    "weight last": joined([[a, c, d, b] for a, b, c, d in ROWS]),
    "name last": joined([[*row[1:], row[0]] for row in ROWS]),
    "id column": joined([[j, *row] for j, row in zip(["ID", "17", "4", "9"], ROWS, strict=True)]),
    "id column last": joined([[*row, j] for j, row in zip(["id", "17", "4", "9"], ROWS, strict=True)]),
    "numbering last": joined([[*row, j] for j, row in zip(["No.", "1", "2", "3"], ROWS, strict=True)]),
    "pandas index": joined([[j, *row] for j, row in zip(["", "0", "1", "2"], ROWS, strict=True)]),
    "remarks": joined([[*row, j] for j, row in zip(["notes", "", "n/a", "ask Kim"], ROWS, strict=True)]),
    "totals row": CLEAN + "Total,1375,3290.5,170.25\n",
    "unlabelled totals row": CLEAN + ",1375,3290.5,170.25\n",
}


@pytest.mark.parametrize("case", SAME)
def test_same_as_the_clean_table(load, case):
    instance = load(SAME[case], 500)
    assert_clean_numbers(instance)
    assert instance.item_names == NAMES
    assert instance.scenario_names == ("boom", "récession")


def test_no_name_column(load):
    instance = load(joined([row[1:] for row in ROWS]), 500)
    assert_clean_numbers(instance)
    assert instance.item_names is None


def test_numeric_id_becomes_the_name(load):
    instance = load("id,weight,a,b\n7,1,2,3\n9,4,5,6\n", 5)
    assert instance.item_names == ("7", "9")
    assert instance.profits.tolist() == [[2, 5], [3, 6]]


def test_years_as_scenario_names(load):
    instance = load("item,weight,2026,2027\nA,1,2,3\nB,4,5,6\n", 5)
    assert instance.scenario_names == ("2026", "2027")
    assert instance.profits.tolist() == [[2, 5], [3, 6]]


def test_other_code_page_keeps_the_numbers_and_names_the_option(load):
    data = CLEAN.replace("Café", "Склад").replace("é", "e").encode("cp1251")
    guessed = load(data, 500)
    assert_clean_numbers(guessed)
    assert "--encoding" in guessed.notes[0]
    assert load(data, 500, encoding="cp1251").item_names[0] == "Склад"


@pytest.mark.parametrize(
    "text",
    [
        "capacity,500\n" + CLEAN,
        "# Budget: 500\n" + CLEAN,
        CLEAN + "Capacity,500,,\n",
        CLEAN + "\nmax weight = 500\n",
        joined([[*row, cell] for row, cell in zip(ROWS, ["capacity", "500", "", ""], strict=True)]),
        joined([[*row, cell] for row, cell in zip(ROWS, ["budget", "500", "500", "500"], strict=True)]),
        joined([[*row[1:], row[0]] for row in ROWS]) + "500,,,capacity\n",
    ],
)
def test_capacity_in_the_file(load, text):
    instance = load(text)
    assert_clean_numbers(instance)
    assert any(note.startswith("capacity 500 from row") for note in instance.notes)


def test_given_capacity_wins_and_says_so(load):
    instance = load(CLEAN + "capacity,700\n", 500)
    assert instance.capacity == 500
    assert "the given capacity 500 replaces the file's 700" in instance.notes


def test_notes_say_what_each_column_and_odd_row_was_taken_as(load):
    text = "Plan\nid,item,cost,boom,flat,owner\n1,A,1,2,3,Kim\n2,A,4,5,7,Lee\n,Total,5,7,10,\n"
    assert load(text, 5).notes == (
        "names from column 'item'; weights from column 'cost'; 2 scenarios from 'boom', 'flat'; "
        "column 'id' ignored (an identifier); column 'owner' ignored (text)",
        "skipped above the header: row 1",
        "row 5 holds the totals and was left out",
        "names that stand on several rows, each taken as an item of its own: 'A'",
    )


def test_header_alone_is_an_instance_without_items(load):
    assert load("item,weight,a,b\n", 5).profits.shape == (2, 0)


@pytest.mark.parametrize(
    ("delimiter", "style"),
    [
        (",", "{:.2f}".format),
        (";", lambda value: f"{value:.2f}".replace(".", ",")),
        (",", '"{:,.2f}"'.format),
        ("\t", lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,"))),
    ],
)
def test_large_tables_are_read_like_small_ones(load, delimiter, style):
    table = np.random.default_rng(1).integers(0, 500_000, (BULK_CELLS, 3)) / 100
    rows = [[f"P{j}", *map(style, row)] for j, row in enumerate(table)]
    instance = load(joined([["item", "weight", "a", "b"], *rows], delimiter), 5)
    assert instance.weights.tolist() == table[:, 0].tolist()
    assert instance.profits.tolist() == table[:, 1:].T.tolist()


LARGE = "item;weight;a\n" + "P;3;4\n" * BULK_CELLS


@pytest.mark.parametrize("cell", ["", "nan", "inf", "1_0", "0x10", "1.234", "1,234", "1e400", "4;5"])
def test_fault_at_the_end_of_a_large_table_is_found(refusal, cell):
    assert f"row {BULK_CELLS + 2}" in refusal(f"{LARGE}Q;3;{cell}\n", 5)


@pytest.mark.parametrize(("cell", "value"), [("2,5", 2.5), ("2.5", 2.5), (str(2**53 + 1), 2**53 + 1)])
def test_unusual_number_at_the_end_of_a_large_table_is_kept(load, cell, value):
    assert load(f"{LARGE}Q;9;{cell}\n", 5).profits[0, -1].item() == value
