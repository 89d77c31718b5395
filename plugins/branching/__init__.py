"""The branching rules. The paper's is `simple.ReducedCost`."""

from functools import partial

from mmkp.old_paths import old_attribute

__getattr__ = partial(old_attribute, __name__)
