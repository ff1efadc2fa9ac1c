"""How nearly a set of pilots is orthogonal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, decibels, sample_count
from vibroseis.signal.filters import occupied_band

_WAVELET_PERIODS = 3  # of the band's lower corner


class Sidelobes(NamedTuple):
    """The worst correlations of a set, in dB against the peak.

    sidelobe: of a pilot with itself, past the first `wavelet` seconds of lag.
    crosstalk: of one pilot with another, at any lag; None for a single pilot.
    """

    sidelobe: float
    crosstalk: float | None
    wavelet: float


def measure_sidelobes(pilots: Array, dt: float, listen: float) -> Sidelobes:
    """Find the worst sidelobe and the worst crosstalk of a set of pilots.

    Sidelobes count from the end of the wavelet. That is taken to last three periods of the
    frequency at which the band reaches half power, or half the listen time if that is less.

    Parameters
    ----------
    pilots : (time,) or (source, time) array
        The set.
    dt : float
        The sample interval in s.
    listen : float
        The greatest lag that counts, in s.

    Returns
    -------
    Sidelobes
        A named tuple: `sidelobe` and `crosstalk` in dB against the peak, and the `wavelet`'s length
        in s. The crosstalk of a single pilot is None.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.measure_sidelobes(vs.swept_sine(8, 80, 8, 0.002).pilot, 0.002, 3).sidelobe < -40
    True
    """
    pilots = as_sources(pilots, "the pilot")
    lags = min(sample_count(listen, dt, "listen"), pilots.shape[1])
    wavelet = int(min(_WAVELET_PERIODS / occupied_band(pilots, dt)[1] / dt, lags / 2))
    size = fft.fast_size(pilots.shape[1] + lags)
    spectra = fft.rfft(pilots, size)
    sidelobe = crosstalk = 0.0
    for source, spectrum in enumerate(spectra):
        correlations = np.abs(fft.irfft(spectra * spectrum.conj(), size)[:, :lags])
        correlations /= correlations[source, 0]
        sidelobe = max(sidelobe, correlations[source, wavelet:].max())
        crosstalk = max(crosstalk, np.delete(correlations, source, axis=0).max(initial=0))
    return Sidelobes(
        decibels(sidelobe**2, 1),
        decibels(crosstalk**2, 1) if len(pilots) > 1 else None,
        wavelet * dt,
    )
