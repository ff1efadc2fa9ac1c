"""Cubic B-splines, for gains that vary smoothly.

SciPy has them too, but importing `scipy.interpolate` costs more than a whole short run, as the
benchmark `startup` shows, and every stage of a flow would pay it. The tests compare the two.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from vibroseis.signal.arrays import Array

_BLOCK_UNKNOWNS = 48  # below this size, a matrix costs less to invert than Python costs to call


def local_basis(x: Array, knots: Array) -> tuple[Array, Array]:
    """For each x: its interval among increasing `knots`, and the four splines that live there.

    Values of x outside the knots count as the nearest end.
    """
    x = np.clip(x, knots[0], knots[-1])
    interval = np.minimum(np.searchsorted(knots, x, "right") - 1, len(knots) - 2)
    padded = np.pad(knots.astype(float), 3, "reflect", reflect_type="odd")
    around = padded[interval + np.arange(1, 7)[:, None]]  # three knots on either side of x
    values = np.ones((1, len(x)))
    for degree in (1, 2, 3):  # de Boor's recurrence
        left, right = around[3 - degree : 3], around[3 : 3 + degree]
        share = values * (x - left) / (right - left)
        values = np.concatenate([values - share, np.zeros((1, len(x)))])
        values[1:] += share
    return interval, values.T


def basis(x: Array, knots: Array) -> Array:
    """All `len(knots) + 2` splines at each x, as (x, spline). Rows sum to one."""
    interval, values = local_basis(x, knots)
    dense = np.zeros((len(x), len(knots) + 2))
    np.put_along_axis(dense, interval[:, None] + np.arange(4), values, axis=1)
    return dense


class SampledSplines:
    """The splines on `knots`, given in samples, at each of so many samples."""

    def __init__(self, samples: int, knots: Array) -> None:
        self.count = len(knots) + 2
        self.interval, self.values = local_basis(np.arange(samples), knots)
        edges = np.searchsorted(self.interval, np.arange(len(knots))).tolist()
        #: The samples of each interval.
        self.spans = [slice(*ends) for ends in pairwise(edges)]


class ModulatedFit:
    """Least squares for `signal(t) = sum_c gain_c(t) carrier_c(t)`, with spline gains.

    carriers: real (carrier, time). knots: in samples; or their splines, to share them among fits.
    stiffness: the penalty on a gain's curvature, against the data in a typical interval; it
    decides the gain only where its carrier fades out.
    """

    def __init__(
        self, carriers: Array, knots: Array | SampledSplines, stiffness: float = 1e-6
    ) -> None:
        count, samples = carriers.shape
        self._carriers = carriers
        splines = knots if isinstance(knots, SampledSplines) else SampledSplines(samples, knots)
        self._splines = splines
        # Unknowns are ordered (spline, carrier), and splines four apart do not overlap.
        normal = np.zeros((count * splines.count,) * 2)
        for interval, rows in enumerate(splines.spans):
            design = (splines.values.T[:, None, rows] * carriers[:, rows]).reshape(4 * count, -1)
            span = slice(count * interval, count * (interval + 4))
            normal[span, span] += design @ design.T
        curvature = np.diff(np.eye(splines.count), 2, axis=0)
        penalty = curvature.T @ curvature + 1e-4 * np.eye(splines.count)
        penalty *= stiffness * np.diag(normal).mean()
        for carrier in range(count):
            normal[carrier::count, carrier::count] += penalty
        self._solve = _BandedInverse(normal, count * max(3, _BLOCK_UNKNOWNS // count))

    def gains(self, signal: Array) -> Array:
        """The gains, as (carrier, time)."""
        splines, product = self._splines, self._carriers * signal
        right = np.zeros((splines.count, len(product)))
        for interval, rows in enumerate(splines.spans):
            right[interval : interval + 4] += (product[:, rows] @ splines.values[rows]).T
        weights = self._solve(right.ravel()).reshape(right.shape)
        gains = np.empty(product.shape)
        for interval, rows in enumerate(splines.spans):
            gains[:, rows] = (splines.values[rows] @ weights[interval : interval + 4]).T
        return gains


class _BandedInverse:
    """The inverse of a positive definite matrix that is tridiagonal in blocks of `size`.

    It holds the block Cholesky factor: the inverses of its diagonal, and the blocks under that.
    """

    def __init__(self, matrix: Array, size: int) -> None:
        self._spans = [slice(first, first + size) for first in range(0, len(matrix), size)]
        self._inverses: list[Array] = []
        self._below: list[Array] = []
        pivot = matrix[:size, :size]
        for span in self._spans:
            self._inverses.append(np.linalg.inv(np.linalg.cholesky(pivot)))
            following = slice(span.stop, span.stop + size)
            self._below.append(matrix[following, span] @ self._inverses[-1].T)
            pivot = matrix[following, following] - self._below[-1] @ self._below[-1].T

    def __call__(self, right: Array) -> Array:
        x = right.copy()
        steps = list(zip(self._spans, self._inverses, self._below, strict=True))
        for span, inverse, below in steps:
            x[span] = inverse @ x[span]
            x[span.stop : span.stop + len(below)] -= below @ x[span]
        for span, inverse, below in reversed(steps):
            x[span] = (x[span] - x[span.stop : span.stop + len(below)] @ below) @ inverse
        return x
