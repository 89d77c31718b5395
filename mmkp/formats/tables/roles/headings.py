"""The words by which a table's rows and columns are recognised."""

import re
import unicodedata
from functools import lru_cache

from mmkp.formats.tables.roles.rule_words import (
    AT_MOST,
    DIRECTIONS,
    ROW_LABELS,
    HeadingRule,
    mentions_limit,
    rule_of,
)


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.replace("_", " ") for phrase in text.split())


WEIGHT = _phrases(
    "weight weights wt cost costs size gewicht gewichte kosten poids cout couts peso pesos costo coste custo"
)
#: Taken as the weight only if nothing above is there.
WEIGHT_AT_A_PINCH = _phrases("w mass volume investment capex outlay expense")
#: Never taken as the weight by itself, but likelier to be one than a scenario is.
COST_LIKE = _phrases("salary salaries wage wages price hours days minutes time effort spend spending fee")
CAPACITY = _phrases(
    "capacity budget limit cap knapsack_capacity total_capacity total_budget available_budget budget_limit "
    "max_weight maximum_weight weight_limit max_cost maximum_cost cost_limit max_capacity max_budget "
    "budget_available kapazitat capacite capacidad capacidade capacita presupuesto orcamento"
)
NAME = _phrases(
    "item items name names item_name project projects project_name label title product object asset "
    "projekt projet proyecto projeto progetto nom nombre nome artikel article bezeichnung"
)
IDENTIFIER = _phrases(
    "id ids no nr num number nummer numero index idx code sku key row ref pos position unnamed_0"
) | {name + ending for name in NAME for ending in ("id", "no", "nr", "number", "nummer")}
#: These also end the names of scenarios: "No", "Low index", "Strong position".
_LOOSE_IDENTIFIER = _phrases("no num number index code key row ref pos position")
#: A heading with one of these words is a scenario, whatever else it says.
PROFIT = _phrases("profit profits value values scenario npv return payoff benefit gain revenue")
#: The heading over the scenarios' names, in a long or a transposed table.
SCENARIO = _phrases(
    "scenario scenarios scenario_id scenario_name scenario_no szenario szenarien escenario cenario"
)
PROBABILITY = _phrases(
    "probability probabilities prob likelihood chance wahrscheinlichkeit probabilite probabilidad "
    "probabilidade probabilita"
)
#: Columns of numbers that are seldom profits.
NOT_PROFIT = _phrases(
    "year date month priority rank ranking quantity qty count total totals sum ratio density selected chosen "
    "duration probability zip postcode phone age category group price risk roi irr hours days "
    "start_year end_year start_date end_date mandatory required status"
)
TOTAL = _phrases("total totals sum subtotal summe gesamt gesamtsumme somme totale totaal suma soma")
SUMMARY = TOTAL | _phrases(
    "grand_total sub_total all overall insgesamt average avg mean median minimum maximum min max count "
    "std stdev std_dev standard_deviation mittelwert durchschnitt moyenne"
)
#: Words for a column that may have been computed from the scenarios beside it.
DERIVED = TOTAL | _phrases("min minimum worst lowest")

#: A heading made of these words alone is a scenario, whatever the size of its numbers.
OUTLOOK = _phrases(
    "low mid high base best worst good bad boom bust slump recession optimistic pessimistic case"
)
REGIONS = _phrases("north south east west central")
YEARS = range(1900, 2200)

#: A spreadsheet takes a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
#: Before a name, this says that it is only a name. Spreadsheets use it in the same way.
GUARD = "'"
#: Before a number in an option, this says that it is a position and not a heading.
BY_POSITION = "@"
_WORD, _HUMP = re.compile(r"[^\W_]+"), re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_FROM_BELOW = re.compile(r"(?i)[>≥]|[(\[](floor|lowest|not below)[)\]]")
_LIMIT_STARTS = frozenset(phrase[:2] for phrase in (*CAPACITY, *ROW_LABELS, *DIRECTIONS))


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """The words of `text`, without case, accents, punctuation or a unit in brackets."""
    text = text[:200]
    if not text.isascii():
        text = "".join(
            char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)
        )
    if "(" in text or "[" in text:
        text = re.sub(r"(?<=.)[(\[].*", "", text)
    return " ".join(_WORD.findall((text if text[1:].islower() else _HUMP.sub(" ", text)).casefold()))


def limit_label(label: str) -> str | None:
    """The words of a `label` that is all about a limit, else None. "Limit (min)" gives "at least"."""
    # This is asked of every row, and its first letters rule out most.
    if label[:2].isalnum() and label.isascii() and label[:2].lower() not in _LIMIT_STARTS:
        return None
    said = key(label)
    rest = " ".join(word for word in said.split() if word not in DIRECTIONS)
    if is_guarded(label) or not (said in ROW_LABELS or said in CAPACITY or rest in CAPACITY):
        return None
    directions = {DIRECTIONS[word] for word in _all_words(label) if word in DIRECTIONS}
    if len(directions) > 1:
        return None
    if said in ROW_LABELS and directions <= {ROW_LABELS[said]}:
        return said
    return next(iter(directions - {AT_MOST}), said if said in CAPACITY else rest)


