"""The file: what is refused, and what a stored sample holds."""

import functools
import json
import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from problems import ListPricer, knapsack, listed, optimum
from routes import routed, routing

import mmkp
from mmkp.checkpoint.encoding import Decoder, Encoder
from mmkp.checkpoint.fingerprint import fingerprint_of
from mmkp.cli import main

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "solve.checkpoint"
    mmkp.solve(knapsack(6, 14, 6), checkpoint=path, preset="tree", heuristic="none", node_limit=3)
    return path


def assert_refused(path, message, problem=None, **settings):
    content = path.read_bytes()
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.solve(problem or knapsack(6, 14, 6), checkpoint=path, **settings)
    assert path.read_bytes() == content


def test_another_instance_or_objective_is_refused(saved):
    assert_refused(saved, "another instance", knapsack(4, 14, 6))
    assert_refused(saved, "for the objective 'max-min'", objective="regret")


def test_any_damage_is_found(saved):
    content = saved.read_bytes()
    for place in range(1, len(content), 7):
        flipped = content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :]
        for damaged in (flipped, content[:place]):
            saved.write_bytes(damaged)
            assert_refused(saved, "damaged|not a checkpoint|has format")


def test_a_later_format_and_other_files_are_refused(saved):
    saved.write_bytes(saved.read_bytes().replace(b"checkpoint 1", b"checkpoint 2"))
    assert_refused(saved, "it has format 2")
    saved.write_text("weight,a,b\n1,2,3\n")
    assert_refused(saved, "not a checkpoint")


def test_an_empty_file_starts_a_solve(tmp_path):
    (tmp_path / "empty").touch()
    assert mmkp.solve(knapsack(1), checkpoint=tmp_path / "empty").notes == ()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"checkpoint": "missing/file"}, "cannot write"),
        ({"checkpoint": "."}, "must be a file"),
        ({"checkpoint": True}, "must be the path"),
        ({"checkpoint": "file", "checkpoint_every": -1}, "at least 0"),
        ({"checkpoint": "file", "checkpoint_every": float("nan")}, "at least 0"),
        ({"checkpoint": "file", "branching": "typo"}, "typo"),
        ({"checkpoint_every": 1}, "needs a checkpoint"),
    ],
)
def test_mistakes_show_before_the_solve(tmp_path, monkeypatch, settings, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mmkp.InputError, match=message):
        mmkp.solve(knapsack(1), **settings)
    assert not list(tmp_path.iterdir())


def test_the_checkpoint_cannot_be_another_file_of_the_command(tmp_path, capsys):
    mmkp.write(knapsack(1), file := str(tmp_path / "instance.json"))
    assert main(["solve", file, "--checkpoint", file]) == 2
    assert main(["solve", file, "--checkpoint", file + "2", "-o", file + "2"]) == 2
    assert capsys.readouterr().err.count("cannot write") == 2


def test_a_failed_write_costs_no_result(tmp_path):
    class Remover:
        def mmkp_on_node(self, node):
            shutil.rmtree(tmp_path / "folder")

    (tmp_path / "folder").mkdir()
    with pytest.warns(RuntimeWarning, match="not up to date"):
        result = mmkp.solve(knapsack(1), checkpoint=tmp_path / "folder" / "file", observers=[Remover()])
    assert result.status == "optimal" and "not up to date" in result.notes[-1]


def test_a_model_is_known_by_its_pricers_data_too():
    def model(pricer):
        return mmkp.max_min(knapsack(1, 6).profits, pricer)

    pricers = [mmkp.KnapsackPricer([1] * 6, room) for room in (2, 3)]
    pricers += [listed(knapsack(seed, 6)).blocks[0].pricer for seed in (1, 2)]
    assert len({fingerprint_of(model(pricer)) for pricer in pricers}) == 4
    assert fingerprint_of(listed(knapsack(1, 6))) == fingerprint_of(listed(knapsack(1, 6)))


def test_a_pricer_that_cannot_be_read_names_itself(tmp_path):
    class Locked(ListPricer):
        lock = threading.Lock()

    model = listed(knapsack(1, 6), Locked)
    with pytest.raises(mmkp.InputError, match="attribute `fingerprint`"):
        mmkp.solve(model, checkpoint=tmp_path / "file")
    Locked.fingerprint = "the packings of seed 1"
    assert mmkp.solve(model, checkpoint=tmp_path / "file").value == optimum(knapsack(1, 6))


def test_plain_data_come_back_as_they_were():
    arrays = [
        np.array([[1, -300], [2**40, 0]]),
        np.arange(3),
        np.zeros((0, 2)),
        np.array([True]),
        np.array(5),
    ]
    decisions = [mmkp.Fix(3, 0), mmkp.Apart(1, 2, 3), mmkp.CopyCount(((0, ">=", 2),), at_least=1)]
    plain = [None, True, 2**70, -np.inf, 0.1, "é\n\ud800", b"\n\0", (1, [2]), {(1, 2): {3}, "tuple": 4}]
    encoder = Encoder()
    text = json.dumps(encoder.encode([plain + decisions, arrays, mmkp.LinearBound([1, 2], at_least=2)]))
    decoder = Decoder(memoryview(b"".join(encoder.chunks)), may_unpickle=False)
    values, copies, bound = json.loads(text, object_hook=decoder.decode)
    assert values == plain + decisions and not encoder.pickled
    for array, copy in zip(arrays, copies, strict=True):
        np.testing.assert_array_equal(array, copy, strict=True)
    assert (bound.coefficients.tolist(), bound.lower, bound.upper) == ([1, 2], 2, np.inf)


