"""Everything that the receivers share in one stretch, and the solution of one of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.ghosts import GhostRecord
from vibroseis.deblending.harmonic_gains import HarmonicGhosts
from vibroseis.deblending.interference import Interference, recorded, spikes
from vibroseis.deblending.neighbours import rings
from vibroseis.deblending.patches import HALF_PATCH, ShotPatches
from vibroseis.deblending.report import DeblendingReport
from vibroseis.deblending.residuals import OneSweepResiduals, Residuals
from vibroseis.deblending.separation import separate
from vibroseis.deblending.swept_band import SweptBand
from vibroseis.deblending.unlisted import UnlistedSweep, find_unlisted
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, decibels, energy
from vibroseis.signal.filters import Band
from vibroseis.source.phase_law import SweepLaw


@dataclass(frozen=True)
class StretchShots:
    """The shots of a stretch, in order of time.

    starts: in samples. places: along each family of lines. pilots, forces: (1 or shot, time).
    law: of the first pilot, if that is a swept sine. delivered: the shots that are wanted.
    """

    starts: Array
    places: list[Array]
    pilots: Array
    forces: Array | None
    law: SweepLaw | None
    delivered: slice

    def with_sweep(self, sweep: UnlistedSweep) -> StretchShots:
        """These shots and one more, which is put beside the shot that it is like."""

        def extended(signals: Array) -> Array:
            return np.vstack([signals, signals[sweep.like]]) if len(signals) > 1 else signals

        return replace(
            self,
            starts=np.append(self.starts, sweep.start),
            places=[np.append(p + (p > p[sweep.like]), p[sweep.like] + 1) for p in self.places],
            pilots=extended(self.pilots),
            forces=None if self.forces is None else extended(self.forces),
        )


class SolvedTrace(NamedTuple):
    """One receiver's float32 (shot, lag) records, what is unexplained (if wanted), and a report."""

    records: Array
    unexplained: Array | None
    report: DeblendingReport


class StretchSolver:
    """Separates the shots of one stretch, a receiver at a time. Threads may share it.

    `span` is the first sample that it needs of a trace, and how many.
    """

    def __init__(
        self,
        shots: StretchShots,
        band: SweptBand,
        lags: int,
        passband: Band | None,
        most_rounds: int,
    ) -> None:
        self._shots, self._settings = shots, (band, lags, passband, most_rounds)
        self._most_rounds = most_rounds
        self.operator = BlendingOperator(
            band, shots.starts, lags, shots.pilots, shots.forces, passband
        )
        self.span, self._harmonics = self.operator.span, None
        if shots.law and self.operator.one_sweep:
            self._harmonics = HarmonicGhosts(shots.law, self.operator)
        found, self._rows = rings(shots.places)
        self._lines = [
            [ShotPatches(ring, len(shots.starts), shift) for shift in range(HALF_PATCH)]
            for ring in found
        ]

    def _usable(self, trace: Array) -> tuple[Array, Array, float]:
        """A trace of peak 1 without its gaps and spikes, where those are not, and its scale."""
        dt = self.operator.band.dt
        live, peak = recorded(trace, dt), float(np.abs(trace).max())
        if not (peak and live.any()):
            return trace, live, 0.0
        # An offset would turn the ends of the record and of its gaps into steps.
        trace = trace / np.float32(peak)
        trace = (trace - np.median(trace[live][::7])) * live
        live &= ~spikes(trace, dt)
        return trace * live, live, peak

    def sharpening(self, trace: Array) -> float | None:
        """The dB by which correlation raises a trace's peaks over its rms; None if it is dead."""
        operator, live = self.operator, recorded(trace, self.operator.band.dt)
        if not live.any() or not trace.any():
            return None
        trace = (trace - np.median(trace[live])) * live / np.abs(trace).max()
        size = operator.windows.size
        swept = operator.band.spectra(trace, size) * np.sqrt(operator.band.wavelet(size))
        crests = []
        for windows in (
            operator.cut(operator.correlate(trace)),
            operator.windows.cut(fft.ifft(swept)),
        ):
            power = np.abs(windows) ** 2 + 1e-30
            crests.append(np.median(power.max(axis=1) / power.mean(axis=1)))
        return decibels(*crests)

    def solve(self, trace: Array, unexplained: bool = False, *, search: bool = True) -> SolvedTrace:
        """Separate the float32 samples of `span`, which are zero outside the record.

        With `search`, sweeps that the start times leave out are looked for, and separated too.
        """
        operator, delivered = self.operator, self._shots.delivered
        usable, live, scale = self._usable(trace)
        record = operator.correlate(usable) if scale else np.zeros(1)
        level = (energy(record) / len(record)) ** 0.5
        if not level:
            silence = np.zeros((len(operator.starts[delivered]), operator.lags), np.float32)
            return SolvedTrace(silence, silence if unexplained else None, DeblendingReport())
        record /= level
        scale *= level

        interference = Interference(operator, live)
        interference.find_hum(record)
        ghosts = GhostRecord(operator, self._harmonics, self._shots.forces is not None)
        given = operator, record, interference, self._lines[0][0]
        residuals = OneSweepResiduals(*given, ghosts) if operator.one_sweep else Residuals(*given)
        shots, rounds, early = separate(residuals, self._lines, self._rows, self._most_rounds)

        def power(windows: Array) -> float:
            return energy(windows[delivered]) * scale**2

        def records(windows: Array) -> Array:
            return operator.records(windows, delivered) * np.float32(scale)

        rest = operator.cut(residuals.unexplained)
        report = DeblendingReport(
            energy=power(shots),
            removed_energy=power(operator.cut(record) - shots),
            unexplained_energy=power(rest),
            error_energy=residuals.error(delivered) * scale**2,
            rounds=rounds,
            hum=tuple(interference.tones),
            gap=interference.gap(delivered),
            forces_corrected=ghosts.forces_corrected,
        )
        search = search and operator.one_sweep
        if search and early and (found := find_unlisted(operator, *early, delivered)):
            solved = self._solve_with(found, trace, unexplained)
            lead = min(sweep.lead for sweep in found)
            if lead + report.error - solved.report.error > tuning.UNLISTED_EVIDENCE_DB:
                return solved
        return SolvedTrace(records(shots), records(rest) if unexplained else None, report)

    def _solve_with(
        self, sweeps: list[UnlistedSweep], trace: Array, unexplained: bool
    ) -> SolvedTrace:
        shots = self._shots
        for sweep in sweeps:
            shots = shots.with_sweep(sweep)
        solver = StretchSolver(shots, *self._settings)
        trace = window(trace, (solver.span[0] - self.span[0], solver.span[1]))
        solved = solver.solve(trace, unexplained, search=False)
        times = tuple(sweep.start * self.operator.band.dt for sweep in sweeps)
        return solved._replace(report=replace(solved.report, unlisted=times))


def window(trace: Array, span: tuple[int, int]) -> Array:
    """So many samples of a trace from a first one, with zeros outside the trace."""
    first, count = span
    part = trace[max(first, 0) : max(first + count, 0)]
    return fft.fit(np.pad(part, (max(-first, 0), 0)), count)
