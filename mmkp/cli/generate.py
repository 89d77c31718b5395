"""`mmkp generate`: write a random instance."""

import argparse

from mmkp.cli.convert import report_written
from mmkp.formats import WRITE_FORMATS, output_format, write
from mmkp.knapsack.generators.generate import DEFAULT_DELTA, FAMILIES, generate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    add = parser.add_argument
    add("family", metavar="FAMILY", help=", ".join(FAMILIES))
    add("--items", metavar="N", type=int, required=True, help="the number of items")
    add("--scenarios", metavar="S", type=int, default=2, help="the number of scenarios (default: 2)")
    add(
        "--ratio",
        metavar="R",
        type=share,
        default=0.5,
        help="capacity over total weight, as 0.25 or 1/3 (default: 0.5)",
    )
    add(
        "--delta",
        metavar="D",
        type=share,
        help=f"deviation only: the profits' spread (default: {DEFAULT_DELTA})",
    )
    add("--seed", metavar="K", type=int, default=0, help="the same seed gives the same instance (default: 0)")
    add("-o", "--output", metavar="FILE", required=True, help=f"ends in .{', .'.join(WRITE_FORMATS)}")
    add("--to", metavar="FORMAT", help="the format to write, whatever the file's name")


def share(text: str) -> float:
    """The number that `text` gives as a decimal, or as a fraction such as 1/3."""
    numerator, slash, denominator = text.partition("/")
    return float(numerator) / float(denominator) if slash and float(denominator) else float(text)


def run(args: argparse.Namespace) -> int:
    """Write the instance that the parsed `args` describe, and return the exit code."""
    format = output_format(args.output, args.to)
    instance = generate(args.family, args.items, args.scenarios, args.ratio, args.seed, args.delta)
    write(instance, args.output, format)
    report_written(instance, args.output)
    return 0
