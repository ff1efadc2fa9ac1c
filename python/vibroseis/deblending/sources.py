"""The pilots and forces of all shots, checked, and read a stretch at a time."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import fundamentals
from vibroseis.deblending.swept_band import SweptBand
from vibroseis.errors import InputError, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_sources, as_traces
from vibroseis.source.phase_law import SweepLaw

_SAMPLED = 32  # shots, spread over the survey, that tell its band and the unit of its forces


class ShotSignals(Protocol):
    """A signal for each shot: an array, or something that reads them from a file."""

    def __len__(self) -> int: ...

    def __getitem__(self, shot: int, /) -> Any: ...


def _for_shots(signals: ShotSignals, shots: int, name: str) -> ShotSignals:
    if not len(signals):
        raise InputError(f"{name}= holds no samples; give a trace")
    if np.ndim(signals[0]) == 0:
        signals = [signals]
    if len(signals) not in (1, shots) or np.size(signals[0]) != np.shape(signals[0])[-1]:
        count = len(signals) * np.size(signals[0]) // np.shape(signals[0])[-1]
        raise InputError(
            f"{name}= has {count} traces but times= has {shots} shots; give one for each shot, or "
            "one for all"
        )
    return signals


def _read(signals: ShotSignals, shots: Array, name: str) -> Array:
    rows = [np.ravel(signals[shot]) for shot in (shots.tolist() if len(signals) > 1 else [0])]
    return as_traces(rows, f"{name}=", np.float64)


class ShotSources:
    """What each shot emitted. Forces are scaled to the pilots' level, whatever their unit.

    Attributes: `band`, and `samples` to the end of the longest pilot.
    """

    def __init__(
        self, pilot: ShotSignals, force: ShotSignals | None, dt: float, shots: int
    ) -> None:
        self._pilots = _for_shots(pilot, shots, "pilot")
        self._forces = None if force is None else _for_shots(force, shots, "force")
        self._law: tuple[Array, SweepLaw | None] | None = None
        sampled = np.unique(np.linspace(0, shots - 1, _SAMPLED).astype(int))
        pilots = self.pilots(sampled)
        self.samples = pilots.shape[1]
        self.band = SweptBand(pilots, dt)
        if self._forces is None:
            return
        gains, alike = self._compare(_read(self._forces, sampled, "force"), pilots)
        if np.mean(alike) < 0.25:
            raise InputError(
                "force= does not follow the pilot's sweep; give the forces of these sweeps, "
                "starting when the pilot does, or leave force= out"
            )
        sign = -1 if np.median(gains[alike].real / np.abs(gains[alike])) < -0.5 else 1
        self._unit = sign * float(np.median(np.abs(gains[alike])))

    def _compare(self, forces: Array, pilots: Array) -> tuple[Array, Array]:
        """Each force's complex gain on its pilot, and whether it is of that sweep at all."""
        size = self.band.size(1.1 * max(forces.shape[1], pilots.shape[1]) / self.band.step)
        scales = [max(np.abs(signals).max(), 1e-300) for signals in (forces, pilots)]
        forces, pilots = (
            self.band.spectra((signals / scale).astype(np.float32), size)
            for signals, scale in zip((forces, pilots), scales, strict=True)
        )
        filters, explained = fundamentals(self.band, forces, pilots)
        weights = np.abs(pilots) ** 2 / np.sum(np.abs(pilots) ** 2, axis=1, keepdims=True)
        gains = np.sqrt(np.sum(weights * np.abs(filters) ** 2, axis=1)) * scales[0] / scales[1]
        turns = np.exp(1j * np.angle(np.sum(weights * filters, axis=1)))
        return gains * turns, explained > tuning.SAME_SWEEP

    def pilots(self, shots: Array) -> Array:
        """The (1 or shot, time) pilots of some shots, without the zeros that pad a channel."""
        pilots = _read(self._pilots, shots, "pilot")
        if len(self._pilots) > 1 and not pilots.any(axis=1).all():
            shot = shots[np.argmin(pilots.any(axis=1))] + 1
            raise InputError(f"pilot= is dead for shot {shot}; give its sweep, or drop that shot")
        return _trimmed(as_sources(pilots, "the pilot"))

    def law(self, pilot: Array) -> SweepLaw | None:
        """A pilot's law, if it is a swept sine. The last is remembered, for it is slow to find."""
        if self._law is None or not np.array_equal(self._law[0], pilot):
            try:
                self._law = pilot, SweepLaw(pilot, self.band.dt)
            except InputError:
                self._law = pilot, None
        return self._law[1]

    def forces(self, shots: Array, pilots: Array) -> Array | None:
        """The forces that go with `pilots(shots)`. The pilot stands in for one that is unusable."""
        if self._forces is None:
            return None
        forces = _trimmed(_read(self._forces, shots, "force")) / self._unit
        gains, alike = self._compare(forces, pilots)
        along = np.cos(np.angle(gains))
        if np.median(along) > 0.5 and (against := alike & (along < -0.5)).any():
            warn(
                f"force= has the opposite sign to the pilot for {_some(shots, against)}, so their "
                "records come out reversed unless the vibrator was; check that channel's polarity"
            )
        if alike.all():
            return forces
        warn(
            f"force= is dead or of another sweep for {_some(shots, ~alike)}; the pilot stands in "
            "for those forces"
        )
        samples = max(forces.shape[1], pilots.shape[1])
        return np.where(alike[:, None], fft.fit(forces, samples), fft.fit(pilots, samples))


def _some(shots: Array, which: Array) -> str:
    """Names the shots that a mask picks. A mask of one entry stands for all of them."""
    chosen = shots[np.broadcast_to(which, shots.shape)]
    first = f"shot {chosen.min() + 1}"
    return first if len(chosen) == 1 else f"{len(chosen)} shots, such as {first}"


def _trimmed(signals: Array) -> Array:
    return signals[:, : np.max(np.flatnonzero(signals.any(axis=0)), initial=0) + 1]
