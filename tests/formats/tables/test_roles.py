"""Every cell gets a role or the table is refused, and the advice of a refusal leads to what was meant."""

import io
import random
import re

import numpy as np
import openpyxl
import pytest

import mmkp
from mmkp import Constraint, Instance
from mmkp.cli import main

NAMES = ["Pump", "Dam", "Well", "Canal", "Pier", "Lock"]
WEIGHTS, DRY, WET = [40, 60, 30, 50, 20, 35], [90, 50, 70, 45, 31, 58], [20, 110, 40, 80, 26, 47]
STAFF = [30, 25, 15, 10, 20, 18]
SHARES = [f"{part},{whole - part}" for part, whole in zip(STAFF, WEIGHTS, strict=True)]
PAIRS = [Constraint.at_most(1, [j, j + 1]) for j in (0, 2, 4)]


def meant(*constraints, **rules):
    return Instance([DRY, WET], WEIGHTS, 150, constraints=constraints, **rules)


def table(heading=None, cells="", *rest, above=(), weight="cost"):
    """The works with one more column. The `rest` of the rows replace the budget's."""
    rows = [["work", weight, "dry", "wet"], *map(list, zip(NAMES, WEIGHTS, DRY, WET, strict=True))]
    for row, cell in zip(
        rows, [heading, *(cells.split("|") if isinstance(cells, str) else cells)], strict=False
    ):
        row += [cell] * (heading is not None)
    return "\n".join([*above, *(",".join(map(str, row)) for row in rows), *(rest or ["budget,150"])])


def turned(text):
    rows = [line.split(",") for line in text.splitlines()]
    width = max(map(len, rows))
    return "\n".join(map(",".join, zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)))


