"""What the crew wrote down about a survey: pilots, start times, forces and stations."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_choice, warn
from vibroseis.harmonics import tuning
from vibroseis.harmonics.forces import fleet_force
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.model import Shot, SweepModel
from vibroseis.harmonics.signature import Signature, ghost_orders
from vibroseis.harmonics.spread import RecordStations
from vibroseis.harmonics.sweeps import PerShot, sort_pilots
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.source import decomposition as decomposing
from vibroseis.source.start_times import start_samples

_FORCES_SAMPLED = 8


class SurveyInputs:
    """The side inputs, checked against each other. See `HarmonicCanceller` for the arguments."""

    def __init__(
        self,
        pilot: PerShot,
        dt: float,
        samples: int,
        times: Any,
        force: PerShot | None,
        stations: PerShot | None,
        harmonics: int | None,
        subharmonics: bool | None,
        decomposition: str,
    ) -> None:
        require_choice("decomposition", decomposition, decomposing.METHODS)
        #: Start times in s after the first, and that first on the clock that they were given on.
        self.times = _distinct(start_samples(times, dt)) * dt
        self.origin = float(np.min(times))
        self.laws, self.pilots = sort_pilots(pilot, dt, len(self.times))
        if force is not None and len(force) and np.ndim(force[0]) == 0:
            force = np.asarray(force)[None]
        for name, table, sizes in (("force", force, (1,)), ("stations", stations, ())):
            if table is not None and len(table) not in (len(self.times), *sizes):
                raise InputError(
                    f"{name} describes {len(table)} shots but there are {len(self.times)} times; "
                    "give one for each"
                )
        self._force, self._stations, self._decomposition = force, stations, decomposition
        self.has_forces, self.has_stations = force is not None, stations is not None

        highest = decomposing.MAX_HARMONIC if harmonics is None else harmonics
        self.orders = decomposing.harmonic_orders(highest, bool(subharmonics))
        if not any(ghost_orders(law, self.orders) for law in self.laws):
            raise InputError(
                "no harmonic of this pilot falls in its own band, so there are no ghosts to "
                "remove; check the pilot and the highest harmonic"
            )
        self.grid = GhostGrid(self.laws, samples)
        self._sweeps: dict[int, SweepModel] = {}
        sampled = np.unique(np.linspace(0, len(self.times) - 1, _FORCES_SAMPLED).astype(int))
        if subharmonics is None and any(map(self._shows_subharmonics, sampled)):
            self.orders = decomposing.harmonic_orders(highest, True)
            self._sweeps.clear()

        lags = [
            span
            for law in self.laws
            for order in self.orders[1:]
            if (span := law.ghost_lags(order))
        ]
        #: How many seconds before and after a shot the records that it spoils may start.
        self.reach = (
            max(-np.min(lags), 0) + self.grid.listen,
            max(np.max(lags), *(len(law.pilot) * dt for law in self.laws)) + self.grid.listen,
        )
        if len(self.times) > 1 and np.diff(np.sort(self.times)).min() > 10 * max(self.reach):
            warn("no two sweeps are close enough to spoil each other; are the times in seconds?")

    def sweep(self, number: int) -> SweepModel:
        """The model of one of the distinct sweeps. Only those in recent use are kept."""
        found = self._sweeps.pop(number, None) or SweepModel(
            self.laws[number], self.grid, self.orders
        )
        self._sweeps[number] = found
        if len(self._sweeps) > tuning.STRETCH + 2 * tuning.MOST_NEIGHBOURS:
            del self._sweeps[next(iter(self._sweeps))]
        return found

    def _fleet(self, index: int) -> Array | None:
        if self._force is None or (pilot := self.pilots[index]) is None:
            return None
        law = self.laws[pilot.sweep]
        forces = as_traces(self._force[min(index, len(self._force) - 1)], "the force", np.float64)
        decomposing.require_whole_sweep(forces.shape[-1], law.swept)
        return fleet_force(np.atleast_2d(forces), law)

    def _shows_subharmonics(self, index: int) -> bool:
        force, pilot = self._fleet(index), self.pilots[index]
        if force is None or pilot is None:
            return False
        return self.sweep(pilot.sweep).force_fit.shows_subharmonics(force, pilot.turn)

    def shot(self, index: int) -> Shot | None:
        """What is known of a shot before any record is seen; None if it had no sweep."""
        if (pilot := self.pilots[index]) is None:
            return None
        sweep, force = self.sweep(pilot.sweep), self._fleet(index)
        measured = None
        if force is not None and self._decomposition == "mask":
            measured = _masked(sweep, force, pilot.turn)
        elif force is not None:
            measured = sweep.force_fit(force, pilot.turn)
        time = self.times[index]
        shot = Shot(index, sweep, pilot.turn, pilot.amplitude, time, time, measured)
        if measured:
            ghosts = np.linalg.norm(shot.spectra(measured, [sweep.orders]) * sweep.pilot)
            if ghosts < tuning.LEAST_DISTORTION * np.linalg.norm(sweep.pilot**2):
                shot.force = None
        return shot

    def checked(self, record: Array, index: int) -> tuple[Array, RecordStations]:
        """A record as float32, refused unless it has the prepared length, and its layout."""
        record, samples = as_traces(record, "a record"), self.grid.record_samples
        if record.ndim != 2 or record.shape[1] != samples:
            raise InputError(f"a record has shape {record.shape}; give (receiver, {samples})")
        stations = np.arange(len(record))
        if self._stations is not None:
            stations = np.ravel(self._stations[index])
            _check_stations(stations, len(record), index)
        return record, RecordStations(stations, np.maximum(record.max(axis=1), -record.min(axis=1)))


@lru_cache(maxsize=1)
def _masks(sweep: SweepModel) -> decomposing.Decomposer:
    return decomposing.Decomposer(sweep.law, [1, *filter(None, sweep.orders)], "mask")


def _masked(sweep: SweepModel, force: Array, turn: float) -> Signature:
    """A force's signature, each order of which is cut from its short-time spectrum."""
    fundamental, *parts = _masks(sweep)(force)
    signature = {order: np.zeros(len(basis), complex) for order, basis in sweep.bases.items()}
    for order, part in zip(filter(None, sweep.orders), parts, strict=True):
        signature[order] = sweep.force_fit(fundamental + part, turn)[order]
    return signature


def _distinct(starts: Array) -> Array:
    order = np.argsort(starts, kind="stable")
    same = np.flatnonzero(np.diff(starts[order]) < 1)
    if same.size:
        first, second = order[same[0] : same[0] + 2] + 1
        raise InputError(
            f"shots {first} and {second} start at the same time; give each sweep's own start, in "
            "seconds"
        )
    return starts


def _check_stations(stations: Array, receivers: int, shot: int) -> None:
    if len(stations) != receivers:
        raise InputError(
            f"stations has {len(stations)} numbers a shot but the records have {receivers} "
            "traces; give one for each"
        )
    numbers, counts = np.unique(stations[stations >= 0], return_counts=True)
    if (counts > 1).any():
        raise InputError(
            f"station {numbers[counts.argmax()]:g} occurs {counts.max()} times in shot {shot + 1}; "
            "give every receiver and component its own number"
        )
