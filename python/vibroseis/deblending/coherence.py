"""The prediction of shots from their neighbours, by the strong wavenumbers of each patch."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.swept_band import power_ratio
from vibroseis.deblending.windows import blur, blur_frequencies, cell_power
from vibroseis.signal.arrays import Array

_STRIDE = 23  # one coefficient in so many sets the first threshold; prime to all sizes
_MEMORY = tuning.GHOST_ROUNDS  # rounds over which progress is measured
_WAVENUMBERS = np.ones(tuning.PATCH_SHOTS, np.float32)


class CoherenceFilter:
    """Keeps the coefficients that stand above the crosstalk around them, and decides when to stop.

    In the first rounds they must also pass a common threshold that falls, so that the strongest
    events are placed before weaker ones. `finished` says that no round should follow.
    """

    def __init__(self, most_rounds: int) -> None:
        self._most_rounds, self._threshold = most_rounds, 0.0
        self._fall = power_ratio(-max(tuning.FALL_DB, tuning.WHOLE_FALL_DB / most_rounds))
        self._levels: list[float] = []
        self.rounds, self.finished = 0, False

    def apply(self, coefficients: Array, power: Array, own: Array) -> None:
        """Turn (patch, wavenumber, frame, frequency) evidence into a prediction, in place.

        power: of the (patch, frame, frequency) residual that the evidence holds. own: the share of
        that power which belongs to the patch's own shots, and is no crosstalk.
        """
        strength = blur_frequencies(cell_power(coefficients))
        if not self.rounds:
            self._threshold = float(np.quantile(strength.ravel()[::_STRIDE], 1 - tuning.FIRST_KEPT))
        threshold = tuning.THRESHOLD * power * (1 - tuning.OWN_DISCOUNT * own)
        self._note_progress(power, threshold)
        threshold = np.maximum(threshold, max(self._threshold, 1e-20))[:, None]
        self._threshold *= self._fall

        gains = np.divide(threshold, np.maximum(strength, threshold, out=strength), out=strength)
        np.subtract(1, gains, out=gains)
        if not self.finished:
            _remove_echo(gains)
        coefficients *= gains

    def _note_progress(self, power: Array, threshold: Array) -> None:
        # The fourth root lets weak parts of the record count, but not silent ones.
        self._levels.append(40 * float(np.log10(np.sqrt(np.sqrt(power)).mean())))
        self.rounds += 1
        stalled = (
            self.rounds >= tuning.FEWEST_ROUNDS
            and self._threshold <= np.median(threshold.ravel()[::_STRIDE])
            and self._levels[-1 - _MEMORY] - self._levels[-1] < _MEMORY * tuning.LEAST_PROGRESS_DB
        )
        self.finished = bool(stalled or self.rounds == self._most_rounds)


def _remove_echo(gains: Array) -> None:
    """Change gains so that a shot's output no longer depends on its own input (Onsager's term).

    That dependence is the mean, over wavenumbers, of the derivative of output by input. For the
    gain g = 1 - threshold / strength, where half of the strength is the coefficient's own, the
    derivative is about (1 + g) / 2 wherever g is positive.
    """
    slopes = np.ceil(gains)
    slopes += gains
    echo = _WAVENUMBERS @ slopes.reshape(*gains.shape[:2], -1) / (2 * tuning.PATCH_SHOTS)
    echo = blur_frequencies(blur(echo.reshape(len(gains), *gains.shape[2:]), 1))
    echo = np.minimum(echo, tuning.MOST_ECHO)[:, None]
    gains -= echo
    gains *= 1 / (1 - echo)