READ = [
    (table("at most one of", "0|0|1|1|2|2"), meant(*PAIRS)),
    (table("at most one of", "0.0|0.0|1.0|1.0|2.0|2.0"), meant(*PAIRS)),
    (table("exclusive", "10|10|20|20|30|30"), meant(*PAIRS)),
    (table("at most one of", "1|1|0|0|0|0"), meant(PAIRS[0])),
    (table("at most one of", "0|0|0|0|2|2"), meant(PAIRS[2])),
    (table("exclusive", "dams|dams|NA|NULL|no|#N/A"), meant(PAIRS[0])),
    (table("at most one of", "NO|NO|SE|SE|NA|NA"), meant(*PAIRS)),
    (table("at most one of", "X|X|Y|Y|Z|Z"), meant(*PAIRS)),
    (table("exclusive", "Y|yes|N|no||"), meant(PAIRS[0])),
    (table("type", "1|1|2|2|3|3", "budget,150", "at most,,,,1"), meant(*PAIRS)),
    (table("mutually exclusive", "Dam|Pump|Canal|||"), meant(*PAIRS[:2])),
    (table("exclusive", "Pump|Pump||||"), meant(PAIRS[0])),
    (table("mandatory", "|required||||"), meant(include=[1])),
    (table("required", "0|1|0|0|0|0"), meant(include=[1])),
    (table("jobs", STAFF, "Limit (max),150,,,", "Minimum limit,,,,40"), meant(Constraint(STAFF, lb=40))),
    (table("jobs", STAFF, "budget,150", "budget [min.],,,,40"), meant(Constraint(STAFF, lb=40))),
    (table("staff", STAFF, "budget,150,,,", "cap,,,,150"), meant(Constraint(STAFF, ub=150))),
    (table(None, "", "baseline,0,12,-30", "budget,150"), meant(offsets=[12, -30])),
    (table("in stock", "2|1|3|0|4|unlimited"), meant(quantities=[2, 1, 3, 0, 4, 4])),
    (table(None, "", "budget,150,,", weight="hours"), meant()),
    (table(None, "", "", above=["Version,3", "Items,6"]).replace("wet", "wet,,Budget: 150"), meant()),
    (table(None, "", "").replace("110", "110,,,Budget").replace("40\n", "40,,,150\n"), meant()),
    (table(None, "", "").replace("wet", "wet,limit,150"), meant()),
    (table("category", "a|a|b|b|c|c", above=["Works by category"]), meant()),
    (table("slots", [1] * 6, "at most,,,,3", "budget,150", weight="Gage"), meant(Constraint([1] * 6, ub=3))),
    (table("notes", "|urgent||||"), meant()),
    (table("notes", "needs a quote|next to Pump||||"), meant()),
    (table("budget holder", "a|a|b|b|c|c"), meant()),
    (table("mandatory", "0.0|1.0|0.0|0.0|0.0|0.0"), meant(include=[1])),
    (table("exclusive", "a|a|(none)|(none)|not applicable|not applicable"), meant(PAIRS[0])),
    (table("jobs", STAFF, "limit,150,,,", "limit (>=),,,,40"), meant(Constraint(STAFF, lb=40))),
    (table("at most one of", "a|a|b|b|c|c", above=["At most one from each group"]), meant(*PAIRS)),
    (table(None, "", "budget (hours),150,,", weight="hours"), meant()),
    (table(above=["Inflation,2.5%", "Konto,4711"]), meant()),
    (table(above=["Summe Kosten,235", "Up to 5 years, and at most 150", "Pump and Dam are old"]), meant()),
    (
        "Budget,150"
        + "\n".join(f",,{line}" for line in table(None, "", "").split("\n")).replace("\n", "\n,"),
        meant(),
    ),
    (table().replace("Well", "Lump sum").replace("Lump sum,30", "Lump sum,60"), None),
    (turned(table("at most one of", "a|a|b|b|c|c", "")) + "\nbudget,150", meant(*PAIRS)),
]
#: A table, the advice that is right for it, and what it means.
REFUSED = [
    (
        table("vorher", "|Pump|Pump|||"),
        "--column-role 5=requires",
        meant(*(Constraint.requires(j, 0) for j in (1, 2))),
    ),
    (table("rival", "Dam|Pump||||"), "--column-role 5=excludes", meant(PAIRS[0])),
    (table("Pflicht", "|x||||"), "--column-role 5=must-be-in", meant(include=[1])),
    (table("priority", "|essential|essential|||"), "--column-role 5=must-be-in", meant(include=[1, 2])),
    (table("locked", "0|1|0|0|0|0"), "--column-role 5=must-be-in", meant(include=[1])),
    (table("Wahl", "big|big|small|small||"), "--at-most 5=1", meant(*PAIRS[:2])),
    (table("pick only one", "a|a|b|b|c|c"), "--at-most 5=1", meant(*PAIRS)),
    (table("site", "a|a|b|b|c|c", above=["One from each site"]), "--at-most 5=1", meant(*PAIRS)),
    (table("Los", "1|1|2|2|3|3", "budget,150", "at most,,,,1"), "--column-role 5=groups", meant(*PAIRS)),
    (table("exclusive", "1|1|0|0|2|2"), "--column-role 5=groups-but-0", meant(*PAIRS[::2])),
    (table("Bestand", "2|1|3|5|4|2"), "--column-role 5=quantity", meant(quantities=[2, 1, 3, 5, 4, 2])),
    (table("Baujahr", "2027|2026|2027|2028|2026|2026"), "--ignore-columns 5", meant()),
    (table("area", [1000 * own for own in STAFF]), "--ignore-columns 5", meant()),
    (table("net", np.subtract(DRY, WEIGHTS)), "--ignore-columns 5", meant()),
    (table("schlechtester", np.minimum(DRY, WET)), "--ignore-columns 5", meant()),
    *(
        (table(parts, SHARES), "--ignore-columns 5,6", meant())
        for parts in ("Q1,Q2", "2027,2028", "capex,opex")
    ),
    (table(None, "", "Mittel,150,,"), "--row-role 8=capacity", meant()),
    (table(None, "", "", above=["Mittel,150"]), "--capacity 150", meant()),
    (
        table("jobs", STAFF, "budget,150", "target,,,,40"),
        "--row-role 9=at-least",
        meant(Constraint(STAFF, lb=40)),
    ),
    (table(None, "", "budget,,,150"), "--row-role 8=capacity", meant()),
    (table(None, "", "Fixkosten,0,-5,-30", "budget,150"), "--row-role 8=offset", meant(offsets=[-5, -30])),
    (table(above=["Höchstzahl,3"]), "--ignore-rows 1", meant()),
    (table(None, "", "budget,150", "At most three works"), "--ignore-rows 9", meant()),
    (table(above=["Choose up to two"]), "--at-most all=2", meant(Constraint([1] * 6, ub=2))),
    (table(above=["max works,2"]), "--at-most all=2", meant(Constraint([1] * 6, ub=2))),
    (
        table("staff", STAFF, "budget,150", "staff limit,60"),
        "--at-most 5=60",
        meant(Constraint(STAFF, ub=60)),
    ),
    (
        table("staff", STAFF, "budget,150", "budget (staff),150"),
        "--at-most 5=150",
        meant(Constraint(STAFF, ub=150)),
    ),
    (
        table("jobs", STAFF, "budget,150", "min,,,,40"),
        "--row-role 9=at-least",
        meant(Constraint(STAFF, lb=40)),
    ),
    (
        table("status", ["optional", "mandatory", *["optional"] * 4]),
        "--column-role 5=must-be-in",
        meant(include=[1]),
    ),
    (table("XOR group", "a|a|b|b|c|c"), "--at-most 5=1", meant(*PAIRS)),
    (table("exclusive", "a|a|free|free|free|free"), "--column-role 5=groups-but-0", meant(PAIRS[0])),
    (table("on hand", STAFF), "--column-role 5=quantity", meant(quantities=STAFF)),
    (table("limit", STAFF), "--column-role 5=quantity", meant(quantities=STAFF)),
    (table("Pflicht", "|1||||"), "--column-role 5=must-be-in", meant(include=[1])),
    (table("id,after", "1,|2,|3,2|4,|5,|6,"), "--column-role 6=requires", meant(Constraint.requires(2, 1))),
    (table("notes", "|needs the Pump first||||"), "--ignore-columns 5", meant()),
    (
        table(None, "", "budget,150", "The Dam is useless without the Pump and so needs it"),
        "--ignore-rows 9",
        meant(),
    ),
    (table().replace("Canal", "Zwischenstand,130,210,170\nCanal"), "--ignore-rows 5", meant()),
    (turned(table("Pflicht", "|x||||", "")) + "\nbudget,150", "--row-role 5=must-be-in", meant(include=[1])),
    (turned(table(None, "", "Mittel,150,,")), "--column-role 8=capacity", meant()),
]


