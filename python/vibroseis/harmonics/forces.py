"""What a shot's measured forces say about its signature."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.prior import correlation
from vibroseis.harmonics.signature import OrderBasis, Signature, order_basis
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.source.decomposition import SUBHARMONICS
from vibroseis.source.phase_law import SweepLaw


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
        if not force[law.swept].any() or _share(force, law, 1) < tuning.LEAST_FUNDAMENTAL:
            continue
        total = force if total is None else total + np.copysign(1, total @ force) * force
    return total


class ForceFit:
    """Fits forces with the fundamental and all orders at once, within the band of the records.

    At low frequency and in the tapers the orders are not orthogonal. There the fit leans on gains
    being small and smooth, where plain least squares would give large ones that cancel.
    """

    def __init__(
        self, law: SweepLaw, grid: GhostGrid, pilot: Array, bases: Sequence[OrderBasis]
    ) -> None:
        self._law, self._grid, self._pilot = law, grid, pilot
        self._bases = [order_basis(law, grid, 1), *bases]
        self._spans = [slice(*e) for e in pairwise(np.cumsum([0, *map(len, self._bases)]))]
        level = np.abs(pilot) / np.abs(pilot).max()
        self._weight = np.minimum(level / tuning.WEAK_PILOT, 1).astype(np.float32)
        self._weight[: level.argmax()] = 1  # the mean load shows best below the band
        self._design = np.concatenate([basis.spectra for basis in self._bases]) * self._weight
        normal = (self._design.conj() @ self._design.T).astype(complex)
        prior = np.zeros(normal.shape)
        for basis, span in zip(self._bases, self._spans, strict=True):
            smooth = correlation(basis.position, tuning.SMOOTHNESS[2])
            prior[span, span] = tuning.DISTORTION**2 * (smooth + 0.02 * np.eye(len(basis)))
        noise = tuning.FORCE_NOISE**2 * grid.step * grid.axis_size
        self._solver = np.linalg.solve(prior @ normal + noise * np.eye(len(prior)), prior)

    def _distortion(self, force: Array, turn: float) -> Array:
        """A force's spectrum less its pilot's, once its unit, polarity and delay are undone."""
        grid, pilot = self._grid, self._pilot * np.exp(1j * turn)
        force = force / np.abs(force).max()
        # A sensor's offset would otherwise end in a step, which nothing radiated.
        silence = max(round(0.02 * tuning.TAPER / self._law.dt), 1) + self._law.live.start
        spectrum = grid.source_spectrum(force - force[:silence].mean())
        cross = spectrum * pilot.conj()
        lag = int(np.abs(fft.ifft(cross, grid.axis_size)).argmax())
        ramp = np.exp(2j * np.pi * lag / grid.axis_size * np.arange(len(cross)))
        gain = cross @ ramp / np.vdot(pilot, pilot)
        return (spectrum * ramp / gain - pilot) * self._weight

    def _fit(self, distortion: Array) -> Array:
        return self._solver @ (self._design @ distortion.conj().astype(np.complex64)).conj()

    def __call__(self, force: Array, turn: float) -> Signature:
        """The signature of a force whose pilot starts at the phase `turn`, as if it started at 0.

        The earth responses hold the fundamental's gain at each frequency, so that is divided out.
        """
        fitted = self._fit(self._distortion(force, turn))
        first, *gains = (
            fitted[span] * np.exp(-1j * basis.order * turn)
            for basis, span in zip(self._bases, self._spans, strict=True)
        )
        law, frequency = self._law, self._bases[0].frequency
        loud = law.frequency[law.envelope > 0.5 * np.median(law.envelope[law.swept])]
        rank = np.argsort(frequency)
        rank = rank[(frequency[rank] >= loud.min()) & (frequency[rank] <= loud.max())]
        return {
            basis.order: gain / np.interp(basis.frequency, frequency[rank], 1 + first[rank])
            for basis, gain in zip(self._bases[1:], gains, strict=True)
        }

    def shows_subharmonics(self, force: Array, turn: float) -> bool:
        """Whether half orders stand out in what the whole orders leave of a force."""
        grid, law, distortion = self._grid, self._law, self._distortion(force, turn)
        left = distortion - self._fit(distortion).astype(np.complex64) @ self._design
        level = float(np.vdot(left, left).real / np.vdot(self._pilot, self._pilot).real)
        if level < tuning.LEAST_SUBHARMONIC:
            return False
        remainder = fft.irfft(left, grid.step * grid.axis_size)[: len(law.pilot)]
        share = sum(_share(remainder, law, order) for order in SUBHARMONICS[:2])
        return share > 0.1 and share * level > tuning.LEAST_SUBHARMONIC
