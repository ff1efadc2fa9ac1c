"""How far signatures follow their forces and each other, learned from the records.

For one order, the gain of shot i along the sweep is

    gain_i = force_i (1 + a) + b + c (force_i - mean force) + mean_i u_i + v_i

where `a`, `b` and the number `c` are common to the shots, `mean_i` is the sum of the first three
terms, and `u_i` and `v_i` are the shot's own. All but `c` are sums of Gaussian processes of several
correlation lengths, one of which may be a filter that the orders share. Their variances are those
that make the records most likely, found by MacKay's fixed point. With faithful forces every term
vanishes. If the forces say nothing about their own shots, `c` tends to -1, and what is left is the
model without a force. What no record shows of a gain is thus filled in from the force and the other
shots, as far as they proved right elsewhere.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.signature import OrderBasis
from vibroseis.signal.arrays import Array

_INERTIA = 0.02  # degrees of freedom that favour a variance as it is; it stays if nothing is seen
_RANGE = (1e-6, 30.0)  # of a variance, against its first value


def correlation(position: Array, length: float) -> Array:
    """The correlation matrix of a smooth process at these positions."""
    return np.exp(-0.5 * (np.subtract.outer(position, position) / length) ** 2)


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


class OrderPrior:
    """The prior of some orders' gains in some shots, whose `forces` are (shot, spline) or zero.

    After `solve`, `gains` are their posterior means.
    """

    def __init__(self, bases: Sequence[OrderBasis], forces: Array) -> None:
        self.forces = self.gains = self._means = forces
        n = forces.shape[1]
        edges = pairwise(np.cumsum([0, *map(len, bases)]))
        #: Each order's splines among all.
        self.spans = {basis.order: slice(*ends) for basis, ends in zip(bases, edges, strict=True)}
        each = np.broadcast_to(np.eye(n), (len(forces), n, n))
        peculiar = (forces - forces.mean(axis=0))[..., None]
        #: What a, b and c do to each shot's gain.
        self._design = np.concatenate([forces[:, None] * each, each, peculiar], axis=2)
        stray, shapes, first = tuning.FORCE_STRAY**2, [], []
        for basis in bases:
            level = (2 * tuning.DISTORTION / max(basis.order, 2)) ** 2 * (
                1 if basis.order else 0.01
            )
            level *= stray if forces.any() else 1
            own = [correlation(basis.position, length) for length in tuning.SMOOTHNESS]
            for rank, shape in enumerate([*own, np.eye(len(basis))]):
                shapes.append(np.zeros((n, n)))
                shapes[-1][self.spans[basis.order], self.spans[basis.order]] = shape
                first.append(0.25**rank * np.array([stray if rank else 1, level, stray, level]))
        octaves = np.log2(np.maximum(np.concatenate([basis.frequency for basis in bases]), 1))
        for length in tuning.FILTER_OCTAVES if len(bases) > 1 else ():
            shapes.append(correlation(octaves, length))
            first.append(np.array([stray, 0, stray, 0]))
        self._shapes = np.reshape(shapes, (-1, n * n))
        self._first = np.transpose(first)  # rows: a, b, u and v
        self._variances = self._first.copy()

    def solve(self, hessians: Array, targets: Array, doubt: Array) -> tuple[Array, Array]:
        """Find the gains, given a log-likelihood of `2 Re(g' target) - g' hessian g` in each shot.

        `doubt` scales each shot's own variances. The variances take one step. Returns, for each
        shot, the energy of its own terms and their degrees of freedom, which agree if its `doubt`
        is right.
        """
        forces, n = self.forces, self.forces.shape[1]
        a, b, u, v = (self._variances @ self._shapes).reshape(4, n, n)
        outer = self._means[:, :, None] * self._means[:, None].conj()
        own = doubt[:, None, None] * (outer * u + v)
        right = np.concatenate([hessians, (targets - _times(hessians, forces))[..., None]], axis=2)
        solved = np.linalg.solve(np.eye(n) + hessians @ own, right)
        stiffness, pull = solved[..., :n], solved[..., n]

        # The common terms, by generalised least squares over the shots.
        design = self._design
        reach = stiffness @ design
        normal = np.sum(_adjoint(design) @ reach, axis=0)
        common = np.eye(2 * n + 1)
        common[:n, :n], common[n:-1, n:-1] = a, b
        inverse = np.linalg.inv(np.eye(len(common)) + normal @ common)
        common_pull = inverse @ _times(_adjoint(design), pull).sum(axis=0)
        terms = common @ common_pull
        self._means = forces + design @ terms
        pull = pull - reach @ terms
        self._own, self._stiffness = own, stiffness
        stiffness = stiffness - reach @ (common @ inverse) @ _adjoint(reach)
        self.gains = self._means + _times(own, pull)

        def moments(common: Array, each: Array) -> tuple[Array, Array]:
            """The traces of matrices with every process: for all shots, and for each."""
            shared = np.array([common[:n, :n], common[n:-1, n:-1]]).real.reshape(2, -1)
            mine = np.stack([(each * outer.conj()).real, each.real], axis=1).reshape(-1, 2, n * n)
            by_shot = doubt[:, None, None] * (mine @ self._shapes.T) * self._variances[2:]
            total = np.concatenate(
                [shared @ self._shapes.T * self._variances[:2], by_shot.sum(axis=0)]
            )
            return np.maximum(total, 0), np.maximum(by_shot.sum(axis=(1, 2)), 0)

        energy, shot_energy = moments(
            np.outer(common_pull, common_pull.conj()), pull[:, :, None] * pull[:, None].conj()
        )
        freedom, shot_freedom = moments(inverse @ normal, stiffness)
        self._variances *= (energy + _INERTIA) / (tuning.SCEPTICISM * freedom + _INERTIA)
        self._variances = np.clip(self._variances, *np.multiply.outer(_RANGE, self._first))
        self._variances[2] = np.minimum(self._variances[2], tuning.SHOT_TO_SHOT**2)
        return shot_energy, shot_freedom

    def covariance(self) -> Array:
        """The (shot, spline, spline) posterior covariance of the gains, given the common terms."""
        return self._own - self._own @ self._stiffness @ self._own