def as_options(advice):
    flag, value = advice.split()
    return {flag[2:].replace("-", "_"): int(value) if flag == "--capacity" else value}


@pytest.mark.parametrize(("text", "expected"), READ)
def test_a_plain_meaning_is_read(load, text, expected):
    instance = load(text)
    assert len(instance.weights) == 6 and (expected is None or instance.fingerprint == expected.fingerprint)


@pytest.mark.parametrize(("text", "advice", "expected"), REFUSED)
def test_a_doubt_is_refused_with_the_right_advice(load, refusal, text, advice, expected):
    assert advice in refusal(text)
    assert load(text, **as_options(advice)).fingerprint == expected.fingerprint


@pytest.mark.parametrize("headings", ["dry year,wet year,cold year", "a,b,c", "north,south,west"])
def test_a_scenario_of_zeros_and_ones_in_a_series_of_small_ones(load, refusal, headings):
    rows = "A,4,5,3,1\nB,3,2,2,0\nC,5,4,3,1\nD,2,1,1,0\nbudget,9"
    assert len(load(f"item,cost,{headings}\n{rows}").profits) == 3
    assert "from 0 to 1" in refusal(f"item,cost,{headings.rpartition(',')[0]},taken\n{rows}")


def test_a_capacity_that_belongs_to_another_column(load, refusal):
    text = table("slots", [1] * 6, "at most,,,,3", weight="Gage")
    assert "--weight-column 2" in refusal(text, 150)
    assert load(text, 150, weight_column=2).fingerprint == meant(Constraint([1] * 6, ub=3)).fingerprint


def test_alternatives_whose_names_repeat(load, refusal):
    text = table("size", ["small", "large"] * 3).replace("size", "variant")
    for old, new in {"Dam": "Pump", "Canal": "Well", "Lock": "Pier"}.items():
        text = text.replace(old, new)
    assert "--at-most 1=1" in refusal(text)
    assert load(text, at_most={1: 1}).fingerprint == meant(*PAIRS).fingerprint


