"""Warnings that say where harmonic removal failed, and the likely cause."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from vibroseis.errors import warn
from vibroseis.harmonics import tuning
from vibroseis.harmonics.report import ShotReport

NO_SWEEP = "no sweep"
UNPLACED = "time fits no neighbour"
DEAD_FORCE = "force unusable"
NO_BETTER = "no better"
UNDONE = "would have got worse, so left unchanged"
OWN_ONLY = "only its own ghosts, which are hard to judge"
HIDDEN = "ghosts too weak to judge"
HUM = "hum set aside"
_NAMED = 6  # shots in a message


def _shots(numbers: list[int]) -> str:
    numbers = sorted(numbers)
    named = ", ".join(map(str, numbers[:_NAMED]))
    more = f" and {len(numbers) - _NAMED} more" if len(numbers) > _NAMED else ""
    return f"shot{'s' * (len(numbers) > 1)} {named}{more}"


class Adviser:
    """Reads the shots' reports, and warns once for each kind of trouble in a stretch.

    `adaptive` says whether times and forces were checked against the records.
    """

    def __init__(self, adaptive: bool, has_stations: bool) -> None:
        self._troubled: dict[str, list[int]] = defaultdict(list)
        self._best, self._warned = -np.inf, False
        self._moving = "" if has_stations else ", or the spread may move: give stations"
        self._cause = (
            "times may be over a second out, or a sweep may be missing from the input"
            if adaptive
            else 'times or force may be wrong, which method="auto" would find out'
        )

    def read(self, index: int, report: ShotReport) -> None:
        """Take in a shot's report."""
        for trouble in (UNPLACED, DEAD_FORCE, NO_BETTER):
            if trouble in report.note:
                self._troubled[trouble].append(index + 1)
        if OWN_ONLY not in report.note and np.isfinite(report.gain):
            self._best = max(self._best, report.gain)

    def speak(self) -> None:
        """Warn of what was read since the last call."""
        troubled, self._troubled = self._troubled, defaultdict(list)
        if shots := troubled[DEAD_FORCE]:
            warn(
                f"the force of {_shots(shots)} is dead, does not follow the pilot or is a copy of "
                "it, so its harmonics are estimated from the records"
            )
        if shots := troubled[UNPLACED]:
            warn(
                f"no ghosts lie where the times put them for {_shots(shots)}, left unchanged; "
                "check that times are in seconds and in the order of the records. Otherwise "
                f"there may be too little distortion to see{self._moving}"
            )
        if shots := troubled[NO_BETTER]:
            warn(f"{_shots(shots)} got no better; {self._cause}{self._moving}")
        self._warned |= bool(troubled[UNPLACED] or troubled[NO_BETTER])

    def conclude(self, shots: int) -> None:
        """Warn if a whole run did next to nothing, and no cause has been named yet."""
        if not self._warned and self._best < tuning.LEAST_GAIN * 3:
            cause = (
                "with one shot, only its own ghosts can go"
                if shots == 1
                else "the sweeps may not overlap, the times may be in another unit than seconds, "
                "or the ghosts may be weaker than the noise"
            )
            warn(f"almost nothing was removed; {cause}")
