"""Figures of seismic data. Whatever one figure compares shares one gain and one scale.

Each drawing function returns a Matplotlib figure, which `render` turns into
the bytes of a file. No display is needed, and no Matplotlib setting is left changed.
"""

from vibroseis.plot.canvas import render
from vibroseis.plot.images import gathers, spectrograms
from vibroseis.plot.lines import curves, spectra, traces
from vibroseis.plot.logs import log_table
from vibroseis.plot.panel import Panel

__all__ = ["Panel", "curves", "gathers", "log_table", "render", "spectra", "spectrograms", "traces"]
