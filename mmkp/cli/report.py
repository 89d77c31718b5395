"""`mmkp report`: rebuild a study's tables, figures and page."""

import argparse

from mmkp.study.reports.reporting import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument("folder", metavar="DIR", help="the folder of a study, finished or not")


def run(args: argparse.Namespace) -> int:
    """Rebuild the report in `args.folder`, print its summary, and return the exit code."""
    print(report(args.folder))
    return 0
