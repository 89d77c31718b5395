"""The examples with sparse columns: vehicle routing and machine scheduling."""

import csv
import itertools
import sys

import numpy as np
import pytest
from problems import example
from routes import routed, routing

import mmkp
from mmkp.testing import check_pricer

scheduling = example("machine_scheduling")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(module, content, *options):
        (tmp_path / "instance").write_text(content)
        monkeypatch.setattr(sys, "argv", ["example.py", str(tmp_path / "instance"), *map(str, options)])
        code, printed = module.main(), capsys.readouterr()
        return code, printed.out.splitlines(), printed.err

    return run


def solomon_text(stops, vehicles, capacity):
    rows = (" ".join(map(str, [number, *stop])) for number, stop in enumerate(stops))
    return "\n".join(["T1", "VEHICLE", "NUMBER CAPACITY", f"{vehicles} {capacity}", "CUSTOMER", *rows])


DEPOT = (0, 0, 0, 0, 100, 0)


def test_routing_prints_and_draws_its_routes(run, tmp_path):
    data, expected = routed(3)
    code, lines, _ = run(routing, solomon_text(*data), "--draw", tmp_path / "routes.png")
    assert (code, lines[0], lines[-1]) == (0, "status: optimal", f"{expected / 10:.1f}")
    routes = [tuple(map(int, line.split()[2:])) for line in lines if line.startswith("route ")]
    assert routing.check(routes, *data) == expected
    assert (tmp_path / "routes.png").read_bytes().startswith(b"\x89PNG")
    assert (
        run(routing, solomon_text([DEPOT, (1, 1, 1, 0, 9, 0), DEPOT], 1, 1), "--customers", 1)[1][-1] == "2.8"
    )


@pytest.mark.parametrize(
    ("customers", "vehicles", "reason"),
    [
        ([(3, 4, 11, 0, 50, 0)], 2, "customer 1"),
        ([(3, 4, 1, 0, 50, 0), (30, 40, 1, 0, 49, 0)], 2, "customer 2"),
        ([(3, 4, 6, 0, 50, 0), (4, 3, 6, 0, 50, 0)], 1, "vehicles"),
    ],
)
def test_an_infeasible_instance_says_why(run, customers, vehicles, reason):
    code, lines, _ = run(routing, solomon_text([DEPOT, *customers], vehicles, 10))
    assert (code, lines[0], lines[-1]) == (0, "status: infeasible", "none")
    assert reason in lines[-2]


@pytest.mark.parametrize(
    ("module", "content", "message"),
    [
        (routing, "", "it needs a name"),
        (routing, solomon_text([DEPOT, (1, 1, 1, 0, 9)], 1, 5), "line 7: expected"),
        (routing, solomon_text([DEPOT, (1, 1, -1, 0, 9, 0)], 1, 5), "line 7: expected"),
        (routing, solomon_text([DEPOT, (1, 1, 1, 9, 0, 0)], 1, 5), "line 7: the ready time is after"),
        (
            routing,
            solomon_text([DEPOT, DEPOT], 1, 5).replace("\n1 0", "\n2 0"),
            "line 7: expected the number 1",
        ),
        (routing, solomon_text([DEPOT, *[(1, 1, 0, 0, 9, 0)] * 2], 1, 5), "the cycle 1 -> 2 -> 1 uses no"),
        (scheduling, "", "numbers of jobs and of machines"),
        (scheduling, "2 1\n3 4\n", "announces 2 jobs, but has 1"),
        (scheduling, "1 1\n3 x\n", "line 2: expected"),
        (scheduling, "1 1\n3000000000 1\n", "too long"),
    ],
)
def test_a_malformed_file_is_refused(run, module, content, message):
    code, lines, error = run(module, content)
    assert (code, lines) == (2, []) and message in error


