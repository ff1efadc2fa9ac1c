"""Least-squares separation of sources that act at the same time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from vibroseis.compression import tuning
from vibroseis.compression.compressor import (
    Compressor,
    FilterBank,
    compress_shots,
    live_samples,
    record_length,
)
from vibroseis.errors import InputError, require_memory, require_positive, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, decibels, energy, sample_count
from vibroseis.signal.filters import Band, Bandpass, check_band, occupied_band, trapezoid
from vibroseis.signal.toeplitz import NormalMatrix, cross_spectra
from vibroseis.source.klauder import warn_of_klauder


class Inverter(Compressor):
    """Least-squares separation of simultaneous sources; prepared once and picklable.

    It finds the earth responses h that minimise `|record - sum_j source_j * h_j|^2 + damping
    |h|^2`. They come at true scale, filtered by `band`, and are free of crosstalk and harmonics as
    far as `sources` are what entered the ground. The record needs at least as many samples as
    sources times listen time. Each trace is solved apart, by conjugate gradients. Their
    preconditioner is exact for a record that lasts a sweep and a listen time, so one step then
    suffices.

    Call it with (..., time) records to get float32 (source, ..., lag) gathers. With a single
    (time,) source there is no source axis.

    Parameters
    ----------
    sources : (time,) or (source, time) array
        The forces or pilots.
    dt : float
        The sample interval in s.
    listen : float
        The seconds of output, from lag 0.
    record_samples : int, optional
        The length of the records; by default a sweep and a listen time. Later arrivals that a
        longer record holds are solved for too, so that they do not leak into the output.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz; by default the band that the sources fill.
    damping : float, optional
        Over each source's mean power in the band. By default it is 1e-6. If that would amplify
        noise by over 12 dB, it is 0.01, with a warning.
    tolerance : float
        The relative residual at which a trace is done.
    iterations : int
        The most steps to take on a trace.
    start : float
        The sample, whole or not, at which the sweep starts in the records.

    Attributes
    ----------
    damping : float
        As given or chosen.
    noise_gain : float
        The dB by which white noise comes out stronger than it would from each source alone with a
        flat spectrum.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> up, down = (vs.swept_sine(*ends, 4, 0.004).pilot for ends in ((8, 60), (60, 8)))
    >>> record = np.pad(up, (20, 80)) + np.pad(down, (70, 30))
    >>> vs.Inverter([up, down], 0.004, listen=0.4)(record).argmax(axis=1).tolist()
    [20, 70]
    """

    def __init__(
        self,
        sources: Array,
        dt: float,
        listen: float,
        *,
        record_samples: int | None = None,
        band: Sequence[float] | None = None,
        damping: float | None = None,
        tolerance: float = 1e-6,
        iterations: int = 100,
        start: float = 0.0,
    ) -> None:
        require_positive(tolerance=tolerance, iterations=iterations)
        if damping is not None:
            require_positive(damping=damping)
        self._single = np.ndim(sources) == 1
        sources = as_sources(sources, "the source")
        warn_of_klauder(sources)
        sweep = self._live_samples = live_samples(sources)
        sources, count = sources[:, :sweep], len(sources)
        lags = self.listen_samples = sample_count(listen, dt, "listen")
        self.band = check_band(occupied_band(sources, dt) if band is None else band, dt)
        self._start, self._dt = math.floor(start), dt
        if record_samples is None:
            record_samples = self._start + sweep + lags + tuning.SHIFT_LAGS
            recorded = sweep + lags - 1
        else:
            self.require_length(record_samples)
            recorded = record_samples - self._start
        if (usable := min(recorded, sweep + lags - 1)) < count * lags:
            raise InputError(
                f"the record is too short to separate {count} sources with listen={listen:g}: that "
                f"takes {count * lags * dt:g} s of swept record and there are {usable * dt:g}; "
                "shorten listen=, or sweep for longer"
            )
        require_memory(
            100 * count**2 * (sweep + lags), f"separating {count} sources", "give fewer sources"
        )

        lags = max(lags, min(recorded - sweep + 1, sweep // count, _echo_free_lags(sources)))
        lead = tuning.SHIFT_LAGS if start != self._start else 0
        lags += 2 * lead
        rows = min(record_samples - self._start + lead, sweep + lags - 1)
        self.window = self._start - lead, rows
        self._limits = tolerance, iterations
        self._equations, self.noise_gain = _prepare(
            sources.tobytes(), count, dt, lags, rows, self.band, damping, self._limits
        )
        self.damping = self._equations.damping
        self._filter = Bandpass(self.band, dt, lags, advance=lead + start - self._start)

    def describe(self) -> list[str]:
        """Lines that say what was estimated and chosen."""
        return [
            *super().describe(),
            f"solving for {self._equations.lags * self._dt:g} s with damping={self.damping:g}; "
            f"noise gain {self.noise_gain:.1f} dB",
        ]

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        responses, converged = self._equations.solve(windows, *self._limits)
        if not converged:
            warn(
                "the inversion did not converge to tolerance={:g} in iterations={} steps; raise "
                "iterations= or damping=, or shorten listen=".format(*self._limits)
            )
        responses /= self._equations.levels[:, None, None]
        with np.errstate(over="ignore"):
            return self._filter(responses)[..., : self.listen_samples].astype(np.float32)


def invert(
    records: Array,
    sources: Array,
    dt: float,
    listen: float,
    *,
    times: Any = None,
    origin: float | None = None,
    band: Sequence[float] | None = None,
    damping: float | None = None,
    tolerance: float = 1e-6,
    iterations: int = 100,
) -> Array:
    """Separate records into the earth response of each simultaneous source, by least squares.

    `Inverter` gives the equation and its conditions. Shots cut at `times` are solved one by one.

    Parameters
    ----------
    records : (..., time) array
        Uncorrelated records.
    sources : (time,) or (source, time) array
        The forces or pilots.
    dt : float
        The sample interval in s.
    listen : float
        The seconds of output, from lag 0.
    times : (shot,) array, optional
        The start of each sweep in s, on a sample or not. With it, the records are continuous, and a
        shot is cut at each time.
    origin : float, optional
        What the clock of `times` read at the first sample, in s; by default 0.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz; by default the band that the sources fill.
    damping : float, optional
        Over each source's mean power in the band. By default it is 1e-6. If that would amplify
        noise by over 12 dB, it is 0.01, with a warning.
    tolerance : float
        The relative residual at which a trace is done.
    iterations : int
        The most steps to take on a trace.

    Returns
    -------
    gathers : float32 ([shot], [source], ..., lag) array
        There is a shot axis if `times` is given, and a source axis if `sources` has one.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> up, down = (vs.swept_sine(*ends, 4, 0.004).pilot for ends in ((8, 60), (60, 8)))
    >>> record = np.pad(up, (20, 80)) + np.pad(down, (70, 30))
    >>> vs.invert(record, [up, down], 0.004, listen=0.4).argmax(axis=1).tolist()
    [20, 70]
    """

    def prepare(start: float) -> Inverter:
        samples = record_length(records)
        return Inverter(
            sources,
            dt,
            listen,
            record_samples=samples if times is None else None,
            band=band,
            damping=damping,
            tolerance=tolerance,
            iterations=iterations,
            start=start,
        )

    return compress_shots(prepare, records, dt, times, origin)


def source_levels(sources: Array, dt: float, band: Band) -> Array:
    """The rms spectral amplitude of each of (source, time) signals within a band."""
    n = fft.fast_size(2 * sources.shape[1])
    passband = trapezoid(fft.frequencies(n, dt), band)
    power = (np.abs(fft.rfft(sources, n)) ** 2 * passband).sum(axis=1) / max(passband.sum(), 1e-30)
    if (power <= 1e-6 * np.sum(sources**2, axis=1)).any():
        raise InputError("a source has no energy inside band=; choose a band that all sweep")
    return np.sqrt(power)


def _echo_free_lags(sources: Array) -> int:
    """The lags before a source resembles itself or another again. Equal sources are refused."""
    sweep = sources.shape[1]
    n = fft.fast_size(2 * sweep)
    unit = sources / np.linalg.norm(sources, axis=1, keepdims=True)
    envelope = np.abs(fft.ifft(2 * cross_spectra(unit, n), n)[..., :sweep])
    if (twins := np.argwhere(np.triu(envelope[..., 0], 1) > tuning.SAME_CODE)).size:
        raise InputError(
            f"sources {twins[0, 0] + 1} and {twins[0, 1] + 1} have the same code, so nothing can "
            "tell them apart; give each its own"
        )
    alike = envelope.max(axis=(0, 1)) > tuning.ECHO
    main_lobe = int(np.argmin(alike))
    echoes = np.flatnonzero(alike[2 * main_lobe :])
    return int(tuning.ECHO_MARGIN * echoes[0]) if echoes.size else sweep


class _Equations:
    """The damped problem for `lags` unknowns a source and `rows` samples, at unit source levels."""

    def __init__(self, sources: Array, levels: Array, lags: int, rows: int, damping: float) -> None:
        sources = sources / levels[:, None]
        self.levels, self.lags, self.damping, self._rows = levels, lags, damping, rows
        self._correlate = FilterBank(sources, lags, np.complex128)
        self._matrix = NormalMatrix(sources, lags, damping)
        # Only the sources' last samples reach past the end of a short record.
        self._lost = self._correlate.reach - rows
        self._tails = sources[:, max(rows - lags + 1, 0) :]
        self._correlate_tails = FilterBank(self._tails, lags, np.complex128) if self._lost else None

    def _normal(self, x: Array) -> Array:
        """The normal matrix times x, less the part of the samples that were not recorded."""
        product = self._matrix.multiply(x)
        if self._correlate_tails:
            unrecorded = fft.convolve(x, self._tails[:, None]).sum(axis=0)
            unrecorded[:, : -self._lost] = 0
            product -= self._correlate_tails(unrecorded)
        return product

    def solve(self, records: Array, tolerance: float, iterations: int) -> tuple[Array, bool]:
        """(trace, time) to (source, trace, lag), and whether all traces converged.

        Each trace has its own step lengths and leaves the iteration when it is done.
        """
        residual = self._correlate(records[:, : self._rows].astype(float))
        solution, active = np.zeros_like(residual), np.arange(len(records))
        goal = tolerance**2 * _dot(residual, residual)
        direction, previous = np.zeros_like(residual), np.ones(len(records))
        for step in range(iterations + 1):
            if not (busy := _dot(residual, residual) > goal[active]).all():
                active, previous = active[busy], previous[busy]
                residual, direction = residual[:, busy], direction[:, busy]
            if not active.size or step == iterations:
                break
            gradient = self._matrix.solve(residual)
            progress = _dot(residual, gradient)
            direction = gradient + (progress / previous)[:, None] * direction if step else gradient
            image = self._normal(direction)
            length = (progress / _dot(direction, image))[:, None]
            solution[:, active] += length * direction
            residual -= length * image
            previous = progress
        return solution, not active.size


def _dot(a: Array, b: Array) -> Array:
    """The inner product for each trace of two (source, trace, lag) arrays."""
    return np.einsum("stl,stl->t", a, b)


# The shots of a continuous record mostly share their sources, and differ only in their start.
@lru_cache(maxsize=2)
def _prepare(
    samples: bytes,
    count: int,
    dt: float,
    lags: int,
    rows: int,
    band: Band,
    damping: float | None,
    limits: tuple[float, int],
) -> tuple[_Equations, float]:
    """The equations, at the given or a suitable damping, and their noise gain in dB."""
    sources = np.frombuffer(samples).reshape(count, -1)
    levels = source_levels(sources, dt, band)
    bandpass = Bandpass(band, dt, lags)
    noise = np.random.default_rng(0).standard_normal((4, rows))
    ideal = count * energy(bandpass(noise[:, :lags]))

    def attempt(damping: float) -> tuple[_Equations, float]:
        equations = _Equations(sources, levels, lags, rows, damping)
        return equations, decibels(energy(bandpass(equations.solve(noise, *limits)[0])), ideal)

    equations, gain = attempt(damping or tuning.LIGHT_DAMPING)
    if damping is None and gain > tuning.NOISE_GAIN:
        warn(
            "the record hardly determines some of the responses, as when listen= outlasts a code "
            f"or the record, or band= exceeds the sweep; damping={tuning.HEAVY_DAMPING:g} is used "
            "to hold noise down, and some crosstalk may stay"
        )
        return attempt(tuning.HEAVY_DAMPING)
    return equations, gain
