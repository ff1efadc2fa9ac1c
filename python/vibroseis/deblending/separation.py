"""The iteration that separates the shots of one stretch on one receiver.

Each round predicts every shot from its neighbours, subtracts all predictions from the record, and
hands the residual back to the shots as evidence for the next prediction. At the end, what the
neighbours could not predict is shared out by its variance, so that nothing weak is lost.

This is expectation propagation. A prediction must not echo the shot's own evidence, or a strong
shot would keep whatever crosstalk it once took in, and weak reflections under it would be lost.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.coherence import CoherenceFilter
from vibroseis.deblending.patches import HALF_PATCH, ShotPatches
from vibroseis.deblending.residuals import Residuals
from vibroseis.deblending.statics import SourceStatics
from vibroseis.deblending.windows import HOP, from_cells, to_cells
from vibroseis.signal.arrays import Array


class Separation(NamedTuple):
    """The (shot, time) windows that explain a record, and the rounds taken.

    `early` is the predicted windows and their residual when only the main events had been found.
    """

    shots: Array
    rounds: int
    early: tuple[Array, Array] | None


def separate(
    residuals: Residuals, lines: Sequence[Sequence[ShotPatches]], rows: int, most_rounds: int
) -> Separation:
    """Find the shots that explain a record.

    lines: for each family of lines, its patches at every shift. rows: shots and empty places.
    """
    operator, shots = residuals.operator, len(residuals.operator.starts)
    prediction = np.zeros((rows, operator.windows.length), np.complex64)
    coherence, statics = CoherenceFilter(most_rounds), SourceStatics(operator)
    early = None
    while not coherence.finished:
        # Frames and patches move from round to round, so that their edges leave no trace.
        done = coherence.rounds
        turn, family = divmod(done, len(lines))
        patches, offset = lines[family][5 * turn % HALF_PATCH], 5 * done % HOP
        if done % tuning.GHOST_ROUNDS == 1:
            residuals.review(prediction[:shots])

        cells = to_cells(prediction, offset)
        misfit = residuals.cells(prediction[:shots], offset)
        if done == tuning.UNLISTED_ROUND:
            early = prediction[:shots], residuals.incoherent
        if done >= tuning.STATICS_FROM_ROUND and done % tuning.STATICS_ROUNDS == 0:
            statics.improve(cells[:shots], misfit, residuals.variances, patches)
        power, own = residuals.variances.weigh(misfit, patches)
        cells[:shots] += misfit
        cells[:shots] *= statics.alignment
        coefficients = patches.forward(cells)
        coherence.apply(coefficients, power, own)
        patches.inverse(coefficients, cells)
        cells[:shots] *= statics.restoration
        prediction = from_cells(cells, offset)
    residuals.refit_variances(patches)
    return Separation(residuals.share_out(prediction[:shots]), coherence.rounds, early)
