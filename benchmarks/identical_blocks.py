"""Run the bin packing, cutting stock or colouring example on public instances and print a Markdown table.

FOLDER holds answers.csv, whose rows are `file,optimum`, and the files it names. Exits with 1 if a result
contradicts a published optimum.
"""

import common  # isort: skip

import argparse
import sys
from collections.abc import Iterator

import published_sets

#: Each example, with its function that builds the model.
MODELS = {
    "bin_packing": "packing_model",
    "cutting_stock": "cutting_model",
    "graph_colouring": "colouring_model",
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", choices=MODELS)
    args, optima = published_sets.parse(parser, seconds=60)
    example, proved, failed = published_sets.example(args.example), [], []

    def rows() -> Iterator[list[object]]:
        for name, published in optima.items():
            data = example["read"](args.folder / name)
            model = example[MODELS[args.example]](*data if isinstance(data, tuple) else [data])
            result = published_sets.solve(model, args.settings)
            proved.append(result.status == "optimal")
            if published_sets.contradicts(result, published):
                failed.append(name)
            counts = [result.stats.nodes, result.stats.iterations, common.seconds(result.stats.seconds)]
            yield [name, published, result.status, result.value, result.bound, *counts]

    header = ["Instance", "Published", "Status", "Value", "Bound", "Nodes", "Masters", "Seconds"]
    common.print_table(common.machine("scipy"), header, rows())
    print(f"\nProved {sum(proved)} of {len(proved)}.")
    return published_sets.exit_code(failed)


if __name__ == "__main__":
    sys.exit(main())
