"""The binary form: a numpy .npz archive of `profits`, `weights` and a JSON `header`."""

import io
import json
import math
import zipfile
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mmkp.errors import InputError
from mmkp.formats import json_file
from mmkp.formats.draft import Draft
from mmkp.formats.json_constraints import take_rules
from mmkp.formats.options import Options
from mmkp.knapsack.constraint import Constraint
from mmkp.knapsack.inputs.canonical import Numbers, scalar
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.limits import MAX_FILE_BYTES, check_size


def write_npz(instance: Instance, stream: BinaryIO) -> None:
    """Write the `instance` to `stream`, with whole numbers in the narrowest type that holds them."""
    header = np.frombuffer(json.dumps(json_file.header(instance)).encode(), dtype=np.uint8)
    np.savez(
        stream, header=header, weights=_narrowest(instance.weights), profits=_narrowest(instance.profits)
    )


def _narrowest(values: Numbers) -> Numbers:
    if values.dtype == np.int64:
        low, high = values.min(initial=0), values.max(initial=0)
        for dtype in ("u1", "i1", "<u2", "<i2", "<i4"):
            if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                return values.astype(dtype)
    return values


def read(data: bytes, options: Options) -> Draft:
    """The instance in the archive `data`, which `numpy.savez` may have written. No `options` apply."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.namelist()
            arrays = {
                name: _array(archive, name)
                for name in (
                    "profits",
                    "weights",
                    "header",
                    "capacity",
                    "offsets",
                    "quantities",
                    "include",
                    "exclude",
                    "A",
                    "lb",
                    "ub",
                )
                if f"{name}.npy" in members
            }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and numpy raise many kinds on a damaged archive
        raise InputError(f"this is not a valid .npz file: {error}") from error
    if "profits" not in arrays or "weights" not in arrays:
        raise InputError('the archive needs arrays named "profits" and "weights"')
    fields: dict[str, Any] = {}
    if "header" in arrays:
        header = json_file.parse(arrays["header"].tobytes())
        fields = {"rules": take_rules(header)} | json_file.known_fields(header, {})
    else:
        fields["rules"] = _rules_in(arrays)
        if "capacity" in arrays:
            fields["capacity"] = scalar(arrays["capacity"].squeeze(), "capacity")
    return json_file.draft_from(fields | {"profits": arrays["profits"], "weights": arrays["weights"]})


def _rules_in(arrays: dict[str, NDArray[Any]]) -> dict[str, Any]:
    rules: dict[str, Any] = {
        name: arrays[name] for name in ("offsets", "include", "exclude", "quantities") if name in arrays
    }
    if "A" in arrays and arrays.keys() & {"lb", "ub"}:
        rules["constraints"] = [Constraint(arrays["A"], arrays.get("lb"), arrays.get("ub"))]
    return rules


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """One member, whose claimed size is checked before memory is taken for it."""
    with archive.open(f"{name}.npy") as member:
        old = np.lib.format.read_magic(member) == (1, 0)
        shape, _, dtype = (
            np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        )(member)
        if dtype.kind not in "biuf":
            raise InputError(f'"{name}" must hold real numbers, not {dtype}')
        if name != "header" and shape:
            check_size(shape[-1], math.prod(shape[:-1]))
        claimed = math.prod(shape) * dtype.itemsize
        if claimed > min(archive.getinfo(f"{name}.npy").file_size, MAX_FILE_BYTES):
            raise InputError(f'"{name}" announces {claimed:,} bytes, more than the archive holds or may hold')
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
