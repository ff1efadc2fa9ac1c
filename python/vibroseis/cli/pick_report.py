"""What `sfvibpick` tells its user: a line for each gather, and warnings at the end."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import warn
from vibroseis.picking import Picks, tuning


class PickReport:
    """The gathers picked so far, in `mode`, on a time axis that begins at `start` seconds."""

    def __init__(self, mode: str, start: float, *, guided: bool) -> None:
        self._mode, self._start, self._guided = mode, start, guided
        self._count = 0
        self._dead: list[int] = []
        self._doubtful: list[int] = []

    def add(self, picks: Picks) -> None:
        """Record the next gather, and describe it under `verb=y`."""
        self._count += 1
        if not picks.signs.any():
            self._dead.append(self._count)
            return
        confidence = np.median(picks.confidence[picks.signs != 0])
        if confidence < tuning.DOUBTFUL:
            self._doubtful.append(self._count)
        sign, times = 1 if picks.signs.sum() >= 0 else -1, self._start + picks.times
        kind = "onsets" if self._mode == "onset" else "peaks" if sign > 0 else "troughs"
        rsf.report(
            f"gather {self._count}: {kind} of a {1 / picks.period:.3g} Hz arrival, "
            f"{times.min():.4f} to {times.max():.4f} s; "
            f"{np.sum(picks.signs == -sign)} traces of the other sign, "
            f"{np.sum(picks.signs == 0)} interpolated; median confidence {confidence:.2f}"
        )

    def warn(self) -> None:
        """Warn of the gathers that were dead, or whose picks are in doubt."""
        if dead := self._dead:
            given = "the times of the guide" if self._guided else "the earliest time allowed"
            warn(f"{len(dead)} of the gathers are dead, first number {dead[0]}; they get {given}")
        if doubtful := self._doubtful:
            trigger = ", and give tshot= if the trigger was late" * (self._mode == "onset")
            warn(
                f"the picks of {len(doubtful)} of the gathers have little confidence, first number "
                f"{doubtful[0]}; pick traces in order and before any gain control{trigger}"
            )
