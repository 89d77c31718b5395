"""A result as the lines that a user reads."""

from collections.abc import Iterator, Sequence
from typing import Any

from mmkp.common.text import printable
from mmkp.results.use import Use, limits_in_words

#: The most items, and the most scenarios or rules, that are shown. More would bury the rest.
_MOST_ITEMS, _MOST_ENTRIES = 40, 12

#: A heading and its text.
_Line = tuple[str, str]


def summary_of(result: Any) -> str:
    """The `Result` `result` as text, in which no name can steer a terminal."""
    stats = result.stats
    split = f"pricing {stats.pricing_seconds:.3f}, master {stats.master_seconds:.3f}"
    lines = [
        *_outcome(result),
        *_solution(result),
        ("search", f"{stats.nodes} nodes, {stats.columns} columns, {stats.core_nodes} core nodes"),
        ("seconds", f"{stats.seconds:.3f} ({split}, other {stats.other_seconds:.3f})"),
        *(("note", note) for note in result.notes),
    ]
    return "\n".join(f"{name:<10}{printable(text)}" for name, text in lines)


def _outcome(result: Any) -> Iterator[_Line]:
    yield "status", str(result.status)
    if result.clash:
        yield "clash", f"no choice of items meets {'all these rules' if result.clash[1:] else 'this rule'}:"
        yield from _block("", [f"- {rule}" for rule in result.clash])
    if result.value is not None:
        meanings = {"regret": " (the greatest regret)", "min-max": " (the greatest cost)"}
        yield "value", f"{result.value}{meanings.get(result.config.objective, '')}"
    if result.bound is not None:
        yield "bound", f"{result.bound} (gap {100 * result.gap:.3g}%)"
    if result.tolerance:
        yield "tolerance", f"{result.tolerance:.2g}"


def _solution(result: Any) -> Iterator[_Line]:
    if result.values:
        shown = [f"{name} = {result.values[name]:.12g}" for name in result.items]
        yield "values", f"{len(shown)} of {len(result.values)} are not 0: {_listing(shown, _MOST_ITEMS)}"
    elif result.x is not None:
        yield "items", f"{len(result.items)} of {len(result.x)}: {_items(result, bool(result.uses))}"
    if result.uses:
        # A rule such as "A requires B" has a limit of 0, and no use worth showing.
        used = [use for n, use in enumerate(result.uses) if not n or (use.lower, use.upper) != (None, 0)]
        yield from _block("uses", list(map(_use, used)))
    elif result.weight is not None:
        yield "weight", f"{result.weight} of {result.capacity}"
    if result.scenario_totals:
        for heading in ("optima", "totals", "regrets"):
            if numbers := getattr(result, f"scenario_{heading}"):
                pairs = zip(result.scenarios, numbers, strict=True)
                yield heading, _listing([f"{name}: {number}" for name, number in pairs], _MOST_ENTRIES)
        yield "worst", f"scenario {result.worst_scenario}"
    for rank, one in enumerate(result.next_best, 2):
        yield f"no. {rank}", f"{one.value}{'' if one.is_proved else ' (not proved)'}: {_changes(result, one)}"


def _items(solution: Any, has_counts: bool) -> str:
    counts = solution.x[solution.x != 0].tolist() if has_counts else [1] * len(solution.items)
    return _listing([_counted(*pair) for pair in zip(solution.items, counts, strict=True)], _MOST_ITEMS)


def _counted(item: Any, count: int) -> str:
    return str(item) if count == 1 else f"{item} x {count}"


def _changes(best: Any, other: Any) -> str:
    """How a selection differs from the best."""
    parts = []
    for word, one, less in (("with", other, best), ("without", best, other)):
        extra = zip(one.items, (one.x - less.x)[one.x != 0].tolist(), strict=True)
        listed = [_counted(item, count) for item, count in extra if count > 0]
        parts += [f"{word} {_listing(listed, _MOST_ENTRIES)}"] if listed else []
    return "; ".join(parts)


def _use(use: Use) -> str:
    if use.lower is None and use.upper is not None:
        return f"{use.name}: {use.total} of {use.upper}"
    return f"{use.name}: {use.total} ({limits_in_words(use.lower, use.upper)})"


def _block(heading: str, texts: list[str]) -> Iterator[_Line]:
    for number, text in enumerate(texts[:_MOST_ENTRIES]):
        yield "" if number else heading, text
    if len(texts) > _MOST_ENTRIES:
        yield "", f"... ({len(texts) - _MOST_ENTRIES} more)"


def _listing(entries: Sequence[Any], most: int) -> str:
    rest = f", ... ({len(entries) - most} more)" if len(entries) > most else ""
    return ", ".join(map(str, entries[:most])) + rest or "(none)"
