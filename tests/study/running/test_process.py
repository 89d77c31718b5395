"""Studies in which runs, workers or the command itself die."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from study.support import (
    begun,
    csv_rows,
    direct_outcomes,
    gone,
    outcomes,
    start,
    stored,
    wait_until,
    write_gated_study,
    write_study,
)

from mmkp.study import Study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")

FAULTY = """
import ctypes, itertools, os, resource, threading
import mmkp

@mmkp.strategy("branching", "raises")
def raises(node):
    raise ZeroDivisionError("<b>no luck</b>")

@mmkp.strategy("branching", "crashes")
def crashes(node):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)

@mmkp.strategy("branching", "hangs")
def hangs(node):
    return sum(itertools.repeat(0))  # Never lets go of the interpreter.

@mmkp.strategy("branching", "interrupts")
def interrupts(node):
    raise KeyboardInterrupt

@mmkp.strategy("branching", "prints")
def prints(node):
    print("BLAS threads:", os.environ["OPENBLAS_NUM_THREADS"])
    return int(node.candidates[0])
"""


def test_runs_that_raise_crash_or_hang_are_recorded_and_the_study_goes_on(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    head = 'plugins = ["faulty.py"]\nheuristic = "none"\ntime_limit = 4\ngrace = 2'
    grid = '[grid]\nbranching = ["raises", "crashes", "hangs", "interrupts", "prints"]'
    study, out = Study.load(write_study(tmp_path, head, grid, seeds=[1])), tmp_path / "out"
    report = study.run(out, jobs=2)

    statuses = {row["branching"]: row["status"] for row in report.rows}
    assert statuses == {"raises": "error", "crashes": "crashed", "hangs": "hung", "prints": "optimal"}
    assert (report.failed, report.missing) == (3, 1)
    assert outcomes(report.rows[-1:]) == direct_outcomes([1])
    assert f"signal {signal.SIGSEGV.value}" in report.rows[1]["error"]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;no luck" in page and "<b>" not in page
    for function in ("raises", "crashes", "hangs"):
        assert f"in {function}" in page
    record = json.loads(stored(out)[f"{report.rows[-1]['id']}.json"])
    assert "BLAS threads: 1" in record["output"]
    for record in map(json.loads, stored(out).values()):
        assert record["machine"]["host"] and record["versions"]["numpy"]
    assert (study.dry_run(out).missing, study.dry_run(out, retry_failed=True).missing) == (1, 4)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_leaves_no_worker_and_resumes(tmp_path, ending):
    seeds, out = range(1, 7), tmp_path / "out"
    file = write_gated_study(tmp_path, free=3, seeds=seeds)
    # A shell's background jobs ignore Ctrl-C, and their children inherit that.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    command = start("mmkp", "study", file, "--out", out)
    signal.signal(signal.SIGINT, usual)
    try:
        wait_until(lambda: len(begun(tmp_path)) == 4 and len(stored(out)) == 3)
    finally:
        command.send_signal(ending)
        command.communicate()
    assert command.returncode == (130 if ending == signal.SIGINT else -ending)
    wait_until(lambda: gone(begun(tmp_path)[-1][0]))
    before = stored(out)
    assert len(before) == 3

    (tmp_path / "open").touch()
    report = Study.load(file).run(out)
    assert len(begun(tmp_path)) == 4 + 3
    assert before.items() < stored(out).items()
    assert outcomes(report.rows) == direct_outcomes(seeds)


def test_a_second_command_waits_and_a_killed_worker_costs_no_run(tmp_path):
    seeds, out = range(1, 4), tmp_path / "out"
    file = write_gated_study(tmp_path, free=1, seeds=seeds)
    commands = [start("mmkp", "study", file, "--out", out)]
    try:
        wait_until(lambda: len(begun(tmp_path)) == 2)
        commands.append(start("mmkp", "study", file, "--out", out))
        os.kill(begun(tmp_path)[-1][0], signal.SIGKILL)
        assert "waiting" in commands[1].stderr.readline()
    finally:
        (tmp_path / "open").touch()
        messages = [command.communicate()[1] for command in commands]
    assert [command.returncode for command in commands] == [0, 0]
    assert "3/3 runs" in messages[0] and "3 runs, 0 to do" in messages[1]
    assert len(begun(tmp_path)) == 3 + 1
    assert outcomes(csv_rows(out)) == direct_outcomes(seeds)


def test_a_plugin_edited_midway_is_not_run_under_the_old_id(tmp_path):
    seeds, out = range(1, 4), tmp_path / "out"
    study = Study.load(write_gated_study(tmp_path, free=0, seeds=seeds))
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(study.run, out)
        try:
            wait_until(lambda: begun(tmp_path) or running.done())
            (tmp_path / "gated.py").write_text(FAULTY.replace('"raises"', '"gated"'))
        finally:
            (tmp_path / "open").touch()
        assert outcomes(running.result().rows) == direct_outcomes(seeds)
    assert study.dry_run(out).missing == 3
