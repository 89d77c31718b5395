"""The built-in strategies. Like any other plugin, they use only the names of `mmkp` and `mmkp.services`."""

from functools import partial

from mmkp.old_paths import add_old_paths, old_attribute
from mmkp_plugins.old_paths import MOVED

add_old_paths(__name__, MOVED)
__getattr__ = partial(old_attribute, __name__)
