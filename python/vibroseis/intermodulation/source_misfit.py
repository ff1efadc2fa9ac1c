"""What the traces of one shot say about the two signals that it radiated."""

from __future__ import annotations

import math

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.intermodulation.solver import Grid, ResponseSolver
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, cosine_ramp, smooth, trapezoid


def power(spectra: Array) -> Array:
    """The squared magnitude."""
    return spectra.real**2 + spectra.imag**2


def contrast(sources: Array, change: Array) -> Array:
    """The part of a change in two sources that no filter common to both can produce.

    Both are (2, ..., frequency). A common filter can hide in the earth's response, and this cannot.
    """
    return (sources[0] * change[1] - sources[1] * change[0]) / _norm(sources)


def common(sources: Array, change: Array) -> Array:
    """The rest of that change, so that the powers of the two parts add up to its own."""
    return (sources[0].conj() * change[0] + sources[1].conj() * change[1]) / _norm(sources)


def _norm(sources: Array) -> Array:
    return np.sqrt(power(sources).sum(axis=0)) + np.finfo(np.float32).tiny


class SourceMisfit:
    """The misfit `sum w |G - S H|^2` of trial sources S, the responses H being solved for.

    records: G, (2, trace, frequency) on `grid`, each trace advanced so that its response begins
    at lag 0. duration: of the responses, in s. band: where the force has energy.

    The weights w are the inverse power of the ambient noise: a level for each trace times a
    spectrum for all. After `fit`, `sources`, `responses`, `residual` and `misfit` describe it.
    """

    def __init__(self, records: Array, grid: Grid, duration: float, band: Band) -> None:
        self.records, self.grid = records, grid
        self.lags = min(math.ceil(duration / grid.step), grid.coarse)
        f1, f2, f3, f4 = band
        self.taper = cosine_ramp(
            trapezoid(grid.frequencies, (f1, (f1 + f2) / 2, (f3 + f4) / 2, f4))
        )
        self._width = max(tuning.SMOOTHING * (f4 - f1) / grid.frequencies[1], 8)
        self._trace_weight = np.ones(records.shape[1])
        self._spectral_weight = self.taper

    def smooth(self, values: Array) -> Array:
        """A mean over neighbouring frequencies."""
        return smooth(values, self._width)

    def fit(self, sources: Array) -> None:
        """Solve for the responses to these (2, frequency) sources."""
        self.sources = sources
        self._solver = ResponseSolver(sources, self._spectral_weight, self.lags)
        self.responses = self._solver(self.records)
        self.residual = self.records - sources[:, None] * self.responses
        self._heard = self._trace_weight[:, None] * self.responses.conj()
        #: The inverse variance of the sources at each frequency, were the responses known.
        self.precision = (self._heard * self.responses).real.sum(axis=0) * self._spectral_weight
        #: The weighted power that is left on each trace.
        self.misfit = self._trace_weight * (
            power(self.residual).sum(axis=0) @ self._spectral_weight
        )

    def pull(self) -> Array:
        """Half the misfit's steepest descent with respect to the sources, (2, frequency)."""
        return self._gather(self.residual)

    def curvature(self, change: Array) -> Array:
        """The fall in `pull` for a small change of the sources, once the responses have adapted."""
        records = change[:, None] * self.responses
        return self._gather(records - self.sources[:, None] * self._solver(records))

    def _gather(self, records: Array) -> Array:
        return np.asarray(np.einsum("ktf,tf->kf", records, self._heard) * self._spectral_weight)

    def weigh(self) -> None:
        """Estimate the ambient noise from the last fit, and fit again with its weights.

        Noise is what differs between a trace's two records and is not shared with other traces,
        so it depends neither on the picks nor on how good the sources are. One trace shares
        nothing. There, a distortion that reverses changes only the phase between the records, so
        the change in amplitude counts as noise, unless it comes and goes as harmonics do.
        """
        differences = contrast(self.sources, self.records)
        responses = common(self.sources, self.records)
        floor = tuning.QUIETEST * (power(responses) @ self.taper) / self.taper.sum()
        left, freedom = power(differences), np.ones(differences.shape)
        if len(responses) == 1:
            phase = np.angle(responses * self.sources.prod(axis=0))
            left = 2 * (differences * np.exp(-1j * phase)).real ** 2
            steady = self._steady_power(differences)[0]
            left *= min(2 * steady / (left[0] @ self._spectral_weight + 1e-300), 1)
        for _ in range(tuning.NOISE_ROUNDS):
            if len(responses) > 1:
                heard = self._trace_weight[:, None] * responses.conj()
                shares = (heard * responses).real
                total = shares.sum(axis=0) + np.finfo(float).tiny
                left = power(differences - responses * (heard * differences).sum(axis=0) / total)
                freedom = 1 - shares / total
            level = (left @ self._spectral_weight) / (freedom @ self.taper + 1e-9)
            level *= self.taper.sum() / self._spectral_weight.sum()
            self._trace_weight = 1 / np.maximum(level, floor)
        colour = self.smooth(self._trace_weight @ left * self.taper)
        colour = colour / (self.smooth(freedom.sum(axis=0) * self.taper) + 1e-9)
        colour = np.maximum(colour, self._hum(power(differences)))
        least = max(float(np.median(self._trace_weight * floor)), 1e-3)
        self._spectral_weight = self.taper / np.maximum(colour, least)
        self.fit(self.sources)

    def _hum(self, differences: Array) -> Array:
        """The weighted power of mains lines, which traces share and would pass for radiated."""
        level, frequency = self._trace_weight @ differences, self.grid.frequencies
        hum, spacing = np.zeros_like(level), frequency[1]
        for line in (f for mains in tuning.MAINS for f in np.arange(mains, frequency[-1], mains)):
            away = np.abs(frequency - line)
            peak = level[away <= tuning.MAINS_DRIFT * line + spacing].max()
            if peak > tuning.LINE_HEIGHT * np.median(level[away <= tuning.LINE_SURROUND + spacing]):
                # A tone that is cut off at the record's ends leaks as the inverse square.
                distance = np.abs(frequency - frequency[level == peak][0]) / spacing
                hum += peak / np.maximum(distance, 1) ** 2 * (away <= tuning.LINE_SURROUND)
        return hum

    def balance(self) -> float:
        """The steady noise of the first record over that of the second, as a ratio of powers."""
        levels = []
        for source, record in zip(self.sources, self.records, strict=True):
            solver = ResponseSolver(source[None], self._spectral_weight, self.lags)
            steady = self._steady_power(record - source * solver(record[None]))
            levels.append(steady + tuning.QUIETEST * power(record) @ self._spectral_weight)
        return float(np.median(levels[0] / levels[1]))

    def _steady_power(self, spectra: Array) -> Array:
        """The weighted power of each trace, from medians over time, which ignore harmonics."""
        traces = fft.irfft(spectra * np.sqrt(self._spectral_weight), self.grid.coarse)
        length = min(tuning.STEADY_FRAME, self.grid.coarse)
        frames = traces[:, : self.grid.coarse // length * length].reshape(len(traces), -1, length)
        powers = power(fft.rfft(frames * np.hanning(length)))
        # The median of an exponential distribution is ln 2 times its mean.
        steady = np.median(powers, axis=1).sum(axis=1) / math.log(2)
        share = steady / (powers.mean(axis=1).sum(axis=1) + 1e-300)
        return np.asarray(share * (power(spectra) @ self._spectral_weight))

    def distortion(self, delay: Array) -> tuple[Array, Array]:
        """The local power of what the sources still lack, and the part of it that reverses.

        delay: the factors that turn the conjugate of the first source into the second.
        The second result is complex: its phase is twice that of a filter that has acted on both
        records alike, after the distortion arose.
        """
        seen = contrast(self.sources, self.pull()) / np.sqrt(self.precision + 1e-300)
        precision = np.maximum(self.smooth(self.precision), 1e-9 * self.precision.max())
        # Ambient noise gives `seen` a power of `taper`, known to within this factor.
        chance = 1 + 1 / math.sqrt(self._width)
        excess = np.maximum(self.smooth(power(seen) - chance * self.taper), 0)
        reversing = self.smooth(-((seen * delay.conj()) ** 2))
        reversing *= np.minimum(excess / (np.abs(reversing) + 1e-300), 1)
        return excess / precision, reversing / precision
