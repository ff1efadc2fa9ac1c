"""Channels whose polarity changes from shot to shot, as when a string is plugged in anew.

A channel that is reversed in every record needs nothing, for its ghosts are reversed too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.signal.arrays import Array


def mend_polarity(
    panel: StationPanel, matches: Mapping[tuple[Shot, Shot], tuple[Array, Array]]
) -> Array:
    """Reverse the traces whose ghosts in and from earlier records have the wrong sign.

    `matches` has, for a source and a record, each station's weighted product of the record with the
    predicted ghost, and that of the ghost with itself. Returns which stations were changed.
    """
    backwards = defaultdict(list)
    for pair, sums in matches.items():
        earlier, later = sorted(pair, key=lambda shot: shot.time)
        backwards[later].append((earlier, sums))
    signs = {shot: np.ones(len(panel.scale)) for shot in panel.gathers}
    for shot in sorted(signs, key=lambda shot: shot.time):
        product, energy = np.zeros((2, len(panel.scale)))
        for earlier, (match, weight) in backwards[shot]:
            product += signs[earlier] * match
            energy += weight
        wrong = product < -0.5 * energy - np.sqrt(2 * tuning.OUTLIER * energy)
        # If many seem so, it is the signature or the time that is wrong.
        if wrong.any() and wrong.mean() < tuning.MOST_REVERSED and shot in panel.earth:
            signs[shot][wrong] = -1
            panel.reverse(shot, wrong)
    return np.min(list(signs.values()), axis=0) < 0
