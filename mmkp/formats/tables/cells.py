"""Rows of text cells, and the numbers in them as people write them."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from mmkp.errors import InputError
from mmkp.formats.draft import LONGEST_NUMBER, plain_number, quoted
from mmkp.knapsack.inputs.canonical import scalar

#: Stands for the delimiter inside a cell. Decoding has removed it from the text itself.
INNER_DELIMITER = "\0"
#: Starts a cell that a workbook stored as a number, so that its point is certainly a decimal one.
TYPED = "\x02"
#: Follows a workbook's formula that has no value, and is followed by the cell's address.
ADDRESS = " in cell "
PERCENT = "%"

_CURRENCIES = "$€£¥₹₩₽₺₪"
#: Listed, since three capitals may as well be a multiple ("MIO") or a measure ("PCS").
_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MAD "
    "MXN MYR NGN NOK NZD PEN PHP PKR PLN RMB RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_UNIT = rf"%|[A-Z]{{1,3}}\$|{_CODES.replace(' ', '|')}|(?:[kK]r|Fr|Rs|Rp)\.?|zł|Kč|Ft|lei|円|元"
_WITH_UNIT = re.compile(rf"([-+(]?)\s*(?:({_UNIT})\s*([-+(]?[\d.,].*)|(.*[\d.,)-])\s*({_UNIT})(\)?))")
#: Spellings of one currency, which a table may mix.
_SAME_CURRENCY = {"EUR": "€", "GBP": "£", "USD": "$", "US$": "$", "JPY": "¥", "INR": "₹", "BRL": "R$"}
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-") | {"’": "'"})
_EMPTY = ("", "-")
_MISSING = re.compile(r"(?i)[+-]?(n/?a|n\.a\.|nan|null|none|inf|infinity|∞|tbd|\?+|#[a-z/0]+[!?]?|#{2,}|=.+)")
_NUMBER_WITH_WORDS = re.compile(
    r"(?i)-?([~<>≈]|[a-z]{1,3}\$|(ca|approx|about|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|sek|kr|rs)\b\.?)?"
    r"\s*[-+(]?\W?\d[\d.,' ]*[^\d]{0,12}"
)


class Row(NamedTuple):
    """One row, kept as one string so that a wide table takes little memory and numpy can parse it.

    Args:
        number: As a spreadsheet counts, from 1.
        text: The cells, joined by the delimiter, without the empty ones at the end.
        delimiter: One character.
        width: The count of cells in the file, empty ones included.
    """

    number: int
    text: str
    delimiter: str
    width: int

    @classmethod
    def of(cls, number: int, cells: list[str], delimiter: str) -> "Row":
        """The row with this `number`, from `cells` that may contain the `delimiter`."""
        text = delimiter.join([cell.replace(delimiter, INNER_DELIMITER) for cell in cells])
        return cls(number, text.rstrip(delimiter + " "), delimiter, len(cells))

    def cells(self, most: int | None = None) -> list[str]:
        """The trimmed cells, at `most` so many."""
        parts = self.text.split(self.delimiter, -1 if most is None else most)
        return [self._restored(cell) for cell in parts[:most]]

    def cell(self, column: int) -> str:
        """The trimmed cell in this `column`, counted from 0; "" past the end."""
        parts = self.text.split(self.delimiter, column + 1)
        return self._restored(parts[column]) if column < len(parts) else ""

    def first(self) -> str:
        """The first cell that is not empty."""
        return self._restored(self.text.lstrip(self.delimiter + " ").partition(self.delimiter)[0])

    def last(self) -> str:
        """The last cell that is not empty."""
        return self._restored(self.text[self.text.rfind(self.delimiter) + 1 :])

    def _restored(self, cell: str) -> str:
        return cell.replace(INNER_DELIMITER, self.delimiter).strip()


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    # Thousands in threes, or in the Indian way: 12,34,567.
    threes = rf"[1-9][0-9]{{0,2}}([{group} '])[0-9]{{3}}(?:\2[0-9]{{3}})*"
    indian = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    whole = f"[0-9]*|{threes}{indian}"
    return re.compile(rf"({whole})(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _normalised(cell: str) -> str:
    if not cell.isascii() and not any(unicodedata.category(char) == "No" for char in cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    return cell.strip()


def _split_unit(cell: str) -> tuple[str, str]:
    """The cell without a percent sign or currency code before or after its number, and that unit."""
    text = _normalised(cell)
    match = _WITH_UNIT.fullmatch(text)
    if match is None:
        return text, ""
    sign, before, rest, start, after, bracket = match.groups("")
    return sign + rest + start + bracket, before or after


def unit_of(cell: str) -> str:
    """The percent sign or currency code in `cell`, or ""."""
    return _split_unit(cell)[1]


def readings(cell: str) -> dict[str, float]:
    """The number in `cell` with "." and with "," as the decimal mark, where it is one. 9% counts as 9."""
    if len(cell) > LONGEST_NUMBER or (cell[:1].isalpha() and not _WITH_UNIT.match(_normalised(cell))):
        return {}
    if cell.startswith(TYPED) or cell.isdigit():
        number = plain_number(cell.removeprefix(TYPED))
        if number is not None:
            return {".": number, ",": number}
    text = _split_unit(cell)[0].strip(_CURRENCIES + " ")
    sign = ""
    if text.startswith("(") and text.endswith(")"):
        sign, text = "-", text[1:-1]
    elif text.startswith(("-", "+")):
        sign, text = text[0], text[1:]
    elif text.endswith("-") and not text.endswith((",-", ".-")):
        sign, text = "-", text[:-1]
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text.strip(_CURRENCIES + " ")):
            whole = re.sub(r"\D", "", match[1])
            number = plain_number(f"{sign}{whole}.{match[3] or ''}{match[4] or ''}")
            if number is not None:
                found[mark] = number
    return found


def is_empty(cell: str) -> bool:
    """Whether there is nothing in `cell`, or only the dash of accounting formats."""
    return _normalised(cell).strip(_CURRENCIES + " ") in _EMPTY


def meant_as_number(cell: str) -> bool:
    """Whether `cell` is a number, or stands where one should: "n/a", "#REF!", "12 kg"."""
    text = _normalised(cell[:LONGEST_NUMBER])
    return bool(readings(cell) or _MISSING.fullmatch(text) or _NUMBER_WITH_WORDS.fullmatch(text[:60]))


class NumberReader:
    """Reads the numbers of one table, and learns from them which decimal mark it uses.

    Args:
        mark: The decimal mark, if it is known.
        percent: "points" to read 9% as 9. Otherwise it is 0.09.
    """

    def __init__(self, mark: str | None, percent: str | None = None) -> None:
        self.percent = percent
        #: The decimal mark, once it is known. Until then, doubtful cells get a provisional value.
        self.mark = mark
        #: The marks that some cell can only be read with.
        self.evidence: set[str] = set()
        #: For each of "." and ",": the place and text of the first cell that it makes doubtful.
        self.doubts: dict[str, tuple[str, str]] = {}
        self.currencies: set[str] = set()
        #: The percent sign and the currency codes that were met.
        self.units: set[str] = set()

    def read(self, cell: str, place: str) -> float | None:
        """The number in `cell`, or None if it is not one. Its `place` is for messages."""
        found = readings(cell)
        if not found:
            return None
        number, unit = _split_unit(cell)
        self.currencies.update(char for char in number if char in _CURRENCIES)
        if unit:
            self.units.add(unit)
            if unit != PERCENT:
                self.currencies.add(_SAME_CURRENCY.get(unit, unit))
        if len(self.currencies) > 1:
            raise InputError(
                f"{place}: the table mixes the currencies {' and '.join(sorted(self.currencies))}"
            )
        if self.mark is not None and self.mark not in found:
            name = "point" if self.mark == "." else "comma"
            raise InputError(f"{place}: {quoted(cell)} is not a number with a decimal {name} (see --decimal)")
        if len(found) == 1:
            self.evidence.update(found)
        elif found["."] != found[","]:
            self.doubts.setdefault("," if "," in _normalised(cell) else ".", (place, cell))
        value = found[self.mark or next(iter(found))]
        if unit == PERCENT and self.percent != "points":
            # Dividing the float would turn 0.7% into 0.006999999999999999.
            value = float(Decimal(repr(value)).scaleb(-2))
        return scalar(value, f"{place}: {quoted(cell.lstrip(TYPED))}")

    def settled_mark(self, delimiter: str) -> str:
        """The decimal mark that the doubtful cells must have, judged by the rest and the `delimiter`."""
        if len(self.evidence) == 1:
            return next(iter(self.evidence))
        if not self.evidence and "," not in self.doubts and delimiter in ", ":
            return "."
        place, cell = self.doubts.get(",") or self.doubts["."]
        found = readings(cell)
        raise InputError(
            f"{place}: {quoted(cell)} could be {found['.']} or {found[',']}. "
            f"Give --decimal point for the first or --decimal comma for the second"
        )