@pytest.mark.parametrize(
    ("name", "settings"), [("core", {}), ("tree", {"preset": "tree", "branching": "pseudocost"})]
)
def test_a_stored_checkpoint_of_format_1_resumes(tmp_path, name, settings):
    instance = mmkp.read(SAMPLES / f"{name}.json")
    path = shutil.copy(SAMPLES / f"{name}-1.checkpoint", tmp_path)
    before = mmkp.solve(instance, checkpoint=path, time_limit=0, **settings)
    assert before.status == "time-limit" and before.value > 0 and before.stats.core_nodes
    result = mmkp.solve(instance, checkpoint=path, **settings)
    assert (result.status, result.value) == ("optimal", mmkp.solve(instance).value)
    assert not any("not used" in note or "anew" in note for note in result.notes)


def test_a_stored_checkpoint_of_format_2_resumes(tmp_path):
    (data, expected), path = routed(11, 12), shutil.copy(SAMPLES / "routes-2.checkpoint", tmp_path)
    assert Path(path).read_bytes().startswith(b"mmkp checkpoint 2\n")
    model, settings = routing.routing_model(*data), {"cuts": "subset-rows:batch=1,progress=10"}
    before = mmkp.solve(model, checkpoint=path, time_limit=0, **settings)
    assert before.status == "time-limit" and before.columns and before.stats.branchings
    result = mmkp.solve(model, checkpoint=path, **settings)
    assert (result.status, result.value) == ("optimal", expected)
    assert not any("not used" in note or "anew" in note for note in result.notes)


def test_a_second_solve_is_refused_while_the_first_has_the_file(tmp_path):
    instance, path, link = knapsack(1), tmp_path / "file", tmp_path / "link"
    link.symlink_to(path)
    refusals = []

    class Rival:
        def mmkp_on_node(self, node):
            for name in (path, link):
                with pytest.raises(mmkp.InputError, match="in use by another solve") as caught:
                    mmkp.solve(instance, checkpoint=name)
                refusals.append(caught)

    first = mmkp.solve(instance, checkpoint=path, observers=[Rival()])
    assert refusals and mmkp.solve(instance, checkpoint=path).value == first.value
    assert sorted(tmp_path.iterdir()) == [path, link]


def test_a_folder_that_cannot_be_written_shows_before_a_resumed_solve(tmp_path, monkeypatch):
    mmkp.solve(knapsack(1), checkpoint=tmp_path / "file", node_limit=0)
    opening = os.open

    def refusing(name, flags, *rest, **options):
        # Permissions would not stop a test that runs as root.
        if str(name).startswith(str(tmp_path)) and flags & (os.O_WRONLY | os.O_RDWR):
            raise PermissionError(13, "Permission denied")
        return opening(name, flags, *rest, **options)

    monkeypatch.setattr(os, "open", refusing)
    with pytest.raises(mmkp.InputError, match=r"cannot write .*: Permission denied"):
        mmkp.solve(knapsack(1), checkpoint=tmp_path / "file")


def nested(depth):
    return functools.reduce(lambda inner, _: (inner,), range(depth), ())


def circular():
    parts = [np.arange(3), object()]
    parts.append(parts)
    return parts


@pytest.mark.parametrize(
    "make", [lambda: 10**5000, lambda: {"a": [-(10**5000)]}, lambda: nested(2000), circular, lambda: 1 / 0]
)
def test_a_state_that_the_file_cannot_hold_costs_no_result(tmp_path, make):
    class Saver:
        def mmkp_save_state(self, context):
            return make()

    for _ in range(2):
        result = mmkp.solve(knapsack(1), checkpoint=tmp_path / "file", observers=[Saver()])
        assert result.value == optimum(knapsack(1)) and "will start afresh" in result.notes[-1]


def with_cuts():
    rows = np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 0, 1, 1]])
    first = mmkp.Block([4], rows[:, :1], mmkp.KnapsackPricer([1], 1))
    second = mmkp.Block([4, 5, 5], rows[:, 1:], mmkp.KnapsackPricer([1, 1, 1], 4))
    return mmkp.Model([first, second], -np.inf, 1, sense="max")


def generous():
    pricer = mmkp.KnapsackPricer([2, 7], 17)
    block = mmkp.Block([8, 2], np.eye(2), pricer, upper=10**6, count=(0, 10**9), fixed_cost=8)
    return mmkp.Model([block], [4, 3], [4, 3], sense="min")


@pytest.mark.parametrize(("make", "best"), [(with_cuts, 9), (generous, 54)])
def test_stored_checkpoints_of_general_models_resume_to_the_true_optimum(tmp_path, make, best):
    """One was stopped at a root with cuts. The other had ended at 94, which a wide tolerance let pass."""
    result = mmkp.solve(make(), checkpoint=shutil.copy(SAMPLES / f"{make.__name__}-1.checkpoint", tmp_path))
    assert (result.status, result.value) == ("optimal", best)
    assert result.notes[0].startswith("resumed")


def test_models_that_are_equal_as_doubles_share_no_proof(tmp_path):
    for costs in ([10**17 + 1, 10**17], [10**17, 10**17 + 1]):
        model = mmkp.Model([mmkp.Block(costs, [[1, 1]], mmkp.KnapsackPricer([1, 1], 2))], 0, 1, sense="max")
        assert mmkp.solve(model, checkpoint=tmp_path / "file").value == 10**17 + 1
