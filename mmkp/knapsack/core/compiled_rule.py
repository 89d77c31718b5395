"""The signature of a compiled branching rule for the core search, and the check of a user's against it."""

import ctypes
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from mmkp.errors import PluginError

#: For `numba.cfunc`.
NUMBA_SIGNATURE = (
    "void(int64, int64, int64, CPointer(int64), CPointer(float64), CPointer(float64), CPointer(float64), "
    "CPointer(float64), CPointer(int64))"
)
_INTEGERS, _DOUBLES = ctypes.POINTER(ctypes.c_int64), ctypes.POINTER(ctypes.c_double)
_ARGUMENTS: tuple[Any, ...] = (*[ctypes.c_int64] * 3, _INTEGERS, *[_DOUBLES] * 4, _INTEGERS)
#: For ctypes, as in `CTYPES_RULE(("my_rule", library))`.
CTYPES_RULE = ctypes.CFUNCTYPE(None, *_ARGUMENTS)
C_SIGNATURE = "void (int64_t, int64_t, int64_t, int64_t *, double *, double *, double *, double *, int64_t *)"

#: The searches under way that have a compiled rule, each with its list of exceptions.
_watching: dict[int, list[BaseException]] = {}
_watching_lock = threading.Lock()


def address_of(label: str, rule: Any) -> int:
    """Where the code of `rule` is. A wrong signature would crash, so it is an error of the plugin `label`."""
    if type(rule).__name__ == "LowLevelCallable":
        rule = tuple.__getitem__(rule, 0)
    if type(rule).__name__ == "PyCapsule":
        found, address = _open_capsule(rule)
        fits = re.sub(r"const |\s", "", found) == C_SIGNATURE.replace(" ", "")
    else:
        function = getattr(rule, "ctypes", rule)
        found = f"{function.restype} {function.argtypes}"
        address = ctypes.cast(function, ctypes.c_void_p).value or 0
        fits = function.restype is None and tuple(function.argtypes or ()) == _ARGUMENTS
    if not fits or not address:
        raise PluginError(label, f"a compiled rule must have the signature {C_SIGNATURE}, not {found}")
    return address


def _open_capsule(capsule: Any) -> tuple[str, int]:
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = name_of(capsule)
    address = pointer_type(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)
    # SciPy spells out what ctypes calls a 64-bit integer.
    long_names = "long long|long" if ctypes.sizeof(ctypes.c_long) == 8 else "long long"
    return re.sub(long_names, "int64_t", (name or b"").decode(errors="replace")), address


@contextmanager
def swallowed_by_numba() -> Iterator[list[BaseException]]:
    """Collects the exceptions of numba's functions, which can only hand them to Python to be printed."""
    errors: list[BaseException] = []
    with _watching_lock:
        if not _watching:
            sys.unraisablehook = partial(_on_unraisable, sys.unraisablehook)
        _watching[id(errors)] = errors
    try:
        yield errors
    finally:
        with _watching_lock:
            del _watching[id(errors)]
            if not _watching and getattr(sys.unraisablehook, "func", None) is _on_unraisable:
                (sys.unraisablehook,) = sys.unraisablehook.args  # type: ignore[attr-defined]


def _on_unraisable(otherwise: Callable[[Any], Any], event: Any) -> None:
    if not (isinstance(event.object, str) and event.object.startswith("<numba.")):
        otherwise(event)
        return
    for errors in list(_watching.values()):
        errors[:] = errors or [event.exc_value]
