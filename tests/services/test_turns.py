import mmkp
from mmkp.services.turns import Turns


class Stranger:
    def mmkp_setup(self, context):
        self.efforts = []
        Turns.of(context).searches.append(lambda node, effort: self.efforts.append(effort))

    def mmkp_finish(self, node):
        return None


def test_any_finisher_can_take_turns_with_a_built_in_one():
    instance, stranger = mmkp.generate("sharing", 60, 5, seed=1), Stranger()
    result = mmkp.solve(instance, finisher=["separate-groups", stranger], heuristic="none")
    assert stranger.efforts and stranger.efforts == sorted(stranger.efforts)
    assert (result.status, result.value) == ("optimal", mmkp.solve(instance, finisher="core-search").value)
