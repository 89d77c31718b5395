"""`mmkp convert`: write an instance in another format."""

import argparse
import os
import sys

from mmkp.cli.reading import add_reading_arguments, read_instance
from mmkp.common.text import printable
from mmkp.errors import InputError
from mmkp.formats import WRITE_FORMATS, output_format, write
from mmkp.knapsack.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to `parser`."""
    parser.add_argument("file", metavar="IN", help="the instance to read, or - for standard input")
    parser.add_argument("target", metavar="OUT", nargs="?", help=f"ends in .{', .'.join(WRITE_FORMATS)}")
    parser.add_argument("-o", "--output", metavar="OUT", help="another way to give OUT")
    parser.add_argument(
        "--to", metavar="FORMAT", help="the format to write, whatever the name of OUT; also plain-mps"
    )
    parser.add_argument(
        "--objective", metavar="NAME", default="max-min", help="for lp and mps: max-min, min-max or regret"
    )
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Convert the file that `args` name, and return the exit code."""
    if (args.target is None) == (args.output is None):
        raise InputError("name the file to write once: mmkp convert IN OUT, or mmkp convert IN -o OUT")
    target = args.output if args.target is None else args.target
    format = output_format(target, args.to)
    source = args.file if os.path.exists(args.file) else args.file.rpartition("#")[0]
    source = "/dev/stdin" if args.file == "-" else source
    if os.path.isfile(source) and os.path.isfile(target) and os.path.samefile(source, target):
        raise InputError(
            f"{target} is the input itself, and would lose all that is not converted; pick another name"
        )
    instance = read_instance(args.file, args)
    for note in instance.notes:
        print(f"note: {printable(note)}", file=sys.stderr)
    write(instance, target, format, objective=args.objective)
    report_written(instance, target)
    return 0


def report_written(instance: Instance, path: str) -> None:
    """Say on stderr that `instance` went to `path`, which leaves stdout free to be the file."""
    scenarios, items = instance.profits.shape
    size = f"{items} items, {scenarios} scenario{'' if scenarios == 1 else 's'}, capacity {instance.capacity}"
    if rules := len(instance.constraints) + len(instance.include) + len(instance.exclude):
        size += f", {rules} further rule{'' if rules == 1 else 's'}"
    print(f"wrote {printable(path)}: {size}", file=sys.stderr)
