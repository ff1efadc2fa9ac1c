"""Compression of vibroseis records by correlation or stabilised deconvolution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.compression import tuning
from vibroseis.compression.compressor import Compressor, FilterBank, compress_shots, live_samples
from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, sample_count
from vibroseis.signal.filters import check_band, inverse_spectrum, occupied_band, trapezoid
from vibroseis.source.klauder import warn_of_klauder

_OUTSIDE = "band= lies outside the pilot's band; choose one that the pilot sweeps, or leave it out"


class Correlator(Compressor):
    """Correlation with, or deconvolution by, fixed sources; prepared once and picklable.

    Correlation gives `sum_t x(t + lag) p(t) / sum_t p(t)^2`, so that a pilot's own peak is 1.
    Deconvolution gives the earth response at true scale, filtered by the band B:
    `B X conj(P) / max(|P|^2, water_level mean |P|^2)`.

    Call it with (..., time) records to get float32 (..., lag) gathers. With several sources they
    are (source, ..., lag).

    Parameters
    ----------
    sources : (time,) or (source, time) array
        Pilots or forces.
    dt : float
        The sample interval in s.
    listen : float
        The seconds of output, from lag 0.
    method : "correlate" or "decon"
        How to compress.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz. For "decon" it defaults to the band that the source fills.
    water_level : float
        For "decon", the least power to divide by, over the mean power in the band.
    start : float
        The sample, whole or not, at which the sweep starts in the records.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(8, 80, 2, 0.002).pilot
    >>> wavelet = vs.Correlator(pilot, 0.002, listen=0.5)(np.pad(pilot, (100, 150)))
    >>> int(wavelet.argmax()), round(float(wavelet.max()), 3)
    (100, 1.0)
    """

    def __init__(
        self,
        sources: Array,
        dt: float,
        listen: float,
        *,
        method: str = "correlate",
        band: Sequence[float] | None = None,
        water_level: float = 1e-3,
        start: float = 0.0,
    ) -> None:
        require_choice("method", method, ("correlate", "decon"))
        require_positive(water_level=water_level)
        self._single = np.ndim(sources) == 1
        sources = as_sources(sources, "the pilot")
        warn_of_klauder(sources)
        self.sweep_samples = sources.shape[1]
        self._live_samples = live_samples(sources)
        self.listen_samples = sample_count(listen, dt, "listen")
        if band is None and method == "decon":
            band = occupied_band(sources, dt)
        self.band = None if band is None else check_band(band, dt)

        # Filtering or shifting spreads the operator `lead` samples past both ends of the sweep.
        first = math.floor(start)
        lead = tuning.SHIFT_SPREAD if start != first else 0
        if self.band:
            lead = max(lead, self.sweep_samples // 2, self.listen_samples)
        operator = sources / np.sum(sources**2, axis=1, keepdims=True)
        if lead:
            n = fft.fast_size(2 * (self.sweep_samples + 2 * lead))
            spectrum = fft.rfft(operator, n)
            if self.band:
                passband = trapezoid(fft.frequencies(n, dt), self.band)
                if method == "decon":
                    spectrum = _inverse(fft.rfft(sources, n), passband, water_level).conj()
                else:
                    if _share_in_band(np.abs(spectrum) ** 2, passband).min() < tuning.EMPTY_BAND:
                        warn(_OUTSIDE)
                    spectrum = spectrum * passband
            operator = fft.irfft(spectrum * fft.delay(n, lead + start - first), n)
            operator = operator[:, : self.sweep_samples + 2 * lead]

        self._start = first
        self._bank = FilterBank(operator, self.listen_samples)
        self.window = first - lead, self._bank.reach

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        return self._bank(windows[:, : self.window[1]])


def _share_in_band(power: Array, passband: Array) -> Array:
    """Each source's mean power in a pass band, over its typical power where it is strong."""
    typical = np.sum(power**2, axis=1) / power.sum(axis=1)
    return power @ passband / max(passband.sum(), 1e-30) / typical


def _inverse(spectra: Array, passband: Array, water_level: float) -> Array:
    """`inverse_spectrum`, with a water level that a band beside the sweep's cannot drag down."""
    power = np.abs(spectra / np.abs(spectra).max(axis=1, keepdims=True)) ** 2
    share = float(_share_in_band(power, passband).min())
    if share < tuning.EMPTY_BAND:
        raise InputError(_OUTSIDE)
    swept = (power > tuning.UNSWEPT * power.max(axis=1, keepdims=True)) @ passband / passband.sum()
    if swept.min() < tuning.LEAST_SWEPT:
        warn(
            f"the pilot sweeps only {swept.min():.0%} of band=, and the rest can hold only noise; "
            "narrow it, or leave it out"
        )
        water_level /= share
    return inverse_spectrum(spectra, passband, water_level)


def correlate(
    records: Array,
    pilot: Array,
    dt: float,
    listen: float,
    *,
    times: Any = None,
    origin: float | None = None,
    method: str = "correlate",
    band: Sequence[float] | None = None,
    water_level: float = 1e-3,
) -> Array:
    """Compress vibroseis records by correlation or deconvolution.

    `Correlator` gives the equations and the scaling.

    Parameters
    ----------
    records : (..., time) array
        Uncorrelated records.
    pilot : (time,) or (source, time) array
        The pilot or the measured force of each simultaneous source.
    dt : float
        The sample interval in s.
    listen : float
        The seconds of output, from lag 0.
    times : (shot,) array, optional
        The start of each sweep in s, on a sample or not. With it, the records are continuous, and a
        shot is cut at each time.
    origin : float, optional
        What the clock of `times` read at the first sample, in s; by default 0.
    method : "correlate" or "decon"
        How to compress.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz. For "decon" it defaults to the band that the source fills.
    water_level : float
        For "decon", the least power to divide by, over the mean power in the band.

    Returns
    -------
    gathers : float32 ([shot], [source], ..., lag) array
        There is a shot axis if `times` is given, and a source axis if `pilot` has one.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(8, 80, 2, 0.002).pilot
    >>> record = np.pad(pilot, (100, 1150)) + np.pad(pilot, (1050, 200))
    >>> vs.correlate(record, pilot, 0.002, listen=0.5, times=[0, 2]).argmax(axis=1).tolist()
    [100, 50]
    """

    def prepare(start: float) -> Correlator:
        return Correlator(
            pilot, dt, listen, method=method, band=band, water_level=water_level, start=start
        )

    return compress_shots(prepare, records, dt, times, origin)
