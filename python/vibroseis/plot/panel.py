"""What a figure shows: traces, with their axes and a title."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError
from vibroseis.rsf import Axis
from vibroseis.signal.arrays import Array, as_traces

_TIME = Axis(1, label="Time", unit="s")
_TRACE = Axis(1, 1, 1, "Trace")


@dataclass
class Panel:
    """A trace or a gather to draw, with its axes and title.

    Parameters
    ----------
    data : array, shape (time,) or (trace, time)
        The samples.
    axis1, axis2 : Axis
        The steps, origins and labels along and across the traces. Sizes come from `data`.
    title : str
        What to call it in a heading or a legend.
    picks : array, shape (trace,), optional
        Times to mark, in the unit of `axis1`.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import plot, rsf
    >>> panel = plot.Panel(np.zeros((48, 500)), rsf.Axis(1, 4, 0, "Time", "ms"), title="Shot 1")
    >>> panel.axis1.n, panel.dt
    (500, 0.004)
    """

    data: Array
    axis1: Axis = _TIME
    axis2: Axis = _TRACE
    title: str = ""
    picks: Array | None = None

    def __post_init__(self) -> None:
        self.data = np.atleast_2d(as_traces(self.data, "a panel", np.float64))
        if self.data.ndim != 2:
            raise InputError(f"a panel has {self.data.ndim} axes; give one gather, (trace, time)")
        count, samples = self.data.shape
        if self.picks is not None and np.size(self.picks) != count:
            raise InputError(f"{np.size(self.picks)} picks for {count} traces; give one for each")
        self.axis1 = self.axis1._replace(n=samples, d=self.axis1.d or 1.0)
        self.axis2 = self.axis2._replace(n=count, d=self.axis2.d or 1.0)

    @property
    def dt(self) -> float:
        """The sample interval in seconds."""
        return self.axis1.d * self.axis1.seconds


def coordinates(axis: Axis) -> Array:
    """The position of each entry of an axis."""
    return axis.o + axis.d * np.arange(axis.n)


def edges(axis: Axis) -> tuple[float, float]:
    """Where the cells of an axis begin and end."""
    return axis.o - axis.d / 2, axis.o + axis.d * (axis.n - 0.5)


def caption(axis: Axis) -> str:
    """An axis's label with its unit."""
    return f"{axis.label} ({axis.unit})".strip() if axis.unit else axis.label
