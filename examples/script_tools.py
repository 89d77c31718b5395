"""What the examples that solve a file share: their arguments, reading, and printing. Keep it beside them."""

import argparse
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import mmkp

Length = int | float | Decimal


def numbered_lines(path: str | Path) -> list[tuple[int, list[str]]]:
    """The words of each line that has some, with the line's number."""
    data = Path(path).read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    return [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.split()]


def numbers(line: int, words: list[str], *kinds: str) -> list[Any]:
    """The `words` of a `line` as numbers of these `kinds`.

    A "count" is whole, a "length" need not be, and a "coordinate" may also be negative.
    """
    length = r"\d{1,15}(\.\d{0,15})?|\.\d{1,15}"
    forms = {"count": r"\d{1,15}", "length": length, "coordinate": f"-?({length})"}
    if len(words) != len(kinds) or not all(map(re.fullmatch, map(forms.get, kinds), words)):
        counts = Counter(kinds).items()
        wanted = " and ".join(f"{count} {kind}s" if count > 1 else f"a {kind}" for kind, count in counts)
        raise ValueError(f"line {line}: expected {wanted} below 1e15, not {' '.join(words)!r:.60}")
    return [Decimal(word) if "." in word else int(word) for word in words]


def whole_units(lengths: Iterable[Length]) -> list[int]:
    """The `lengths` in a unit that makes them all whole, so that 0.1 and 0.2 fit exactly into 0.3."""
    exact = [Fraction(str(length)) for length in lengths]
    scale = math.lcm(*(length.denominator for length in exact))
    whole = [int(length * scale) for length in exact]
    if max(whole, default=0) >= 10**15:
        raise ValueError("the lengths need more than 15 digits in their common unit")
    return whole


def solve_file(
    description: str,
    read: Callable[[str], Any],
    model: Callable[..., mmkp.Model],
    lines: Callable[..., Iterable[str]],
    *,
    counts: Mapping[str, str] = {},
    decimals: int = 0,
    draw: Callable[..., Any] | None = None,
    why_infeasible: Callable[..., str] | None = None,
    **settings: Any,
) -> int:
    """Solve the file that the command line names, print the result, and return the exit code.

    Args:
        description: What `--help` says.
        read: Returns the data in a file, or a tuple of its parts.
        model: Builds the model from those.
        lines: Describes a solution, given the result and then the data.
        counts: Further options that take a count and go to `read`, by name, each with its help.
        decimals: The model's objective is the printed one without so many decimal places.
        draw: Returns a figure of matplotlib for `--draw`, given the same as `lines`.
        why_infeasible: Says what rules out every solution, given the data.
        settings: Further arguments of `mmkp.solve`.
    """
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    for name, text in counts.items():
        parser.add_argument(f"--{name}", type=int, metavar="N", help=text)
    if draw:
        parser.add_argument("--draw", metavar="PICTURE", help="save a picture, which needs matplotlib")
    args = parser.parse_args()
    try:
        data = read(args.file, **{name: getattr(args, name) for name in counts})
        parts = data if isinstance(data, tuple) else (data,)
        result = mmkp.solve(model(*parts), **{"time_limit": args.time_limit, "progress": True} | settings)
    except (OSError, ValueError, OverflowError) as error:
        print(f"{args.file}: {error}", file=sys.stderr)
        return 2
    value, bound = (
        Decimal(n).scaleb(-decimals) if decimals and n else n for n in (result.value, result.bound)
    )
    print(f"status: {result.status}")
    if why_infeasible and result.status == "infeasible":
        print(why_infeasible(*parts))
    if bound is not None:
        print(f"bound: {bound}, after {result.stats.nodes} nodes and {result.stats.seconds:.2f} s")
    print(*(["none"] if value is None else [*lines(result, *parts), value]), sep="\n")
    try:
        if draw and args.draw and value is not None:
            draw(result, *parts).savefig(args.draw)
    except (ImportError, OSError, ValueError) as error:
        print(f"cannot draw {args.draw}: {error}", file=sys.stderr)
        return 2
    return 0
