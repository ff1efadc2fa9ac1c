"""From signatures and start times to the ghosts that each shot leaves in each record."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.cells import cell_power
from vibroseis.harmonics.earth import EarthSolver
from vibroseis.harmonics.forces import ForceFit
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.ridges import Ridge
from vibroseis.harmonics.signature import OrderBasis, Signature, ghost_orders, order_basis
from vibroseis.harmonics.sweeps import peak_amplitude
from vibroseis.signal.arrays import Array
from vibroseis.source.phase_law import SweepLaw


class SweepModel:
    """One sweep on the grid. Whatever is costly is made when first needed.

    `orders` are those to consider; the ones that never enter the band are left out.
    """

    def __init__(self, law: SweepLaw, grid: GhostGrid, orders: Sequence[float]) -> None:
        self.law, self.grid = law, grid
        self.orders = [*ghost_orders(law, orders), 0]
        self.pilot = grid.source_spectrum(law.pilot / peak_amplitude(law))
        self._peak = float(np.abs(self.pilot).max())
        self.klauder = (np.abs(self.pilot) / self._peak) ** 2
        #: The least and greatest lag, in s, at which each order arrives.
        self.lags = {order: span for order in self.orders if (span := law.ghost_lags(order))}
        # The mean load goes at the sweep's end, and radiates mostly the lowest frequencies.
        lowest = law.frequency[law.swept].min()
        lags = law.live.stop * law.dt - law.time_at(np.array([lowest, 4 * lowest]))
        self.lags[0] = float(lags.min()), float(lags.max())
        self._ridges: dict[tuple[SweepModel, float], Ridge] = {}

    @cached_property
    def bases(self) -> dict[float, OrderBasis]:
        """The splines of each order."""
        return {order: order_basis(self.law, self.grid, order) for order in self.orders}

    @cached_property
    def earth(self) -> EarthSolver:
        """The solver for records that were correlated with this sweep."""
        return EarthSolver(self.grid, self.klauder)

    @cached_property
    def force_fit(self) -> ForceFit:
        """The fit of forces that follow this sweep."""
        return ForceFit(self.law, self.grid, self.pilot, list(self.bases.values()))

    def correlator(self, record: SweepModel) -> Array:
        """What takes this sweep's forces to the wavelets that act on its earth responses.

        Those are in a record that was correlated with the sweep `record`. Correlation divides by
        the pilot's energy.
        """
        energies = np.sum(np.abs(self.pilot) ** 2) / np.sum(np.abs(record.pilot) ** 2)
        return (record.pilot.conj() * energies / self._peak**2).astype(np.complex64)

    def ridge(self, record: SweepModel, order: float) -> Ridge:
        """An order's cells in the operator that takes this sweep's records to their ghosts."""
        if (record, order) not in self._ridges:
            response = self.correlator(record) / np.maximum(self.klauder, tuning.WEAK_PILOT)
            ridge = Ridge(self.grid, self.bases[order], response.astype(np.complex64))
            self._ridges[record, order] = ridge
        return self._ridges[record, order]


@dataclass(eq=False)
class Shot:
    """What is known of a shot. Its `stated` and present `time` are in s after the first's."""

    index: int
    sweep: SweepModel
    turn: float
    amplitude: float
    stated: float
    time: float
    force: Signature | None
    signature: Signature = field(default_factory=dict)
    #: Shots of one run have start times that agree with each other's ghosts.
    run: int = 0

    def spectra(self, signature: Signature, classes: Sequence[Sequence[float]]) -> Array:
        """The (class, frequency) spectra of a signature, at this shot's start phase."""
        spectra = np.zeros((len(classes), len(self.sweep.pilot)), np.complex64)
        for spectrum, orders in zip(spectra, classes, strict=True):
            for order in sorted(signature.keys() & orders):
                gain = signature[order] * np.exp(1j * order * self.turn)
                spectrum += gain.astype(np.complex64) @ self.sweep.bases[order].spectra
        return spectra

    def wavelets(self, record: SweepModel, classes: Sequence[Sequence[float]]) -> Array:
        """The (class, lag) wavelets of its ghosts in records of the sweep `record`."""
        spectra = self.spectra(self.signature, classes) * self.sweep.correlator(record)
        power = self.sweep.klauder
        loop = np.linalg.norm(spectra, axis=0) * power / (power**2 + tuning.EARTH_DAMPING)
        spectra *= tuning.LOOP_GAIN / np.maximum(loop, tuning.LOOP_GAIN)
        return self.sweep.grid.wavelets(spectra)


