"""`mmkp verify`: recheck a saved result or a certificate against its instance."""

import argparse

from mmkp.certificate.checking.verify import objective_in
from mmkp.certificate.recheck import is_certificate, verify
from mmkp.cli.reading import add_reading_arguments, read_instance
from mmkp.common.text import printable
from mmkp.formats.draft import MissingCapacity
from mmkp.formats.reading import finish
from mmkp.results.result import Result

DOES_NOT_HOLD = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to `parser`."""
    parser.add_argument("file", metavar="INSTANCE", help="the instance's file, or - for standard input")
    parser.add_argument("result", metavar="RESULT", help="a result saved as JSON, or a VIPR certificate")
    add_reading_arguments(parser)
    parser.epilog = "Exits with 0 if the result holds, 1 if it does not, and 2 for bad input."


def run(args: argparse.Namespace) -> int:
    """Recheck the result that `args` name, and return the exit code."""
    result = None if is_certificate(args.result) else Result.load(args.result)
    notes, args.objective = [], result.config.objective if result else objective_in(args.result)
    try:
        instance = read_instance(args.file, args)
    except MissingCapacity as missing:
        if result is None or result.capacity is None or missing.draft is None:
            raise
        instance = finish(missing.draft, result.capacity)
        notes.append(f"the file has no capacity, so the result's own, {result.capacity}, was taken on trust")
    verdict = verify(instance, result or args.result)
    for note in (*instance.notes, *notes):
        print(f"{'note':<13}{printable(note)}")
    print(verdict)
    return 0 if verdict.holds else DOES_NOT_HOLD
