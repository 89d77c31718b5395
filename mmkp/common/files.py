"""Writing files so that a crash never leaves half of one."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mmkp.errors import InputError

StrPath = str | os.PathLike[str]

#: The temporary file shows this many characters of its target's name. File systems allow 255 bytes, and a
#: character can take four.
_NAME_SHOWN = 32
#: Linux gives up on a chain of symbolic links at this length too.
_MOST_LINKS = 40


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Open a binary stream whose content replaces `path` only once the block has ended without error.

    A pipe, a device or an open descriptor such as /dev/stdout is written to, and never replaced.
    """
    target = Path(path)
    try:
        descriptor = _descriptor(target)
        if descriptor is not None:
            # Opening the path anew would empty a log that the shell has opened for appending.
            for printed in filter(None, (sys.stdout, sys.stderr)):
                printed.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                yield stream
        elif target.exists() and not target.is_file():
            with target.open("wb") as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(target))) as draft:
                yield draft
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _descriptor(path: Path) -> int | None:
    """The open descriptor of this process that the path stands for, if any."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(path.parent)
        if path.name.isdecimal() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder):
            return int(path.name)
        if not path.is_symlink():
            break
        path = Path(folder, os.readlink(path))
    return None


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    try:
        old = target.stat()
    except FileNotFoundError:
        old = None
    # Nobody may open the new content who could not open the old, not even while it is being written.
    mode = 0o666 if old is None else 0o600
    draft = target.with_name(f".{target.name[:_NAME_SHOWN]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if old is not None:
            _copy_access(old, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(old: os.stat_result, draft: Path) -> None:
    """Carry over the group, the owner and the mode, each as far as the user and the file system allow."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


def write_text(path: StrPath, text: str) -> None:
    """Replace `path` atomically with `text` in UTF-8."""
    with atomic_write(path) as stream:
        stream.write(text.encode("utf-8", "backslashreplace"))


def is_model_file(path: str) -> bool:
    """Whether the name in `path` is that of an LP or an MPS file."""
    return path.lower().removesuffix(".gz").endswith((".lp", ".mps"))
