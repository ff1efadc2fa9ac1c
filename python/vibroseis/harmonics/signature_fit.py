"""Fits the shots' signatures to the ghosts in one record."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Shot, Source
from vibroseis.harmonics.signature import Signature
from vibroseis.harmonics.weights import inverse_power, whitening
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_TRACES = 48  # of a record, enough for gains that all its traces share
_ROUNDS = 2
_REDUNDANCY = 5.0  # how far the evidence is overstated, since signal is alike from trace to trace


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
