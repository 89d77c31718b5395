"""Folders that the two releases of 0.1.0 wrote are resumed."""

import shutil
from pathlib import Path

import pytest
from study.support import stored

from mmkp.study import Study


@pytest.fixture(params=["first", "second"])
def out(request, tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "released", tmp_path / "copy") / request.param


def versions(report):
    return [row["mmkp_version"] == "0.1.0" for row in report.rows]


def test_finished_runs_are_kept(out):
    before, study = stored(out), Study.load(out.with_name("study.toml"))
    assert study.dry_run(out).missing == 0
    report = study.run(out)
    assert versions(report) == [True] * 4 and stored(out) == before and not (out / "earlier").exists()
    assert "master=highs" in (out / "report.html").read_text()


def test_an_unfinished_case_is_done_again_as_a_whole(out):
    study = Study.load(out.with_name("study.toml"))
    (out / "runs" / f"{study.run(out).rows[-1]['id']}.json").unlink()
    assert study.dry_run(out).missing == 2
    assert versions(study.run(out)) == [True, True, False, False] and study.dry_run(out).missing == 0


@pytest.mark.parametrize(
    ("file", "old", "new", "missing"),
    [
        ("rule.py", "-1", "0", 4),
        ("study.toml", 'heuristic = "none"', "", 4),
        ("study.toml", "time_limit = 20", 'time_limit = 20\ninitial = "optimum"', 4),
        ("study.toml", "time_limit = 20", "time_limit = 20\npermutations = 2", 4),
        ("study.toml", "[1, 2]", "[1, 2, 3]", 2),
    ],
)
def test_a_change_runs_what_it_touches(out, file, old, new, missing):
    path = out.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    assert Study.load(out.with_name("study.toml")).dry_run(out).missing == missing
