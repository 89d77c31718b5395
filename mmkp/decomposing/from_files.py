"""An LP or MPS file with its `.dec` file."""

import codecs
import gzip
import os
import zlib
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mmkp.common.files import StrPath, is_model_file
from mmkp.decomposing.blocks import ChoosePricer
from mmkp.decomposing.dec_file import blocks_of_rows
from mmkp.decomposing.mip import SMALLEST_COEFFICIENT, Mip
from mmkp.decomposing.model import DecomposedModel
from mmkp.errors import InputError, at


def read_decomposed(path: StrPath, dec: StrPath, *, pricers: ChoosePricer | None = None) -> DecomposedModel:
    """A model for branch-and-price from a compact one in a file. A result's `values` go by the file's names.

    Args:
        path: A file whose name ends in .lp or .mps, or in one of those and .gz.
        dec: A file in GCG's format `.dec`, which says which rows form each block.
        pricers: As for `from_cvxpy`.
    """
    data, model = _content(dec), _content(path)
    with at(os.fspath(path)):
        mip, row_names, sense, constant = _read(os.fspath(path), model)
    with at(os.fspath(dec)):
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
        of_rows = blocks_of_rows(text, mip, row_names)
    with at(f"{os.fspath(path)} with {os.fspath(dec)}"):
        return DecomposedModel(
            mip, of_rows, sense=sense, constant=constant, pricers=pricers, name=Path(path).stem
        )


def _content(path: StrPath) -> bytes:
    try:
        data = Path(path).read_bytes()
        return gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"cannot unpack {os.fspath(path)}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from error


def _read(path: str, content: bytes) -> tuple[Mip, list[str], str, float]:
    """The program, the names of its rows, its sense and the constant of its objective."""
    import highspy
    from scipy.sparse import csc_array

    if not is_model_file(path):
        raise InputError("the name of a compact model must end in .lp or .mps, which tells its format")
    highs, log = highspy.Highs(), list[str]()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with TemporaryDirectory() as folder:
        # HiGHS reads only files. It trips over a byte order mark, old line ends and, in some builds, gzip.
        copy = Path(folder, "model" + Path(path.lower().removesuffix(".gz")).suffix)
        copy.write_bytes(b"\n".join([*content.removeprefix(codecs.BOM_UTF8).splitlines(), b""]))
        status, lp = highs.readModel(str(copy)), highs.getLp()
    # What HiGHS only warns of, such as an undeclared row, would change the model in silence.
    faults = [
        " ".join(line.replace(str(copy), path).split()[1:])
        for line in log
        if line.startswith("ERROR") or "ignored" in line
    ]
    if status == highspy.HighsStatus.kError or faults or not lp.num_col_:
        raise InputError(f"HiGHS cannot read it: {'; '.join(faults[:3]) or 'it found no variable'}")
    if highs.getHessianNumNz():
        raise InputError("the model is not linear: its objective has quadratic terms")
    try:
        names, row_names = lp.col_names_, lp.row_names_
    except UnicodeDecodeError:
        raise InputError("its names must be in ASCII or UTF-8") from None
    if len(set(row_names)) < lp.num_row_ or len(set(names)) < lp.num_col_:
        repeated = [name for own in (row_names, names) for name, count in Counter(own).items() if count > 1]
        raise InputError(f"two rows or two variables have the same name {' '.join(repeated[:1])}".strip())
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    if kinds.max() > 1:
        raise InputError(
            f"the variable {names[kinds.argmax()]} is semi-continuous; model that with a binary one"
        )
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    matrix = csc_array((stored.value_, stored.index_, stored.start_), shape=shape, dtype=np.float64).tocsr()
    costs, lower, upper = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_))
    for variable in np.flatnonzero(~np.isfinite(costs))[:1]:
        raise InputError(f"the cost of {names[variable]} is not finite")
    mip = Mip(
        names, costs, lower, upper, kinds == 1, matrix, np.array(lp.row_lower_), np.array(lp.row_upper_)
    )
    return mip, row_names, "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min", lp.offset_
