"""The matrix of a decomposed model in its block order."""

from typing import TYPE_CHECKING

import numpy as np

from mmkp.common.files import StrPath
from mmkp.decomposing.model import DecomposedModel
from mmkp.decomposing.partition import LINKING
from mmkp.errors import InputError
from mmkp.plots.canvas import COLOURS, GREY, new_figure, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_blocks(model: DecomposedModel, path: StrPath | None = None) -> "Figure":
    """Draw the non-zeros of `model`, with the linking rows on top and the blocks down the diagonal.

    Args:
        model: What `from_cvxpy` or `read_decomposed` returned.
        path: A file whose name ends in .png, .pdf or .svg, if the figure is to be saved.
    """
    if not isinstance(model, DecomposedModel):
        raise InputError(f"plot_blocks takes a decomposed model, not {type(model).__name__}")
    mip, _, of_rows, of_variables = model.partition
    figure, (height, width) = new_figure(7, 5), mip.matrix.shape
    axes = figure.subplots()
    last = np.where(of_variables == LINKING, of_variables.max() + 1, of_variables)
    entries = mip.matrix[np.argsort(of_rows, kind="stable")][:, np.argsort(last, kind="stable")].tocoo()
    axes.axhspan(-0.5, model.rows - 0.5, color=GREY, alpha=0.25, linewidth=0, label="linking rows")
    corner, blocks = np.array([-0.5, model.rows - 0.5]), np.unique(of_rows[of_rows != LINKING]).tolist()
    for block in blocks:
        far = corner + np.array([(of_variables == block).sum(), (of_rows == block).sum()])
        label = "blocks" if block == blocks[0] else None
        axes.fill_between([corner[0], far[0]], corner[1], far[1], color=COLOURS[5], linewidth=0, label=label)
        corner = far
    size = float(np.clip(220 / max(height, width), 1, 5))
    axes.plot(entries.col, entries.row, "ks", markersize=size, markeredgewidth=0, rasterized=True)
    axes.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5), xlabel="variables", ylabel="rows")
    axes.set_title(next(model.remarks()).removeprefix("found "))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return save(figure, path)
