"""A cursor over a text that consists of lines of numbers."""

from mmkp.errors import InputError
from mmkp.formats.draft import plain_number, quoted
from mmkp.knapsack.inputs.canonical import scalar
from mmkp.knapsack.limits import check_size

#: The outline covers this many lines, which is enough to tell every two formats apart that it can.
_OUTLINED = 8


class NumberLines:
    """The lines of `text` that are neither blank nor comments, to be taken one by one."""

    def __init__(self, text: str) -> None:
        stripped = (line.partition("#")[0].strip() for line in text.split("\n"))
        self.lines = [(number, line) for number, line in enumerate(stripped, 1) if line.strip("[],")]
        self.position = 0

    @property
    def left(self) -> int:
        """How many lines have not been taken."""
        return len(self.lines) - self.position

    def outline(self) -> str:
        """A word and a space for each of the first lines: its count of numbers, or else its first word."""
        words = []
        for _, line in self.lines[:_OUTLINED]:
            values = _values(line)
            words.append(line.split()[0] if not values or values[0] is None or "[" in line else len(values))
        return "".join(f"{word} " for word in words)

    def peek(self) -> str:
        """The next line, or "" at the end."""
        return self.lines[self.position][1] if self.left else ""

    def take(self, what: str) -> tuple[int, str]:
        """The next line's number and text. `what` it should hold is for the message if there is none."""
        if not self.left:
            raise InputError(f"the file ends where {what} should follow")
        self.position += 1
        return self.lines[self.position - 1]

    def numbers(self, count: int, what: str, label: str = "") -> list[float]:
        """The next line, which must hold `count` numbers after the `label`. `what` describes them."""
        return self._line(count, count, what, label)

    def run(self, count: int, what: str) -> list[float]:
        """The next `count` numbers, on as many whole lines as they take. `what` describes them."""
        values: list[float] = []
        while len(values) < count:
            values += self._line(1, count - len(values), what)
        return values

    def columns(self, rows: int, count: int, what: str) -> list[list[float]]:
        """The columns of the next `rows` lines of `count` numbers each. `what` describes a line."""
        table = [self.numbers(count, what) for _ in range(rows)]
        return [[row[column] for row in table] for column in range(count)]

    def size(self, items: float, scenarios: float = 1, *, line_each: bool = True) -> tuple[int, int]:
        """Check the `items` and `scenarios` that a header claims, and that the items have a `line_each`."""
        number = self.lines[self.position - 1][0]
        if not isinstance(items, int) or not isinstance(scenarios, int) or items < 0 or scenarios < 1:
            raise InputError(f"line {number}: {items} items in {scenarios} scenarios is not a possible size")
        check_size(items, scenarios)
        if line_each and items > self.left:
            raise InputError(f"the header announces {items:,} items, and only {self.left:,} lines follow")
        return items, scenarios

    def skip_rest(self) -> None:
        """Pass over all the lines that are left."""
        self.position = len(self.lines)

    def end(self) -> None:
        """Refuse a line that is left."""
        if self.left:
            number, line = self.take("")
            raise InputError(f"line {number}, {quoted(line)}, is more than the sizes announced need")

    def _line(self, least: int, most: int, what: str, label: str = "") -> list[float]:
        number, line = self.take(what)
        values = _values(line.removeprefix(label))
        if not least <= len(values) <= most or None in values or not line.startswith(label):
            raise InputError(f"line {number} should hold {what}, and is {quoted(line)}")
        return [scalar(value, f"a number on line {number}") for value in values]


def _values(line: str) -> list[float | None]:
    """The numbers between spaces or between commas, but not both: "1,5 2" may have a decimal comma."""
    line = line.replace("[", " ").replace("]", " ").strip(", \t")
    return [plain_number(token.strip()) for token in line.split("," if "," in line else None)]
