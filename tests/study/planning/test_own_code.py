"""Studies of the user's own problems, functions and modules."""

import json
import subprocess
import sys
from itertools import combinations

import numpy as np
from study.support import direct_outcomes, needs_a_tree, outcomes, stored, write_study

import mmkp
from mmkp.study import Study

PROFITS = [[9, 1, 8, 2, 7, 3], [1, 9, 2, 8, 3, 6]]
SCRIPT = """
import itertools, json, sys
import numpy as np
import mmkp
from mmkp.study import Study

COUNT = {count}

class Choose:
    def price(self, request):
        every = np.array(list(itertools.product((0, 1), repeat=6)))
        fixed = request.fixed
        allowed = every[(every.sum(axis=1) == COUNT) & ((fixed < 0) | (every == fixed)).all(axis=1)]
        if not len(allowed):
            return mmkp.Priced([], -np.inf)
        values = allowed @ request.profits
        return mmkp.Priced([allowed[values.argmax()]], values.max())

    def contains(self, x):
        return x.sum() == COUNT

def last(node):
    return int(node.candidates[-1])

study = Study({{"mine": mmkp.max_min({profits}, Choose())}}, grid={{"branching": ["most-fractional", last]}})
missing = study.dry_run("out").missing
rows = study.run("out").rows if missing else []
print(json.dumps([missing, [(row["branching"], row["status"], row["value"]) for row in rows]]))
"""
RULE = """
from pathlib import Path
import mmkp
from study_test_helper import POSITION

@mmkp.strategy("branching", "mine")
def mine(node, name="x"):
    print(Path(__file__).with_name("data.txt").read_text(), name)
    return int(node.candidates[POSITION])
"""


def test_a_scripts_own_problem_and_rule_run_once_until_edited(tmp_path):
    def run(count):
        script = "import sys; sys.modules['matplotlib.figure'] = None" + SCRIPT
        (tmp_path / "script.py").write_text(script.format(count=count, profits=PROFITS))
        return json.loads(subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path))

    def expected(count):
        best = max(np.array(PROFITS)[:, chosen].sum(axis=1).min() for chosen in combinations(range(6), count))
        return [2, [["most-fractional", "optimal", best], ["last", "optimal", best]]]

    assert run(3) == expected(3)
    assert run(3) == [0, []]
    assert run(1) == expected(1)


def test_a_plugin_finds_its_neighbours_and_their_edits_count(tmp_path):
    (tmp_path / "rule.py").write_text(RULE)
    (tmp_path / "study_test_helper.py").write_text("POSITION = 0")
    (tmp_path / "data.txt").write_text("beside it")
    head = 'plugins = ["rule.py"]\nbranching = "mine:name=y"\nheuristic = "none"'
    study, out = Study.load(write_study(tmp_path, head)), tmp_path / "out"
    assert outcomes(study.run(out).rows) == direct_outcomes([1, 2])
    assert all(b"beside it y" in record for record in stored(out).values())
    assert study.dry_run(out).missing == 0
    (tmp_path / "study_test_helper.py").write_text("POSITION = -1")
    assert study.dry_run(out).missing == 2


class Remembering:
    def mmkp_setup(self, context):
        self.context = context

    def mmkp_branch(self, node):
        return None


def test_checking_or_solving_changes_no_id():
    instance, rule = needs_a_tree(1), Remembering()
    model = mmkp.max_min(instance.profits, mmkp.KnapsackPricer(instance.weights, instance.capacity))
    study = Study([model], branching=rule)
    ids = study._plan()[1]["runs"]
    mmkp.solve(model)
    assert study._plan()[1]["runs"] == ids
    assert not vars(rule)
