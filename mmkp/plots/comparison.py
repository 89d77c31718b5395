"""Figures that compare configurations. Times are per case, infinite where the case was not proved."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmkp.plots.canvas import COLOURS, GREY, literal, new_figure, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Times = Mapping[str, NDArray[np.float64]]
#: An estimate, and the ends of its interval if it has one. An end of 0 or infinity makes it a mere bound.
Interval = tuple[float, float | None, float | None]

_DASHES = ("-", "--", ":", "-.")
#: The ratios that every panel spans. A narrower span would make a trifling effect look large.
_LEAST_SPAN = (0.8, 1.25)
#: The factor by which an axis of ratios, and one of seconds, extends past the data. More wastes width.
_RATIO_MARGIN, _TIME_MARGIN = 1.15, 1.3
#: The characters kept of a name beside an axis, and in a legend. More would squeeze the plot.
_AXIS_NAME, _LEGEND_NAME = 48, 72
#: The characters on a line of the legend, and those that a line sample takes. More risks clipping.
_LEGEND_LINE, _LEGEND_SAMPLE = 96, 8
#: The most ticks across a figure. More would run their labels together.
_TICKS = 12


def performance_profile(times: Times) -> "Figure":
    """Dolan and Moré's profile: the share of cases proved within a factor of the fastest configuration.

    Args:
        times: For each configuration, its seconds on every case; infinite where it has no proof.
    """
    fastest = np.min(list(times.values()), axis=0)
    # A case that nobody proved stays in the count, and in nobody's curve.
    fastest[np.isinf(fastest)] = 1.0
    ratios = {name: seconds / fastest for name, seconds in times.items()}
    figure, axes = _curves(ratios, 1.0, _RATIO_MARGIN * _finite(ratios).max(initial=2.0), 100 / len(fastest))
    axes.set(xlabel="time as a multiple of the fastest configuration's", ylabel="cases proved (%)")
    axes.set_ylim(-2, 102)
    return figure


def solved_over_time(times: Times) -> "Figure":
    """How many cases each configuration proves within a given time a case.

    Args:
        times: For each configuration, its seconds on every case; infinite where it has no proof.
    """
    proved = _finite(times)
    first, last = (proved.min(), proved.max()) if proved.size else (0.1, 1.0)
    figure, axes = _curves(times, first / _TIME_MARGIN, last * _TIME_MARGIN, 1.0)
    from matplotlib.ticker import MaxNLocator

    cases = len(next(iter(times.values())))
    axes.set(xlabel="seconds", ylabel=f"cases proved, of {cases}", ylim=(-0.02 * cases, 1.02 * cases))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def effects_plot(
    labels: Sequence[str],
    panels: Mapping[str, Sequence[Interval | None]],
    censored: Sequence[str] = (),
    chance: Mapping[str, float] | None = None,
) -> "Figure":
    """Ratios to the baseline with their intervals. A triangle is a bound, and points to where the ratio lies.

    Args:
        labels: The name of each row.
        panels: For each measure, every row's ratio, or None where there is no estimate.
        censored: For each row, a text that says how many of its pairs hold a stopped run.
        chance: For each measure, the factor up to which chance alone moves a ratio. It is drawn as a band.
    """
    figure = new_figure(8.0 + 1.5 * max(len(panels) - 2, 0), 1.1 + 0.32 * len(labels))
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, intervals) in zip(all_axes, panels.items(), strict=True):
        tidy(axes).axvline(1.0, color=GREY, linewidth=1)
        if chance and title in chance:
            axes.axvspan(1 / chance[title], chance[title], color=GREY, alpha=0.15, linewidth=0)
        ends = [end for interval in intervals for end in interval or () if end and end < np.inf]
        left, right = min(*_LEAST_SPAN, *ends) / _RATIO_MARGIN, max(*_LEAST_SPAN, *ends) * _RATIO_MARGIN
        for row, interval in enumerate(intervals):
            _draw_ratio(axes, row, interval, left, right)
        _log_axis(axes, left, right, most=_TICKS // max(len(panels), 2))
        axes.set_xlabel(f"{title} ÷ baseline's")
    all_axes[0].set_yticks(range(len(labels)), [literal(label, _AXIS_NAME) for label in labels])
    all_axes[0].set_ylim(len(labels) - 0.5, -0.5)
    if censored:
        side = all_axes[-1].secondary_yaxis("right")
        side.set_ticks(range(len(labels)), list(censored))
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
        figure.suptitle(
            "Triangles are bounds. At the right: pairs with a stopped run.", x=0.99, ha="right", size=9
        )
    return figure


def _draw_ratio(axes: "Axes", row: int, interval: Interval | None, left: float, right: float) -> None:
    if interval is None:
        place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "ha": "center", "va": "center"}
        axes.text(0.5, row, "no estimate", color=GREY, size=9, backgroundcolor="white", **place)
        return
    ratio, low, high = interval
    marker = ">" if high == np.inf else "<" if low == 0 else "o"
    colour = GREY
    if low is not None and high is not None:
        colour = COLOURS[0] if high < 1 else COLOURS[1] if low > 1 else GREY
        style = "-" if marker == "o" else ":"
        axes.plot([max(low, left), min(high, right)], [row, row], style, color=colour, linewidth=2)
    axes.plot([ratio], [row], marker, color=colour, markersize=6 if marker == "o" else 8)


def _finite(series: Times) -> NDArray[np.float64]:
    values = np.concatenate(list(series.values()))
    return values[np.isfinite(values)]


def _curves(series: Times, left: float, right: float, step: float) -> tuple["Figure", "Axes"]:
    """For each series, `step` times the number of its values up to x."""
    labels = [literal(name, _LEGEND_NAME) for name in series]
    columns = max(1, min(4, _LEGEND_LINE // (max(map(len, labels)) + _LEGEND_SAMPLE)))
    figure = new_figure(8.0, 4.0 + 0.22 * -(-len(labels) // columns))
    axes = tidy(figure.subplots())
    lines = []
    for index, values in enumerate(series.values()):
        reached = np.sort(values[np.isfinite(values)])
        counts = np.arange(len(reached) + 1)
        style = {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
        lines += axes.step([left, *reached, right], step * np.append(counts, counts[-1]), where="post")
        lines[-1].set(linewidth=1.8, **style)
    _log_axis(axes, left, right, most=_TICKS)
    # A legend leaves out labels that begin with an underscore.
    padded = [f" {label}" for label in labels]
    figure.legend(lines, padded, loc="outside lower center", ncols=columns, frameon=False, borderpad=0.9)
    return figure, axes


def _log_axis(axes: "Axes", left: float, right: float, most: int) -> None:
    """A logarithmic x axis with about `most` ticks at most, labelled with plain numbers."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

    axes.set(xscale="log", xlim=(left, right))
    decades = np.log10(right / left)
    if decades < 0.8:
        axes.xaxis.set_major_locator(MaxNLocator(most - 1, steps=[1, 2, 2.5, 5, 10]))
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if 3 * decades <= most else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
