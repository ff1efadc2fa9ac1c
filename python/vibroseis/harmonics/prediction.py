"""The ghosts that a shot's harmonics leave in a record (equations 5 to 8).

The paper's operator is `H_k = S_k conj(S_1) / |S_1|^2`, applied to the record. But a record is cut
at time zero, which spreads energy past the sweep's ends, where `S_1` vanishes and `S_k` does not.
So the operator is applied in two steps: the cut record is solved for a causal earth response, and
each harmonic is then modelled forward from that.
"""

from __future__ import annotations

import numpy as np

from vibroseis.errors import require_memory
from vibroseis.harmonics.baseband import Baseband
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map
from vibroseis.signal.filters import smooth
from vibroseis.source.phase_law import SweepLaw

_DAMPING = 1e-6  # of the earth solve, against the wavelet's peak power
_LOOP_GAIN = 0.85
_GAIN_SMOOTHING = 0.1  # Hz


def _top_frequency(law: SweepLaw) -> float:
    """Where the pilot's spectrum ends: past the last swept frequency, by its skirt."""
    n = fft.fast_size(2 * len(law.pilot))
    above = np.cumsum(np.abs(fft.rfft(law.pilot, n))[::-1] ** 2)[::-1]
    skirt = fft.frequencies(n, law.dt)[np.flatnonzero(above > 1e-7 * above[0])[-1]]
    return float(min(skirt, 1.25 * law.frequency[law.swept].max()))


class Predictor:
    """Earth responses and their ghosts, for one pilot and one record length."""

    def __init__(self, law: SweepLaw, samples: int) -> None:
        self.law = law
        self.frame = frame = Baseband(samples, law.dt, _top_frequency(law))
        # Long enough for every lag of a correlation with the pilot, and a frame to either side.
        self._frames = fft.fast_size(2 * len(law.pilot) // frame.real_size + 3)
        self._pilot = frame.spectrum(law.pilot, self._frames) / np.linalg.norm(law.pilot)
        self._solver = self._earth_solver()

    def _earth_solver(self) -> Array:
        """The damped least-squares inverse of "convolve with the pilot's wavelet, then cut".

        With G that operator followed by `analyse`, it is `analyse G' (G G' + damping)^-1`. The
        cut mixes positive and negative frequencies, so it acts on real and imaginary parts.
        """
        frame, pilot, samples = self.frame, self.law.pilot, self.frame.samples
        unknowns = 2 * frame.size
        require_memory(
            16 * unknowns * (4 * unknowns + samples),
            f"records of {samples * frame.dt:g} s",
            "give correlated records, cut to the listen time",
        )
        long, n = fft.fast_size(2 * len(pilot) + samples), fft.fast_size(2 * samples)
        power = np.abs(fft.rfft(pilot, long)) ** 2 / (pilot @ pilot)
        lags = fft.irfft(power + 0j, long)[np.minimum(np.arange(n), np.arange(n, 0, -1)) % long]
        wavelet = fft.rfft(lags).real

        def convolve(traces: Array) -> Array:
            return fft.irfft(fft.rfft(traces, n) * wavelet, n)[:, :samples]

        normal, right = np.empty((2, unknowns, unknowns))

        def fill(first: int) -> None:
            rows = slice(first, first + 32)
            impulses = np.eye(min(32, unknowns - first), unknowns, first).view(complex)
            adjoint = convolve(frame.adjoint(impulses))
            right[rows] = frame.analyse(adjoint, compact=True).view(float)
            normal[rows] = frame.analyse(convolve(adjoint)).view(float)

        list(ordered_map(fill, range(0, unknowns, 32)))
        normal[np.diag_indices(unknowns)] += _DAMPING * power.max() ** 2
        return np.linalg.solve(normal, right).astype(np.float32)

    def earth(self, records: Array, until: float = np.inf) -> Array:
        """The spectra, two frames long, of the earth responses behind baseband records.

        They include the vibrator's linear response. Whatever comes after `until` seconds is left
        out: where records overlap, it belongs to the next shot.
        """
        if until < self.frame.samples * self.frame.dt:
            records = records * self.frame.before(until)
        responses = (records.view(np.float32) @ self._solver).view(np.complex64)
        return fft.fft(responses, 2 * self.frame.size)

    def wavelets(self, parts: Array) -> Array:
        """The spectra of each harmonic's correlation with the pilot, over the fundamental's gain.

        parts: (order, time), the fundamental first. A force's unit, polarity and delay cancel.
        """
        cross = self.frame.spectrum(parts, self._frames) * self._pilot.conj()
        width = _GAIN_SMOOTHING * self._frames * self.frame.size * self.frame.step
        power = np.abs(self._pilot) ** 2
        gain = smooth(cross[0], width) / (smooth(power, width) + 1e-9 * power.max())
        floor = 1e-3 * np.sum(np.abs(gain) ** 2 * power) / power.sum()
        wavelets = cross[1:] * gain.conj() / np.maximum(np.abs(gain) ** 2, floor)
        # What is left in one record is predicted into the next, times |H|. In the pilot's tapers
        # |H| passes 1, and left alone that error would grow from shot to shot.
        solved = power / (power**2 + _DAMPING * power.max() ** 2)
        loop = np.sqrt(np.sum(np.abs(wavelets) ** 2, axis=0)) * solved
        return (wavelets * _LOOP_GAIN / np.maximum(loop, _LOOP_GAIN)).astype(np.complex64)

    def kernels(self, wavelets: Array, delay: float) -> Array:
        """What to multiply `earth` by, for the ghosts in a record that starts `delay` s later."""
        size = self.frame.size
        if not len(wavelets):
            return np.zeros((0, 2 * size), np.complex64)
        shift = np.exp(2j * np.pi * self.frame.frequencies(self._frames) * delay)
        lags = fft.ifft(wavelets * shift.astype(np.complex64), overwrite=True)
        return fft.fft(np.concatenate([lags[:, :size], lags[:, -size:]], axis=1))

    def spill(self, delay: float) -> Array:
        """As `kernels`, for the fundamental, whose wavelet's sidelobes run ahead of its record."""
        return self.kernels((np.abs(self._pilot[None]) ** 2).astype(np.complex64), delay)[0]

    def waveforms(self, spectra: Array) -> Array:
        """Products of `earth` and `kernels`, which are overwritten, as baseband signals."""
        return fft.ifft(spectra, overwrite=True)[:, : self.frame.size]

    def ghosts(self, earth: Array, kernels: Array, out: Array) -> None:
        """Fill (trace, kernel, time) `out` with the baseband ghosts of each kernel."""
        product = np.empty_like(earth)
        for index, kernel in enumerate(kernels):
            out[:, index] = self.waveforms(np.multiply(earth, kernel, out=product))
