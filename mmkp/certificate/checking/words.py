"""The words of a certificate, read a piece at a time, and the numbers that they stand for."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import IO

Number = int | Fraction

#: Longer words are refused, so that no number can make the arithmetic crawl.
_LONGEST_WORD = 4000
#: For the same reason, the fractions of one list have a common denominator of so many binary digits at most.
_MOST_BITS = 50_000
_LONGEST_COUNT = 15
_PIECE_BYTES = 1 << 16
_NUMBER = re.compile(rb"[-+]?(\d+|\d*\.\d+|\d+\.|\d+/0*[1-9]\d*)")
_SHORT_WHOLE_NUMBERS = re.compile(rb"-?\d{1,40}( -?\d{1,40})*")


class Flaw(Exception):
    """The reason why a certificate is refused."""


def shown(word: bytes | Number) -> str:
    """The beginning of a `word` or a number, for a message."""
    if not isinstance(word, bytes) and max(abs(word.numerator), word.denominator) > 10**40:
        return "a very long number"
    text = word.decode("ascii", "backslashreplace") if isinstance(word, bytes) else str(word)
    return text if len(text) <= 40 else text[:40] + "..."


def common_denominator(numbers: Iterable[Number]) -> int:
    """The least one that the `numbers` have, unless that is absurdly long."""
    common = 1
    for denominator in {number.denominator for number in numbers}:
        if (common := math.lcm(common, denominator)).bit_length() > _MOST_BITS:
            raise Flaw("the denominators are absurdly long")
    return common


class Words:
    """The words in a `stream`, after the comment lines at its beginning.

    Attributes:
        line: The number of the line that has the last word read.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self.line = 0
        self._stream, self._words, self._next = stream, list[bytes](), 0
        self._unfinished, self._line_has_ended = b"", True
        self._in_comment = self._has_begun = False

    def at_end(self) -> bool:
        """Whether no word is left."""
        while self._next == len(self._words):
            piece = self._stream.readline(_PIECE_BYTES)
            if not piece and not self._unfinished:
                return True
            if self._line_has_ended:
                self.line += 1
                self._in_comment = not self._has_begun and piece.startswith(b"%")
            self._line_has_ended = piece.endswith(b"\n")
            self._words, self._next = [] if self._in_comment else (self._unfinished + piece).split(), 0
            self._has_begun |= bool(self._words)
            if len(piece) + len(self._unfinished) > _LONGEST_WORD < max(map(len, self._words), default=0):
                raise Flaw(f"a word has more than {_LONGEST_WORD} characters")
            is_cut = self._words and piece and not piece[-1:].isspace()
            self._unfinished = self._words.pop() if is_cut else b""
        return False

    def peek(self) -> bytes:
        """The next word, which stays unread."""
        if self._next == len(self._words) and self.at_end():
            raise Flaw("the file ends too early")
        return self._words[self._next]

    def word(self, *allowed: bytes) -> bytes:
        """The next word, which must be one of those `allowed`, if any are given."""
        word = self.peek()
        self._next += 1
        if allowed and word not in allowed:
            raise Flaw(f"expected {' or '.join(map(shown, allowed))}, not {shown(word)}")
        return word

    def number(self) -> Number:
        """A whole number, a decimal or a fraction."""
        if not _NUMBER.fullmatch(word := self.word()):
            raise Flaw(f"expected a number, not {shown(word)}")
        return Fraction(word.decode()) if b"/" in word or b"." in word else int(word)

    def count(self, what: str, most: int = 10**_LONGEST_COUNT) -> int:
        """A whole number from 0 to `most`. Messages call it `what`."""
        word = self.word()
        if not word.isdigit() or len(word) > _LONGEST_COUNT or int(word) > most:
            raise Flaw(f"expected {what} from 0 to {most}, not {shown(word)}")
        return int(word)

    def pairs(self, what: str, size: int) -> dict[int, Number]:
        """A count, and so many pairs of an index below `size` and a number. Zeros are left out."""
        count = self.count("a count", size)
        words = self._words[self._next : self._next + 2 * count]
        pairs: dict[int, Number]
        # The usual case is read in one go.
        if len(words) == 2 * count and _SHORT_WHOLE_NUMBERS.fullmatch(b" ".join(words)):
            pairs = dict(zip(map(int, words[::2]), map(int, words[1::2]), strict=True))
            self._next += 2 * count
            if min(pairs) < 0 or max(pairs) >= size:
                raise Flaw(f"expected {what} from 0 to {size - 1}")
        else:
            pairs = {self.count(what, size - 1): self.number() for _ in range(count)}
            common_denominator(pairs.values())
        if len(pairs) < count:
            raise Flaw(f"{what} appears twice")
        return pairs if all(pairs.values()) else {index: value for index, value in pairs.items() if value}
