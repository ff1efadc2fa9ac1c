"""Refining the slips between shots to a fraction of a sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.signature_fit import SignatureFit
from vibroseis.signal.arrays import Array

_LINEAR = 0.25  # of the top frequency's period, over which a delay acts like a small turn
_EXACT = 0.04  # of that period; smaller errors cannot be told from the phases of the harmonics


class SlipFit:
    """Newton steps on the slips between shots that are given in order of time.

    Stated slips that are about right have errors of a common variance, which is learned with them.
    So slips that are quite right stay as they are. The others are drawn towards where the search
    put them.
    """

    def __init__(self, shots: Sequence[Shot]) -> None:
        self._shots = shots
        self._ranks = {shot: rank for rank, shot in enumerate(shots)}
        found, stated = np.diff([[shot.time, shot.stated] for shot in shots], axis=0).T
        self._near = np.abs(found - stated) < tuning.NEARLY_RIGHT
        self._expected = np.where(self._near, stated, found)
        self._variance = tuning.SLIP_ERROR**2

    def _spans(self, fit: SignatureFit) -> Array:
        """The (sighting, slip) matrix that sums slips into the sightings' delays."""
        ends = np.array([[self._ranks[s.record], self._ranks[s.source]] for s in fit.sightings])
        before = np.arange(len(self._expected)) < ends[..., None]
        return before[:, 0] - before[:, 1].astype(float)

    def update(self, fits: Sequence[SignatureFit]) -> None:
        """Move the shots, and tell the fits of their signatures."""
        count = len(self._expected)
        hessian, gradient = np.zeros((count, count)), np.zeros(count)
        spans = [self._spans(fit) for fit in fits]
        for fit, span in zip(fits, spans, strict=True):
            bend, slope = fit.delay_equations()
            hessian += span.T @ bend @ span
            gradient += slope @ span
        moved = np.diff([shot.time for shot in self._shots]) - self._expected
        period = 1 / self._shots[0].sweep.grid.top
        for _ in range(4):
            prior = np.where(self._near, self._variance, tuning.SLIP_ERROR**2)
            posterior = np.linalg.inv(hessian + np.diag(1 / prior))
            errors = posterior @ (gradient + hessian @ moved)
            freedom = np.sum((1 - np.diag(posterior) / prior)[self._near])
            variance = np.sum(errors[self._near] ** 2) / max(tuning.SCEPTICISM * freedom, 1e-9)
            self._variance = np.clip(variance, (_EXACT * period) ** 2 / 4, tuning.NEARLY_RIGHT**2)
        if self._variance < (_EXACT * period) ** 2:
            errors[self._near] = 0
        limit = _LINEAR * period
        steps = np.clip(errors - moved, -limit, limit)
        for shot, step in zip(self._shots[1:], np.cumsum(steps), strict=True):
            shot.time += step
        for fit, span in zip(fits, spans, strict=True):
            fit.delay(span @ steps)
