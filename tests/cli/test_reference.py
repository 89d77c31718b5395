import runpy
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_of_the_commands_is_what_the_parser_gives():
    made = runpy.run_path(str(DOCS / "_site" / "command_reference.py"))["page"]()
    assert (DOCS / "commands.md").read_text(encoding="utf-8") == made
