"""The versions and the machine that are stored with each run."""

import importlib.metadata
import os
import platform
from contextlib import suppress
from functools import cache
from typing import Any

import mmkp

_PACKAGES = ("numpy", "highspy", "cvxpy", "ecos")


@cache
def environment() -> dict[str, Any]:
    """The versions of the packages that affect a solve, and a description of this machine."""
    versions = {"mmkp": mmkp.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo", encoding="utf-8") as lines:
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    system = f"{platform.system()} {platform.release()}"
    machine = {"host": platform.node(), "processor": processor, "cores": os.cpu_count(), "system": system}
    return {"versions": versions, "machine": machine}
