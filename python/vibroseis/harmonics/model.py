"""What a survey's pilot, start times, forces and stations say about its ghosts."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.harmonics.forces import fleet_force, has_subharmonics
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.shots import Shot, Source, common_rows
from vibroseis.harmonics.signature import Signature, SignatureBasis, pilot_harmonics
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.source.decomposition import Decomposer, harmonic_orders
from vibroseis.source.phase_law import SweepLaw
from vibroseis.source.start_times import start_samples

_GHOST_TAIL = 0.3  # s by which a ghost outlasts its nominal lags
_SIDELOBES = 1.5  # s by which the fundamental's wavelet precedes its peak
_FORCES_SAMPLED = 8


class PerShot(Protocol):
    """An array with a shot on its first axis, or anything that hands out shots like one."""

    def __len__(self) -> int: ...
    def __getitem__(self, shot: int, /) -> Any: ...


class GhostModel:
    """Which shots reach which records, and with what. See `HarmonicCanceller` for the arguments."""

    def __init__(
        self,
        law: SweepLaw,
        samples: int,
        times: Any,
        force: PerShot | None,
        stations: PerShot | None,
        harmonics: int,
        subharmonics: bool | None,
        decomposition: str,
    ) -> None:
        self.law, dt = law, law.dt
        self.times = _distinct(start_samples(times, dt)) * dt
        if force is not None and len(force) and np.ndim(force[0]) == 0:
            force = np.asarray(force)[None]
        for name, table, sizes in (("force", force, (1,)), ("stations", stations, ())):
            if table is not None and len(table) not in (len(self.times), *sizes):
                raise InputError(
                    f"{name} describes {len(table)} shots but there are {len(self.times)} times; "
                    "give one for each"
                )
        self._force, self._stations = force, stations

        self._decomposer = Decomposer(law, harmonic_orders(harmonics), decomposition)
        sampled = np.unique(np.linspace(0, len(self.times) - 1, _FORCES_SAMPLED).astype(int))
        forces = [found for shot in sampled if (found := self._fleet(shot)) is not None]
        if subharmonics is None:
            parts = self._decomposer.with_remainder
            subharmonics = any(has_subharmonics(parts(f[None])[0, -1], f, law) for f in forces)
        if subharmonics:
            self._decomposer = Decomposer(law, harmonic_orders(harmonics, True), decomposition)
        lags = {k: span for k in self._decomposer.orders[1:] if (span := law.ghost_lags(k))}
        if not lags:
            raise InputError(
                "no harmonic of this pilot falls in its own band, so there are no ghosts to "
                "remove; check the pilot and the highest harmonic"
            )
        #: The orders that leave ghosts.
        self.orders = list(lags)
        self._parts = [0, *map(self._decomposer.orders.index, lags)]

        # The delays of a record after a shot, between which each order reaches it.
        self._listen = samples * dt
        self._delays = np.array(list(lags.values())) + np.array([-1, 1]) * (
            self._listen + _GHOST_TAIL
        )
        #: How many seconds before and after a record the shots that reach it may start.
        self.reach = (
            max(self._delays.max(), self._listen),
            max(-self._delays.min(), self._listen + _SIDELOBES),
        )
        if len(self.times) > 1 and np.diff(np.sort(self.times)).min() > 10 * max(self.reach):
            warn("no two sweeps are close enough to spoil each other; are the times in seconds?")
        #: Subharmonics go the other way in time, and estimates improve on a second look.
        self.passes = 2 if subharmonics or len(forces) < len(sampled) / 2 else 1
        self.predictor = Predictor(law, samples)
        self._basis = SignatureBasis(self.predictor, self.orders)

    def checked(self, record: Array) -> Array:
        """A record as float32, refused unless it has the prepared length."""
        record, samples = as_traces(record, "a record"), self.predictor.frame.samples
        if record.ndim != 2 or record.shape[1] != samples:
            raise InputError(f"a record has shape {record.shape}; give (receiver, {samples})")
        return record

    def _fleet(self, shot: int) -> Array | None:
        if self._force is None:
            return None
        forces = as_traces(self._force[min(shot, len(self._force) - 1)], "the force", np.float64)
        self._decomposer.require_length(forces.shape[-1])
        return fleet_force(np.atleast_2d(forces), self.law)

    def shot(self, index: int, until: float, receivers: int) -> Shot:
        """What is known of a shot before any record is seen."""
        force = self._fleet(index)
        if force is None:
            if self._force is not None:
                warn(
                    f"the force of shot {index + 1} is dead or does not follow the pilot, so its "
                    "harmonics are estimated from the records"
                )
            parts = pilot_harmonics(self.law, self.orders)
        else:
            parts = self._decomposer(force / np.abs(force).max())[self._parts]
        signature = Signature(self._basis) if force is None else None
        stations = None if self._stations is None else np.ravel(self._stations[index])
        if stations is not None:
            _check_stations(stations, receivers, index)
        shape = receivers, len(self.orders)
        return Shot(
            index,
            self.times[index],
            until,
            stations,
            self.predictor.wavelets(parts),
            signature,
            np.ones(shape, np.complex64),
            np.zeros(shape, np.float32),
        )

    def _reaching(self, delay: float) -> tuple[Array, bool]:
        """Which orders of a shot reach a record `delay` s later, and whether its sidelobes do."""
        orders = np.flatnonzero((self._delays[:, 0] < delay) & (delay < self._delays[:, 1]))
        return orders, -self._listen - _SIDELOBES < delay < 0

    def reaches(self, delay: float) -> bool:
        """Whether anything of a shot reaches a record that starts `delay` s later."""
        orders, spills = self._reaching(delay)
        return bool(orders.size or spills)

    def source(self, shot: Shot, record: Shot) -> Source:
        """A shot as the record of another, or its own, sees it."""
        if shot.stations is None and len(shot.gains) != len(record.gains):
            raise InputError("the records differ in their number of traces; give stations")
        delay = record.time - shot.time
        orders, spills = self._reaching(delay)
        kernels = self.predictor.kernels(shot.wavelets[orders], delay)
        spill = self.predictor.spill(delay) if spills else None
        return Source(shot, orders, kernels, spill, common_rows(shot, record))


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
