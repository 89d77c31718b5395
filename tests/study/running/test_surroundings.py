"""A study is not misled by the current folder, and blames the scheduler only when that is lost."""

from types import SimpleNamespace

import pytest

from mmkp import InputError, Instance
from mmkp.study import Study
from mmkp.study.running.cluster import run_on_cluster


def test_a_module_in_the_current_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "json.py").write_text("raise SystemExit('imported')")
    monkeypatch.chdir(tmp_path)
    report = Study([Instance([30, 25, 50, 20], [4, 3, 6, 5], 10)]).run(tmp_path / "out")
    assert [(row["status"], row["value"]) for row in report.rows] == [("optimal", 80)]


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(protocol="tcp://", **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def tasks():
    yield SimpleNamespace(id="one", job=None, problem=SimpleNamespace(key="one")), b""


def test_a_tasks_own_error_is_not_a_lost_scheduler(client, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("mmkp.study.running.cluster._run", full_disk)
    with pytest.raises(InputError, match=r"a Dask worker cannot run the study.*No space left"):
        run_on_cluster(tasks(), client, print, print)


def test_a_closed_client_is_a_lost_scheduler(client):
    def closing():
        client.close()
        yield from tasks()

    with pytest.raises(InputError, match="lost the Dask scheduler"):
        run_on_cluster(closing(), client, print, print)
