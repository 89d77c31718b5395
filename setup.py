"""Finds the packages and builds the extensions. Everything else is in pyproject.toml."""

import os
import sys
import sysconfig
from glob import glob

import numpy
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# MMKP_CHECKED=1 turns on bounds checks, for memoryviews and C++ containers alike.
CHECKED = os.environ.get("MMKP_CHECKED") == "1"
# MMKP_SANITIZE=address,undefined or MMKP_SANITIZE=thread builds with the compiler's sanitizers.
SANITIZERS = os.environ.get("MMKP_SANITIZE", "")
SANITIZING = [f"-fsanitize={SANITIZERS}", "-fno-sanitize-recover=all", "-g1"] if SANITIZERS else []
# Python's own flags make signed overflow wrap, which keeps loops scalar and hides it from the sanitizer.
FLAGS = ["-O1" if CHECKED or SANITIZERS else "-O3", "-g0", "-std=c++17", "-pthread", "-fno-wrapv"]
# Separate folders keep one kind of build from reusing another's objects.
FOLDER = os.path.join(
    "build", "-".join(["checked" if CHECKED else "release", *filter(None, SANITIZERS.split(","))])
)
MACROS = [("_GLIBCXX_ASSERTIONS", "1"), ("MMKP_CHECKED", "1")] if CHECKED else []
SPAN = os.path.join("mmkp", "common", "cpp", "span.hpp")
#: The kernel's aligned operator new is not in the C++ library of older systems.
OLDEST_MACOS = (10, 14)


def raise_macos_target() -> None:
    """Extensions inherit the system that Python was built for, which is 10.9 for python.org's 3.11."""
    name = "MACOSX_DEPLOYMENT_TARGET"
    target = str(os.environ.get(name) or sysconfig.get_config_var(name) or "")
    if target and tuple(map(int, target.split("."))) < OLDEST_MACOS:
        os.environ[name] = ".".join(map(str, OLDEST_MACOS))


def extension(source: str) -> Extension:
    folder = os.path.dirname(source)
    return Extension(
        source.removesuffix(".pyx").replace(os.sep, "."),
        [source],
        language="c++",
        include_dirs=[folder, os.curdir, numpy.get_include()],
        depends=[*glob(os.path.join(folder, "cpp", "*.hpp")), SPAN],
        define_macros=list(MACROS),
        extra_compile_args=FLAGS + SANITIZING,
        extra_link_args=["-pthread", *SANITIZING],
    )


if sys.platform == "darwin":
    raise_macos_target()

setup(
    packages=[
        package
        for name, folder in {"mmkp": "mmkp", "mmkp_plugins": "plugins"}.items()
        for package in (name, *(f"{name}.{below}" for below in find_packages(folder)))
    ],
    ext_modules=cythonize(
        [extension(source) for source in sorted(glob(os.path.join("mmkp", "**", "*.pyx"), recursive=True))],
        build_dir=FOLDER,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build": {"build_base": FOLDER}, "build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
