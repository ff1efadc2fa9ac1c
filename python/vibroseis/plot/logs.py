"""The figure of a program's log: what was done to each shot, and how well."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from vibroseis.cli.log_table import LogColumn
from vibroseis.errors import InputError
from vibroseis.plot.canvas import COLORS, MARKERS, Size, legend, page, styled
from vibroseis.plot.panel import caption, coordinates
from vibroseis.rsf import Axis
from vibroseis.signal.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOTS = Axis(1, 1, 1, "Shot")
_MOST_TOGETHER = 4  # columns in a panel; more would hide each other
_LIKE_SIZE = 10  # a column this many times smaller than another would look flat beside it
_MAX_BOLD = 300  # rows; past this, the lines that make one bad shot stand out are drawn finer
_MAX_VECTOR_ROWS = 5000  # beyond this, pixels make the smaller file


@styled()
def log_table(
    columns: Mapping[str, Array], rows: Axis = _SHOTS, *, title: str = "", size: Size = (None, None)
) -> Figure:
    """Draw the columns of a table against its rows, in panels one above another.

    Columns of one unit and of like size share a panel, so that a level before and after can be
    compared. Each other column has a panel of its own. No row is ever left out.

    Parameters
    ----------
    columns : mapping of str to array, shape (row,)
        Each column by its heading, which is a name with any unit in brackets: ``time_shift[s]``.
        NaN leaves a gap.
    rows : Axis
        What a row stands for, and how rows are numbered. By default they are shots, from 1.
    title : str
        The heading of the figure.
    size : (float or None, float or None)
        Width and height in inches. None keeps the default.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from vibroseis import plot
    >>> log = {"before[dB]": [-12, -15], "after[dB]": [-38, -40], "time_shift[s]": [0, 0.004]}
    >>> [axes.get_ylabel() for axes in plot.log_table(log).axes]
    ['dB', 's']
    """
    from matplotlib.ticker import MaxNLocator

    table = {LogColumn.from_heading(key): np.asarray(columns[key], float) for key in columns}
    shapes = {values.shape for values in table.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
        raise InputError("there is no table to draw; give columns of one length, a row or more")
    table = {column: np.where(np.isfinite(y), y, np.nan) for column, y in table.items()}
    groups, x = _groups(table), coordinates(rows._replace(n=shape[0]))
    across = 1 if len(groups) <= 6 else 2
    default = (3.5 + 3.5 * across, 0.6 + 1.3 * -(-len(groups) // across))
    figure, grid = page(len(groups), across, size, default, title, sharex=True)
    for axes, group in zip(grid, groups, strict=True):
        _draw(axes, x, {column: table[column] for column in group})
    for axes in grid[-across:]:
        axes.set_xlabel(caption(rows))
    whole = np.array_equal(x, np.rint(x))
    ticks = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
    grid[0].xaxis.set_major_locator(ticks)
    margin = max(abs(rows.d) / 2, 0.01 * np.ptp(x))
    grid[0].set_xlim(x.min() - margin, x.max() + margin)
    figure.align_ylabels()
    return figure


def _groups(table: dict[LogColumn, Array]) -> list[list[LogColumn]]:
    """The columns of each panel, in the table's order."""
    largest = {column: np.abs(np.nan_to_num(values)).max() for column, values in table.items()}

    def alike(one: LogColumn, other: LogColumn) -> bool:
        small, large = sorted([largest[one], largest[other]])
        sized = one.unit == "dB" or large <= _LIKE_SIZE * small or not small
        return bool(one.unit and one.unit == other.unit and sized)

    groups: list[list[LogColumn]] = []
    for column in table:
        roomy = (group for group in groups if len(group) < _MOST_TOGETHER)
        if group := next((g for g in roomy if all(alike(column, other) for other in g)), None):
            group.append(column)
        else:
            groups.append([column])
    return groups


def _draw(axes: Any, x: Array, columns: dict[LogColumn, Array]) -> None:
    from matplotlib.ticker import MaxNLocator

    style = {"lw": 0.8 if len(x) <= _MAX_BOLD else 0.25, "rasterized": len(x) > _MAX_VECTOR_ROWS}
    dot = np.clip(40 / np.sqrt(len(x)), 1.5, 4)
    lines = [
        axes.plot(x, values, marker=MARKERS[turn], c=COLORS[turn], ms=dot, mew=0, **style)[0]
        for turn, values in enumerate(columns.values())
    ]
    names = [column.name.replace("_", " ") for column in columns]
    names = [name[:1].upper() + name[1:] for name in names]
    if len(lines) == 1:
        axes.set_title(names[0], loc="left", fontsize="medium")
    else:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        legend(axes, lines, names, ncols=2 if len(lines) > 3 else 3, markerscale=4 / dot, **place)
    unit = next(iter(columns)).unit
    axes.set_ylabel(unit)
    axes.grid()
    values = np.concatenate(list(columns.values()))
    values = values[~np.isnan(values)]
    if not values.size:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no values", ha="center", va="center", transform=axes.transAxes)
    elif not unit and values.min() >= 0:
        # A count or a fraction is judged against zero, and a fraction against one.
        top = max(values.max(), 1)
        axes.set_ylim(-0.08 * top, 1.08 * top)
        counts = np.array_equal(values, np.rint(values))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=counts))
    else:
        axes.margins(y=0.1)
