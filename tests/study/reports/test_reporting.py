import json
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from study.support import csv_rows, needs_a_tree

from mmkp.cli import main
from mmkp.study import Study, report

NAMES = ("<script>", "=1+1", "é, \x1b[2J")


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    instances = {name: needs_a_tree(seed) for seed, name in enumerate(NAMES)}
    named = {"<i>$x^$": {"k": 1}, "=2+2": {"k": 5}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib.figure", None)
        return Study(instances, configurations=named, title="</title><script>").run(folder)


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "copy")


def test_without_matplotlib_there_are_tables_and_the_extra_is_named(finished):
    page = Page(finished.folder)
    assert "table" in page.tags and "img" not in page.tags
    assert ".[plot]" in "".join(page.texts) and ".[plot]" in str(finished)


def test_the_page_is_self_contained_and_names_stay_text(folder, figures):
    assert main(["report", str(folder)]) == 0
    page = Page(folder)
    assert not {"script", "i"} & set(page.tags)
    assert {"<script>", "=1+1", "é, \\x1b[2J", "<i>$x^$"} <= set(page.texts)
    assert [address[:15] for address in page.addresses] == ["data:image/png;"] * 3
    assert "contradict" not in "".join(page.texts)
    for name in ("effects", "profile", "solved"):
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    latex = (folder / "tables" / "instances.tex").read_text("utf-8")
    assert "\n\\textless{}script\\textgreater{} " in latex and "\n=1+1 " in latex


def test_pandas_reads_the_csv(finished):
    frame = pytest.importorskip("pandas").read_csv(finished.folder / "runs.csv")
    assert list(frame["instance"][::2]) == ["<script>", "'=1+1", "é, \\x1b[2J"]
    assert list(frame["k"]) == [1, 5] * 3
    assert list(frame["value"]) == list(frame["bound"]) == [row["value"] for row in finished.rows]
    assert (frame["nodes"].dtype.kind, frame["seconds"].dtype.kind) == ("i", "f")


def test_a_contradiction_comes_first(finished, folder):
    file = folder / "runs" / f"{finished.rows[2]['id']}.json"
    record = json.loads(file.read_text())
    record["result"]["value"] -= 1
    record["result"]["bound"] -= 1
    file.write_text(json.dumps(record))
    rebuilt = report(folder)
    assert [sentence.partition(":")[0] for sentence in rebuilt.contradictions] == ["=1+1"]
    assert "WARNING" in str(rebuilt)
    text = "".join(Page(folder).texts)
    assert text.index("runs contradict each other") < text.index("Configurations")


@pytest.mark.parametrize(("lost", "proved"), [(1, "2/2"), (6, "0/0")])
def test_an_unfinished_study_compares_whole_cases(finished, folder, lost, proved):
    for row in finished.rows[:lost]:
        (folder / "runs" / f"{row['id']}.json").unlink()
    rebuilt = report(folder)
    assert (rebuilt.missing, len(rebuilt.rows)) == (lost, 6 - lost)
    assert str(rebuilt).count(proved) == 2


def test_a_folder_without_a_study(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "holds no study" in capsys.readouterr().err


def test_a_version_1_folder_keeps_opening(tmp_path):
    stored = Path(__file__).parents[1] / "version-1"
    rebuilt = report(shutil.copytree(stored, tmp_path / "old", ignore=shutil.ignore_patterns("*.csv")))
    assert (len(rebuilt.rows), rebuilt.failed, rebuilt.missing) == (4, 2, 0)
    # Later releases may add columns, but not change these.
    for then, now in zip(csv_rows(stored), csv_rows(rebuilt.folder), strict=True):
        assert then.items() <= now.items()


def test_a_new_study_in_a_version_1_folder_keeps_the_old_one_whole(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "version-1", tmp_path / "old")
    before, table = report(folder), (folder / "runs.csv").read_bytes()
    study = Study([needs_a_tree(1)])
    kept = folder / "earlier" / "1"
    assert str(kept) in str(study.run(folder))
    assert (kept / "runs.csv").read_bytes() == table
    assert report(kept).rows == before.rows
    # A study that only resumes or grows leaves nothing behind.
    Study([needs_a_tree(1)], seeds=[0, 1]).run(folder)
    assert list(kept.parent.iterdir()) == [kept]
