"""Which items the cells of a column put into which groups."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import mmkp.formats.tables.roles.headings as words
import mmkp.formats.tables.roles.rule_words as rules
from mmkp.errors import InputError
from mmkp.formats.draft import quoted
from mmkp.formats.tables.cells import TYPED
from mmkp.formats.tables.roles.item_references import comparable


def groups_in(cells: Sequence[str], heading: str, zero_is_group: bool | None) -> list[tuple[str, list[int]]]:
    """The name and the items of each group.

    Args:
        cells: For each item, the names of its groups.
        heading: The column's heading. Marks such as "x" make one group, which is named after it.
        zero_is_group: Whether 0 or "standalone" is a group like any other, or None if the cells must show it.
    """
    members: dict[str, list[int]] = defaultdict(list)
    names: dict[str, str] = {}
    for item, cell in enumerate(cells):
        for label in filter(None, map(str.strip, cell.lstrip(TYPED).split(";"))):
            members[key := comparable(label).rstrip(".")].append(item)
            names.setdefault(key, words.unguarded(label))
    proper = members.keys() - rules.NO - rules.MISSING
    # Beside "SE" and "DK", the cells "NO" and "NA" are codes as well.
    lengths = {len(key) if names[key].isalpha() and names[key].isupper() else 0 for key in proper - rules.YES}
    kept = proper | {
        key for key in members if names[key].isupper() and lengths == {len(key)} and len(key) < 3
    }
    if "0" in members and (_is_zero_a_group(members, cells) if zero_is_group is None else zero_is_group):
        kept.add("0")
    if zero_is_group is False:
        kept -= rules.PERHAPS_NO_GROUP
    elif zero_is_group is None and all(cells):
        for key in sorted(kept & rules.PERHAPS_NO_GROUP):
            if len(members[key]) > 1:
                raise InputError(f"{quoted(names[key])} could be a group, or stand for none")
    if kept <= rules.YES and kept != {"x", "y"} and not any(map(str.isdecimal, kept)):
        return [(heading, sorted(item for key in kept for item in members[key]))] if kept else []
    return [(names[key], items) for key, items in members.items() if key in kept]


def _is_zero_a_group(members: dict[str, list[int]], cells: Sequence[str]) -> bool:
    sizes = Counter({key: len(items) for key, items in members.items() if key != "0"})
    if not sizes or not all(map(str.isdecimal, sizes)):
        return False
    if not all(cells):
        return len(sizes) > 1  # Then the empty cells are those without a group.
    if len(sizes) == 1 or len(members["0"]) > max(sizes.values()):
        return False
    if list(members) == list(map(str, range(len(members)))):
        return True
    if len(members["0"]) == 1:
        return False
    raise InputError("0 could be a group, or stand for none")
