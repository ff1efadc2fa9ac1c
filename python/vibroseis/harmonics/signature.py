"""The harmonics of a shot, estimated from the records that they spoil.

Each harmonic is the pilot's own times a complex gain that is smooth in frequency and common to the
gather. Every record that the shot reaches shows a part of that gain, and the evidence
of all of them adds up.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.harmonics.prediction import Predictor
from vibroseis.signal import splines
from vibroseis.signal.arrays import Array
from vibroseis.source.phase_law import SweepLaw

_INTERVALS = 22  # spline intervals in the length of the sweep
_SECOND_HARMONIC = 0.2  # of the fundamental
_ONSET_INTERVALS = 4
_EDGE_WIDTH = 2.0  # Fresnel zones at the top of the band
_EDGE_WEIGHT = 0.03


def pilot_harmonics(law: SweepLaw, orders: Sequence[float]) -> Array:
    """The fundamental and these orders of a pilot, at levels typical of a vibrator."""
    levels = [1, *(_SECOND_HARMONIC * min(2 / order, 1) for order in orders)]
    return np.array([law.harmonic(k).real for k in (1, *orders)]) * np.array(levels)[:, None]


class SignatureBasis:
    """The smooth gains of each order, on the frequencies of `Predictor.kernels`.

    `shapes[order]` is (term, frequency), scaled so that the terms' weights are a priori
    independent, with unit variance. `trust` weights each frequency's evidence: every arrival rings
    at the top of the band, with the very tone in which a ghost ends, so there the gains follow
    from those below.
    """

    def __init__(self, predictor: Predictor, orders: Sequence[float]) -> None:
        law = predictor.law
        frequency = predictor.frame.frequencies(2)
        low, high = law.frequency[law.swept].min(), law.frequency[law.swept].max()
        duration = law.swept.sum() * law.dt
        below_top = (high - frequency) / np.sqrt((high - low) / duration)
        rise = 0.5 + 0.5 * np.tanh(below_top - _EDGE_WIDTH)
        self.trust = (_EDGE_WEIGHT + (1 - _EDGE_WEIGHT) * rise).astype(np.float32)
        self.shapes = []
        for order in orders:
            emitted = law.time_at(np.clip(frequency, low, high) / order) / duration
            # A harmonic sets in more abruptly than the pilot, which shows around its lowest tone.
            fresnel = np.sqrt(order * (high - low) / duration)
            onset = np.tanh((np.clip(frequency, low, high) - order * low) / fresnel)
            position = np.abs(emitted - emitted[0]) * _INTERVALS + _ONSET_INTERVALS / 2 * (
                onset - onset[0]
            )
            knots = np.linspace(0, position.max() + 1e-6, max(round(position.max()), 2) + 1)
            distance = np.subtract.outer(*[np.arange(len(knots) + 2)] * 2)
            prior = np.exp(-0.5 * (distance / 2) ** 2) + 0.02 * (distance == 0)
            shapes = splines.basis(position, knots) @ np.linalg.cholesky(prior)
            self.shapes.append(shapes.T.astype(np.float32))
        self.edges = np.cumsum([0, *map(len, self.shapes)])

    def terms(self, orders: Array) -> Array:
        """The indices of these orders' weights."""
        return np.concatenate([np.arange(*self.edges[order : order + 2]) for order in orders])


class Signature:
    """One shot's gains: a weighted sum of the basis, and the evidence for them."""

    def __init__(self, basis: SignatureBasis) -> None:
        self.basis = basis
        self.weights = np.zeros(basis.edges[-1], complex)
        self.evidence: dict[int, tuple[Array, Array]] = {}  # normal equations, by record

    def gains(self, orders: Array) -> Array:
        """The gains of these orders, as (order, frequency)."""
        basis = self.basis
        gains = [self.weights[basis.terms(order[None])] @ basis.shapes[order] for order in orders]
        return np.array(gains, np.complex64)

    def prior(self, record: int) -> tuple[Array, Array]:
        """The normal equations of all that is known apart from this record."""
        normal, right = np.eye(len(self.weights), dtype=complex), np.zeros_like(self.weights)
        for index, (more_normal, more_right) in self.evidence.items():
            if index != record:
                normal, right = normal + more_normal, right + more_right
        return normal, right
