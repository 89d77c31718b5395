"""Published instances against their published optima."""

import csv
from functools import cache

import pytest

import mmkp


def published(folder):
    read_all = cache(mmkp.read_all)
    for row in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
        file, _, name = row["file"].partition("#")
        (instance,) = (instance for instance in read_all(folder / file) if name in ("", instance.name))
        yield row["file"], instance, float(row["optimum"])


@pytest.mark.parametrize("collection", ["mobkp", "voptlib", "simple", "pisinger"])
def test_every_optimum_is_proved(data_dir, collection):
    count = 0
    for name, instance, optimum in published(data_dir / collection):
        result = mmkp.solve(instance)
        # One optimum is published to four decimals.
        assert (result.status, round(result.value, 4)) == ("optimal", optimum), name
        count += 1
    assert count


def test_hard_instances_are_enclosed_under_tight_limits(data_dir, ticking):
    statuses = set()
    for name, instance, optimum in published(data_dir / "jooken"):
        result = mmkp.solve(instance, time_limit=0.15, memory_limit=8)
        assert result.value <= optimum <= result.bound, name
        statuses.add(result.status)
    assert statuses == {"optimal", "time-limit"}
