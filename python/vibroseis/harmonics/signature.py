"""The harmonics of a shot, estimated from the records that they spoil.

Each harmonic is the pilot's own times a complex gain that is smooth in frequency and common to the
gather. Every record that the shot reaches shows a part of that gain, and the evidence
of all of them adds up.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vibroseis.harmonics import splines
from vibroseis.harmonics.law import SweepLaw
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Shot, Source
from vibroseis.harmonics.weights import inverse_power, whitening
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_TRACES = 48  # of a record, enough for gains that all its traces share
_INTERVALS = 22  # spline intervals in the length of the sweep
_SECOND_HARMONIC = 0.2  # of the fundamental
_ONSET_INTERVALS = 4
_ROUNDS = 2
_REDUNDANCY = 5.0  # how far the evidence is overstated, since signal is alike from trace to trace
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


def estimate_signatures(
    predictor: Predictor, shot: Shot, record: Array, sources: list[Source]
) -> None:
    """Update the signatures of those `sources` that have one, from the `record` of `shot`."""
    live = np.flatnonzero(record.any(axis=1))
    unknown = [(x, x.shot.signature) for x in sources if x.shot.signature and x.orders.size]
    if not (unknown and live.size):
        return
    frame = predictor.frame
    traces = live[np.linspace(0, live.size - 1, min(_TRACES, live.size)).astype(int)]
    record = record[traces] / (scale := np.abs(record[traces]).max())
    earths = {x: x.earth(traces) / scale for x in sources if x.shot is not shot}
    gains = {x: x.best_gains(traces)[0] for x in sources}

    def residual() -> Array:
        spectrum = np.zeros((len(traces), 2 * frame.size), np.complex64)
        for source, earth in earths.items():
            # Where records overlap, the next shot's arrivals are signal like any other.
            apart = source.spill is not None and shot.until > frame.samples * frame.dt
            spill = source.spill if apart else 0
            spectrum += earth * (gains[source] @ apply_signature(source) + spill)
        return frame.analyse(record - frame.synthesise(predictor.waveforms(spectrum)))

    terms = [signature.basis.terms(source.orders) for source, signature in unknown]
    spans = [slice(*pair) for pair in pairwise(np.cumsum([0, *map(len, terms)]))]
    design = np.empty((len(traces), spans[-1].stop, frame.size), np.complex64)
    own = next(source for source in sources if source.shot is shot)
    for round_ in range(_ROUNDS):
        earths[own] = predictor.earth(residual(), shot.until)
        left = residual()
        if round_ == 0:
            white = whitening(left, frame) * unknown[0][1].basis.trust
        for (source, signature), span in zip(unknown, spans, strict=True):
            if round_ == 0 or source is own:
                shapes = [signature.basis.shapes[order] for order in source.orders]
                kernels = [shape * k for shape, k in zip(shapes, source.kernels, strict=True)]
                predictor.ghosts(earths[source], np.concatenate(kernels) * white, design[:, span])
                design[:, span] *= np.repeat(gains[source], list(map(len, shapes)), 1)[..., None]
        left = fft.ifft(fft.fft(left) * white[::2])
        root = np.sqrt(inverse_power(left, frame.inside) / _REDUNDANCY)
        matrix = (design * root[:, None]).swapaxes(0, 1).reshape(spans[-1].stop, -1)
        adjoint = matrix.conj()
        normal, gradient = adjoint @ matrix.T, adjoint @ (left * root).ravel()
        _update([signature for _, signature in unknown], terms, normal, gradient, shot.index)


def _update(
    signatures: list[Signature], terms: list[Array], normal: Array, gradient: Array, record: int
) -> None:
    """Solve one record's normal equations, on these terms of each signature, with their priors."""
    size = len(signatures[0].weights)
    spans = [slice(size * i, size * (i + 1)) for i in range(len(signatures))]
    seen = np.concatenate([span.start + some for span, some in zip(spans, terms, strict=True)])
    weights = np.concatenate([signature.weights for signature in signatures])
    matrix, right = np.zeros((len(weights),) * 2, complex), np.zeros_like(weights)
    # Rounding in float32 must not make the matrix indefinite.
    matrix[np.ix_(seen, seen)] = normal * (1 + 1e-6 * np.eye(len(seen)))
    right[seen] = gradient
    right += matrix @ weights
    total_matrix, total_right = matrix.copy(), right.copy()
    for span, signature in zip(spans, signatures, strict=True):
        prior_matrix, prior_right = signature.prior(record)
        total_matrix[span, span] += prior_matrix
        total_right[span] += prior_right
    weights = np.linalg.solve(total_matrix, total_right)
    unexplained = right - matrix @ weights
    for span, signature in zip(spans, signatures, strict=True):
        signature.weights, block = weights[span], matrix[span, span].copy()
        signature.evidence[record] = block, unexplained[span] + block @ weights[span]


def apply_signature(source: Source) -> Array:
    """A source's kernels, times its shot's estimated gains if it has any."""
    if source.shot.signature is None or not source.orders.size:
        return source.kernels
    return source.kernels * source.shot.signature.gains(source.orders)
