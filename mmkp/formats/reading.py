"""From a path to instances: choosing the reader, and checking what it found."""

import math
import os
from importlib import import_module
from pathlib import Path
from typing import Any

import mmkp.formats.content as content
from mmkp.common.files import StrPath
from mmkp.errors import InputError, at
from mmkp.formats.draft import Draft, MissingCapacity, known_format, path_text, percent_in_doubt
from mmkp.formats.options import Options
from mmkp.knapsack.inputs.canonical import exact, scalar
from mmkp.knapsack.instance import Instance, adopt

#: The module that reads each format, other than those of the literature.
_READERS = {
    "csv": "delimited",
    "tsv": "delimited",
    "xlsx": "workbook",
    "json": "json_file",
    "npz": "npz_file",
}
READ_FORMATS = (*_READERS, *content.LITERATURE)


def read(
    path: StrPath,
    capacity: Any = None,
    *,
    format: str | None = None,
    instance: str | int | None = None,
    **options: Any,
) -> Instance:
    """Read an instance. The format is recognised by content, and `notes` says how the file was understood.

    Args:
        path: The file, which may be compressed; "-" for standard input; or `FILE#name` for one instance.
        capacity: Replaces the file's.
        format: One of `READ_FORMATS`, to override what the content suggests.
        instance: One of several in the file, by name or by position from 1.
        **options: `encoding`, and for tables `layout`, `header`, `weight_column`, `name_column`,
            `scenario_columns`, `ignore_columns`, `ignore_rows`, `item_rows`, `scenario_name_column`,
            `weight_row`, `name_row`, `scenario_rows`, `item_columns`, `decimal`, `percent`, `empty`, `sheet`,
            `column_role`, `row_role`, `at_most`, `at_least` and `exactly`. The last five take a dict.
            With `objective="min-max"`, a table's costs are its scenarios. Each is the command line's option
            of the same name.
    """
    file, instance = _split_fragment(path, instance)
    with at(_place(file)):
        drafts = _drafts(file, capacity, format, options)
        draft = _pick(drafts, instance)
        if len(drafts) > 1 and instance is None:
            draft.notes.append(
                f"the file holds {len(drafts)} instances and the first, {draft.name!r}, was taken; "
                "--instance NAME picks another"
            )
        return finish(draft, capacity)


def read_all(
    path: StrPath, capacity: Any = None, *, format: str | None = None, **options: Any
) -> list[Instance]:
    """Every instance at `path`, or that of `FILE#name`. `capacity`, `format` and `options` are `read`'s."""
    file, instance = _split_fragment(path, options.pop("instance", None))
    with at(_place(file)):
        drafts = _drafts(file, capacity, format, options)
        return [
            finish(draft, capacity) for draft in (drafts if instance is None else [_pick(drafts, instance)])
        ]


def read_draft(path: StrPath, capacity: Any = None, *, format: str | None = None, **options: Any) -> Draft:
    """What `read` makes its instance of. `path`, `capacity`, `format` and `options` are as there."""
    file, instance = _split_fragment(path, options.pop("instance", None))
    with at(_place(file)):
        return _pick(_drafts(file, capacity, format, options), instance)


def _split_fragment(path: StrPath, instance: str | int | None) -> tuple[str, str | int | None]:
    text = path_text(path)
    if text == content.STANDARD_INPUT and not isinstance(path, str):
        return os.path.join(os.curdir, text), instance
    file, mark, fragment = text.rpartition("#")
    if not mark or os.path.exists(text) or not (os.path.isfile(file) or file == content.STANDARD_INPUT):
        return text, instance
    if instance is not None and str(instance) != fragment:
        raise InputError(f"{text} names one instance and --instance another, {instance!r}")
    return file, fragment


def _place(file: str) -> str:
    return "standard input" if file == content.STANDARD_INPUT else file