def test_quotas_by_option_and_the_note_that_offers_them(load, refusal):
    text = table("region", "north|north|south|south|south|east")
    assert [note for note in load(text).notes if "nothing" in note] == [
        "column 'region' limits nothing; a quota for each group is given as --at-most 5=1"
    ]
    expected = meant(
        Constraint.at_most(2, [0, 1]), Constraint([0, 0, 1, 1, 1, 0], 1, 2), Constraint.at_most(2, [5])
    )
    assert load(text, at_most="region=2", at_least={"region:South": 1}).fingerprint == expected.fingerprint
    assert "Did you mean 'south'" in refusal(text, at_least="region:suoth=1")
    assert "a pair such as" in refusal(text, at_most="2") and "quantity" in refusal(
        text, column_role="5=count"
    )


def test_rules_between_items_with_quantities(load, refusal):
    counted = table("quantity,excludes", "3,Dam|1,|2,|1,|1,|1,")
    assert load(counted).fits([3, 0, 0, 0, 0, 0]) and not load(counted).fits([1, 1, 0, 0, 0, 0])
    assert "needs the quantity 1" in refusal(counted.replace("3,Dam", "3,Well"))
    assert "--at-most 6=1" in refusal(table("quantity,exclusive", "3,a|1,a|2,|1,|1,|1,"))


def test_a_table_of_costs_needs_no_capacity(tmp_path, capsys):
    path = tmp_path / "costs.csv"
    path.write_text("plant,output,cost if dry,cost if wet\nA,5,9,2\nB,4,3,8\nC,6,7,7\nD,3,9,9\nat least,9,,")
    assert main(["solve", str(path), "--objective", "min-max", "-o", str(tmp_path / "result.json")]) == 0
    assert re.search(r"value +12 \(the greatest cost\)\n.*\nitems +2 of 4: A, B", capsys.readouterr().out)
    assert main(["verify", str(path), str(tmp_path / "result.json")]) == 0


def test_inspect_shows_every_role_even_of_a_refused_table(tmp_path, capsys):
    path = tmp_path / "table.csv"
    text = table(
        "Pflicht,year,at most one of", ["x,2027,a", ",2026,a", *[",2028,"] * 4], above=["Plan\x1b[2J"]
    )
    for content, options, code in (
        (text, [], 2),
        (text, ["--ignore-columns", "5,6"], 0),
        (turned(table()), [], 0),
    ):
        path.write_text(content)
        assert main(["inspect", str(path), *options]) == code
    refused, read, transposed = re.sub(" +", " ", capsys.readouterr().out).split("layout: ")[1:]
    for line in (
        "row 1 remark",
        "row 2 header",
        "rows 3-8 items",
        "row 9 capacity",
        "column 2 'cost' weights",
    ):
        assert line in refused and line in read
    assert (
        "column 5 'Pflicht' in doubt" in refused
        and "column 6 'year' in doubt" in refused
        and "doubt 2:" in refused
    )
    assert (
        "column 5 'Pflicht' left out an option says so" in read
        and "column 7 'at most one of' rule: groups" in read
    )
    assert (
        "row 2 'cost' weights" in transposed and "columns 2-7 items" in transposed and "\x1b" not in refused
    )


