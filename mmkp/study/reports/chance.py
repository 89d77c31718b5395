"""How large a difference chance alone makes, judged from the baseline's runs under several permutations."""

import math
from typing import NamedTuple

import numpy as np

from mmkp.study.reports.data import FINISHED, StudyData
from mmkp.study.reports.statistics import CONFIDENCE, counted_measures


class Chance(NamedTuple):
    """Factors of at least 1.

    Attributes:
        single: By how much two runs of one instance typically differ.
        study: By how much the baseline could differ from itself over the whole study, at the usual level.
    """

    single: float
    study: float


def chance_alone(data: StudyData) -> dict[str, Chance]:
    """For "time" and each kind of node in `data`. It is empty without permutations."""
    from scipy import stats

    baseline, found = data.plan["baseline"], {}
    finished = data.having(FINISHED)[:, baseline]
    groups = [cases for cases in data.instances() if len(cases) > 1 and finished[cases].all()]
    if not groups or not any(data.plan.get("permutations", ())):
        return {}
    shifted = {"time": data.charged_seconds() + data.plan["time_shift"]}
    shifted |= {name: data.array(name) + data.plan["node_shift"] for name in counted_measures(data)}
    repeats = np.array([len(cases) for cases in groups])
    quantile = stats.t.ppf((1 + CONFIDENCE) / 2, (repeats - 1).sum())
    for measure, values in shifted.items():
        # A ratio has two sides, which doubles the variance.
        variances = np.array([2 * np.log(values[cases, baseline]).var(ddof=1) for cases in groups])
        error = math.sqrt((variances / repeats).sum()) / len(groups)
        found[measure] = Chance(math.exp(math.sqrt(variances.mean())), math.exp(quantile * error))
    return found


def describe_chance(chance: dict[str, Chance]) -> list[str]:
    """A sentence on this `chance` without its full stop, or none."""
    shown = {name.replace("_", " "): own for name, own in chance.items() if name != "fair_nodes"}
    single = _listed([f"{own.single:.2f} in {name}" for name, own in shown.items()])
    study = _listed([f"{1 / own.study:.2f} to {own.study:.2f} in {name}" for name, own in shown.items()])
    sentence = (
        f"chance alone: two permutations of an instance typically differ by a factor of {single}, so that "
        f"the baseline against itself would give ratios of {study}"
    )
    return [sentence] if chance else []


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
