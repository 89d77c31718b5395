import itertools
import os
from contextlib import suppress
from pathlib import Path

import pytest

from mmkp.common import alarm, clock

# The tests start hundreds of processes. Each would spin idle BLAS threads, and compile mmkp anew.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Hypothesis draws constants from the modules loaded so far, so its examples would depend on the tests' order.
with suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public instances."""
    folder = os.environ.get("MMKP_DATA")
    if not folder:
        pytest.skip("set MMKP_DATA to the folder of public instances")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def no_alarm(monkeypatch):
    """The alarm goes by the real clock, so only its own tests have it."""
    monkeypatch.setattr(alarm, "is_enabled", False)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a millisecond each time it is read, so that a limit falls on a chosen step."""
    readings = itertools.count(1000)
    monkeypatch.setattr(clock, "perf_counter", lambda: next(readings) / 1000)
