"""The text of a certificate's model and rows."""

from collections.abc import Iterator, Mapping

from mmkp.certificate.checking.rows import AT_MOST, Row, Terms
from mmkp.certificate.checking.words import Number


def terms_text(terms: Mapping[int, Number]) -> str:
    """The number of the `terms`, and then each variable and its coefficient."""
    return " ".join([str(len(terms)), *(f"{variable} {value}" for variable, value in terms.items())])


def head_lines(
    items: int, sign: int, model: dict[str, Row], optimum: Number | None, solutions: dict[str, Terms]
) -> Iterator[str]:
    """All that comes before the proof.

    Args:
        items: How many there are. The next variable is z.
        sign: 1 if z is maximised, and -1 if it is minimised.
        model: The rows by name, beginning with two bounds for each item.
        optimum: The best z, or None if there is no solution.
        solutions: Points by name.
    """
    numbers = (n for row in model.values() if items in row.terms for n in (row.side, *row.terms.values()))
    whole = range(items + all(number.denominator == 1 for number in numbers))
    yield from ("VER 1.0", f"VAR {items + 1}", " ".join([*(f"x{item}" for item in range(items)), "z"]))
    yield from (f"INT {len(whole)}", " ".join(map(str, whole)))
    yield from (f"OBJ {'max' if sign > 0 else 'min'}", f"1 {items} 1", f"CON {len(model)} {2 * items}")
    for name, row in model.items():
        yield f"{name} {'L' if row.sense == AT_MOST else 'G'} {row.side} {terms_text(row.terms)}"
    yield "RTP infeas" if optimum is None else f"RTP range {optimum} {optimum}"
    yield f"SOL {len(solutions)}"
    for name, point in solutions.items():
        yield f"{name} {terms_text({variable: value for variable, value in point.items() if value})}"
