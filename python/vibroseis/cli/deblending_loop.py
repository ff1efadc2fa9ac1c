"""Runs a `Deblender` over a file, a stretch and a receiver at a time, and reports on it."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.cli.side_inputs import Signals
from vibroseis.deblending.deblender import Deblender
from vibroseis.deblending.report import DeblendingReport, summary, warn_of
from vibroseis.signal.arrays import Array

_COLUMNS = [
    LogColumn("removed", "dB", "crosstalk and ghosts taken out, over the result"),
    LogColumn("unexplained", "dB", "what the neighbours could not predict, over the result"),
    LogColumn("error", "dB", "the crosstalk that is expected to remain, over the result"),
    LogColumn("rounds", "", "the most that a stretch took; 0 for a dead receiver"),
    LogColumn("hum", "Hz", "the lowest steady tone that was kept out"),
    LogColumn("gap", "s", "lost to gaps and spikes while a vibrator was sweeping"),
]


class FleetSignals:
    """A file of pilots or forces: a (time,) signal for each shot, or one for all.

    The vibrators of a fleet, on axis 2 of a file whose axis 3 counts shots, are averaged.
    """

    def __init__(self, file: rsf.Input, raw: rsf.Input, shots: int) -> None:
        per = "auto" if file.gather_count > 1 else "shot"
        self._signals = Signals(file, raw, shots=shots, per=per)

    def __len__(self) -> int:
        return len(self._signals) if self._signals.per_shot else 1

    def __getitem__(self, shot: int) -> Array:
        return self._signals.swept(shot).mean(axis=0)

    @property
    def samples(self) -> int:
        """The length of the first signal, without the zeros that pad its channel."""
        return len(np.trim_zeros(self[0], "b"))


def write_records(
    deblender: Deblender, raw: rsf.Input, out: rsf.Output, noise: rsf.Output | None
) -> None:
    """Separate every trace of `raw`, fill in `log=`, and warn of what went badly."""
    log = LogTable(_COLUMNS, rows="Receiver")
    for line in deblender.describe():
        rsf.report(line)
    raw.keep()
    width, shot_count = raw.axis(2).n, len(deblender.starts)
    solutions = deblender.solve(
        lambda trace, span: raw.read(1, at=trace, window=span)[0], raw.traces, bool(noise)
    )
    reports = [DeblendingReport()] * raw.traces
    total = len(deblender.stretches) * raw.traces
    for shots, trace, solved in rsf.progress(solutions, total, "trace"):
        gather, receiver = divmod(trace, width)
        places = ((gather * shot_count + shots) * width + receiver).tolist()
        for file, records in (out, solved.records), (noise, solved.unexplained):
            if file and records is not None:
                for place, record in zip(places, records, strict=True):
                    file.write(record, at=place)
        reports[trace] += solved.report
    for report in reports:
        log.add(
            report.note,
            removed=report.removed,
            unexplained=report.unexplained,
            error=report.error,
            rounds=report.rounds,
            hum=min(report.hum, default=None),
            gap=report.gap,
        )
    for line in summary(reports):
        rsf.report(line)
    warn_of(reports)
