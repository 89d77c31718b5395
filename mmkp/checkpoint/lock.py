"""Keeping a second solve away from a checkpoint that is in use.

The checkpoint itself is replaced at each save, so the lock is on a hidden file beside it. The system releases
the lock when a process dies, so a file that is left behind stops nobody.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mmkp.errors import InputError

#: The lock's name shows so many characters of the checkpoint's, which leaves room for a digest of it.
_NAME_SHOWN = 32


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Have the checkpoint at `path` to oneself. It is refused if it is in use, or could not be saved."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"the checkpoint {path} must be a file")
    digest = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]
    lock = target.with_name(f".{target.name[:_NAME_SHOWN]}.{digest}.lock")
    try:
        # A folder that cannot be written should show now, and not after an hour.
        tempfile.TemporaryFile(dir=target.parent).close()
        stream = _acquire(lock)
    except BlockingIOError:
        raise InputError(
            f"the checkpoint {path} is in use by another solve. Wait for its end, or use another file"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    with stream:
        try:
            yield
        finally:
            with suppress(OSError):
                lock.unlink()


def _acquire(lock: Path) -> BinaryIO:
    while True:
        stream = lock.open("ab")
        try:
            _lock(stream)
            # The last holder may have removed the file since it was opened here.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(stream.fileno()), lock.stat()):
                    return stream
        except BaseException:
            stream.close()
            raise
        stream.close()


def _lock(stream: BinaryIO) -> None:
    try:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except (ImportError, OSError):
        pass  # Some file systems of clusters have no locks, and a solve there should still be saved.
