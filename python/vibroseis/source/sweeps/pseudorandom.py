"""Band-limited pseudo-random sweeps.

Filtered noise makes a poor pilot: its spectrum is full of holes, and its rare peaks keep the mean
drive low. So a random start is projected in turn onto the wanted amplitude spectrum, onto sets
that do not correlate within the listen time, and onto signals whose envelope is under a ceiling.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_memory, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, sample_count
from vibroseis.signal.filters import check_band, cosine_ramp, trapezoid
from vibroseis.source import tuning
from vibroseis.source.sweeps.laws import tabulated_levels
from vibroseis.source.sweeps.sweep import Sweep, require_sources, taper_window


def random_sweeps(
    band: Sequence[float],
    length: float,
    dt: float,
    *,
    sources: int = 1,
    seed: int = 0,
    frequencies: Any = None,
    levels: Any = None,
    listen: float | None = None,
    taper: float | Sequence[float] | None = None,
    shape: str = "cosine",
) -> list[Sweep]:
    """Make pseudo-random sweeps that have a smooth spectrum and correlate little with each other.

    The envelope peaks at 1, so that a sweep can be turned by any phase and stay within full drive.

    Parameters
    ----------
    band : sequence of 4 floats
        Ormsby corners of the amplitude spectrum, in Hz.
    length : float
        In s. Each sweep has `round(length / dt)` samples.
    dt : float
        The sample interval in s.
    sources : int
        The number of sweeps.
    seed : int
        Chooses the sweeps.
    frequencies, levels : (n,) array, optional
        A table of Hz and dB that shapes the spectrum further.
    listen : float, optional
        The lags, in s either way, over which the sweeps should not correlate. By default, and at
        most, it is `length / (2 sources)`.
    taper : float or (float, float), optional
        Seconds at both ends, or at the start and at the end. By default it is 0.25 s, or a tenth of
        the length if that is less.
    shape : "cosine", "linear" or "blackman"
        The shape of the tapers.

    Returns
    -------
    list of Sweep
        One for each source.

    Examples
    --------
    >>> import vibroseis as vs
    >>> first, second = vs.random_sweeps((6, 10, 70, 80), 2, 0.004, sources=2)
    >>> bool(abs(first.pilot @ second.pilot) < 0.1 * (first.pilot @ first.pilot))
    True
    """
    samples, corners = sample_count(length, dt, "length"), check_band(band, dt)
    require_sources(sources)
    if seed < 0:
        raise InputError(f"seed={seed} is impossible; give a whole number, 0 or more")
    if corners[3] > 0.5 / dt or length * (corners[3] - corners[0]) < tuning.LEAST_CELLS:
        raise InputError(
            f"{length:g} s from {corners[0]:g} to {corners[3]:g} Hz cannot hold a pseudo-random "
            f"sweep; keep under {0.5 / dt:g} Hz, with length times bandwidth "
            f"{tuning.LEAST_CELLS} or more"
        )
    require_memory(500.0 * samples * sources, f"{sources} sweeps", "ask for fewer or shorter ones")
    room = samples / (2 * sources)  # more lags would be more conditions than there are phases
    lags = room if listen is None else sample_count(listen, dt, "listen")
    if sources > 1 and lags > room + 1:
        warn(
            f"{sources} sweeps of {length:g} s can be kept apart for {room * dt:.3g} s only, less "
            f"than listen={listen:g}; lengthen them, or separate them by inversion"
        )
    reach = tuning.LISTEN_GUARD * min(lags, room)
    window = taper_window(samples, dt, taper, shape)

    # Padding shows the spectrum between the bins of the sweep's own length, where holes hide.
    size = fft.fast_size(3 * samples)
    frequency = fft.frequencies(size, dt)
    frequency = frequency[frequency <= corners[3]]
    amplitude = trapezoid(frequency, corners) * _shaping(frequency, frequencies, levels)
    amplitude *= np.sqrt(size * (window @ window) / (amplitude @ amplitude))  # an rms of 1
    phases = _wandering_phases(np.random.default_rng(seed), sources, frequency, length)

    def confined(spectra: Array, ceiling: float) -> Array:
        signals = fft.ifft(spectra, size)[:, :samples]
        return signals * np.minimum(ceiling * window / (np.abs(signals) + 1e-30), 1)

    spectra = previous = amplitude * np.exp(1j * phases)
    for _ in range(tuning.DESIGN_ROUNDS):
        current = fft.fft(confined(spectra, tuning.ENVELOPE_CEILING), size)[:, : len(frequency)]
        spectra, previous = current + tuning.MOMENTUM * (current - previous), current
        dips = np.maximum(tuning.DIP_FLOOR * amplitude - np.abs(current), 0)
        spectra *= (amplitude + tuning.DIP_LIFT * dips) / (np.abs(spectra) + 1e-30)
        if sources > 1:
            # All sources move at once, and a longer step would diverge.
            spectra -= _crosstalk(spectra, amplitude, reach / size) / (sources + 1)
    for _ in range(tuning.CLOSING_ROUNDS):  # clipping has spread a little energy out of the band
        signals = confined(spectra, tuning.CLOSING_HEADROOM * tuning.ENVELOPE_CEILING)
        spectra = fft.fft(signals, size)[:, : len(frequency)] * (amplitude > 0)
    return [Sweep.from_analytic(signal, dt) for signal in signals / np.abs(signals).max()]


def _shaping(frequency: Array, frequencies: Any, levels: Any) -> Array:
    if frequencies is None and levels is None:
        return np.ones_like(frequency)
    if frequencies is None or levels is None or not np.isfinite(frequencies).all():
        raise InputError("the spectrum's table is incomplete; give frequencies= and levels= both")
    decibels = tabulated_levels(np.ravel(frequencies).astype(float), levels)(frequency)
    return 10 ** (np.maximum(decibels - decibels.max(), -300) / 20)


def _wandering_phases(
    generator: np.random.Generator, sources: int, frequency: Array, length: float
) -> Array:
    """Phases whose group delay crosses the sweep to and fro at random speeds.

    Each frequency is then emitted at one time only, so nothing interferes to make a hole.
    """
    step = tuning.DELAY_STEP / length
    knots = np.arange(0, frequency[-1] + 2 * step, step)
    path = np.cumsum(generator.uniform(0.2, 1.8, (sources, len(knots))), axis=1)
    path += generator.uniform(0, 2, (sources, 1))
    delay = length * np.abs(np.array([np.interp(frequency, knots, row) for row in path]) % 2 - 1)
    return -2 * np.pi * frequency[1] * np.cumsum(delay, axis=1)


def _crosstalk(spectra: Array, amplitude: Array, reach: float) -> Array:
    """What the others predict of each spectrum, by lags within `reach` of the period."""
    size = fft.fast_size(len(amplitude) + 1)
    lag = np.minimum(np.arange(size), size - np.arange(size)) / size
    near = cosine_ramp((tuning.LISTEN_GUARD - lag / reach) / (tuning.LISTEN_GUARD - 1))
    unit = spectra / amplitude.max()
    predicted = np.zeros_like(spectra)
    for source in range(1, len(spectra)):
        cross = fft.ifft(unit[source] * unit[:source].conj(), size)
        filters = fft.fft(near * cross)[:, : len(amplitude)]
        predicted[source] += (filters * spectra[:source]).sum(axis=0)
        predicted[:source] += filters.conj() * spectra[source]
    return predicted
