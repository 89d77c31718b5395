"""From a path to bytes, from bytes to text, and from either to the name of the format."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from typing import BinaryIO

from mmkp.errors import InputError
from mmkp.formats.draft import plain_number
from mmkp.knapsack.limits import MAX_FILE_BYTES

LITERATURE = (
    "mobkp",
    "voptlib",
    "pisinger",
    "simple",
    "jooken",
    "kplib",
    "sharing",
    "kirlik",
    "orlib",
    "capacity-first",
)
STANDARD_INPUT = "-"
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")

#: How a compressed file starts, and the module that unpacks it.
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh[1-9]1AY&SY": "bz2", b"\xfd7zXZ\0": "lzma"}
#: A stream of unknown length is read in pieces of this size, which bounds how far it can pass the limit.
_PIECE_BYTES = 1 << 20
#: A file that unpacks to more is unpacked twice. More saves that time, and costs memory before a refusal.
_UNMEASURED_BYTES = 1 << 25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"%PDF": "a PDF; save the table as .xlsx or CSV",
    b"PAR1": "a Parquet file; load it with pandas and pass the columns to mmkp.Instance",
    b"\x93NUMPY": "a single numpy array; use numpy.savez with profits, weights and capacity",
}
#: Comments are not JSON, but a file that starts with one should get the message about JSON.
_JSON_START = r"""\s*+(?:(?://|/\*|#).*+\s*+)*+(?:\{\s*+(?:["'}/#]|\w+\s*:|$)|\[\s*+[\[{"\]])"""


def load(file: str) -> bytes:
    """The bytes of `file`, unpacked if they are compressed. Pipes work too, and "-" is standard input."""
    try:
        if file != STANDARD_INPUT:
            with open(file, "rb") as stream:
                data = _read_within_limit(stream, os.fstat(stream.fileno()).st_size)
        elif sys.stdin is None:
            raise InputError("cannot be read: it is closed")
        elif hasattr(sys.stdin, "buffer"):
            data = _read_within_limit(sys.stdin.buffer)
        else:
            data = sys.stdin.read().encode()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
    for signature, module in _COMPRESSIONS.items():
        if re.match(signature, data):
            return _unpacked(data, module)
    return data


def _pieces(stream: BinaryIO, what: str, expected: int = 0) -> Iterator[bytes]:
    total = 0
    while max(expected, total) <= MAX_FILE_BYTES:
        piece = stream.read(max(expected - total, _PIECE_BYTES))
        if not piece:
            return
        total += len(piece)
        yield piece
    raise InputError(f"{what} is larger than the limit of {MAX_FILE_BYTES:,} bytes")


def _read_within_limit(stream: BinaryIO, expected: int = 0) -> bytes:
    return b"".join(_pieces(stream, "the file", expected))


def _unpacked(packed: bytes, module: str) -> bytes:
    try:
        with import_module(module).open(io.BytesIO(packed)) as stream:
            data = stream.read(first := min(_UNMEASURED_BYTES, MAX_FILE_BYTES))
            if len(data) == first:
                # A few megabytes can unpack to more than the limit, so measure before keeping anything.
                del data
                stream.seek(0)
                size = sum(map(len, _pieces(stream, "unpacked, the file")))
                stream.seek(0)
                data = stream.read(size)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each module has its own kinds of error
        raise InputError(f"this {module} file cannot be unpacked: {error}") from error
    if data[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it first")
    return data


def binary_format(data: bytes) -> str | None:
    """The format of binary `data`, or None for what may be text."""
    for signature, description in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"this is {description}")
    if not data.startswith(b"PK\x03\x04"):
        return None
    # A zip archive lists its members' names uncompressed.
    if b"xl/workbook.xml" in data:
        return "xlsx"
    if b".npy" in data:
        return "npz"
    raise InputError("this archive is neither .xlsx nor .npz, or is cut short; save a table as .xlsx or CSV")


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text in `data` with "\\n" for line ends, and a note if no `encoding` was given or evident."""
    notes = []
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not a known text encoding") from None
    except ValueError as error:
        if encoding is not None:
            raise InputError(f"this is not valid {encoding} ({error}); --encoding names another") from error
        text = _decode_legacy(data)
        notes.append(
            "the file is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding"
        )
    if len(re.findall("[\0-\x08\x0e-\x19]", text[:4096])) > 8 + len(text[:4096]) // 20:
        raise InputError("this is not a text file, nor .xlsx or .npz")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Left by fixed-width exports, by DOS, and by pasting from a Markdown page.
    text = text.replace("\0", "").lstrip("\ufeff").removesuffix("\x1a")
    if text.startswith("```"):
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes) -> str:
    """UTF-8 where it is valid and Windows-1252 elsewhere, which also serves files edited in both."""
    table = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(table)


def evident_format(text: str) -> str | None:
    """The format that the first lines of `text` show; None for bare numbers, as in many formats."""
    if re.match(_JSON_START, text):
        return "json"
    found = re.finditer(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    lines = [match[1][:10_000].partition("#")[0].split() for match in islice(found, 3)]
    if [(line[0], len(line)) for line in lines[1:]] == [("n", 2), ("c", 2)]:
        return "pisinger"
    if not lines or any(plain_number(token) is None for token in lines[0]):
        return "csv"
    return "csv" if any(plain_number(line[0]) is None for line in lines[1:2]) else None


def text_format(text: str) -> str:
    """The format of a `text`. Refuses lines of numbers that fit none."""
    from mmkp.formats.literature import recognise

    return evident_format(text) or recognise(text)[0]
