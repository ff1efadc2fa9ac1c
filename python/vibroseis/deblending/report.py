"""How well receivers were separated, judged with no truth to hand, and what to warn of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.errors import warn
from vibroseis.signal.arrays import Array, decibels


@dataclass(frozen=True)
class DeblendingReport:
    """What deblending found on one receiver. The reports of its stretches add up with `+`.

    Attributes
    ----------
    energy, removed_energy, unexplained_energy, error_energy : float
        Those of the result, and of what the levels `removed`, `unexplained` and `error` describe.
    rounds : int
        The most rounds that a stretch took; 0 for a dead receiver, whose levels are NaN.
    hum : tuple of float
        The frequencies of hum, in Hz.
    gap : float
        The seconds lost to gaps and spikes while a vibrator was sweeping.
    unlisted : tuple of float
        When sweeps that are not among the start times began, in s from the first sample.
    forces_corrected : bool
        Whether the record held other ghosts than those of the forces.

    Examples
    --------
    >>> from vibroseis import DeblendingReport
    >>> (DeblendingReport(60, removed_energy=2) + DeblendingReport(40, removed_energy=8)).removed
    -10.0
    """

    energy: float = 0.0
    removed_energy: float = 0.0
    unexplained_energy: float = 0.0
    error_energy: float = 0.0
    rounds: int = 0
    hum: tuple[float, ...] = ()
    gap: float = 0.0
    unlisted: tuple[float, ...] = ()
    forces_corrected: bool = False

    def __add__(self, other: DeblendingReport) -> DeblendingReport:
        return DeblendingReport(
            self.energy + other.energy,
            self.removed_energy + other.removed_energy,
            self.unexplained_energy + other.unexplained_energy,
            self.error_energy + other.error_energy,
            max(self.rounds, other.rounds),
            _distinct(self.hum + other.hum, 0.5),
            self.gap + other.gap,
            _distinct(self.unlisted + other.unlisted, 1.0),
            self.forces_corrected or other.forces_corrected,
        )

    def _level(self, energy: float) -> float:
        return decibels(energy, self.energy) if self.energy else math.nan

    @property
    def removed(self) -> float:
        """The crosstalk and ghosts taken out, in dB over the result."""
        return self._level(self.removed_energy)

    @property
    def unexplained(self) -> float:
        """What the shots' neighbours could not predict of the record, in dB over the result."""
        return self._level(self.unexplained_energy)

    @property
    def error(self) -> float:
        """The crosstalk expected to remain, without ambient noise, in dB over the result."""
        return self._level(self.error_energy)

    @property
    def poor(self) -> bool:
        """Whether the shots have too little in common for their overlap."""
        return self.error > tuning.POOR_DB

    @property
    def note(self) -> str:
        """What is out of the ordinary, in words."""
        remarks = {
            "dead": not self.rounds,
            "poorly separated": self.poor,
            "forces corrected": self.forces_corrected,
            f"unlisted sweeps at {_listed(self.unlisted)} s": bool(self.unlisted),
        }
        return "; ".join(remark for remark, applies in remarks.items() if applies)


def _distinct(values: Sequence[float], apart: float) -> tuple[float, ...]:
    ordered = np.sort(values)
    return tuple(ordered[np.diff(ordered, prepend=-np.inf) > apart].tolist())


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.1f}" for value in values[:5]) + ", ..." * (len(values) > 5)


def summary(reports: Sequence[DeblendingReport]) -> list[str]:
    """Lines that say what was found on all receivers."""
    live = [report for report in reports if report.rounds]
    if not live:
        return []
    levels = np.median([(r.removed, r.error, r.rounds) for r in live], axis=0)
    lines = [
        "on the median receiver, {:.1f} dB was removed and about {:.1f} dB of crosstalk remains, "
        "against the result, after {:.0f} rounds".format(*levels)
    ]
    tones = _distinct([tone for report in live for tone in report.hum], 0.5)
    counts = {
        f"hum at {_listed(tones)} Hz": sum(bool(report.hum) for report in live),
        "gaps or spikes": sum(report.gap > 0 for report in live),
        "no signal": len(reports) - len(live),
    }
    return lines + [f"{what} on {n} of {len(reports)} receivers" for what, n in counts.items() if n]


def warn_of(reports: Sequence[DeblendingReport]) -> None:
    """Warn of what the reports of all receivers show to be wrong with the inputs."""
    live = [report for report in reports if report.rounds]
    if not live:
        warn("the record is silent while the vibrators sweep; check the record and times=")
        return
    if 2 * (poor := sum(report.poor for report in live)) > len(live):
        warn(
            f"on {poor} of {len(live)} receivers neighbouring shots have too little in common to "
            "be separated; check that times= and pilot= are those of this record, and list the "
            "shots in order along the line or give positions="
        )
        return
    if 2 * sum(report.forces_corrected for report in live) > len(live):
        warn(
            "the record holds other ghosts than force= predicts, so the difference was estimated "
            "from the record; check the force channel, and that its shots are in the order of "
            "times="
        )
    heard = np.sort([time for report in live for time in report.unlisted])
    agreeing = np.searchsorted(heard, heard + 0.5) - np.searchsorted(heard, heard - 0.5)
    if times := _distinct(heard[4 * agreeing > len(live)].tolist(), 1.0):
        warn(
            f"times= leaves out what look like sweeps at about {_listed(times)} s into the "
            "record; they were separated and dropped, so add or correct their times"
        )


def warn_if_regular(starts: Array, places: Array, listen: float, centre: float) -> None:
    """Warn if crosstalk lines up from shot to shot as the shots' own events do.

    starts and listen: in s. places: along the source lines. centre: of the sweep's band, in Hz.
    """
    starts = starts[np.argsort(places)]
    # A shot's crosstalk is a straight event in another's gather if their times bend alike.
    bend, starts = np.diff(starts, 2), starts[1:-1]
    order = np.argsort(starts)
    bend, starts = bend[order], starts[order]
    ends = np.searchsorted(starts, starts + 0.75 * listen)
    depth = int(np.max(ends - np.arange(len(starts)), initial=1))
    pairs = [np.flatnonzero(np.arange(len(starts)) + step < ends) for step in range(1, depth)]
    apart = [np.abs(bend[first + step] - bend[first]) for step, first in enumerate(pairs, 1)]
    if sum(map(len, apart)) < max(len(starts) / 4, 3):
        return
    if (dither := float(np.median(np.concatenate(apart)))) < tuning.LEAST_DITHER_PERIODS / centre:
        warn(
            f"the start times are too regular to separate the shots, for crosstalk lines up from "
            f"shot to shot within {dither * 1e3:.0f} ms and passes for signal; vary the intervals "
            f"at random by {10 / centre:.1g} s or more, or keep them longer than the listen time"
        )