def _drafts(file: str, capacity: Any, format: str | None, given: dict[str, Any]) -> list[Draft]:
    options = Options.checked(given, capacity_given=capacity is not None)._replace(capacity=capacity)
    format = None if format is None else known_format(format, READ_FORMATS)
    data = content.load(file)
    format = format or content.binary_format(data)
    if format in ("xlsx", "npz"):
        drafts = [_read_as(format, data, options)]
    else:
        text, guesses = content.decode(data, options.encoding)
        del data
        try:
            drafts = _from_text(text, format, options)
        except InputError as error:
            if not guesses:
                raise
            hint = (
                "The file is not UTF-8; if that is the cause, name its encoding, as in --encoding shift_jis"
            )
            error.args = (f"{error}. {hint}",)
            raise
        for draft in drafts:
            draft.notes[:0] = guesses
    for draft in drafts if options.objective == "min-max" and capacity is None and drafts[0].roles else ():
        if draft.capacity is None:
            draft.capacity = _room_for_all(draft)
            draft.notes.append("the table has no capacity, so the weights are not limited from above")
    name = Path(_place(file))
    stem = Path(name.stem).stem if name.suffix.lower() in content.COMPRESSED_SUFFIXES else name.stem
    for position, draft in enumerate(drafts, 1):
        if draft.name is None and not draft.versioned:
            draft.name = stem if len(drafts) == 1 else f"{stem}#{position}"
    return drafts


def _room_for_all(draft: Draft) -> int:
    quantities = draft.rules.get("quantities", [1] * len(draft.weights))
    if math.inf in quantities:
        raise InputError(
            "an unlimited quantity needs a capacity; give --capacity, or a quantity that is enough"
        )
    return math.ceil(
        sum(exact(weight) * most for weight, most in zip(draft.weights.tolist(), quantities, strict=True))
    )


def _from_text(text: str, format: str | None, options: Options) -> list[Draft]:
    # An option for tables settles that lines of bare numbers are one.
    unasked = format is None and not options.for_tables()
    format = format or content.evident_format(text) or (None if unasked else "csv")
    if format in _READERS:
        try:
            return [_read_as(format, text, options)]
        except InputError as error:
            if unasked and format == "csv" and text[:1].isdigit():
                error.args = (f"{error}{_other_reading(text)}",)
            raise
    from mmkp.formats.literature import read_literature, recognise

    if format is None:
        return recognise(text)[1]
    options.check_use(format)
    return read_literature(text, format)


def _other_reading(text: str) -> str:
    """Advice for a seeming table that is also a file of the literature with commas, if it is one."""
    from mmkp.formats.literature import recognise

    try:
        return f". If its first line holds sizes and not an item, give --format {recognise(text)[0]}"
    except InputError:
        return ""


def _read_as(format: str, source: str | bytes, options: Options) -> Draft:
    options.check_use(format)
    draft: Draft = import_module(f"mmkp.formats.{_READERS[format]}").read(source, options)
    return draft


def _pick(drafts: list[Draft], wanted: str | int | None) -> Draft:
    if wanted is None:
        return drafts[0]
    by_position = {str(position): draft for position, draft in enumerate(drafts, 1)}
    by_name = {draft.name: draft for draft in reversed(drafts)}
    draft = by_name.get(str(wanted)) or by_position.get(str(wanted))
    if draft is None:
        names = repr(drafts[0].name) + (f" to {drafts[-1].name!r}" if len(drafts) > 1 else "")
        raise InputError(
            f"there is no instance {wanted!r}; give a name ({names}) or a position from 1 to {len(drafts)}"
        )
    return draft


def finish(draft: Draft, capacity: Any) -> Instance:
    """The checked instance of a `draft`. A `capacity` other than None replaces the draft's."""
    if capacity is not None and draft.percent_weights and scalar(capacity, "capacity") > 1:
        raise percent_in_doubt(f"the weights are percentages, but the capacity is {capacity}")
    if capacity is None:
        capacity = draft.capacity
        if capacity is None:
            error = MissingCapacity(
                "no capacity was found; give --capacity, or put it in the file "
                '(in a table, as a row "capacity,500")'
            )
            error.draft = draft
            raise error
    elif draft.capacity is not None and scalar(capacity, "capacity") != draft.capacity:
        draft.notes.append(f"the given capacity {capacity} replaces the file's {draft.capacity}")
    names = (draft.item_names, draft.scenario_names, draft.name)
    return adopt(draft.profits, draft.weights, capacity, *names, draft.notes, draft.rules, draft.table)
