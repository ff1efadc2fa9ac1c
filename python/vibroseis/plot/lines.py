"""Figures of lines: traces, curves and spectra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.plot import display
from vibroseis.plot.canvas import (
    COLORS,
    MARKERS,
    PICK_COLOR,
    Limits,
    Size,
    frequency_span,
    legend,
    page,
    span,
    styled,
)
from vibroseis.plot.panel import Panel, caption, coordinates
from vibroseis.signal.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BINS = 3000  # across a line; more than any page resolves
_DASHES = ("-", "--", ":")
_MAX_MARKED = 30  # points of a line
_CHART = (6.0, 3.8)  # inches


def _line(axes: Any, x: Array, y: Array, **style: Any) -> Any:
    shown = display.extremes(y, _BINS)
    return axes.plot(x[shown], y[shown], **style)[0]


def _chart(
    lines: Sequence[tuple[Array, Array, str]], markers: bool, title: str, size: Size
) -> tuple[Figure, Any]:
    """Lines (x, y, name) on one pair of axes, with a legend above, where it hides nothing."""
    if not 0 < len(lines) <= (most := len(COLORS) * len(_DASHES)):
        raise InputError(f"{len(lines)} lines cannot be told apart; choose from 1 to {most}")
    figure, (axes,) = page(1, 1, size, _CHART, title)
    named = []
    for index, (x, y, name) in enumerate(lines):
        lap, turn = divmod(index, len(COLORS))
        style = {"color": COLORS[turn], "ls": _DASHES[lap], "lw": 1.2 if markers else 0.8}
        if markers:
            style |= {"marker": MARKERS[turn], "ms": 4, "markevery": -(-len(x) // _MAX_MARKED)}
        handle = _line(axes, x, y, **style)
        named += [(handle, name)] * bool(name)
    if named:
        letters = 12 * figure.get_figwidth()  # that fit across, each key taking about eight
        across = int(letters // (8 + max(len(name) for _, name in named)))
        handles, names = zip(*named, strict=True)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        legend(axes, handles, names, ncols=max(across, 1), **place)
    axes.grid()
    axes.margins(x=0.03 if markers else 0)
    return figure, axes


@styled()
def traces(
    panels: Sequence[Panel],
    *,
    agc: float | None = None,
    limits: Limits = (None, None),
    label: str = "Amplitude",
    title: str = "",
    size: Size = (None, None),
) -> Figure:
    """Draw traces one above another, on one scale.

    Parameters
    ----------
    panels : list of Panel
        Each gets a pair of axes, on which all of its traces are drawn.
    agc : float, optional
        The window, in s, of a gain that all panels share, as in `gathers`.
    limits : (float or None, float or None)
        The lowest and highest values to show. None follows the data.
    label : str
        What the values are, with their unit.
    title : str
        The heading of the figure.
    size : (float or None, float or None)
        Width and height in inches. None keeps the default.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import plot, rsf
    >>> time = rsf.Axis(500, 0.002, 0, "Time", "s")
    >>> tone = np.sin(2 * np.pi * 50 * 0.002 * np.arange(500))
    >>> figure = plot.traces([plot.Panel(tone, time, title="Pilot"), plot.Panel(tone**3, time)])
    >>> figure.axes[-1].get_xlabel()
    'Time (s)'
    """
    default = (7.0, 1.0 + 1.25 * len(panels))
    figure, grid = page(len(panels), 1, size, default, title, sharex=True, sharey=True)
    for axes, panel, data in zip(grid, panels, display.gained(panels, agc), strict=True):
        for trace in data:
            _line(axes, coordinates(panel.axis1), trace, color="k", lw=0.6)
        for pick in () if panel.picks is None else np.ravel(panel.picks):
            axes.plot([pick] * 2, [0, 1], PICK_COLOR, lw=1, transform=axes.get_xaxis_transform())
        axes.set_title(panel.title, loc="left")
    ends = np.concatenate([coordinates(panel.axis1)[[0, -1]] for panel in panels])
    if np.ptp(ends):
        grid[-1].set_xlim(ends.min(), ends.max())
    grid[-1].set(xlabel=caption(panels[0].axis1), ylim=span(limits, grid[-1].get_ylim(), "limits"))
    figure.supylabel(label + (" after AGC" if agc else ""))
    return figure


@styled()
def curves(
    panels: Sequence[Panel],
    *,
    markers: bool | None = None,
    log: bool = False,
    limits: Limits = (None, None),
    label: str = "Amplitude",
    title: str = "",
    size: Size = (None, None),
) -> Figure:
    """Draw every trace against axis 1, on one pair of axes.

    Parameters
    ----------
    panels : list of Panel
        Their titles make the legend.
    markers : bool, optional
        Whether to mark the points. By default, curves of up to 30 points are marked.
    log : bool
        Whether the values are on a logarithmic scale.
    limits : (float or None, float or None)
        The lowest and highest values to show. None follows the data.
    label : str
        What the values are, with their unit.
    title : str
        The heading of the figure.
    size : (float or None, float or None)
        Width and height in inches. None keeps the default.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from vibroseis import plot, rsf
    >>> slip = rsf.Axis(3, 2, 4, "Slip time", "s")
    >>> figure = plot.curves([plot.Panel([18, 24, 27], slip)], label="Noise removed (dB)")
    >>> figure.axes[0].lines[0].get_xdata().tolist()
    [4, 6, 8]
    """
    from matplotlib.ticker import LogFormatter, MaxNLocator

    lines = [(coordinates(p.axis1), trace, p.title) for p in panels for trace in p.data]
    if markers is None:
        markers = all(panel.axis1.n <= _MAX_MARKED for panel in panels)
    figure, axes = _chart(lines, markers, title, size)
    if log:
        if min(y.min() for _, y, _ in lines) <= 0 or any(v is not None and v <= 0 for v in limits):
            raise InputError("a logarithmic scale needs values and limits above zero; drop log=")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")  # the default is written in mathtext
        axes.yaxis.set_minor_formatter(LogFormatter())
    if all(np.array_equal(x, np.rint(x)) for x, _, _ in lines):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.set(xlabel=caption(panels[0].axis1), ylabel=label)
    axes.set_ylim(span(limits, axes.get_ylim(), "limits"))
    return figure


@styled()
def spectra(
    panels: Sequence[Panel],
    *,
    band: Limits = (None, None),
    dbrange: float = 60.0,
    title: str = "",
    size: Size = (None, None),
) -> Figure:
    """Draw each panel's amplitude spectrum, in dB from the peak of them all.

    Parameters
    ----------
    panels : list of Panel
        The power is averaged over each one's live traces. Their titles make the legend.
    band : (float or None, float or None)
        The lowest and highest frequencies to show, in Hz. By default, 0 and the Nyquist frequency.
    dbrange : float
        How far below the peak the scale reaches, in dB.
    title : str
        The heading of the figure.
    size : (float or None, float or None)
        Width and height in inches. None keeps the default.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import plot, rsf
    >>> time = rsf.Axis(500, 0.002, 0, "Time", "s")
    >>> tone = np.sin(2 * np.pi * 50 * 0.002 * np.arange(500))
    >>> figure = plot.spectra([plot.Panel(tone, time), plot.Panel(tone / 10, time)])
    >>> [round(line.get_ydata().max()) for line in figure.axes[0].lines]
    [0, -20]
    """
    require_positive(dbrange=dbrange)
    if not panels:
        raise InputError("there is nothing to draw; give at least one panel")
    hertz, powers = zip(*map(display.power_spectrum, panels), strict=True)
    low, high = frequency_span(band, max(f[-1] for f in hertz))
    lines = []
    for panel, f, level in zip(panels, hertz, display.relative_decibels(powers), strict=True):
        shown = (f >= low - f[1]) & (f <= high + f[1])
        lines.append((f[shown], level[shown], panel.title))
    figure, axes = _chart(lines, False, title, size)
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)")
    axes.set(xlim=(low, high), ylim=(-dbrange, dbrange / 20))
    return figure