def test_the_recheck_of_routes_finds_each_fault():
    stops = [routing.Stop(*stop) for stop in (DEPOT, (3, 4, 6, 0, 5, 1), (6, 8, 4, 0, 50, 0))]
    assert routing.check([(0, 1, 2, 0)], stops, 1, 10) == 200
    for routes, capacity in [([(0, 2, 1, 0)], 10), ([(0, 1, 2, 0)], 9), ([(0, 1, 0)], 10)]:
        with pytest.raises(RuntimeError):
            routing.check(routes, stops, 1, capacity)
    with pytest.raises(RuntimeError, match="more routes"):
        routing.check([(0, 1, 0), (0, 2, 0)], stops, 1, 10)


def test_published_routing_optima(data_dir):
    with (data_dir / "solomon" / "answers.csv").open() as stream:
        answers = [row for row in csv.DictReader(stream) if row["file"].endswith("#25")]
    for row in answers[::3]:
        data = routing.read(data_dir / "solomon" / row["file"].removesuffix("#25"), 25)
        result = mmkp.solve(routing.routing_model(*data))
        assert (result.status, result.value / 10) == ("optimal", float(row["optimum"]))


def least_weighted_completion(durations, weights, machines):
    """Over every order of every set of jobs, and every way to share the jobs out."""
    jobs, alone = range(len(durations)), {frozenset(): 0}
    for size in jobs:
        for chosen in map(frozenset, itertools.combinations(jobs, size + 1)):
            end = sum(durations[job] for job in chosen)
            alone[chosen] = min(alone[chosen - {last}] + weights[last] * end for last in chosen)
    best = alone
    for _ in range(machines - 1):
        best = {
            whole: min(best[whole - own] + alone[own] for own in alone if own <= whole) for whole in alone
        }
    return best[frozenset(jobs)]


def by_machine_loads(durations, weights, machines):
    """For larger instances: the jobs in Smith's order, and the least cost for each list of loads."""
    best = {(0,) * machines: 0}
    for duration, weight in sorted(zip(durations, weights, strict=True), key=lambda job: -job[1] / job[0]):
        before, best = best, {}
        for (loads, cost), machine in itertools.product(before.items(), range(machines)):
            after = tuple(sorted(load + duration * (place == machine) for place, load in enumerate(loads)))
            best[after] = min(best.get(after, np.inf), cost + weight * (loads[machine] + duration))
    return min(best.values())


def test_scheduling_equals_enumeration():
    for seed in range(12):
        data = *np.random.default_rng(seed).integers(seed % 2, 9, (2, 7)).tolist(), 1 + seed % 4
        result = mmkp.solve(scheduling.scheduling_model(*data))
        assert (result.status, result.value) == ("optimal", least_weighted_completion(*data))


@pytest.mark.parametrize("rule", [{}, {"branching": scheduling.on_completion_times}], ids=["preset", "own"])
def test_scheduling_that_needs_a_tree(rule):
    branchings = 0
    for seed in range(24):
        rng = np.random.default_rng(seed)
        durations = rng.integers(3, 20, 13)
        data = durations.tolist(), (durations + rng.integers(0, 3, 13)).tolist(), 3
        result = mmkp.solve(scheduling.scheduling_model(*data), heuristic="none", **rule)
        assert (result.status, result.value) == ("optimal", by_machine_loads(*data))
        branchings += result.stats.branchings
    assert branchings > 1


def test_the_pricer_of_schedules():
    class WithList(scheduling.MachinePricer):
        def all_columns(self):
            sets = (jobs for size in range(8) for jobs in itertools.combinations(self.order, size))
            return filter(self.contains, map(self.column, sets))

    pricer = WithList([4, 9, 0, 7, 3, 8, 5], [3, 1, 4, 7, 0, 9, 5], 2)
    decisions = [scheduling.Ends(job, time) for job, time in [(0, 6), (3, 12), (6, 13)]]
    check_pricer(pricer, 7, decisions=decisions, own_costs=(0, 2000))


def test_scheduling_prints_its_machines(run):
    code, lines, _ = run(scheduling, "3 2\n2 1\n3 5\n4 4\n")
    assert (code, lines[0], lines[-1]) == (0, "status: optimal", "36")
    assert sorted(line.split("jobs ")[1] for line in lines[2:-1]) == ["2 1", "3"]
