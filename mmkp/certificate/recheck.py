"""Rechecking a result or a certificate, whichever is given."""

import os
from contextlib import suppress

from mmkp.common.files import StrPath
from mmkp.knapsack.instance import Instance
from mmkp.knapsack.verifying.verdict import Verdict
from mmkp.knapsack.verifying.verify import verify as verify_result
from mmkp.results.result import Result

#: A certificate begins with its version or a comment, or is packed by gzip, bzip2 or xz.
_BEGINNINGS = (b"VER", b"%", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


def is_certificate(path: StrPath) -> bool:
    """Whether the file at `path` is meant as a certificate, by its beginning or else by its name."""
    beginning = b""
    # A look into a pipe would use up its beginning.
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            beginning = stream.read(64).lstrip()
    is_named_so = ".vipr" in os.path.basename(path).lower()
    return beginning.startswith(_BEGINNINGS) or (is_named_so and b"{" not in beginning[:4])


def verify(instance: Instance, result: Result | StrPath) -> Verdict:
    """Recheck a result's feasibility and value, or a certificate's whole proof, in exact arithmetic.

    Args:
        instance: The instance that was solved.
        result: The result, the path of a saved one, or the path of a certificate.
    """
    if isinstance(instance, Instance) and isinstance(result, str | os.PathLike) and is_certificate(result):
        from mmkp.certificate.checking.verify import verify_certificate

        return verify_certificate(instance, result)
    return verify_result(instance, result)
