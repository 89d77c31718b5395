"""Print the page `commands.md` from the command's parser. A test checks that the stored page is current."""

import argparse
import re
from importlib import import_module

from mmkp.cli import COMMANDS

INTRODUCTION = """# Commands

This page lists every argument of the `mmkp` command, as `mmkp COMMAND --help` does.
The command exits with 2 for bad input or a failing plugin.

<!-- Made by: python docs/_site/command_reference.py > docs/commands.md -->
"""


def page() -> str:
    """The page as Markdown."""
    sections = [INTRODUCTION]
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"mmkp.cli.{name}").add_arguments(parser)
        # argparse has no public list of arguments, and its own help text differs between Python's versions.
        rows = [_row(action) for action in parser._actions if action.help != argparse.SUPPRESS]  # noqa: SLF001
        table = "\n| Argument | Meaning |\n|---|---|\n" + "".join(rows) if rows else ""
        sections.append(f"## mmkp {name}\n\nUse it to {summary}.\n{table}")
    return "\n".join(sections)


def _row(action: argparse.Action) -> str:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    meaning = [(action.help or "") % vars(action)]
    if action.choices:
        meaning.append("one of " + ", ".join(map(str, action.choices)))
    text = re.sub(r"[|*_<\[]", r"\\\g<0>", "; ".join(filter(None, meaning)))
    usage = f"{', '.join(action.option_strings)} {value}".strip()
    return f"| `{usage}` | {text} |\n"


if __name__ == "__main__":
    print(page(), end="")
