"""Run the routing example on Solomon's instances, and print Markdown tables.

FOLDER holds answers.csv, whose rows are `file#customers,optimum`, and the files it names. Exits with 1 if a
result contradicts a published optimum.
"""

import common  # isort: skip

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import published_sets

ROUTING = published_sets.example("vehicle_routing")
#: What each line of the ablation changes: the settings, and the options of the pricer.
ABLATION: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "nothing": ({}, {}),
    "no subset-row cuts": ({"cuts": "capacity"}, {}),
    "subset-row cuts with full memory": ({"cuts": "capacity+subset-rows:memory=all"}, {}),
    "no capacity cuts": ({"cuts": "subset-rows"}, {}),
    "no arc fixing": ({"fixing": "none"}, {}),
    "no local search": ({"heuristic": "diving:discrepancies=0,effort=0.5,quickly=true,gap=0.1"}, {}),
    "no stabilisation": ({"stabilisation": "none"}, {}),
    "no heuristic labelling": ({"pricer": "model", "k": 100}, {}),
    "elementary paths in place of ng-routes": ({}, {"neighbours": 100}),
    "labelling from one end": ({}, {"both_ends": False}),
    "no completion bounds": ({}, {"completion_bounds": False}),
    "`most-fractional` in place of `strong`": ({"branching": "most-fractional"}, {}),
}
#: VRPSolverEasy's windows bound the end of a service. Its settings are the defaults, with the LP solver CLP.
_PEER = """
import json, sys
from VRPSolverEasy.src import solver
stops, tenths, vehicles, capacity, seconds = json.load(sys.stdin)
model, (_, _, _, opens, closes, _) = solver.Model(), stops[0]
model.add_vehicle_type(
    1, 0, 0, max_number=vehicles, capacity=capacity, tw_begin=opens, tw_end=closes, var_cost_dist=1
)
model.add_depot(0, tw_begin=opens, tw_end=closes)
for place, (_, _, demand, ready, due, service) in enumerate(stops[1:], 1):
    model.add_customer(place, service_time=service, tw_begin=ready, tw_end=due + service, demand=demand)
    for other in range(place):
        model.add_link(other, place, distance=tenths[other][place] / 10, time=tenths[other][place] / 10)
model.set_parameters(time_limit=seconds, print_level=-2)
model.solve()
print(json.dumps([model.status == 0, model.solution.value, model.statistics.solution_time]))
"""


def run_peer(python: str, data: tuple[Any, ...], seconds: float, optimum: float) -> float | None:
    """The seconds that VRPSolverEasy reports for its proof, or None if it has none."""
    stops, vehicles, capacity = data
    tenths = [[ROUTING["tenths_between"](one, other) for other in stops] for one in stops]
    given = json.dumps([stops, tenths, vehicles, capacity, seconds])
    try:
        done = subprocess.run(
            [python, "-c", _PEER], input=given, capture_output=True, text=True, timeout=3 * seconds
        )
    except subprocess.TimeoutExpired:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    is_proved, value, taken = json.loads(done.stdout.splitlines()[-1])
    assert not is_proved or abs(value - optimum) < 0.05, (value, optimum)
    return taken if is_proved and taken <= seconds else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON", help="an interpreter that has VRPSolverEasy")
    parser.add_argument("--ablate", action="store_true", help="switch one part off at a time")
    args, optima = published_sets.parse(parser, seconds=30)
    failed = []

    def read(name: str) -> Any:
        file, customers = name.split("#")
        return ROUTING["read"](args.folder / file, int(customers))

    def solve(name: str, settings: dict[str, Any], options: dict[str, Any]) -> Any:
        data = read(name)
        result = published_sets.solve(ROUTING["routing_model"](*data, **options), args.settings | settings)
        length = ROUTING["check"]([c.payload for c in result.columns], *data) if result.columns else None
        if length != result.value or published_sets.contradicts(result, int(10 * optima[name])):
            failed.append(name)
        return result

    def instances() -> Iterator[list[object]]:
        for name, optimum in optima.items():
            result = solve(name, {}, {})
            row = [
                name,
                optimum,
                result.status,
                (result.value or 0) / 10,
                result.bound / 10,
                result.stats.nodes,
            ]
            row.append(common.seconds(result.stats.seconds))
            if args.peer:
                seconds = run_peer(args.peer, read(name), args.time_limit, float(optimum))
                row.append("-" if seconds is None else common.seconds(seconds))
            yield row

    def ablation() -> Iterator[list[object]]:
        for change, (settings, options) in ABLATION.items():
            results = [solve(name, settings, options) for name in optima]
            mean = statistics.geometric_mean(result.stats.seconds + 1 for result in results) - 1
            nodes = sum(result.stats.nodes for result in results)
            yield [change, sum(result.status == "optimal" for result in results), common.seconds(mean), nodes]

    if args.ablate:
        header = ["Change", f"Proved of {len(optima)}", "Seconds, geometric mean shifted by 1", "Nodes"]
    else:
        header = ["Instance", "Published", "Status", "Value", "Bound", "Nodes", "Seconds"]
        header += ["VRPSolverEasy (s)"] * bool(args.peer)
    common.print_table(common.machine("scipy"), header, ablation() if args.ablate else instances())
    print(f"\nPeak memory: {common.peak_megabytes():.0f} MB.")
    return published_sets.exit_code(failed)


if __name__ == "__main__":
    sys.exit(main())
