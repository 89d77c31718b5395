"""A table as LaTeX that fits the text width of a plain article, and needs no package but booktabs.

Widths are estimated here, in em, a little above those of Computer Modern. Names wrap, and numbers never do.
"""

import re

from mmkp.common.text import printable
from mmkp.study.reports.tables import Table

#: Font sizes, largest first, with the ems that fit on a line of the class article at 10, 11 and 12 points.
_EMS_PER_LINE = {r"\footnotesize": 38.5, r"\scriptsize": 42.0, r"\tiny": 48.5}
#: The least space between two columns, in em. More reads better and leaves less for the names.
_GAP = 0.7
#: A smaller font is taken before names get less than this, in em. More would shrink the font sooner.
_NARROWEST_NAMES = 6.0
#: Classes of characters and their width in em. Any other counts as the widest.
_WIDTHS = (
    (re.compile(r"[ .,:;'!ijlf\[\]|-]"), 0.34),
    (re.compile(r"[rst()]"), 0.4),
    (re.compile(r"[0-9acegovxyz/_–]"), 0.53),
    (re.compile(r"[bdhknpqu]"), 0.56),
    (re.compile(r"[A-LN-VX-Zmw%+=<>≥≤]"), 0.84),
)
_WIDEST = 1.05
#: Lets a line end inside a word, but only where nothing else fits.
_LAST_RESORT = r"\penalty500{}"

_ESCAPES = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        # After a row's end these would be read as its arguments, and some languages make `"` a command.
        **{char: f"{{{char}}}" for char in "[]*"},
        '"': "{''}",
        "`": r"\textasciigrave{}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
    }
)


def to_latex(table: Table) -> str:
    """`table` as a tabular that is as wide as the line, with its notes below."""
    rows = [[printable(cell) for cell in row] for row in table.shown_rows()]
    # A number's heading takes two lines, so that it does not widen its column.
    headings = [[h] if c < table.text_columns else _two_lines(h) for c, h in enumerate(table.header)]
    widths = [max(map(_width, [*lines, *(row[c] for row in rows)])) for c, lines in enumerate(headings)]
    names, numbers = widths[: table.text_columns], widths[table.text_columns :]
    size, room = _font_and_room(names, sum(numbers) + _GAP * (len(widths) - 1))
    limits = _shared(room, names)

    columns = "".join("l" if limit is None else f"p{{{limit:.2f}em}}" for limit in limits) + "r" * len(
        numbers
    )
    limits += [None] * len(numbers)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{{_GAP / 2}em}}\noindent",
        rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{columns}@{{}}}}",
        r"\toprule",
    ]
    if any(len(heading) > 1 for heading in headings):
        lines.append(_row([heading[0] if len(heading) > 1 else "" for heading in headings], limits))
    lines += [_row([heading[-1] for heading in headings], limits), r"\midrule"]
    for position, row in enumerate(rows):
        if table.rows_per_entry > 1 and position and position % table.rows_per_entry == 0:
            lines.append(r"\addlinespace")
        lines.append(_row(row, limits))
    lines.append(r"\bottomrule")
    # A note takes no width of its own, or TeX would put all spare room before the last column.
    for note in table.notes:
        text = _cell(printable(note), _EMS_PER_LINE[size] / 2)
        lines.append(
            rf"\multicolumn{{1}}{{@{{}}l}}{{\rlap{{\parbox[t]{{\linewidth}}{{\strut {text}\strut}}}}}} \\"
        )
    return "\n".join([*lines, r"\end{tabular*}\endgroup", ""])


def _two_lines(heading: str) -> list[str]:
    """Split before the last word, unless that is only a unit's sign."""
    return heading.split(" ", 1) if heading.endswith(" %") else heading.rsplit(" ", 1)


def _width(text: str) -> float:
    return sum(next((width for kind, width in _WIDTHS if kind.match(char)), _WIDEST) for char in text)


def _font_and_room(names: list[float], taken: float) -> tuple[str, float]:
    """The largest font that leaves the columns of names enough room, and that room."""
    needed = sum(min(width, _NARROWEST_NAMES) for width in names)
    size = next((size for size, ems in _EMS_PER_LINE.items() if ems - taken >= needed), r"\tiny")
    return size, _EMS_PER_LINE[size] - taken


def _shared(room: float, widths: list[float]) -> list[float | None]:
    """The width at which each column wraps, or None if it need not. A narrow one leaves more for the rest."""
    limits: list[float | None] = [None] * len(widths)
    for done, column in enumerate(sorted(range(len(widths)), key=widths.__getitem__)):
        share = room / (len(widths) - done)
        if widths[column] > share:
            limits[column] = share
        room -= min(widths[column], share)
    return limits


def _row(cells: list[str], limits: list[float | None]) -> str:
    return " & ".join(map(_cell, cells, limits)) + r" \\"


def _cell(text: str, limit: float | None) -> str:
    if limit is None or _width(text) <= limit:
        return _escaped(text)
    return r"\raggedright " + " ".join(_breakable(word, limit) for word in text.split(" "))


def _breakable(word: str, limit: float) -> str:
    """A word that is too wide may end a line after its punctuation or, failing that, anywhere."""
    if _width(word) <= limit:
        return _escaped(word)
    parts = filter(None, re.split(r"(?<=[-_:,=+/])", word))
    return r"\allowbreak{}".join(
        _escaped(part) if _width(part) <= limit else _LAST_RESORT.join(map(_escaped, part)) for part in parts
    )


def _escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text.translate(_ESCAPES)).replace("–", "--")
