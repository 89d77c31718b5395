"""A proof on its way to the disk.

A certificate states its length at the top, and a row's last use at the row. Neither is known when the row is
written. So the proof goes to a nameless file first, where its gaps are filled, and is then copied.
"""

import bz2
import gzip
import lzma
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any, BinaryIO

from mmkp.common.files import StrPath, atomic_write

PIECE_BYTES = 1 << 20
#: The quickest levels, since the higher ones gain little on digits.
_PACKERS: dict[str, Callable[[BinaryIO], AbstractContextManager[Any]]] = {
    ".gz": lambda stream: gzip.GzipFile("", "wb", 1, stream, mtime=0),
    ".bz2": lambda stream: bz2.BZ2File(stream, "wb", compresslevel=1),
    ".xz": lambda stream: lzma.LZMAFile(stream, "wb", preset=0),  # noqa: SIM115
}


def nameless_file(path: StrPath) -> IO[bytes]:
    """A file on the disk of `path` that vanishes with the process."""
    is_device = os.path.exists(path) and not os.path.isfile(path)
    return tempfile.TemporaryFile(dir=None if is_device else Path(os.path.realpath(path)).parent)


def append(draft: IO[bytes], text: bytes, gaps: Iterable[tuple[int, int]]) -> None:
    """Add `text` to the `draft`, and fill the `gaps`, which are pairs of a place and a number."""
    draft.write(text)
    for place, number in gaps:
        draft.seek(place)
        draft.write((b"%d" % number).ljust(2, b"\0"))
    draft.seek(0, os.SEEK_END)


def publish(path: StrPath, head: Iterable[str], draft: IO[bytes], between_pieces: Callable[[], None]) -> None:
    """Write the lines of the `head` and then the `draft` to `path`, compressed if its name asks for that."""
    pack = _PACKERS.get(Path(path).suffix.lower(), nullcontext)
    with atomic_write(path) as target, pack(target) as stream:
        for line in head:
            stream.write(f"{line}\n".encode())
        draft.seek(0)
        while piece := draft.read(PIECE_BYTES):
            between_pieces()
            stream.write(piece.replace(b"\0", b""))
