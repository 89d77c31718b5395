"""Writing a study's report from its stored runs: runs.csv, report.html, tables/ and figures/."""

import base64
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mmkp.common.files import StrPath, atomic_write, write_text
from mmkp.common.text import printable
from mmkp.errors import InputError
from mmkp.plots import comparison
from mmkp.plots.canvas import render, require_matplotlib
from mmkp.study.job import FAILURES
from mmkp.study.reports import export, further_tables, statistics, tables
from mmkp.study.reports.chance import Chance, chance_alone, describe_chance
from mmkp.study.reports.data import PROVED, Row, StudyData, load
from mmkp.study.reports.measures import add_measures
from mmkp.study.reports.validity import warnings_on
from mmkp.study.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("effects", "profile", "solved")
#: How a note begins if it puts a comparison in doubt.
_WARNING = "warning: "


@dataclass(frozen=True, repr=False)
class Report:
    """What a study found. `print(report)` shows the summary.

    Attributes:
        folder: The study's folder.
        rows: The rows of runs.csv, with text unescaped; `pandas.DataFrame(report.rows)` takes them.
        failed: The number of runs that raised, crashed or hung.
        missing: The number of runs that are not stored yet.
        contradictions: A sentence for each instance on which two runs cannot both be right.
        notes: What else a reader should know, such as how many comparisons a limit has touched.
        unread: A sentence for each file on which a reader has failed.
    """

    folder: Path
    rows: list[dict[str, Any]]
    failed: int
    missing: int
    contradictions: tuple[str, ...]
    notes: tuple[str, ...]
    _summary: str = field(compare=False)
    unread: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = [note if note.startswith(_WARNING) else f"note: {note}" for note in self.notes]
        lines += [f"WARNING, runs contradict each other on {sentence}" for sentence in self.contradictions]
        lines.append(f"report: {self.folder / 'report.html'}")
        return "\n".join([self._summary, "", *map(printable, lines)])


def report(folder: StrPath) -> Report:
    """Rebuild the tables, figures and page of the study in `folder`, finished or not."""
    store = Store(folder)
    data = load(store)
    add_measures(data)
    write_text(store.folder / "runs.csv", export.to_csv(data.columns, data.rows))

    effects, chance, doubts = statistics.effects(data), chance_alone(data), warnings_on(data)
    made = {
        "summary": tables.summary_table(data),
        "effects": _with_notes(tables.effects_table(effects), describe_chance(chance)),
        "subsets": further_tables.subsets_table(data),
        "measures": further_tables.measures_table(data),
        "instances": tables.instances_table(data),
    }
    # A table that is copied into a paper takes its warnings along.
    warned = [_WARNING + doubt for doubt in doubts]
    narrow = _with_notes(tables.narrow_effects_table(effects), describe_chance(chance) + warned)
    marked, printed = made | {"effects": _with_notes(made["effects"], warned)}, made | {"effects": narrow}
    for name in made:
        write_text(store.make("tables") / f"{name}.md", export.to_markdown(marked[name]))
        write_text(store.make("tables") / f"{name}.tex", export.to_latex(printed[name]))

    failures = [row for row in data.rows if row["status"] in FAILURES]
    contradictions, unread = statistics.contradictions(data.rows), data.plan.get("unread", [])
    notes = (
        [_WARNING + sentence for sentence in unread]
        + warned
        + _notes(data, len(failures))
        + _cautions(effects)
    )
    figures = {}
    try:
        require_matplotlib()
    except InputError as error:
        notes.append(f"{error}, then run `mmkp report` on this folder")
    else:
        figures = _write_figures(store, data, effects, chance)
    parts = {"tables": made, "figures": figures, "notes": notes, "contradictions": contradictions}
    write_text(store.folder / "report.html", _page(data, failures, parts))

    rows = [{column: row[column] for column in data.columns} for row in data.rows]
    summary = export.to_text(made["summary"])
    said = (*notes, *describe_chance(chance))
    return Report(
        store.folder, rows, len(failures), data.missing, tuple(contradictions), said, summary, tuple(unread)
    )


def _with_notes(table: tables.Table, sentences: list[str]) -> tables.Table:
    return table._replace(notes=(*table.notes, *(f"{text[0].upper()}{text[1:]}." for text in sentences)))


