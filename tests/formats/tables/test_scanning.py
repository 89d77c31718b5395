"""The compiled pass over plain lines, against Python's own reading of each cell."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmkp.formats.tables.scanning import holds_any, scan, survey

cells = st.text("0123456789.-", max_size=5) | st.from_regex(r"-?[0-9]{1,9}\.[0-9]{1,9}", fullmatch=True)


@settings(derandomize=True, max_examples=400, database=None)
@given(
    st.lists(st.tuples(cells, st.text("aé ,", max_size=3)), min_size=1, max_size=2),
    st.sampled_from([".", ","]),
)
def test_a_cell_is_read_exactly_or_left_alone(rows, mark):
    text = "".join(f"{name};x;{cell.replace('.', mark)}\n" for cell, name in rows)
    found = scan(text, len(rows), ";", mark, [2], 3, 0)
    plain = all(
        re.fullmatch(r"-?\d+(\.\d+)?", cell) and sum(map(str.isdigit, cell)) <= 15 for cell, _ in rows
    )
    assert (found is not None) == plain
    if plain:
        assert found[0].tolist() == [[float(cell) for cell, _ in rows]]
        assert found[1:] == ([name for _, name in rows], any("." in cell for cell, _ in rows))


@pytest.mark.parametrize(
    ("text", "lines"),
    [("1,2\n3\n", 2), ("1,2,3\n", 1), ("1,2\n", 2), ("1,2\n3,4\n", 1), ("1,2", 1), ("1,2.5\n", 1), ("", 0)],
)
def test_other_shapes_are_left_alone(text, lines):
    assert scan(text, lines, ",", "", [0, 1], 2, None) is None


def test_the_survey_of_names():
    hashes, letters, ragged = survey(["ab", "ab", "", " b", "c\xa0"], 2)
    assert hashes[0] == hashes[1] and len(set(hashes.tolist())) == 4
    assert bytes(letters[0]) == b"aa\0 c" and ragged.tolist() == [False, False, False, True, True]


def test_stems_are_found_in_any_case():
    assert holds_any("a\nSubTOTAL", ("tota", "sum")) and holds_any("sum", ("sum",))
    assert not holds_any("Project 1\nProject 2", ("tota", "sum"))
