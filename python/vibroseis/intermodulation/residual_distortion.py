"""The distortion that no series explains: any signal that lasts only as long as the sweep."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.intermodulation.source_misfit import SourceMisfit, power
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import smooth


class ResidualDistortion:
    """The most probable distortion under a Gaussian prior that the records themselves set.

    It is `U (e + o)` in the first record and `U (e - o)`, with e and o reversed, in the second,
    under the envelopes of the forces. The powers of the part e that reverses and of the part o
    that does not, and the phase U, come from `SourceMisfit.distortion`. They are the damping.

    forces: (2, frequency). delay: as for `SourceMisfit.distortion`.
    """

    def __init__(self, gather: SourceMisfit, forces: Array, delay: Array) -> None:
        self._coarse, self._delay = gather.grid.coarse, delay
        total, reversing = gather.distortion(delay)
        opposed = np.maximum((total - np.abs(reversing)) / 2, tuning.LEAST_OPPOSED_SHARE * total)
        self._phase = np.exp(0.5j * np.unwrap(np.angle(reversing)))

        envelopes = np.abs(fft.ifft(forces * gather.taper, self._coarse))
        envelopes = np.sqrt(np.abs(smooth(envelopes**2, tuning.RINGING / gather.grid.step)))
        typical = (envelopes**3).sum() / (envelopes**2).sum()
        self._envelopes = np.minimum(2 * envelopes / typical, 1)
        self._spread = np.sqrt(np.stack([total - opposed, opposed]) / np.mean(self._envelopes**2))
        self._unknowns = np.zeros_like(forces)

    def __bool__(self) -> bool:
        """Whether there is anything to explain."""
        return bool(self._spread.any())

    def update(self, gather: SourceMisfit) -> None:
        """Move the fit that `gather` holds by a Gauss-Newton step, shortened until it gains."""
        diagonal = 1 + 2 * self._spread**2 * np.abs(gather.smooth(gather.precision))
        step = _conjugate_gradients(
            lambda x: x + self._adjoint(gather.curvature(self._forward(x))),
            self._adjoint(gather.pull()) - self._unknowns,
            diagonal,
        )
        sources, before = gather.sources, gather.misfit.sum() + power(self._unknowns).sum()
        for length in tuning.STEP_LENGTHS:
            unknowns = self._unknowns + length * step
            gather.fit(sources + length * self._forward(step))
            if gather.misfit.sum() + power(unknowns).sum() < before:
                self._unknowns = unknowns
                return
        gather.fit(sources)

    def _forward(self, unknowns: Array) -> Array:
        even, odd = unknowns * self._spread
        return self._confine(
            self._phase * np.stack([even + odd, self._delay * (even - odd).conj()])
        )

    def _adjoint(self, sources: Array) -> Array:
        first, second = self._confine(sources) * self._phase.conj()
        second = self._delay * second.conj()
        return np.asarray(self._spread * np.stack([first + second, first - second]))

    def _confine(self, spectra: Array) -> Array:
        return fft.rfft(fft.irfft(spectra, self._coarse) * self._envelopes)


def _conjugate_gradients(apply: Callable[[Array], Array], right: Array, diagonal: Array) -> Array:
    """Minimise a misfit of unit noise, until a step gains much less than noise would."""
    solution, residual = np.zeros_like(right), right
    direction = residual / diagonal
    size = float((power(residual) / diagonal).sum())
    for _ in range(tuning.MOST_STEPS):
        if not size:
            break
        image = apply(direction)
        length = size / np.vdot(direction, image).real
        solution, residual = solution + length * direction, residual - length * image
        if length * size < tuning.STEP_TOLERANCE:
            break
        size, last = float((power(residual) / diagonal).sum()), size
        direction = residual / diagonal + size / last * direction
    return solution
