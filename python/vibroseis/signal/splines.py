"""Cubic B-splines, for gains that vary smoothly."""

from __future__ import annotations

import numpy as np

from vibroseis.signal.arrays import Array


def local_basis(x: Array, knots: Array) -> tuple[Array, Array]:
    """For each x: its interval among increasing `knots`, and the four splines that live there.

    Values of x outside the knots count as the nearest end.
    """
    x = np.clip(x, knots[0], knots[-1])
    interval = np.minimum(np.searchsorted(knots, x, "right") - 1, len(knots) - 2)
    padded = np.pad(knots.astype(float), 3, "reflect", reflect_type="odd")
    values = [np.ones(len(x))]
    for degree in (1, 2, 3):  # de Boor's recurrence
        raised = [np.zeros(len(x)) for _ in range(degree + 1)]
        for j, value in enumerate(values):
            left, right = padded[interval + 4 + j - degree], padded[interval + 4 + j]
            share = value * (x - left) / (right - left)
            raised[j] += value - share
            raised[j + 1] += share
        values = raised
    return interval, np.stack(values, axis=-1)


def basis(x: Array, knots: Array) -> Array:
    """All `len(knots) + 2` splines at each x, as (x, spline). Rows sum to one."""
    interval, values = local_basis(x, knots)
    dense = np.zeros((len(x), len(knots) + 2))
    np.put_along_axis(dense, interval[:, None] + np.arange(4), values, axis=1)
    return dense


class ModulatedFit:
    """Least squares for `signal(t) = sum_c gain_c(t) carrier_c(t)`, with spline gains.

    carriers: real (carrier, time). knots: in samples.
    stiffness: the penalty on a gain's curvature, against the data in a typical interval; it
    decides the gain only where its carrier fades out.
    """

    def __init__(self, carriers: Array, knots: Array, stiffness: float = 1e-6) -> None:
        self._carriers = carriers
        count, intervals = len(carriers), len(knots) - 1
        interval_of, self._values = local_basis(np.arange(carriers.shape[1]), knots)
        self._edges = np.searchsorted(interval_of, np.arange(intervals + 1))
        normal = np.zeros((count * (intervals + 3),) * 2)
        for interval in range(intervals):
            design, span = self._design(interval), slice(count * interval, count * (interval + 4))
            normal[span, span] += design.T @ design
        curvature = np.diff(np.eye(intervals + 3), 2, axis=0)
        penalty = curvature.T @ curvature + 1e-4 * np.eye(intervals + 3)
        normal += stiffness * np.diag(normal).mean() * np.kron(penalty, np.eye(count))
        self._inverse = np.linalg.inv(normal)

    def _design(self, interval: int) -> Array:
        rows = slice(self._edges[interval], self._edges[interval + 1])
        design = self._values[rows, :, None] * self._carriers.T[rows, None, :]
        return design.reshape(-1, 4 * len(self._carriers))

    def gains(self, signal: Array) -> Array:
        """The gains, as (carrier, time)."""
        count, product = len(self._carriers), self._carriers * signal
        right = np.zeros((len(self._edges) + 2, count))
        spans = [slice(*self._edges[i : i + 2]) for i in range(len(self._edges) - 1)]
        for interval, rows in enumerate(spans):
            right[interval : interval + 4] += (product[:, rows] @ self._values[rows]).T
        weights = (self._inverse @ right.ravel()).reshape(-1, count)
        return np.concatenate(
            [self._values[rows] @ weights[i : i + 4] for i, rows in enumerate(spans)]
        ).T
