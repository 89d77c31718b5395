"""From an instance to a file: choosing the writer."""

from importlib import import_module
from pathlib import Path

from mmkp.common.files import StrPath, atomic_write
from mmkp.common.text import unknown_name
from mmkp.errors import InputError
from mmkp.formats.draft import known_format, path_text
from mmkp.knapsack.instance import Instance
from mmkp.results.config import OBJECTIVES
from mmkp.running.scenario_optima import proved_optima

#: Each format's module and function.
_WRITERS = {
    "csv": ("tables.table_writer", "write_csv"),
    "tsv": ("tables.table_writer", "write_tsv"),
    "json": ("json_file", "write_json"),
    "npz": ("npz_file", "write_npz"),
    "lp": ("models", "write_lp"),
    "mps": ("models", "write_mps"),
    "plain-mps": ("models", "write_plain_mps"),
}
#: The formats whose name is also their suffix.
WRITE_FORMATS = ("csv", "tsv", "json", "npz", "lp", "mps")


def write(
    instance: Instance, path: StrPath, format: str | None = None, *, objective: str = "max-min"
) -> None:
    """Write an instance atomically.

    Args:
        instance: What to write.
        path: The file, which is replaced if it exists.
        format: One of csv, tsv, json, npz, lp, mps and plain-mps. The default goes by the suffix.
        objective: For lp and mps, "max-min", "min-max" or "regret". Regret takes a solve for each scenario.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"write needs an Instance first and then a path, not {type(instance).__name__}")
    module, function = _WRITERS[output_format(path, format)]
    if objective not in OBJECTIVES:
        raise InputError(unknown_name("objective", objective, OBJECTIVES))
    if objective != "max-min" and module != "models":
        raise InputError("only lp and mps files hold an objective; for the others, choose it when you solve")
    optima = [proved_optima(instance)] if objective == "regret" else [[]] * (objective == "min-max")
    with atomic_write(path) as stream:
        getattr(import_module(f"mmkp.formats.{module}"), function)(instance, stream, *optima)


def output_format(path: StrPath, format: str | None = None) -> str:
    """The format that `write` would use for this `path` and `format`."""
    if format is not None:
        return known_format(format, tuple(_WRITERS))
    suffix = Path(path_text(path)).suffix.lower().removeprefix(".")
    if suffix not in WRITE_FORMATS:
        raise InputError(
            f"cannot tell which format to give {path}: end its name in .{', .'.join(WRITE_FORMATS)}"
        )
    return suffix
