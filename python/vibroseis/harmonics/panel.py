"""The fit of all ghosts on some neighbouring traces of a record."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from vibroseis.harmonics.despiking import mend
from vibroseis.harmonics.gains import fit_gains
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Source
from vibroseis.harmonics.weights import inverse_power, whitening
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

# An upsweep's own ghosts lie among the arrivals that cause them, and share their moveout. What
# they seem to explain on one trace they then explain on all, which is no further evidence.
_OWN_DOUBT = 10.0
_PAST_THE_MUTE = 0.15  # s; where records overlap, sidelobes matter only until the earth is muted


class TraceGroup:
    """Some `traces` of a record, and the shots that reach them, the record's own shot last.

    That shot's ghosts are predicted from this very record, so every method goes in rounds: they
    improve as it gets cleaner. The methods return the noise as a baseband signal.

    Attributes: `gains` (trace, ghost), their `certainty` (ghost), and `spans`, which say which
    ghosts are each source's.
    """

    def __init__(
        self, predictor: Predictor, record: Array, sources: list[Source], traces: slice
    ) -> None:
        self._predictor, self._sources, frame = predictor, sources, predictor.frame
        self._until = sources[-1].shot.until
        sizes = np.cumsum([0, *(len(source.orders) for source in sources)])
        self.spans = [slice(*pair) for pair in pairwise(sizes)]
        gains, known = zip(*(source.best_gains(traces) for source in sources), strict=True)
        self.gains, self._known = np.concatenate(gains, axis=1), np.concatenate(known)
        self.certainty = np.zeros(sizes[-1])

        # Scaled, so that powers fit in float32 whatever the data's unit.
        peaks = np.maximum(record[traces].max(axis=1), -record[traces].min(axis=1))
        self._scale = np.float32(max(peaks.max(), 1e-30))
        self._live = (peaks > 0)[:, None]
        self._traces = mend(record[traces] / self._scale, frame.dt, frame.top)
        self._earths = [source.earth(traces) for source in sources[:-1]]
        if not self._live.all():
            self._earths = [earth * self._live for earth in self._earths]
        # The next shot's sidelobes are no noise, but neither are they this shot's arrivals.
        for source, earth in zip(sources, self._earths, strict=False):
            if source.spill is not None:
                spill = predictor.waveforms(earth * (source.spill / self._scale))
                self._traces -= frame.synthesise(spill * frame.before(self._until + _PAST_THE_MUTE))
        self._kernels = [source.kernels / self._scale for source in sources[:-1]]
        self._kernels.append(sources[-1].kernels)

    def predicted(self, rounds: int) -> Array:
        """The sum of the ghosts as they are."""
        noise = self._sum()
        for _ in range(rounds):
            self._residual(noise)
            noise = self._sum()
        return noise

    def scaled(self, rounds: int) -> Array:
        """The sum of the ghosts, each with gains that are fitted to the record."""
        frame, own = self._predictor.frame, self.spans[-1]
        doubt = np.ones(len(self.certainty))
        doubt[own] = _OWN_DOUBT if self._predictor.law.rising else 1
        noise, own_noise = self._sum(), np.zeros(1, np.complex64)
        for round_ in range(rounds):
            residual = self._residual(noise)
            if round_ == 0:
                white = whitening(residual, frame)
                ghosts = self._ghosts(white)
            else:
                own_noise = (self.gains[:, None, own] @ ghosts[:, own])[:, 0]
                self._predictor.ghosts(self._earths[-1], self._kernels[-1] * white, ghosts[:, own])
            residual = fft.ifft(fft.fft(residual) * white[::2], overwrite=True)
            residual += frame.inside * (
                own_noise - (self.gains[:, None, own] @ ghosts[:, own])[:, 0]
            )
            # Sharp weights would cling to a poor start, so the first ones are broad.
            weights = inverse_power(residual, frame.inside, octaves=2 if round_ else 4)
            self.gains, self.certainty = fit_gains(
                ghosts, residual, weights, self.gains, self._known, doubt
            )
            noise = self._sum()
        return noise

    def filtered(self, rounds: int, wiener: Wiener, method: str) -> Array:
        """The ghosts as the paper's Wiener filters match them to the record."""
        frame, noise = self._predictor.frame, self._sum()
        for _ in range(rounds):
            residual = self._residual(noise)
            weights = inverse_power(residual, frame.inside)
            noise = wiener.noise(method, self._ghosts(1), residual + noise, weights, frame.step)
        return noise

    def finish(self, noise: Array | None, earth: Array) -> Array:
        """The noise as real traces in the record's unit; fills in the `earth` that it leaves."""
        frame = self._predictor.frame
        traces = np.zeros_like(self._traces) if noise is None else frame.synthesise(noise)
        clean = frame.analyse(self._traces - traces)
        clean *= self._scale
        earth[:] = self._predictor.earth(clean, self._until)
        traces *= self._scale
        return traces

    def _residual(self, noise: Array) -> Array:
        """The baseband record less this noise, from which its own earth responses are renewed."""
        frame = self._predictor.frame
        residual = frame.analyse(self._traces - frame.synthesise(noise))
        self._earths[len(self._sources) - 1 :] = [self._predictor.earth(residual, self._until)]
        return residual

    def _ghosts(self, response: Array | int) -> Array:
        """Every ghost, through a filter of this response, as (trace, ghost, time)."""
        ghosts = np.empty((*self.gains.shape, self._predictor.frame.size), np.complex64)
        for earth, kernels, span in zip(self._earths, self._kernels, self.spans, strict=True):
            self._predictor.ghosts(earth, kernels * response, ghosts[:, span])
        return ghosts

    def _sum(self) -> Array:
        """The ghosts of the earth responses known so far, at the present gains."""
        total = np.zeros((len(self._traces), 2 * self._predictor.frame.size), np.complex64)
        part = np.empty_like(total)
        for earth, kernels, span in zip(self._earths, self._kernels, self.spans, strict=False):
            if len(kernels):
                np.matmul(self.gains[:, span], kernels, out=part)
                part *= earth
                total += part
        return self._predictor.waveforms(total)