@dataclass(frozen=True, eq=False)
class Link:
    """The way from a shot's earth responses into a record that starts `delay` s later.

    kernels: (class, frequency), for its ghosts. spill: the same for its fundamental, where that
    intrudes on another shot's record.
    """

    source: Shot
    delay: float
    kernels: Array
    spill: Array | None = None

    @property
    def has_harmonics(self) -> bool:
        """Whether any order but the mean load can come this way."""
        return _may_reach(self.source, self.delay, filter(None, self.source.signature))

    @cached_property
    def cell_power(self) -> tuple[Array, slice, Array]:
        """The classes and bands that come this way, and the (frequency, class, lag) power."""
        sweep = self.source.sweep
        classes = np.flatnonzero([_level(self.source, k) > tuning.NO_GAIN for k in self.kernels])
        operators = self.kernels / np.maximum(sweep.earth.power, tuning.WEAK_PILOT)
        power = cell_power(sweep.grid.cells.forward(sweep.grid.centred(operators)))
        level = power.sum(axis=(1, 2))
        first, last = np.flatnonzero(level >= 1e-4 * level.max())[[0, -1]]
        return classes, slice(first, last + 1), power[:, classes]


@dataclass(frozen=True, eq=False)
class Reception:
    """All that reaches a shot's record, its own ghosts last.

    `until` is the time in the record from which arrivals are the next shot's.
    """

    shot: Shot
    links: list[Link]
    until: float


def receptions(
    shots: Sequence[Shot], classes: Sequence[Sequence[float]], keep_faint: bool = False
) -> list[Reception]:
    """What reaches each of some shots in order of time, in the order in which to clean them.

    A record must be clean before it predicts. An upsweep's ghosts fall on earlier records, so
    those are cleaned last. With `keep_faint`, links are kept wherever an order of the signature
    could reach, however weak it seems so far.
    """
    grid = shots[0].sweep.grid
    wavelets: dict[tuple[Shot, SweepModel], Array] = {}
    found = []
    for rank, shot in enumerate(shots):
        near = shots[max(rank - tuning.MOST_NEIGHBOURS, 0) : rank + tuning.MOST_NEIGHBOURS + 1]
        others = [other for other in near if other is not shot and other.run == shot.run]
        links = []
        for source in [*others, shot]:
            delay = shot.time - source.time
            if abs(delay) > grid.axis_size * grid.dt / 2 + grid.listen:
                continue
            if (key := (source, shot.sweep)) not in wavelets:
                wavelets[key] = source.wavelets(shot.sweep, classes)
            kernels = grid.kernels(wavelets[key], delay, shot.turn)
            spill = None if source is shot else _spill(source, shot, delay)
            wanted = keep_faint and _may_reach(source, delay, source.signature)
            if (
                wanted
                or source is shot
                or spill is not None
                or _level(source, kernels) > tuning.NEGLIGIBLE
            ):
                links.append(Link(source, delay, kernels, spill))
        later = (o.time - shot.time for o in others if o.time > shot.time and o.sweep is shot.sweep)
        found.append(Reception(shot, links, min(later, default=np.inf)))
    rising = sum(shot.sweep.law.rising for shot in shots) > len(shots) / 2
    return found[:: -1 if rising else 1]


def _level(source: Shot, kernels: Array) -> float:
    """The energy of kernels against that of the fundamental in its own record."""
    return float(np.vdot(kernels, kernels).real / np.sum(source.sweep.earth.power**2))


def _may_reach(source: Shot, delay: float, orders: Iterable[float]) -> bool:
    listen = source.sweep.grid.listen
    spans = [source.sweep.lags[order] for order in orders]
    return any(first - listen < delay < last + listen for first, last in spans)


def _spill(source: Shot, record: Shot, delay: float) -> Array | None:
    """The kernel of one shot's fundamental in another's record, if it is strong enough to count."""
    sweep, grid = source.sweep, source.sweep.grid
    if sweep is record.sweep and not -grid.listen - tuning.SIDELOBES < delay < 0:
        return None
    wavelet = grid.wavelets((sweep.pilot * sweep.correlator(record.sweep)).astype(np.complex64))
    kernel = grid.kernels(wavelet, delay, record.turn - source.turn)
    return kernel if _level(source, kernel) > tuning.SPILL else None
