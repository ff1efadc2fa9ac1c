"""The signatures of shots that share a prior, from the misfits of the records that they reach."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.prior import OrderPrior
from vibroseis.harmonics.ridges import Misfit, on_lag_axis
from vibroseis.signal.arrays import Array

_DOUBT_INERTIA = 3.0  # degrees of freedom that favour a shot being like the others
_TIMING_ORDERS = (2, 3, 4, 5)


class Sighting(NamedTuple):
    """What one shot's record says about the wavelet of a source, which may be the same shot."""

    source: Shot
    record: Shot
    misfit: Misfit


@dataclass(eq=False)
class _OrderEquations:
    """One order's part of the log-likelihood, around the `gains` that the misfits were found with.

    For each shot: the `hessians` and `gradients` in the gains. For each sighting: the `slope` and
    `bend` in its delay, and the `coupling` of that delay with the gains.
    """

    gains: Array
    hessians: Array
    gradients: Array
    slope: Array
    bend: Array
    coupling: Array


class SignatureFit:
    """Fits the signatures of shots that have one sweep, and either all have a force or none."""

    def __init__(self, shots: list[Shot]) -> None:
        self.shots, self._sweep = shots, shots[0].sweep
        self._rows = {shot: row for row, shot in enumerate(shots)}
        self._doubt = np.ones(len(shots))
        bases = self._sweep.bases
        alike = [order for order in bases if order in tuning.FILTERED_ALIKE]
        self._priors: dict[float, OrderPrior] = {}
        for orders in [alike] * bool(alike) + [[order] for order in bases if order not in alike]:
            forces = [
                np.concatenate([s.force[k] if s.force else np.zeros(len(bases[k])) for k in orders])
                for s in shots
            ]
            prior = OrderPrior([bases[order] for order in orders], np.array(forces, complex))
            self._priors.update(dict.fromkeys(orders, prior))
        self._equations: dict[float, _OrderEquations] = {}
        self._fixed: dict[float, Array] = {}
        self.sightings: list[Sighting] = []
        self._publish()

    def _gains(self, order: float) -> Array:
        prior = self._priors[order]
        return prior.gains[:, prior.spans[order]]

    def _publish(self) -> None:
        for shot, row in self._rows.items():
            shot.signature = {order: self._gains(order)[row] for order in self._priors}
            shot.signature |= {order: gains[row] for order, gains in self._fixed.items()}

    def observe(self, sightings: Sequence[Sighting]) -> None:
        """Take in those of a pass's sightings whose sources are these shots."""
        self.sightings = sightings = [s for s in sightings if s.source in self._rows]
        self._sources = np.array([self._rows[sighting.source] for sighting in sightings])
        self._sum = np.equal.outer(np.arange(len(self.shots)), self._sources).astype(np.float32)
        gradients, information = on_lag_axis(self._sweep.grid, [s.misfit for s in sightings])
        by_sweep = defaultdict(list)
        for row, sighting in enumerate(sightings):
            by_sweep[sighting.record.sweep].append(row)

        for order in self._priors:
            gains = self._gains(order)
            (shots, n), count = gains.shape, len(sightings)
            self._equations[order] = found = _OrderEquations(
                gains,
                np.zeros((shots, n, n), complex),
                np.zeros((shots, n), complex),
                np.zeros(count),
                np.zeros(count),
                np.zeros((count, n), complex),
            )
            turns = np.exp(-1j * order * np.array([[s.source.turn] for s in sightings]))
            for sweep, rows in by_sweep.items():
                ridge = self._sweep.ridge(sweep, order)
                cells = np.ix_(np.array(rows), ridge.index)
                gradient, weight = gradients[cells] * turns[rows], information[cells]
                adjoint = ridge.cells.conj()
                found.hessians += (adjoint * (self._sum[:, rows] @ weight)[:, None]) @ ridge.cells.T
                found.gradients += self._sum[:, rows] @ gradient @ adjoint.T
                if order in _TIMING_ORDERS:
                    turning = 2j * np.pi * self._sweep.bases[order].frequency * gains
                    change = (turning @ ridge.cells)[self._sources[rows]]
                    found.slope[rows] = np.sum(change.conj() * gradient, axis=1).real
                    found.bend[rows] = np.sum(np.abs(change) ** 2 * weight, axis=1)
                    found.coupling[rows] = (weight * change) @ adjoint.T

    def solve(self) -> None:
        """Find the signatures, and improve the priors."""
        moments = []
        for prior in dict.fromkeys(self._priors.values()):
            targets = np.zeros_like(prior.gains)
            hessians = np.zeros((*targets.shape, targets.shape[1]), complex)
            for order, span in prior.spans.items():
                found = self._equations[order]
                hessians[:, span, span] = found.hessians
                targets[:, span] = (
                    found.gradients + (found.hessians @ found.gains[..., None])[..., 0]
                )
            moments.append(prior.solve(hessians, targets, self._doubt))
        energy, freedom = np.sum(moments, axis=0)
        self._doubt *= (energy + _DOUBT_INERTIA) / (freedom + _DOUBT_INERTIA)
        self._doubt = np.clip(self._doubt / np.median(self._doubt), 0.1, 1e4)
        self._publish()

    def improvement(self) -> float:
        """How much the last solution should raise the log-likelihood."""
        total = 0.0
        for order in self._priors:
            gains = self._gains(order)
            found = self._equations[order]
            step = gains - found.gains
            total += np.einsum("si,sij,sj->", step.conj(), found.hessians, step).real
        return total

    def _energies(self, order: float, gains: Array) -> Array:
        """The energy of the ghosts that these (shot, spline) gains of an order make."""
        return np.sum(np.abs(gains @ self._sweep.ridge(self._sweep, order).cells) ** 2, axis=1)

    def change(self) -> float:
        """The energy of the last solution's step, against that of the signatures."""
        step = whole = 1e-30
        for order, found in self._equations.items():
            step += self._energies(order, self._gains(order) - found.gains).sum()
            whole += self._energies(order, self._gains(order)).sum()
        return step / whole

    def delay_equations(self) -> tuple[Array, Array]:
        """The Hessian and the gradient of the log-likelihood in the delays of the sightings.

        Signatures are free to change with them, as far as their prior lets them. So a delay shows
        where two records see the same harmonic, and against a force that has proved right.
        """
        sources = self._sources
        hessian, gradient = np.zeros((len(sources),) * 2), np.zeros(len(sources))
        for prior in dict.fromkeys(self._priors.values()):
            if not prior.spans.keys() & _TIMING_ORDERS:
                continue
            parts = [self._equations[order] for order in prior.spans]
            coupling = np.hstack([part.coupling for part in parts])
            moved = (prior.gains - np.hstack([part.gains for part in parts]))[sources]
            gradient += sum(part.slope for part in parts)
            gradient -= np.sum(coupling.conj() * moved, axis=1).real
            yielding = (prior.covariance()[sources] @ coupling[..., None])[..., 0]
            hessian += np.diag(sum(part.bend for part in parts))
            hessian -= (coupling.conj() @ yielding.T).real * (sources == sources[:, None])
        return 2 * hessian, 2 * gradient

    def delay(self, seconds: Array) -> None:
        """Allow for the sightings' delays having grown, since their misfits were found."""
        for found in self._equations.values():
            found.gradients -= self._sum @ (seconds[:, None] * found.coupling)

    def prune(self) -> None:
        """Give up the orders above the highest that the records show, and an unseen mean load."""
        shown, energies = {}, {}
        for order in self._priors:
            gains = self._gains(order)
            hessians = self._equations[order].hessians
            seen = np.einsum("si,sij,sj->s", gains.conj(), hessians, gains).real
            shown[order] = seen.mean() > tuning.ORDER_EVIDENCE
            energies[order] = self._energies(order, gains).sum()
        # What a force shows, and the records neither confirm nor deny, stays too.
        for order, energy in energies.items():
            shown[order] |= energy > tuning.FAINT_ORDER * sum(energies.values())
        highest = max([3, *(order for order in shown if shown[order])])
        for order in list(self._priors):
            if order > highest or not (order or shown[order]):
                del self._priors[order], self._equations[order]
        self._publish()

    def fix_mean_load(self) -> None:
        """Keep order 0 as it is. It is weak, and reaches as many records as all the others."""
        if 0 in self._priors:
            self._fixed[0] = self._gains(0)
            del self._priors[0], self._equations[0]