def rendered(seed):
    """A random instance with rules, and a table of it in which any heading or label may be unknown."""
    rng, n = random.Random(seed), 6 + seed % 4

    def word(*known):
        return rng.choice([*known, "".join(rng.choices("bdfgklmnprstuaeio", k=7))])

    names, numbers = (
        [f"Work {chr(65 + j)}" for j in range(n)],
        lambda: [rng.randint(15, 99) for _ in range(n)],
    )
    weights, profits, rules, capacity = (
        numbers(),
        [numbers(), numbers()],
        {"constraints": []},
        rng.randint(150, 300),
    )
    columns = [
        [word("cost", "weight", "size"), *weights],
        *([word(f"case {s}"), *own] for s, own in enumerate(profits)),
    ]
    limits, few = [(word("budget", "limit", "limit (max)"), {0: capacity})], rng.sample(range(n), 4)

    def add(heading, cells, blank=""):
        columns.append([heading, *(cells.get(j, blank) for j in range(n))])

    for kind in rng.sample(["needs", "rivals", "must", "groups", "floor", "budget", "offsets", "counts"], 2):
        if kind == "needs":
            add(word("requires", "comes after"), {few[0]: names[few[1]]}, rng.choice(["", "-", "none"]))
            rules["constraints"].append(Constraint.requires(few[0], few[1]))
        elif kind == "rivals":
            add(word("excludes", "mutually exclusive"), {few[2]: names[few[3]]})
            rules["constraints"].append(Constraint.at_most(1, few[2:]))
        elif kind == "must":
            mark, blank = rng.choice([("x", ""), ("yes", "no"), (1, 0), ("must", ""), ("TRUE", "FALSE")])
            add(word("mandatory", "required"), {few[1]: mark}, blank)
            rules["include"] = [few[1]]
        elif kind == "groups":
            add(
                word("at most one of", "either"),
                dict(zip(few, rng.choice(["aabb", "1122"]), strict=True)),
                rng.choice(["", "NA"]),
            )
            rules["constraints"] += [Constraint.at_most(1, few[:2]), Constraint.at_most(1, few[2:])]
        elif kind in ("floor", "budget"):
            add(word("staff"), dict(enumerate(own := numbers())))
            limit = rng.choice([capacity, 120])
            limits.append(
                (
                    word("at least", "limit (min)") if kind == "floor" else word("at most", "limit"),
                    {len(columns) - 1: limit},
                )
            )
            rules["constraints"].append(
                Constraint(own, *((limit, None) if kind == "floor" else (None, limit)))
            )
        elif kind == "offsets":
            rules["offsets"] = [0, -rng.randint(5, 60)]
            limits.insert(0, (word("offset"), {0: rng.choice([0, ""]), 1: 0, 2: rules["offsets"][1]}))
        elif kind == "counts":
            rules["quantities"] = [1 if j in few else rng.randint(2, 4) for j in range(n)]
            add(word("quantity", "available"), dict(enumerate(rules["quantities"])))
    if rng.random() < 0.4:
        add(word("notes", "owner"), {j: f"ask {rng.random():.3f} people" for j in few})
    order = rng.sample(range(len(columns)), len(columns)) if rng.random() < 0.3 else range(len(columns))
    rows = [list(row) for row in zip([word("item"), *names], *(columns[c] for c in order), strict=True)]
    rows += [[label, *(cells.get(c, "") for c in order)] for label, cells in limits]
    if rng.random() < 0.25:
        rows = [list(row) for row in zip(*rows, strict=True)]
    if rng.random() < 0.2:
        rows[rng.randrange(3)] += ["", word("Version", "Date"), 2027]
    rows = rng.choice([[], [["Plan"], []]]) + rows + rng.choice([[], [[], ["All in thousands"]]])
    return Instance(profits, weights, capacity, **rules), saved(
        rows, rng.choice([",", ";", "\t", ",", "xlsx"])
    )


def saved(rows, delimiter):
    if delimiter != "xlsx":
        return "\n".join(delimiter.join(map(str, row)) for row in rows)
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def test_no_layout_gives_a_wrong_optimum(load, seeds=range(400)):
    read = 0
    for seed in seeds:
        instance, content = rendered(seed)
        try:
            found = load(content)
        except mmkp.InputError:
            continue
        read += 1
        assert mmkp.solve(found).value == mmkp.solve(instance).value, (seed, content, found.notes)
    assert read > len(seeds) / 6


def test_the_advice_on_alternatives_with_repeated_names_is_complete(tmp_path):
    rows = "room,grade,cost,value\nHall,low,2,3\nHall,high,4,6\nBath,low,1,2\nBath,high,3,4\nbudget,,5,\n"
    (path := tmp_path / "rooms.csv").write_text(rows)
    with pytest.raises(mmkp.InputError, match="give --name-column 2 --exactly 1=1,"):
        mmkp.read(path)
    assert mmkp.solve(mmkp.read(path, name_column=2, exactly={1: 1})).value == 8
