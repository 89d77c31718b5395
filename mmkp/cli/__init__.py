"""The `mmkp` command. Each subcommand is a module with `add_arguments(parser)` and `run(args) -> int`."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import mmkp
from mmkp.cli.abbreviations import written_out
from mmkp.common.text import printable
from mmkp.errors import MmkpError, PluginError

COMMANDS = {
    "solve": "solve an instance",
    "generate": "write a random instance",
    "plugins": "list the strategies and their options",
    "inspect": "show what each row and column of a table is taken for",
    "verify": "recheck a saved result or a certificate in exact arithmetic",
    "convert": "write an instance in another format",
    "study": "run an ablation study",
    "report": "rebuild a study's tables and report",
}
#: Exit codes, as argparse and the shells use them.
BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with the arguments `argv`, or with the process's own, and return its exit code."""
    if argv is None:
        # What has been imported lives as long as the process, so the collector can pass it over.
        gc.freeze()
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="mmkp", description=mmkp.__doc__)
    parser.add_argument("--version", action="version", version=f"mmkp {mmkp.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, which keeps start-up short.
        if arguments[:1] == [name]:
            import_module(f"mmkp.cli.{name}").add_arguments(subparser)
    args = parser.parse_args(written_out(arguments))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = import_module(f"mmkp.cli.{args.command}").run(args)
        sys.stdout.flush()
        return int(code)
    except MmkpError as error:
        _report(error)
        return BAD_INPUT
    except MemoryError:
        print("mmkp: error: the machine ran out of memory", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mmkp: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep the interpreter's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _report(error: MmkpError) -> None:
    if isinstance(error, PluginError) and error.__cause__ is not None:
        import traceback

        traceback.print_exception(error.__cause__)
    print("mmkp: error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
