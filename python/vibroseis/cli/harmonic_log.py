"""What sfharmcancel tells of each shot: a row of `log=`, and a line for `verb=y`."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.harmonics.survey import CleanShot

_COLUMNS = (
    LogColumn("ghost_before", "dB", "energy of the ghosts as they came, against the clean record"),
    LogColumn("ghost_after", "dB", "the same afterwards, with whatever lay under them"),
    LogColumn("gain", "dB", "their fall, measured where they stand clearest"),
    LogColumn("time_shift", "ms", "the start time found, less the one given"),
    LogColumn("force_trust", "", "share of the radiated harmonics that the force explained"),
    LogColumn("harmonics", "", "highest order removed; 0 if its time fitted nothing"),
    LogColumn("set_aside", "", "channels that were dead, noisy, reversed, spiky or clipped"),
)


class HarmonicLog:
    """Takes the shots in order. Create it after standard output."""

    def __init__(self) -> None:
        self._table = LogTable(_COLUMNS)
        #: The start time that was used for each shot so far, in s.
        self.times: list[float] = []

    def add(self, shot: CleanShot) -> None:
        """Record and report the next shot."""
        report = shot.report
        self.times.append(report.time)
        self._table.add(
            report.note,
            ghost_before=report.before,
            ghost_after=report.after,
            gain=report.gain,
            time_shift=1e3 * report.shift,
            force_trust=report.trust,
            harmonics=report.harmonics,
            set_aside=report.set_aside,
        )
        origin = "estimated harmonics" if shot.estimated else "measured force"
        result = "nothing removed"
        if np.isfinite(report.gain):
            result = f"removed {report.gain:.1f} dB, time moved {1e3 * report.shift:.1f} ms"
        rsf.report(
            f"shot {len(self.times)}, {origin}: {result}" + f" ({report.note})" * bool(report.note)
        )
