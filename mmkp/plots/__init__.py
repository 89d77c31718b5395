"""Pictures of a model or a solve. All but `tree_dot` need matplotlib, which the `plot` extra installs."""

from mmkp.plots.blocks import plot_blocks
from mmkp.plots.canvas import require_matplotlib
from mmkp.plots.progress import plot_progress
from mmkp.plots.totals import plot_totals
from mmkp.plots.tree import plot_tree, tree_dot

__all__ = ["plot_blocks", "plot_progress", "plot_totals", "plot_tree", "require_matplotlib", "tree_dot"]
