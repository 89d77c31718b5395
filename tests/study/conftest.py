import pytest


@pytest.fixture(autouse=True)
def no_figures(request, monkeypatch):
    """Figures take most of a small study's time, so only tests with the `figures` fixture draw them."""
    if "figures" not in request.fixturenames:
        monkeypatch.setattr("mmkp.study.reports.reporting._write_figures", lambda *arguments: {})


@pytest.fixture
def figures():
    pytest.importorskip("matplotlib")
