"""The iteration that separates the shots of one stretch on one receiver.

Each round hands the residual record back to the shots, and keeps what is coherent: the strong
coefficients of overlapping frequency-wavenumber patches. The threshold falls from round to round.
At the end, what coherence could not place is shared out, so that nothing weak is lost.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.patches import HALF_PATCH, ShotPatches
from vibroseis.deblending.residuals import Residuals
from vibroseis.deblending.swept_band import power_ratio
from vibroseis.deblending.windows import HOP, cell_power, from_cells, to_cells
from vibroseis.signal.arrays import Array

_STRIDE = 23  # one coefficient in so many is looked at to set the threshold; prime to all sizes


class Threshold:
    """A level of power that falls, so that a growing share of the coefficients passes.

    `kept` is the share that passed last, and `finished` says that no round should follow.
    """

    def __init__(self, most_rounds: int) -> None:
        rounds = min(most_rounds, max(tuning.FEWEST_ROUNDS, most_rounds // 2))
        self._shares = np.geomspace(tuning.FIRST_KEPT, tuning.LAST_KEPT, rounds)
        self._fall = power_ratio(-tuning.THRESHOLD_RANGE_DB / most_rounds)
        self._most_rounds, self._level = most_rounds, 0.0
        self.rounds, self.kept, self.finished = 0, 0.0, False

    def gains(self, coefficients: Array) -> Array:
        """Lower the level, and return each coefficient's gain: 1 - level / power, or 0."""
        power = cell_power(coefficients)
        sample = power.ravel()[::_STRIDE].copy()
        rank = int((1 - self._shares[min(self.rounds, len(self._shares) - 1)]) * len(sample))
        sample.partition(rank)
        wanted, lowest = float(sample[rank]), self._level * self._fall
        self._level = max(wanted, lowest, 1e-20)
        self.kept = np.count_nonzero(sample > self._level) / len(sample)
        self.rounds += 1
        done = self.rounds >= len(self._shares) and wanted >= lowest
        self.finished = done or self.rounds == self._most_rounds
        np.maximum(power, self._level, out=power)
        np.divide(self._level, power, out=power)
        return np.subtract(1, power, out=power)


def separate(
    residuals: Residuals, lines: Sequence[Sequence[ShotPatches]], rows: int, most_rounds: int
) -> tuple[Array, int]:
    """The (shot, time) windows that explain a record, and the rounds taken.

    lines: for each family of lines, its patches at every shift. rows: shots and empty places.
    """
    alignment, shots = residuals.operator.alignment, len(residuals.operator.starts)
    estimate = previous = np.zeros((rows, residuals.operator.windows.length), np.complex64)
    threshold = Threshold(most_rounds)
    while not threshold.finished:
        # Frames and patches move from round to round, so that their edges leave no trace.
        turn, family = divmod(threshold.rounds, len(lines))
        patches, offset = lines[family][5 * turn % HALF_PATCH], 5 * threshold.rounds % HOP
        if threshold.rounds % tuning.GHOST_ROUNDS == 1:
            residuals.review(estimate[:shots])
        ahead = estimate - previous
        ahead *= tuning.MOMENTUM
        ahead += estimate

        update = residuals.update(ahead[:shots], patches, offset, threshold.kept)
        cells = to_cells(ahead, offset)
        cells[:shots] += update
        cells[:shots] *= alignment
        coefficients = patches.forward(cells)
        gains = threshold.gains(coefficients)
        coefficients *= gains
        patches.inverse(coefficients, cells)
        cells[:shots] *= alignment.conj()
        estimate, previous = from_cells(cells, offset), estimate
        residuals.learn(update, gains, patches)
    return residuals.share_out(estimate[:shots]), threshold.rounds
