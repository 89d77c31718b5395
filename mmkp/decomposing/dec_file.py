"""GCG's format `.dec`, which says to which block each row of a model belongs."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mmkp.common.arrays import Indices
from mmkp.decomposing.mip import Mip
from mmkp.decomposing.partition import LINKING
from mmkp.errors import InputError

_SETTINGS = ("PRESOLVED", "NBLOCKS", "INCOMPLETE", "CONSDEFAULTMASTER")
_SECTION = re.compile(r"(BLOCK)(?:(CONS|VAR)S?)?|(MASTER)(CONS|VAR)S?|(LINKING|STATIC)(VAR)S?")
_SEPARATORS = re.compile(r"[-+:<>=]")
_UNLISTED = -2


def blocks_of_rows(text: str, mip: Mip, row_names: Sequence[str]) -> Indices:
    """The block of each row of `mip`, whose rows have these `row_names`, as the file's `text` states it."""
    rows, variables = {name: place for place, name in enumerate(row_names)}, set(mip.names)
    of_rows, settings = np.full(len(row_names), _UNLISTED), dict[str, int]()
    words, section = _words(text, rows.keys() | variables), None
    for line, word in words:
        if word.upper() in _SETTINGS:
            settings[word.upper()], section = _number(words, line, word), None
        elif found := _SECTION.fullmatch(word.upper()):
            block = _number(words, line, word) if found[1] else LINKING
            if found[1] and not 1 <= block <= settings.get("NBLOCKS", block):
                raise InputError(
                    f"line {line}: blocks are numbered from 1 to NBLOCKS, so there is no block {block}"
                )
            section = block, "VAR" in found.groups()
        elif section is None:
            raise InputError(f"line {line}: expected a keyword such as NBLOCKS or BLOCK, not {word!r:.60}")
        elif word not in (variables if section[1] else rows):
            raise InputError(
                f"line {line}: the model has no {'variable' if section[1] else 'row'} {word!r:.60}"
            )
        elif not section[1]:
            if (earlier := of_rows[rows[word]]) not in (_UNLISTED, section[0]):
                places = (f"block {n}" if n != LINKING else "MASTERCONSS" for n in (earlier, section[0]))
                raise InputError(
                    f"line {line}: the row {word!r:.60} is placed twice, in {' and in '.join(places)}"
                )
            of_rows[rows[word]] = section[0]
    if settings.get("INCOMPLETE") or not settings.get("CONSDEFAULTMASTER", 1):
        _place_unlisted(of_rows, mip)
    return np.maximum(of_rows, LINKING)


def _words(text: str, names: set[str]) -> Iterator[tuple[int, str]]:
    """Each word with its line's number. A name of the model stays whole even if it holds a separator."""
    for number, line in enumerate(text.splitlines(), 1):
        for word in line.partition("\\")[0].split():
            yield from (
                (number, part) for part in ([word] if word in names else _SEPARATORS.split(word)) if part
            )


def _number(words: Iterator[tuple[int, str]], line: int, keyword: str) -> int:
    _, word = next(words, (line, ""))
    if not re.fullmatch(r"[0-9]{1,9}", word):
        raise InputError(f"line {line}: {keyword} must be followed by a whole number, not by {word!r:.60}")
    return int(word)


def _place_unlisted(of_rows: Indices, mip: Mip) -> None:
    """Give each unlisted row whose variables all lie in one block to that block."""
    blocks, of_variables = of_rows[mip.row_of_entries()], np.full(len(mip.costs), LINKING)
    of_variables[mip.matrix.indices[blocks > 0]] = blocks[blocks > 0]
    for row in np.flatnonzero(of_rows == _UNLISTED).tolist():
        owners = np.unique(of_variables[mip.matrix.indices[slice(*mip.matrix.indptr[row : row + 2])]])
        of_rows[row] = owners[0] if len(owners) == 1 else LINKING
