"""The choice of the core search's next target."""

from types import SimpleNamespace

from mmkp_plugins.core.targets import Targets

NODE = SimpleNamespace(target=0, config=SimpleNamespace(time_limit=None))


def test_a_target_that_was_given_up_is_soon_tried_again():
    targets, highest, tried = Targets(10**6, 1), 10**6, []
    targets.note_given_up(NODE.target)
    while highest >= NODE.target:
        tried.append(target := targets.next(NODE, highest, spent=10**5))
        targets.note_refuted(target, 100_000 ** ((1 - target / 10**6) ** 0.5))
        highest = target - 1
    assert tried[0] > tried[1] > NODE.target and len(tried) < 8


def test_one_cheap_search_does_not_decide_on_the_last_target():
    for cost, is_last in ((390, False), (410, True)):
        targets = Targets(1000, 1)
        targets.note_refuted(600, cost)
        assert (targets.next(NODE, 599, spent=10**4) == NODE.target) == is_last
