"""The checkpoint file.

It has three lines of text, and then the state, compressed by zlib:

    mmkp checkpoint 1
    SHA-256 of all that follows this line, in hex
    a JSON object with the problem's "fingerprint", its "objective", the types that are "pickled",
    and the "mmkp_version" that wrote it, which older files lack

The state is one line of JSON in the form of `encoding`, and then the bytes that it refers to. Format 2
adds sparse columns and rows on columns. It is written only if the state has some. Newer files repeat the
number as "format" in the third line, where the checksum covers it.
"""

import hashlib
import json
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from mmkp.checkpoint.encoding import Decoder, Encoder
from mmkp.common import version
from mmkp.common.files import atomic_write
from mmkp.errors import InputError

#: The first format, and the latest.
VERSION, _LATEST = 1, 2
_FIRST_LINE = re.compile(rb"mmkp checkpoint (\d{1,9})\n")
#: The fastest level. The next ones take twice the time for a tenth of the size.
_COMPRESSION = 1


class Subject(NamedTuple):
    """What a checkpoint belongs to: the problem with this `fingerprint`, under this `objective`."""

    fingerprint: str
    objective: str


def write(path: Path, subject: Subject, encoder: Encoder, state: Any) -> None:
    """Replace the file at `path` atomically by one about `subject`, with the `state` that `encoder` made."""
    about = {"pickled": sorted(encoder.pickled), "mmkp_version": version.VERSION}
    header = json.dumps(subject._asdict() | about | {"format": encoder.format}).encode()
    body = b"".join([json.dumps(state, separators=(",", ":")).encode(), b"\n", *encoder.chunks])
    rest = header + b"\n" + zlib.compress(body, _COMPRESSION)
    with atomic_write(path) as stream:
        stream.write(f"mmkp checkpoint {encoder.format}\n{hashlib.sha256(rest).hexdigest()}\n".encode())
        stream.write(rest)


def read(path: Path, subject: Subject, trusted: bool) -> dict[str, Any] | None:
    """The state at `path`, or None if there is none yet.

    Args:
        path: The file. An empty one counts as none, since that is what `mktemp` and `touch` leave.
        subject: A file about anything else is refused.
        trusted: Whether the file may run code.
    """
    rest = _checked_content(path)
    if rest is None:
        return None
    line, _, packed = rest.partition(b"\n")
    try:
        header = json.loads(line)
        _check_header(path, header, subject, trusted)
        body = zlib.decompress(packed)
        end = body.index(b"\n")
        state = json.loads(body[:end], object_hook=Decoder(memoryview(body)[end + 1 :], trusted).decode)
        return dict(state)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Unpickling can raise anything.
        raise refusal(path, f"its content cannot be read ({type(error).__name__}: {error})") from error


def refusal(path: Path, reason: str) -> InputError:
    """The error for a file at `path` that cannot be used for this `reason`."""
    return InputError(f"cannot resume from {path}: {reason}. The file was left as it is")


def _checked_content(path: Path) -> bytes | None:
    try:
        if not path.exists():
            return None
        if not path.is_file():
            raise InputError(f"the checkpoint {path} must be a file")
        with path.open("rb") as stream:
            first = stream.readline(100)
            if not first:
                return None
            if (known := _FIRST_LINE.fullmatch(first)) is None:
                raise refusal(path, "it is not a checkpoint of mmkp")
            if not VERSION <= (stated := int(known[1])) <= _LATEST:
                raise refusal(path, f"it has format {stated}, and this mmkp reads formats 1 to {_LATEST}")
            digest, rest = stream.readline(100), stream.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    if digest != f"{hashlib.sha256(rest).hexdigest()}\n".encode():
        raise refusal(path, "it is damaged, since its checksum does not match")
    if stated > VERSION and f'"format": {stated}'.encode() not in rest.partition(b"\n")[0]:
        raise refusal(path, f"it is damaged, since only its first line says that it has format {stated}")
    return rest


def _check_header(path: Path, header: dict[str, Any], subject: Subject, trusted: bool) -> None:
    if header["fingerprint"] != subject.fingerprint:
        general = subject.fingerprint.startswith("model")
        what = "model, or to a pricer whose data or code have changed" if general else "instance"
        raise refusal(path, f"it belongs to another {what}")
    if header["objective"] != subject.objective:
        raise refusal(path, f"it is for the objective {header['objective']!r}, not {subject.objective!r}")
    if header["pickled"] and not trusted:
        raise refusal(
            path,
            f"it holds Python objects of a plugin ({', '.join(header['pickled'])}), and loading them can run "
            "code. If you trust the file, pass --trust-checkpoint, or trust_checkpoint=True",
        )