def is_capacity(label: str) -> bool:
    """Whether the `label` is like "Budget" or "Limit (max)"."""
    return limit_label(label) in CAPACITY


def limited_column(label: str, headings: list[str]) -> int | None:
    """The column among the `headings` that a `label` such as "max staff days" says it limits."""
    said = " ".join(_all_words(label))
    named = (c for c, heading in enumerate(headings) if key(heading) and f" {key(heading)} " in f" {said} ")
    found = [c for c in named if mentions_limit(said.replace(key(headings[c]), "", 1))]
    return max(found, key=lambda column: len(headings[column]), default=None)


def heading_rule(heading: str) -> HeadingRule | None:
    """The rule that a column with this `heading` may state. A bracket that may reverse it leaves none."""
    if heading.startswith(GUARD) or (rule := rule_of(key(heading))) is None:
        return None
    in_brackets = set(_all_words(heading)) - set(key(heading).split())
    return rule if all(DIRECTIONS.get(word, AT_MOST) == AT_MOST for word in in_brackets) else None


def _all_words(text: str) -> list[str]:
    return key(re.sub(r"[(\[]", " ", _FROM_BELOW.sub(" min ", text))).split()


def is_cost(heading: str) -> bool:
    """Whether the `heading` is like "Cost" or "Cost if dry"."""
    return any(word.startswith(("co", "kosten", "cus")) for word in WEIGHT.intersection(key(heading).split()))


def weight_rank(heading: str) -> int:
    """How surely `heading` is the weight's: 3 for "Cost (EUR)", 2 for "Net cost", 1 for "Mass", or 0."""
    words = key(heading)
    if heading.startswith(GUARD) and is_guarded(heading):
        return 0
    if words in WEIGHT:
        return 3
    if words in CAPACITY or not PROFIT.isdisjoint(words.split()):
        return 0
    return 2 if not WEIGHT.isdisjoint(words.split()) else int(words in WEIGHT_AT_A_PINCH)


def matches(headings: list[str], wanted: str) -> list[int]:
    """The columns whose `headings` are the `wanted` one, compared ever more loosely; or that position."""
    column = position(wanted, len(headings))
    if column is None or not wanted.strip().startswith(BY_POSITION):
        for form in (str.strip, str.casefold, key):
            found = [c for c, heading in enumerate(headings) if form(heading) == form(wanted) != ""]
            if found:
                return found
    return [] if column is None else [column]


def position(wanted: str, count: int) -> int | None:
    """The position from 0 that `wanted`, such as "3" or "@3", stands for among `count` columns."""
    match = re.fullmatch(rf"{BY_POSITION}?([1-9][0-9]{{0,8}})", wanted.strip())
    return int(match[1]) - 1 if match and int(match[1]) <= count else None


def reference(headings: list[str], column: int) -> str:
    """What to give an option for this `column`: its position, marked as one if the `headings` have it too."""
    plain = str(column + 1)
    return plain if matches(headings, plain) in ([], [column]) else BY_POSITION + plain


def is_probability(label: str) -> bool:
    """Whether the `label` is like "Probability" or "Scenario likelihood"."""
    return not is_guarded(label) and not PROBABILITY.isdisjoint(key(label).split())


def is_identifier(heading: str) -> bool:
    """Whether the `heading` is like "ID", "Project no." or "#"."""
    words = key(heading).split()
    if not words or not PROFIT.isdisjoint(words) or heading in ("N°", "n°"):
        return heading in ("", "#", "№", "N°", "n°")
    return " ".join(words) in IDENTIFIER or words[-1] in IDENTIFIER or words[0] == "id"


def is_ratio(heading: str) -> bool:
    """Whether the `heading` is like "Profit/cost" or "Value per weight"."""
    words = key(heading.replace("/", " per ")).split()
    return words[-1:] == ["ratio"] or ("per" in words and not WEIGHT.isdisjoint(words))


def is_loose_identifier(heading: str) -> bool:
    """Whether the `heading`, which suits an identifier, would suit a scenario too."""
    words = key(heading).split()
    return bool(words) and words[-1] in _LOOSE_IDENTIFIER and words[0] not in {"id", *NAME}


def guarded(name: str) -> str:
    """The `name` as a cell that neither a spreadsheet nor the table reader takes for something else."""
    return GUARD + name if _needs_guard(name) else name


def is_guarded(cell: str) -> bool:
    """Whether the `cell` is a name that `guarded` has marked."""
    return cell.startswith(GUARD) and _needs_guard(cell[1:])


def unguarded(cell: str) -> str:
    """The name in a `cell`, with accents and spaces in their usual form."""
    name = cell[1:] if is_guarded(cell) else cell
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\xa0", " ")


def _needs_guard(name: str) -> bool:
    name = name.lstrip(GUARD)
    words = key(name)
    return (
        name.lstrip(" ").startswith((*_FORMULA_STARTS, "#"))
        or any(words in phrases for phrases in (CAPACITY, NAME, NOT_PROFIT, SUMMARY, SCENARIO))
        or key(re.split("[:=]", name)[0]) in CAPACITY
        or not DERIVED.isdisjoint(words.split())
        or is_ratio(name)
        or weight_rank(name) > 0
        or is_identifier(name)
        or rule_of(words) is not None
    )
