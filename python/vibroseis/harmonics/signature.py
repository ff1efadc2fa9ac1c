"""A shot's signature: what it radiates besides the fundamental.

Order k is `Re gain_k(t) envelope(t) exp(i k phase(t))` (equation 11), and each complex gain is a
spline in the time of the sweep. Order 0 is the mean load that a rectifying contact adds. It
radiates only as it comes and goes, at the sweep's two ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.signal import fft, splines
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp
from vibroseis.source.phase_law import SweepLaw

#: The spline coefficients of each order's gain.
Signature = dict[float, Array]


@dataclass(frozen=True, eq=False)
class OrderBasis:
    """The splines of one order.

    Attributes, a value or row for each spline: `spectra` on the grid's lag axis, the `frequency`
    in Hz that it radiates, and its `position` from 0 to 1 along the sweep.
    """

    order: float
    spectra: Array
    frequency: Array
    position: Array

    def __len__(self) -> int:
        return len(self.position)


def order_basis(law: SweepLaw, grid: GhostGrid, order: float) -> OrderBasis:
    """The splines of an order, over the part of the sweep where it is within the grid's band."""
    step = grid.step
    frequency, knots_so_far = law.frequency[::step], _knots_so_far(law, order)[::step]
    if order:
        fade = cosine_ramp((1.2 - order * frequency / grid.top) / 0.2)
        carrier = fade * (law.envelope * np.exp(1j * order * law.phase))[::step]
    else:
        carrier = np.ones(len(frequency), complex)
        carrier[(law.live.stop + round(0.1 * tuning.TAPER / law.dt)) // step :] = 0
    first, last = np.flatnonzero(carrier)[[0, -1]]
    span = slice(first, last + 1)
    reached = knots_so_far[span]
    marks = np.linspace(reached[0], reached[-1], max(int(reached[-1] - reached[0]), 1) + 1)
    samples = np.arange(first, last + 1)
    shapes = splines.basis(samples, np.interp(marks, reached, samples)).T

    waveforms = np.zeros((len(shapes), grid.axis_size), np.complex64)
    waveforms[:, span] = shapes * carrier[span]
    # A real signal has half of its analytic one's spectrum.
    spectra = fft.fft(waveforms)[:, : len(grid.axis_frequencies)] * (step / 2 if order else step)
    centres = shapes @ samples / shapes.sum(axis=1)

    def at_centres(values: Array) -> Array:
        return np.interp(centres, np.arange(len(values)), values)

    progress = _progress(law)[::step]
    return OrderBasis(
        order, spectra, order * at_centres(frequency), at_centres(progress / progress[-1])
    )


def _progress(law: SweepLaw) -> Array:
    """How many knots the sweep has called for so far, as time passes and frequency changes."""
    index, live = np.arange(len(law.pilot)), law.live
    steady = np.interp(index, index[law.swept], law.frequency[law.swept])
    density = tuning.KNOTS_IN_TIME / (live.stop - live.start)
    density += tuning.KNOTS_IN_FREQUENCY * np.abs(np.gradient(np.log(np.maximum(steady, 1.0))))
    return np.cumsum(density + _taper_density(law))


def _taper_density(law: SweepLaw) -> Array:
    index = np.arange(len(law.pilot))
    from_end = np.minimum(np.abs(index - law.live.start), np.abs(index - law.live.stop))
    reach = tuning.TAPER / law.dt
    return tuning.KNOTS_IN_TAPER / reach * np.exp(-from_end / reach)


def _knots_so_far(law: SweepLaw, order: float) -> Array:
    if not order:
        return np.cumsum(_taper_density(law) + 1 / len(law.pilot))
    cycles = tuning.KNOT_CYCLES * (1 if order == int(order) else 2)
    allowed = law.frequency * law.dt / cycles
    return np.cumsum(np.minimum(np.gradient(_progress(law)), allowed + 1e-9))


def ghost_orders(law: SweepLaw, orders: Sequence[float]) -> list[float]:
    """Those of some orders that enter the sweep's own band."""
    return [order for order in orders if order != 1 and law.ghost_lags(order)]
