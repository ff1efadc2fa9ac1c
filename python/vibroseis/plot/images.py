"""Figures of panels side by side: gathers and spectrograms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vibroseis.errors import InputError, nearest, require_positive
from vibroseis.plot import display
from vibroseis.plot.canvas import PICK_COLOR, Limits, Size, frequency_span, page, styled
from vibroseis.plot.panel import Panel, caption, coordinates, edges
from vibroseis.signal.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 4000  # of an image; more than any page resolves
_MAX_VECTOR_POINTS = 30_000  # of a panel of wiggles; beyond this, pixels make the smaller file
_PICK_ROOM = 150  # points across a panel, shared among its picks
_WIGGLE_BINS = 1500
_WIGGLE_REACH = 1.2  # trace spacings, at the clip


def _require_colormap(name: str) -> None:
    from matplotlib import colormaps

    if name not in colormaps:
        guess = nearest(name, colormaps) or "gray_r, RdBu_r or viridis"
        raise InputError(f"color={name} is not a Matplotlib colour map; try {guess}")


def _columns(count: int, columns: int | None) -> int:
    """As asked; otherwise even rows of at most four."""
    return min(columns or math.ceil(count / max(math.ceil(count / 4), 1)), count) or 1


def _peaks(data: Array) -> tuple[Array, int]:
    """Long traces reduced to the largest sample of each run, and the length of a run."""
    run = math.ceil(data.shape[1] / _MAX_ROWS)
    cells = np.pad(data, ((0, 0), (0, -data.shape[1] % run))).reshape(len(data), -1, run)
    return np.take_along_axis(cells, np.abs(cells).argmax(-1)[..., None], -1)[..., 0], run


def _wiggles(axes: Any, panel: Panel, scaled: Array) -> None:
    times, raster = coordinates(panel.axis1), scaled.size > _MAX_VECTOR_POINTS
    reach = panel.axis2.d * _WIGGLE_REACH
    for position, trace in zip(coordinates(panel.axis2), scaled, strict=True):
        shown = display.extremes(trace, _WIGGLE_BINS)
        x, t = position + reach * trace[shown], times[shown]
        style = {"color": "k", "rasterized": raster}
        axes.fill_betweenx(t, position, x, trace[shown] > 0, interpolate=True, lw=0, **style)
        axes.plot(x, t, lw=0.35, **style)
    left, right = edges(panel.axis2)
    axes.set_xlim(left - reach, right + reach)


@styled()
def gathers(
    panels: Sequence[Panel],
    *,
    wiggle: bool = False,
    agc: float | None = None,
    clip: float | None = None,
    pclip: float = 99.0,
    color: str = "gray_r",
    scalebar: bool = True,
    label: str = "Amplitude",
    columns: int | None = None,
    title: str = "",
    size: Size = (None, None),
) -> Figure:
    """Draw gathers side by side on one scale, with time downward.

    Parameters
    ----------
    panels : list of Panel
        A gather in each.
    wiggle : bool
        Whether to draw wiggles with filled peaks in place of images.
    agc : float, optional
        The window, in s, of an automatic gain control. All panels get the same gain, from their
        mean power, so a weak panel stays weak. They must then be of one size.
    clip : float, optional
        The amplitude at which the panels saturate, after any gain.
    pclip : float
        Without `clip`, the percentile of the strongest panel at which they saturate.
    color : str
        The name of a Matplotlib colour map.
    scalebar : bool
        Whether to show the colour scale.
    label : str
        What the colour scale shows, with its unit.
    columns : int, optional
        Panels in a row. By default rows are even, and hold at most four.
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
    >>> from vibroseis import plot
    >>> raw = np.random.default_rng(0).standard_normal((24, 100))
    >>> figure = plot.gathers([plot.Panel(raw, title="Raw"), plot.Panel(raw / 10)], clip=3)
    >>> figure.axes[1].images[0].get_clim()
    (-3.0, 3.0)
    """
    from matplotlib.ticker import MaxNLocator

    _require_colormap(color)
    columns = _columns(len(panels), columns)
    default = (1.6 + 2.6 * max(columns, 1.5), 0.8 + 4.2 * math.ceil(len(panels) / columns))
    figure, grid = page(len(panels), columns, size, default, title, sharey=True)
    arrays = display.gained(panels, agc)
    clip = display.shared_clip(arrays, pclip) if clip is None else clip
    require_positive(clip=clip)
    for axes, panel, data in zip(grid, panels, arrays, strict=True):
        if wiggle:
            _wiggles(axes, panel, np.clip(data / clip, -1, 1))
        else:
            rows, run = _peaks(data)
            top = edges(panel.axis1)[0]
            extent = (*edges(panel.axis2), top + rows.shape[1] * run * panel.axis1.d, top)
            image = axes.imshow(rows.T, color, aspect="auto", vmin=-clip, vmax=clip, extent=extent)
        if panel.picks is not None:
            at, dot = coordinates(panel.axis2), np.clip(_PICK_ROOM / panel.axis2.n, 1.2, 4)
            axes.plot(at, np.ravel(panel.picks), "o", ms=dot, mew=0, c=PICK_COLOR, scalex=False)
        whole = float(panel.axis2.d).is_integer() and float(panel.axis2.o).is_integer()
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
        axes.set(title=panel.title, xlabel=caption(panel.axis2))
    for axes, panel in zip(grid[::columns], panels[::columns], strict=True):
        axes.set_ylabel(caption(panel.axis1))
    ends = [end for panel in panels for end in edges(panel.axis1)]
    grid[0].set_ylim(max(ends), min(ends))
    if scalebar and not wiggle:
        label += " after AGC" if agc else ""
        figure.colorbar(image, ax=grid, label=label, shrink=0.6, aspect=25, pad=0.02)
    return figure


@styled()
def spectrograms(
    panels: Sequence[Panel],
    *,
    window: float | None = None,
    band: Limits = (None, None),
    dbrange: float = 60.0,
    color: str = "cubehelix_r",
    scalebar: bool = True,
    columns: int | None = None,
    title: str = "",
    size: Size = (None, None),
) -> Figure:
    """Draw a time-frequency plot of each panel, in dB from the peak of them all.

    Parameters
    ----------
    panels : list of Panel
        One trace in each.
    window : float, optional
        The length of the Blackman window, in s. By default it is 4 sqrt(n) of the first trace's n
        samples, which about balances the blur in time and in frequency of a sweep.
    band : (float or None, float or None)
        The lowest and highest frequencies to show, in Hz. By default, 0 and the Nyquist frequency.
    dbrange : float
        How far below the peak the scale reaches, in dB.
    color : str
        The name of a Matplotlib colour map.
    scalebar : bool
        Whether to show the colour scale.
    columns : int, optional
        Panels in a row. By default rows are even, and hold at most four.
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
    >>> figure = plot.spectrograms([plot.Panel(tone, time)], window=0.2, band=(0, 100))
    >>> figure.axes[0].get_ylabel()
    'Frequency (Hz)'
    """
    _require_colormap(color)
    require_positive(dbrange=dbrange)
    if any(len(panel.data) > 1 for panel in panels):
        raise InputError("a spectrogram shows one trace; give each trace its own panel")
    columns = _columns(len(panels), columns)
    default = (1.6 + 2.8 * max(columns, 1.7), 0.8 + 2.8 * math.ceil(len(panels) / columns))
    figure, grid = page(len(panels), columns, size, default, title, sharey=True)
    if window is None:
        window = 4 * math.sqrt(panels[0].axis1.n) * panels[0].dt
    powers = [display.short_time_power(panel, window) for panel in panels]
    levels = display.relative_decibels([power for power, _, _ in powers])
    limits = frequency_span(band, max(0.5 / panel.dt for panel in panels))
    for axes, panel, level, (_, times, hertz) in zip(grid, panels, levels, powers, strict=True):
        image = axes.imshow(
            np.maximum(level, -dbrange),
            color,
            aspect="auto",
            vmin=-dbrange,
            vmax=0,
            origin="lower",
            interpolation="bilinear",
            extent=(*edges(times), *edges(hertz)),
        )
        axes.set(title=panel.title, xlabel=caption(times), xlim=edges(panel.axis1), ylim=limits)
    for axes in grid[::columns]:
        axes.set_ylabel("Frequency (Hz)")
    if scalebar:
        figure.colorbar(image, ax=grid, label="Amplitude (dB)", aspect=25, pad=0.02)
    return figure
