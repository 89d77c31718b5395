"""Python values as JSON with a block of bytes beside it, in a form that runs no code when it is read."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mmkp.common.sparse_column import SparseColumn
from mmkp.model.column_rows import ColumnRow, SubsetRow
from mmkp.model.copy_decisions import Apart, CopyCount, Together
from mmkp.model.decisions import Fix, LinearBound

_DECISIONS: dict[str, Any] = {kind.__name__: kind for kind in (Fix, Together, Apart, CopyCount)}
_FIELDS_IN_FORMAT_2 = {
    SparseColumn: ("variables", "amounts", "cost", "payload", "size"),
    SubsetRow: ("counted", "memory"),
    ColumnRow: ("terms", "lower", "upper"),
}
_NARROW_TYPES = (np.int8, np.int16, np.int32)
#: JSON's reader runs out of stack on deeper values, and refuses longer numbers.
_DEEPEST, _MOST_BITS = 200, 14_000


class UnsaveableError(Exception):
    """A value is too large or too deep for the file, or is not plain data and cannot be pickled either."""


class Encoder:
    """Turns values into what `json.dumps` takes. Each JSON object has one key, which says what it stands for.

    Attributes:
        chunks: The bytes that the encoded values refer to, in order.
        pickled: The names of the types that had to be pickled.
        format: The oldest format of the file that has all the tags used.
    """

    def __init__(self) -> None:
        self.chunks: list[bytes] = []
        self.pickled: set[str] = set()
        self.format, self._length = 1, 0

    def encode(self, value: Any) -> Any:
        """The JSON form of `value`. Named tuples become plain ones. If it fails, nothing has changed."""
        before = len(self.chunks), self._length, set(self.pickled)
        try:
            return self._encode(value, 0)
        except (UnsaveableError, RecursionError) as error:
            kept, self._length, self.pickled = before
            del self.chunks[kept:]
            raise UnsaveableError(str(error)) from error

    def _encode(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind is int and value.bit_length() > _MOST_BITS:
            raise UnsaveableError(f"it holds a number of {value.bit_length()} bits")
        if value is None or kind in (bool, int, float, str):
            return value
        if depth > _DEEPEST:
            raise UnsaveableError(f"it is nested more than {_DEEPEST} deep")

        def each(parts: Iterable[Any]) -> list[Any]:
            return [self._encode(part, depth + 1) for part in parts]

        if kind is list:
            return each(value)
        if kind is tuple or (isinstance(value, tuple) and kind.__module__.startswith("mmkp.")):
            return {"tuple": each(value)}
        if kind is dict:
            return {"dict": [each(pair) for pair in value.items()]}
        if kind is set:
            return {"set": each(value)}
        if kind is bytes:
            return {"bytes": self._store(value)}
        if isinstance(value, np.bool_ | np.integer | np.floating):
            return float(value) if isinstance(value, np.floating) else value.item()
        if kind is np.ndarray and value.dtype.kind in "biuf":
            stored = _narrowed(value)
            return {"array": [value.dtype.name, stored.dtype.str, value.shape, self._store(stored.tobytes())]}
        if kind is LinearBound:
            return {"LinearBound": each([value.coefficients, value.lower, value.upper])}
        if kind in _DECISIONS.values():
            return {kind.__name__: each(getattr(value, field.name) for field in dataclasses.fields(value))}
        if kind in _FIELDS_IN_FORMAT_2:
            self.format = 2
            return {kind.__name__: each(getattr(value, name) for name in _FIELDS_IN_FORMAT_2[kind])}
        return {"pickle": self._store(self._pickle(value))}

    def _store(self, data: bytes) -> list[int]:
        self.chunks.append(data)
        self._length += len(data)
        return [self._length - len(data), self._length]

    def _pickle(self, value: Any) -> bytes:
        import cloudpickle

        try:
            data = cloudpickle.dumps(value)
        except MemoryError:
            raise
        except Exception as error:
            raise UnsaveableError(f"a {type(value).__name__} cannot be pickled ({error})") from error
        self.pickled.add(type(value).__name__)
        return data


def _narrowed(array: np.ndarray) -> np.ndarray:
    """Most whole numbers here are small, and narrowing them takes less time than compressing them."""
    if array.dtype.kind != "i" or array.itemsize == 1 or not array.size:
        return array
    low, high = int(array.min()), int(array.max())
    fitting = (kind for kind in _NARROW_TYPES if np.iinfo(kind).min <= low and high <= np.iinfo(kind).max)
    return array.astype(next(fitting, array.dtype), copy=False)


class Decoder:
    """Its `decode` is the `object_hook` for `json.loads`.

    Args:
        data: The encoder's chunks, joined.
        may_unpickle: Whether the user has allowed the file to run code.
    """

    def __init__(self, data: memoryview, may_unpickle: bool) -> None:
        self._data, self._may_unpickle = data, may_unpickle

    def decode(self, tagged: dict[str, Any]) -> Any:
        """The value that the JSON object `tagged` stands for."""
        ((tag, content),) = tagged.items()
        if tag in ("tuple", "dict", "set"):
            return {"tuple": tuple, "dict": dict, "set": set}[tag](content)
        if tag == "bytes":
            return bytes(self._data[slice(*content)])
        if tag == "array":
            wanted, stored, shape, span = content
            if not all(np.dtype(name).kind in "biuf" for name in (wanted, stored)):
                raise ValueError("an array must hold numbers")
            return np.frombuffer(self._data[slice(*span)], stored).astype(wanted).reshape(shape)
        if tag in ("LinearBound", "ColumnRow"):
            left, lower, upper = content
            limit = {"at_most": int(upper)} if math.isfinite(upper) else {"at_least": int(lower)}
            return LinearBound(left, **limit) if tag == "LinearBound" else ColumnRow(dict(left), **limit)
        if tag in ("SparseColumn", "SubsetRow"):
            return {"SparseColumn": SparseColumn, "SubsetRow": SubsetRow}[tag](*content)
        if tag == "pickle" and self._may_unpickle:
            import pickle

            return pickle.loads(self._data[slice(*content)])
        return _DECISIONS[tag](*content)
