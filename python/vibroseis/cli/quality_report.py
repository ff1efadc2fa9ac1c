"""What sfvibqc says of each sweep: its verdict, and its rows in `table=` and `log=`."""

from __future__ import annotations

import csv
import math

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.errors import warn
from vibroseis.source.quality import SweepQuality

_REVERSED = 150  # degrees of average phase error
_NAMED = 3  # failed sweeps that the closing line lists


class QualityReport:
    """Checks sweeps against `limits`, named as in `SweepQuality.summary`, and records them."""

    def __init__(
        self, par: rsf.Par, harmonics: int, bandwidth: float, limits: dict[str, float]
    ) -> None:
        self._bandwidth, self._limits = bandwidth, limits
        self._table = rsf.staged_path("table") if par.has("table") else None
        self._columns = _columns(harmonics, bandwidth)
        self._log = LogTable(self._columns, rows="Sweep")
        self._rows: list[list[object]] = []
        self._failed: list[str] = []

    def add(self, sweep: SweepQuality) -> None:
        """Take the next sweep."""
        number, breaches = len(self._rows) + 1, sweep.breaches(**self._limits)
        passed = "ok" if self._limits else "unchecked"
        verdict = "dead" if sweep.dead else " ".join(breaches) or passed
        if breaches:
            self._failed.append(f"{number} ({verdict})")
        values = [*(sweep.summary[column.name] for column in self._columns), self._bandwidth]
        cells = ("" if math.isnan(value) else f"{value:.5g}" for value in values)
        self._rows.append([number, *cells, verdict])
        self._log.add(verdict, **sweep.summary)
        if sweep.summary["phase_average"] > _REVERSED:
            warn("a force is opposite in phase to the pilot; check the polarity of the sensors")
        rsf.report(
            "sweep {number}: phase error {phase_average:.1f} deg, peak {phase_peak:.1f}; "
            "distortion to {bandwidth:g} Hz {distortion_average:.1f}%, peak {distortion_peak:.1f}; "
            "force {force_average:.4g}, least {force_least:.4g}: {verdict}".format(
                number=number, bandwidth=self._bandwidth, verdict=verdict, **sweep.summary
            )
        )

    def conclude(self) -> bool:
        """Write the table, name the sweeps that failed, and return whether all passed."""
        if self._table:
            names = [column.name for column in self._columns]
            with open(self._table, "w", newline="") as file:
                csv.writer(file).writerows(
                    [["sweep", *names, "bandwidth_hz", "verdict"], *self._rows]
                )
        if self._failed:
            listed = ", ".join(self._failed[:_NAMED]) + " and more" * (len(self._failed) > _NAMED)
            count = f"{len(self._failed)} of {len(self._rows)}"
            rsf.say(f"{count} sweeps are outside the limits: {listed}")
        return not self._failed


def _columns(harmonics: int, bandwidth: float) -> list[LogColumn]:
    curves = [
        ("phase", "degrees", "phase error"),
        ("force", "", "fundamental force at full drive"),
        ("distortion", "%", f"total distortion up to {bandwidth:g} Hz"),
        *((f"h{order}", "%", f"harmonic {order}") for order in range(2, harmonics + 1)),
    ]
    return [
        LogColumn(f"{name}_{measure}", unit, f"{measure} {meaning}")
        for name, unit, meaning in curves
        for measure in ("average", "least", "peak")
        if measure != "least" or name == "force"
    ]
