"""Vibrators on m-sequences over a scattering earth. No artifact is put in: all arise by themselves.

The forces come from the simulated vibrator, which the fit knows nothing of. The earth rings on
after the listen time, so the record holds copies of events that it does not hold.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from measures import db
from vibroseis.signal.filters import bandpass
from vibroseis.simulate.earth import Earth
from vibroseis.simulate.vibrator import simulate_force
from vibroseis.source.sweeps.msequence import m_sequence_sweeps

DT, SAMPLES, HALF = 0.002, 1000, 100
RECEIVERS = 30.0 * np.arange(64)


class Shot(NamedTuple):
    """(source, trace, time) gathers and their truth, and (source, time) pilots."""

    gathers: np.ndarray
    truth: np.ndarray
    pilots: np.ndarray

    def fall(self, clean, traces=np.s_[:]):
        """The dB by which the error is less in `clean`, under the truth's own gain control."""
        gain = ndimage.uniform_filter1d(self.truth**2, 250) ** -0.5
        return db(*(((data - self.truth) * gain)[:, traces] for data in (self.gathers, clean)))


@cache
def shot(sources, band=(10, 20, 80, 100)):
    sweeps = m_sequence_sweeps(13, DT, sources=sources, band=(4, 8, 150, 200))
    pilots, random = np.array([sweep.pilot for sweep in sweeps]), np.random.default_rng(sources)
    earth, time = Earth(DT, 2.5, reflections=0.1), DT * np.arange(1250)
    gathers, truth = np.zeros((2, sources, len(RECEIVERS), SAMPLES))
    for source, force in enumerate(simulate_force(pilots, DT)):
        position = 700 + 130 * source
        response = earth.gather(position, RECEIVERS)
        delay = time - earth.first_breaks(position, RECEIVERS)[:, None]
        coda = 0.02 * np.abs(response).max(axis=1, keepdims=True) * np.exp(-2 * delay) * (delay > 0)
        response = response + (coda + 1e-4) * random.normal(size=response.shape)
        for other, pilot in enumerate(pilots):
            lags, zero = signal.correlate(force, pilot) / (pilot @ pilot), len(pilot) - 1
            gathers[other] += signal.fftconvolve(response, lags[None])[:, zero:][:, :SAMPLES]
            if other == source:
                wavelet = lags[zero - HALF : zero + HALF + 1] * signal.windows.tukey(2 * HALF + 1)
                truth[other] = signal.fftconvolve(response, wavelet[None])[:, HALF:][:, :SAMPLES]
    return Shot(*bandpass(np.array([gathers, truth]), DT, band), pilots)
