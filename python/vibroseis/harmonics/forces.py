"""Judging the measured forces of a shot."""

from __future__ import annotations

import numpy as np

from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.source.decomposition import SUBHARMONICS
from vibroseis.source.phase_law import SweepLaw

_LEAST_FUNDAMENTAL = 0.3  # of a force's energy; less means that it is not this pilot's
_LEAST_SUBHARMONIC = 1e-4  # of the fundamental's energy


def _share(force: Array, law: SweepLaw, order: float) -> float:
    """Roughly how much of a force's energy follows one order, above what noise would give."""
    reference = law.harmonic(order)
    edges = np.linspace(law.live.start, law.live.stop, 40, endpoint=False).astype(int)
    # Short stretches allow for a drifting phase. Their ends fade, or other orders would leak in.
    taper = np.sin(np.pi * np.interp(np.arange(len(force)), edges, np.arange(len(edges)))) ** 2
    seen = np.abs(np.add.reduceat(taper * force * reference.conj(), edges)) ** 2
    weight = np.add.reduceat(taper * np.abs(reference) ** 2, edges) + 1e-9
    level = np.add.reduceat(taper * force**2, edges)
    return float(2 * np.sum(seen / weight) / level.sum())


def fleet_force(forces: Array, law: SweepLaw) -> Array | None:
    """The sum of a shot's usable (vibrator, time) forces, or None if there is none.

    A sensor that is wired the other way round is turned to agree with the others.
    """
    total = None
    for force in fft.fit(forces - forces.mean(axis=1, keepdims=True), len(law.pilot)):
        if not force[law.swept].any() or _share(force, law, 1) < _LEAST_FUNDAMENTAL:
            continue
        total = force if total is None else total + np.copysign(1, total @ force) * force
    return total


def has_subharmonics(remainder: Array, force: Array, law: SweepLaw) -> bool:
    """Whether half orders stand out in what the whole harmonics leave of a force."""
    left = (remainder @ remainder) / (force @ force)
    if left < _LEAST_SUBHARMONIC:
        return False
    share = sum(_share(remainder, law, order) for order in SUBHARMONICS[:2])
    return share > 0.1 and share * left > _LEAST_SUBHARMONIC