def _notes(data: StudyData, failed: int) -> list[str]:
    notes = []
    if data.missing:
        notes.append(
            f"{data.missing} of {len(data.plan['runs'])} runs are missing; the comparison uses the "
            f"{len(data.cases)} cases that every configuration has run. The same command does the rest"
        )
    if failed:
        notes.append(f"{failed} of {len(data.rows)} runs failed; the report's last sections say why")
    if len(data.machines) > 1:
        notes.append("the runs come from different machines or versions, so their times may not compare")
    if len(set(data.plan["runs"])) < len(data.plan["runs"]):
        notes.append("some instances or configurations are equal but for their names, and share their runs")
    # A remark on a single solve, such as a tree that needed no branching, says little about a study.
    runs, by_remark = Counter(row["configuration"] for row in data.rows), defaultdict(list)
    for (name, remark), count in data.remarks.items():
        if count == runs[name]:
            by_remark[remark].append(f'"{name}"')
    return notes + [f"in every run of {', '.join(names)}: {text}" for text, names in by_remark.items()]


def _cautions(effects: list[statistics.Effect]) -> list[str]:
    """What a reader must know before comparing the configurations."""
    cautions = [_WARNING + warning for warning in tables.confounding_warnings(effects)]
    counts = [
        f'{effect.censoring.touched} of {effect.censoring.pairs} for "{effect.label}"'
        for effect in effects
        if effect.censoring.touched
    ]
    if counts:
        cautions.append(f"pairs with a run that a limit or a failure stopped: {', '.join(counts)}")
    if unknown := [f'"{effect.label}"' for effect in effects if not effect.censoring.allows_ratio]:
        cautions.append(
            f"stopped runs leave no ratio to the baseline for {', '.join(unknown)}; "
            "compare the numbers of proofs, or raise the limit"
        )
    return cautions


def _effects_figure(effects: list[statistics.Effect], chance: dict[str, Chance]) -> "Figure":
    panels = {
        measure.replace("_", " "): [effect.ratios[measure] for effect in effects]
        for measure in effects[0].ratios
    }
    if panels.get("fair nodes") == panels["nodes"]:
        del panels["fair nodes"]
    # A count that no option changes, such as the tree's nodes under the preset "fast", has nothing to show.
    varied = {
        name: ratios for name, ratios in panels.items() if any(r is None or r.estimate != 1 for r in ratios)
    }
    panels = varied or panels
    censorings = [effect.censoring for effect in effects]
    censored = [f"{c.touched} of {c.pairs}" for c in censorings] if any(c.touched for c in censorings) else ()
    labels = [effect.label + (" (other master)" if effect.confounded else "") for effect in effects]
    bands = {measure.replace("_", " "): own.study for measure, own in chance.items()}
    return comparison.effects_plot(labels, panels, censored, bands)


def _write_figures(
    store: Store, data: StudyData, effects: list[statistics.Effect], chance: dict[str, Chance]
) -> dict[str, str]:
    """Save each figure as PDF and PNG, and return it as an image address that holds it."""
    figures = {}
    if data.cases:
        seconds = np.where(data.having(PROVED), data.charged_seconds(), np.inf)
        times = dict(zip(data.names, seconds.T, strict=True))
        figures = {
            "profile": comparison.performance_profile(times),
            "solved": comparison.solved_over_time(times),
        }
    if data.cases and effects:
        figures["effects"] = _effects_figure(effects, chance)
    addresses = {}
    for name in _FIGURES:
        for kind in ("pdf", "png"):
            path = store.make("figures") / f"{name}.{kind}"
            if name not in figures:
                path.unlink(missing_ok=True)  # It would show an earlier version of the study.
                continue
            content = render(figures[name], kind)
            # The layout is done; doing it again for each format would double the time.
            figures[name].set_layout_engine("none")
            with atomic_write(path) as stream:
                stream.write(content)
            if kind == "png":
                addresses[name] = f"data:image/png;base64,{base64.b64encode(content).decode()}"
    return addresses


def _page(data: StudyData, failures: list[Row], parts: dict[str, Any]) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: _visible(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    alike = defaultdict(list)
    for row in failures:
        alike[row["configuration"], row["status"], row["error"]].append(row)
    # What a run did counts for more than the plan, whose presets may be those of a later release.
    configs = {
        configuration["name"]: configuration["config"] for configuration in data.plan["configurations"]
    }
    configs |= {row["configuration"]: row["config"] for row in reversed(data.rows) if "config" in row}
    baseline = data.names[data.plan["baseline"]]
    settings = {key: value for key, value in configs.pop(baseline).items() if key != "seed"}
    differences = {
        name: {k: v for k, v in own.items() if settings.get(k, v) != v} for name, own in configs.items()
    }
    return environment.get_template("report.html.j2").render(
        data=data,
        plan=data.plan,
        baseline=baseline,
        seeds=len(set(data.plan["seeds"])),
        settings=settings,
        differences=differences,
        failures=list(alike.values()),
        comparable=int(tables.comparable_cases(data).sum()),
        **parts,
    )


def _visible(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
