"""The outcome of rechecking a result."""

from dataclasses import dataclass, field
from typing import ClassVar

from mmkp.common.text import printable


@dataclass
class Verdict:
    """What was checked and held, what failed, and what was not checked. True if nothing failed.

    Attributes:
        passed: A sentence for each check that held.
        failed: A sentence for each check that failed.
        unchecked: A sentence for each claim that could not be checked.
    """

    ENDINGS: ClassVar = ("The result does NOT hold.", "The result holds as far as checked.")

    passed: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        """Whether no check failed."""
        return not self.failed

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        groups = (("ok", self.passed), ("FAILED", self.failed), ("not checked", self.unchecked))
        lines = [f"{label:<13}{printable(text)}" for label, texts in groups for text in texts]
        return "\n".join([*lines, self.ENDINGS[self.holds]])

    def record(self, holds: bool, passed: str, failed: str) -> bool:
        """Add the sentence `passed` if the check `holds`, and else `failed`. Returns `holds`."""
        (self.passed if holds else self.failed).append(passed if holds else failed)
        return holds
