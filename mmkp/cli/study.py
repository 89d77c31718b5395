"""`mmkp study`: run what is missing of a study, and write its report."""

import argparse
import math
import sys

from mmkp.common.text import printable
from mmkp.errors import InputError
from mmkp.study.study import DryRun, Study, check_jobs

#: The exit code when some runs are still missing.
UNFINISHED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument("file", metavar="FILE", help="the study, in TOML")
    parser.add_argument("--out", metavar="DIR", help="the folder for the runs and the report")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes (default 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    parser.add_argument("--dry-run", action="store_true", help="check the file, count the runs and stop")
    parser.add_argument(
        "--retry-failed", action="store_true", help="repeat runs that raised, crashed or hung"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> int:
    """Run the study that the parsed `args` name, or only count its runs, and return the exit code."""
    check_jobs(args.jobs)
    study = Study.load(args.file)
    if args.dry_run:
        print(_describe(study.dry_run(args.out, retry_failed=args.retry_failed), args.jobs))
        return 0
    if not args.out:
        raise InputError("give the folder for the results with --out DIR")
    options = {"jobs": args.jobs, "scheduler": args.scheduler, "retry_failed": args.retry_failed}
    try:
        report = study.run(args.out, progress=not args.quiet, **options)
    except KeyboardInterrupt:
        print("mmkp: the finished runs are stored; the same command does the rest", file=sys.stderr)
        raise
    print(report)
    return UNFINISHED if report.missing or report.unread else 0


def _describe(size: DryRun, jobs: int) -> str:
    counts = {"instance": size.instances, "configuration": len(size.configurations), "seed": size.seeds}
    counts |= {"permutation": size.permutations} if size.permutations > 1 else {}
    product = " x ".join(_counted(number, noun) for noun, number in counts.items())
    lines = [f"{product} = {_counted(size.runs, 'run')}, {size.missing} to do"]
    if size.missing < size.runs:
        lines[0] += " (the others are stored, or equal to one of these)"
    lines += [f"  {printable(name)}" for name in size.configurations]
    lines += [f"first {_counted(size.optima, 'solve')} for the optima"] if size.optima else []
    lines += [f"warning: {printable(sentence)}" for sentence in size.unread]
    if math.isinf(size.longest_seconds):
        return "\n".join([*lines, "some runs have no time limit, so the study has none"])
    # The last run starts at the latest when the others, shared evenly, have ended.
    others = size.longest_seconds - size.longest_run
    rounds = math.ceil(size.missing / jobs) + math.ceil(size.optima / jobs)
    seconds = math.ceil(min(others / jobs + size.longest_run, rounds * size.longest_run))
    clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    longest = f"at most {seconds} s ({clock}) of solving with {_counted(jobs, 'job')}"
    return "\n".join([*lines, f"{longest}, if every run reaches its time limit"])


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
