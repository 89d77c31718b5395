"""Real processes that are killed, or told to end, and then started again."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import mmkp

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")

#: Slows the search by a rule of its own, so that the clock ticks and saves between its calls on any machine.
#: If it is told to, it signals its own process at one call, or kills it halfway through the second write.
PLUGIN = """
import contextlib, itertools, os, signal, time
import mmkp, mmkp.checkpoint.file as file
import mmkp_plugins.core.schedule as ladders, mmkp_plugins.core.passes as sweeps

ladders._LONGEST_TURN, sweeps._WORTH_SAVING = 200, 100

@mmkp.strategy("core_branching", "slow")
def slow(node, calls=itertools.count(1)):
    time.sleep(float(os.environ["PAUSE"]))
    if next(calls) == int(os.environ["CALL"]):
        os.kill(os.getpid(), int(os.environ["SIGNAL"]))

@mmkp.strategy("branching", "slow")
def slow_in_the_tree(node):
    slow(node)

class Dying:
    calls = 0
    def __init__(self, stream):
        self.stream = stream
    def write(self, data):
        Dying.calls += 1
        self.stream.write(data[: len(data) // 2] if Dying.calls == 4 else data)
        if Dying.calls == 4:
            self.stream.flush()
            os.kill(os.getpid(), signal.SIGKILL)

@contextlib.contextmanager
def dying(path, write=file.atomic_write):
    with write(path) as stream:
        yield Dying(stream)

if os.environ["DIE"]:
    file.atomic_write = dying
"""
KINDS = {
    "core": (("deviation", 500, 25, 0.25, 2, 0.9), ["--core-branching", "slow"], 0.0002),
    "tree": (("deviation", 200, 10, 0.5, 3, 0.9), ["--preset", "tree", "--branching", "slow"], 0.05),
}


class Solves:
    def __init__(self, folder, kind):
        recipe, self.flags, self.pause = KINDS[kind]
        self.folder, self.path, self.instance = folder, folder / "saved", mmkp.generate(*recipe)
        self.best = mmkp.solve(self.instance).value
        mmkp.write(self.instance, folder / "instance.json")
        (folder / "slow.py").write_text(PLUGIN)

    def start(self, *flags, slow=True, die=False, number=0, after=0.0):
        """The process gets the signal of this number once its rule has slept so many seconds."""
        command = [
            sys.executable,
            "-m",
            "mmkp",
            "solve",
            "instance.json",
            "--json",
            "-q",
            "--plugin",
            "slow.py",
        ]
        environment = os.environ | {"PAUSE": str(self.pause * slow), "DIE": "yes" * die}
        environment |= {"SIGNAL": str(int(number)), "CALL": str(round(after / self.pause))}
        return subprocess.Popen(
            [*command, "--checkpoint", "saved", *self.flags, *flags],
            cwd=self.folder,
            env=environment,
            stdout=subprocess.PIPE,
            # A shell's background job ignores Ctrl-C, and its children would inherit that.
            preexec_fn=lambda: [signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)],
        )

    def content(self):
        return self.path.read_bytes() if self.path.exists() else b""

    def effort(self):
        """The nodes that the file has counted. Its value and bound must enclose the optimum."""
        (copy := self.folder / "copy").write_bytes(self.content())
        result = mmkp.solve(self.instance, checkpoint=copy, time_limit=0)
        assert result.value <= self.best <= result.bound
        return result.stats.nodes + result.stats.core_nodes

    def finish(self):
        result = json.loads(self.start("--threads", "2", slow=False).communicate(timeout=600)[0])
        assert (result["status"], result["value"]) == ("optimal", self.best)


@pytest.mark.parametrize("kind", KINDS)
def test_kills_at_random_moments_and_during_a_write(tmp_path, kind):
    solves, efforts = Solves(tmp_path, kind), [0]
    for part, delay in enumerate(np.random.default_rng(0).uniform(0.2, 0.4, 4)):
        how = {"die": True} if part == 2 else {"number": signal.SIGKILL, "after": delay}
        process = solves.start("--checkpoint-every", "0", **how)
        process.communicate(timeout=600)
        assert process.returncode == -signal.SIGKILL
        efforts.append(solves.effort())
    assert efforts == sorted(efforts) and efforts[-1] > efforts[1]
    assert list(tmp_path.glob(".saved.*.tmp")), "one process died with half a file written"
    solves.finish()


@pytest.mark.parametrize(
    ("kind", "number"),
    [
        ("core", signal.SIGTERM),
        ("core", signal.SIGINT),
        ("tree", signal.SIGTERM),
        ("core", signal.SIGHUP),
        ("tree", signal.SIGUSR1),
    ],
)
def test_a_signal_saves_the_solve(tmp_path, kind, number):
    solves = Solves(tmp_path, kind)
    process = solves.start(number=number, after=0.3)
    result = json.loads(process.communicate(timeout=600)[0])
    assert (process.returncode, result["status"]) == (0, "interrupted")
    assert solves.effort() == result["stats"]["nodes"] + result["stats"]["core_nodes"] > 0
    solves.finish()


def test_sigterm_is_left_as_it_was(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    mmkp.solve(mmkp.generate("weak", 20), checkpoint=tmp_path / "saved")
    assert signal.getsignal(signal.SIGTERM) is before
