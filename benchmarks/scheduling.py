"""Run the scheduling example on seeded jobs with durations and weights from 1 to 100."""

import common  # isort: skip

import argparse
from collections.abc import Iterator

import numpy as np
import published_sets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--machines", type=int, nargs="+", default=[8, 10, 12])
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 106))
    args, example = parser.parse_args(), published_sets.example("machine_scheduling")
    settings = {"branching": example["on_completion_times"], "heuristic": example["list_schedule"]}

    def rows() -> Iterator[list[object]]:
        for machines in args.machines:
            draws = (
                np.random.default_rng([seed, machines]).integers(1, 101, (2, args.jobs))
                for seed in args.seeds
            )
            models = (example["scheduling_model"](*draw.tolist(), machines) for draw in draws)
            results = [published_sets.solve(model, settings | {"time_limit": 30}) for model in models]
            times = np.percentile([result.stats.seconds for result in results], [50, 100])
            proved = sum(result.status == "optimal" for result in results)
            yield [machines, f"{proved} of {len(results)}", *map(common.seconds, times)]

    common.print_table(common.machine(), ["Machines", "Proved", "Median (s)", "Slowest (s)"], rows())


if __name__ == "__main__":
    main()
