import csv
import itertools

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mmkp.errors import InputError
from mmkp.formats import read, write
from mmkp.knapsack.instance import Instance

READABLE = ["csv", "tsv", "json", "npz"]
AWKWARD = [
    *("weight", "Cost", "Total", "capacity", "Budget: 5", "id", "No", "item", "scenario", "year", "volume"),
    *("=1+1", "-x", "@a", "#1", "'", "'=", "a,b", "a;b", 'say "hi"', "two\nlines", "Café", "7", "1.234"),
    *("n/a", "<script>", "```", "{", "sep=;", "___", "Max", "worst", "a/cost", "N°"),
]
numbers = st.one_of(
    st.integers(-(10**9), 10**9), st.integers(-5000, 5000).map(lambda k: k / 1000), st.floats(-1e9, 1e9)
)


@st.composite
def instances(draw):
    items, scenarios = draw(st.integers(0, 5)), draw(st.integers(1, 3))

    def lists(elements, size):
        return st.lists(elements, min_size=size, max_size=size)

    return Instance(
        draw(lists(lists(numbers, items), scenarios)),
        draw(lists(numbers.map(abs), items)),
        abs(draw(numbers)),
        item_names=draw(st.none() | lists(st.sampled_from(AWKWARD), items)),
        scenario_names=draw(lists(st.sampled_from(AWKWARD), scenarios)),
    )


@pytest.mark.parametrize("format", READABLE)
@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(instance=instances())
def test_round_trip(tmp_path_factory, format, instance):
    if format in ("csv", "tsv"):
        # A table that ends in its sums is refused as doubtful.
        table = np.vstack([instance.weights, instance.profits])
        assume(table.shape[1] < 3 or not np.allclose(table.sum(axis=1), 2 * table[:, -1]))
    path = tmp_path_factory.getbasetemp() / f"round-trip.{format}"
    write(instance, path)
    again = read(path)
    assert again.profits.tolist() == instance.profits.tolist()
    assert (again.weights.tolist(), again.capacity) == (instance.weights.tolist(), instance.capacity)
    assert (again.item_names, again.scenario_names) == (instance.item_names, instance.scenario_names)
    assert again.fingerprint == instance.fingerprint


@pytest.mark.parametrize("names", [None, ["a", "b", "c", "d"], ["a", "b", "c", "Total"]])
def test_last_item_that_equals_the_sum_of_the_others_is_never_dropped(tmp_path, names):
    """A written table may have been edited since, so it gets the same doubts as any other."""
    instance = Instance([1, 2, 3, 6], [1, 2, 4, 7], 5, item_names=names)
    write(instance, tmp_path / "a.csv")
    with pytest.raises(InputError, match="--item-rows 6"):
        read(tmp_path / "a.csv")
    assert read(tmp_path / "a.csv", item_rows=6).fingerprint == instance.fingerprint


@pytest.mark.parametrize(("names", "items"), [(["7"], 1), (["7", "2030"], 2), (["7"], 0), (["Budget: 5"], 0)])
def test_headings_that_look_like_data(tmp_path, names, items):
    instance = Instance(np.full((len(names), items), 4), [3] * items, 5, scenario_names=names)
    write(instance, tmp_path / "a.csv")
    again = read(tmp_path / "a.csv")
    assert (again.fingerprint, again.scenario_names) == (instance.fingerprint, instance.scenario_names)


def test_names_are_not_formulas_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+1", "-1", "@A1", "\t=1"]
    write(Instance([[1] * 5], [1] * 5, 2, item_names=names, scenario_names=["=2"]), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as stream:
        cells = [cell for row in csv.reader(stream) for cell in row]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_unknown_suffix_and_missing_folder(tmp_path):
    instance = Instance([1], [1], 1)
    with pytest.raises(InputError, match=r"\.csv"):
        write(instance, tmp_path / "a.txt")
    with pytest.raises(InputError, match="cannot write"):
        write(instance, tmp_path / "absent" / "a.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("seed", range(12))
def test_highs_finds_the_brute_force_optimum_in_the_model_file(tmp_path, format, seed):
    rng = np.random.default_rng(seed)
    items, scenarios, unit = seed, 1 + seed % 3, (1, 100)[seed % 2]
    profits, weights = rng.integers(-20, 60, (scenarios, items)), rng.integers(0, 30, items)
    capacity = int(weights.sum()) // 2
    names = [f"End\n\\* {j} é" + "x" * 300 for j in range(items)]
    path = tmp_path / f"model.{format}"
    write(Instance(profits / unit, weights / unit, capacity / unit, item_names=names, name="\nEND"), path)
    subsets = np.array(list(itertools.product((0, 1), repeat=items)), dtype=int)
    best = (subsets[subsets @ weights <= capacity] @ profits.T).min(axis=1).max()

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(best / unit, abs=1e-5)
    assert max(map(len, path.read_text(encoding="ascii").splitlines())) < 255
