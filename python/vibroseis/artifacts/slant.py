"""Local slant stacks: each sample from its neighbours along the best of many slopes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.alignment import mean_period, neighbour_sum
from vibroseis.artifacts.slopes import check_slopes, slope_range
from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.blocks import ordered_map

_BLOCK = 40  # traces
_GUARD = 32  # samples between a trace's end and its start
_LEAST_SEMBLANCE = 0.02  # keeps that weight within float32
_TINY = np.float32(1e-30)


def slant_stack(
    gather: Any,
    dt: float,
    slopes: Any = None,
    *,
    method: str = "coherent",
    aperture: int | None = None,
    quiet: float = 0.1,
) -> Array:
    """Enhance locally straight events by averaging neighbouring traces along them.

    Parameters
    ----------
    gather : (trace, time) array
        Traces evenly spaced along a line.
    dt : float
        The sample interval in s.
    slopes : (slope,) array, optional
        The slopes to try, in s per trace. By default they span the slopes in the data.
    method : {"coherent", "max"}
        "max" keeps, at each sample, the mean of the largest magnitude (Wong and Langton, Appendix
        A). It lifts noise and widens events, so it is for display. "coherent" weights the means by
        their semblance to the power 16, and gives back whatever they miss by more than the trace's
        noise level, so amplitudes, crossing events and apexes survive.
    aperture : int, optional
        The odd number of traces in a mean; by default 7 for "coherent" and 3 for "max".
    quiet : float
        The quantile of the missed power along a trace that is taken for its noise level. A higher
        one stacks more of the gather.

    Returns
    -------
    (trace, time) float32 array
        Dead traces stay dead, and count in no mean.

    Examples
    --------
    A straight event comes through unchanged.

    >>> import numpy as np
    >>> import vibroseis as vs
    >>> gather = np.sinc((np.arange(200) - 60 - 2 * np.arange(20)[:, None]) / 3)
    >>> stacked = vs.slant_stack(gather, 0.002, [0, 0.002, 0.004])
    >>> bool(np.abs(stacked - gather).max() < 0.05)
    True
    """
    gather = as_gather(gather, dt)
    aperture = check_aperture(method, aperture)
    if not 0 <= quiet < 1:
        raise InputError(f"quiet={quiet:g} is not a quantile; give a fraction from 0 to under 1")
    if slopes is None:
        slopes = slope_range(gather, dt, aperture)
    slopes = check_slopes(slopes, dt, gather.shape[1]) / dt
    peak = max(gather.max(), -gather.min())
    if peak == 0 or len(gather) == 1:
        return gather.copy()
    half = min(aperture // 2, len(gather) - 1)
    phases = tuning.FRACTIONS[method]
    shifts = np.rint(phases * np.outer(slopes, np.arange(-half, half + 1))) / phases
    cell = max(round(mean_period(gather[:: len(gather) // _BLOCK + 1] / peak)), 2)
    cell = min(cell, gather.shape[1] // (8 * tuning.SEMBLANCE_WINDOW) + 2)
    trust = _trust(gather, peak) if method == "coherent" else gather.any(axis=1)
    out = np.empty(gather.shape, np.float32)

    def stack(start: int) -> None:
        rows = np.arange(start - half, min(start + _BLOCK, len(gather)) + half)
        there = np.clip(rows, 0, len(gather) - 1)
        block = _Block(gather[there] / peak, trust[there] * (rows == there), shifts, cell)
        stacked = block.coherent(quiet) if method == "coherent" else block.strongest()
        part = slice(start, start + _BLOCK)
        out[part] = stacked[:, : gather.shape[1]] * (peak * (trust[part, None] > 0))

    for _ in ordered_map(stack, range(0, len(gather), _BLOCK)):
        pass
    return out


def as_gather(gather: Any, dt: float) -> Array:
    """One finite float32 (trace, time) gather."""
    require_positive(dt=dt)
    array = as_traces(gather, "the gather")
    if array.ndim != 2:
        raise InputError(f"the gather has shape {array.shape}; give one, as (trace, time)")
    return array


def check_aperture(method: str, aperture: int | None) -> int:
    """The traces in a slant stack, by default those of the method."""
    require_choice("slant", method, tuning.APERTURES)
    return tuning.APERTURES[method] if aperture is None else require_odd("aperture", aperture)


def require_odd(name: str, traces: int) -> int:
    """Refuse a window of traces that has no centre, or no neighbours."""
    if traces < 3 or traces % 2 != 1:
        raise InputError(f"{name}={traces} has no middle trace; give an odd number from 3 up")
    return int(traces)


def _trust(gather: Array, peak: float) -> Array:
    """A weight for each trace: 0 if dead, and below 1 if far noisier than its neighbours."""
    level = np.median(np.abs(gather[:, :: gather.shape[1] // 256 + 1] / peak), axis=1) ** 2
    around = np.lib.stride_tricks.sliding_window_view(np.pad(level, 4, "reflect"), 9)
    usual = tuning.LOUD_TRACE * np.median(around, axis=1) + _TINY
    return gather.any(axis=1) * np.clip(usual / (level + _TINY), 1e-4, 1)


class _Block:
    """Traces, with a margin of neighbours on both sides, ready to be summed along slopes.

    shifts: (slope, neighbour), in samples, with few different fractions.
    """

    def __init__(self, traces: Array, weights: Array, shifts: Array, cell: int) -> None:
        aperture, samples = shifts.shape[1], traces.shape[1]
        self._shifts, self._cell = shifts, cell
        self._count, self._cells = len(traces) - aperture + 1, math.ceil(samples / cell)
        self._length = self._cells * cell
        self._lead = cell * (int(np.abs(shifts).max()) // cell + 1)
        self._weights = weights.astype(np.float32)[:, None]
        middle = slice(aperture // 2, aperture // 2 + self._count)
        self._own = fft.fit(traces[middle], self._length)
        self._total = np.maximum(neighbour_sum(self._weights, aperture)[middle], _TINY)

        weighted, n = traces * self._weights, fft.fast_size(samples + _GUARD)
        spectra = fft.rfft(weighted, n)
        self._advanced = {}
        for phase in np.unique(shifts % 1).tolist():
            padded = np.zeros((len(traces), self._length + 2 * self._lead), np.float32)
            factors = fft.delay(n, -phase).astype(np.complex64)
            advanced = fft.irfft(spectra * factors, n)[:, :samples] if phase else weighted
            padded[:, self._lead : self._lead + samples] = advanced
            self._advanced[phase] = padded

    def strongest(self) -> Array:
        """The mean of the largest magnitude, with its sign."""
        high = self._sum(self._shifts[0])
        low = high.copy()
        for shifts in self._shifts[1:]:
            total = self._sum(shifts)
            np.maximum(high, total, out=high)
            np.minimum(low, total, out=low)
        return np.where(high >= -low, high, low) / self._total

    def coherent(self, quiet: float) -> Array:
        """The means weighted by semblance, plus what they miss beyond the noise."""
        energy = self._energy(self._advanced[0]) / np.maximum(self._weights, _TINY)
        stack = np.zeros((self._count, self._cells, self._cell), np.float32)
        weights = np.zeros((self._count, self._cells), np.float32)
        for shifts in self._shifts:
            total = self._sum(shifts)
            starts = np.rint((self._lead + shifts) / self._cell).astype(int)
            entering = self._slanted([energy] * len(starts), starts, self._cells)
            weight = self._energy(total) / (entering * self._total + _TINY)
            np.clip(weight, _LEAST_SEMBLANCE, 1, out=weight)
            for _ in range(tuning.SHARPNESS):
                weight *= weight
            weights += weight
            total *= np.repeat(weight, self._cell, axis=1)
            stack += total.reshape(stack.shape)
        stack /= weights[..., None]
        missed = self._own - stack.reshape(self._own.shape) / self._total
        return self._own - missed * self._noise_share(missed, quiet)

    def _noise_share(self, missed: Array, quiet: float) -> Array:
        """How much of what the stack misses is noise, at each sample. Mutes stay as they are."""
        power, unmuted = self._energy(missed), self._own.reshape(self._count, self._cells, -1)
        live = unmuted.any(axis=2)
        ranked = np.sort(np.where(live, power, np.inf), axis=1)
        rank = (quiet * live.sum(axis=1, keepdims=True)).astype(int)
        noise = np.take_along_axis(ranked, rank, axis=1)
        share = np.minimum(tuning.NOISE_EXCESS * noise / (power + _TINY), 1)
        return np.repeat(share, self._cell, axis=1) * (self._own != 0)

    def _sum(self, shifts: Array) -> Array:
        starts, phases = np.divmod(self._lead + shifts, 1)
        arrays = [self._advanced[phase] for phase in phases.tolist()]
        return self._slanted(arrays, starts.astype(int), self._length)

    def _slanted(self, arrays: list[Array], starts: Array, length: int) -> Array:
        """The sum of neighbour j, taken from `arrays[j]` and column `starts[j]` on."""
        first, second, *others = (
            array[j : j + self._count, start : start + length]
            for j, (array, start) in enumerate(zip(arrays, starts.tolist(), strict=True))
        )
        total = first + second
        for other in others:
            total += other
        return total

    def _energy(self, traces: Array) -> Array:
        """The sum of squares in the window around each cell, (trace, cell)."""
        cells = (traces * traces).reshape(len(traces), -1, self._cell) @ np.ones(self._cell, "f4")
        return neighbour_sum(cells.T, tuning.SEMBLANCE_WINDOW).T
