"""Estimating the artifacts of a shot by the model that suits it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.alignment import running_mean
from vibroseis.artifacts.copies import fit_copies
from vibroseis.artifacts.filter_fit import fit_shared_filter
from vibroseis.artifacts.local_power import power_fall, window_power
from vibroseis.errors import warn
from vibroseis.picking import pick_first_breaks
from vibroseis.signal.arrays import Array


class Estimate(NamedTuple):
    """One gather's (trace, time) artifacts, or None, and how they were found. Times are in s."""

    artifacts: Array | None = None
    method: str = "none"
    picks: Array | None = None
    keep: float | None = None
    note: str = ""
    certain: bool = False  # that correlation made the artifacts, so no other model is worth a trial


class Gather(NamedTuple):
    """(trace, time) data with a peak of at most 1, and their first breaks in s if those are known.

    unmuted: (2, trace), the first and last samples that are not muted; 0 and -1 on dead traces.
    """

    traces: Array
    dt: float
    unmuted: Array
    picks: Array | None

    @property
    def live(self) -> Array:
        """Whether each trace holds anything."""
        return self.unmuted[1] >= 0

    def sample(self) -> Array:
        """The numbers of a few live traces, spread evenly."""
        live = np.flatnonzero(self.live)
        return live[np.linspace(0, len(live) - 1, min(len(live), tuning.TRIAL_TRACES)).astype(int)]

    def first_breaks(self) -> Array:
        """A copy of the given picks, or else new ones."""
        return pick_first_breaks(self.traces, self.dt) if self.picks is None else self.picks.copy()

    def gain(self, artifacts: Array | None) -> float:
        """The dB by which subtracting `artifacts` lowers the local power."""
        rows = self.sample()
        if artifacts is None or not len(rows):
            return 0.0
        traces = self.traces[rows]
        return float(power_fall(traces, traces - artifacts[rows], self.dt).mean())

    def contrast(self) -> float:
        """The dB by which the mean power exceeds the typical one, on the traces of most range."""
        power = window_power(self.traces[self.sample()], self.dt)
        counts = np.maximum(np.count_nonzero(power, axis=1), 1)
        typical = np.log10(np.where(power > 0, power, 1)).sum(axis=1) / counts
        ratios = np.log10(power.sum(axis=1) / counts + 1e-60) - typical
        return float(10 * np.sort(ratios)[len(ratios) * 9 // 10])


def by_mean(gather: Gather, traces: int) -> Estimate:
    """The publication's estimate: the mean of neighbouring traces along the first breaks."""
    picks, live = gather.first_breaks(), gather.live
    # Dead traces have no say in the length of the aligned axis.
    samples = np.where(live, picks, picks[live].min()) / gather.dt
    return Estimate(running_mean(gather.traces, samples, traces), "mean", picks)


def by_alignment(gather: Gather, keep: float | None) -> Estimate:
    """Copies of the first arrival alone, which may vary along the spread."""
    picks, live, dt = gather.first_breaks(), gather.live, gather.dt
    copies = fit_copies(
        gather.traces[live], dt, picks[live] / dt, gather.unmuted[:, live], keep and keep / dt
    )
    artifacts, picks[live] = copies.artifacts, copies.picks * dt
    if not live.all():
        artifacts = np.zeros_like(gather.traces)
        artifacts[live] = copies.artifacts
    return Estimate(artifacts, "aligned", picks, copies.keep * dt)


def by_filter(
    gathers: list[Gather], traces: Array, pilots: Array | None, keep: float | None
) -> list[Estimate]:
    """Copies of whole traces, of all `gathers` together; none where that gains nothing.

    traces: those of the gathers, as one (source, trace, time) array.
    """
    unmuted = np.stack([gather.unmuted for gather in gathers], axis=1)
    fitted = fit_shared_filter(traces, gathers[0].dt, unmuted, pilots, keep)
    note = ""
    if pilots is not None and not fitted.used_pilots:
        note = "the pilots were not used"
        warn(
            "the gathers lack the sidelobes of these pilots, so they were cleaned without them; "
            "give the pilots that they were correlated with, in order, and apply no gain first"
        )
    certain = fitted.used_pilots or fitted.paired > tuning.PAIRED
    least = 0 if fitted.used_pilots else tuning.LEAST_GAIN
    return [
        Estimate(artifacts, "filter", gather.picks, fitted.keep, note, certain)
        if gather.gain(artifacts) > least
        else Estimate(picks=gather.picks, note=note)
        for gather, artifacts in zip(gathers, fitted.artifacts(traces, unmuted), strict=True)
    ]


def better_of(gather: Gather, estimate: Estimate, keep: float | None) -> Estimate:
    """`estimate`, unless aligned copies of the first arrival gain more on a sample of traces."""
    if estimate.certain:
        return estimate
    rows = gather.sample()
    picks = None if gather.picks is None else gather.picks[rows]
    trial = Gather(gather.traces[rows], gather.dt, gather.unmuted[:, rows], picks)
    aligned = by_alignment(trial, keep)
    if trial.gain(aligned.artifacts) <= max(gather.gain(estimate.artifacts), tuning.LEAST_GAIN):
        return estimate
    if len(rows) < len(gather.traces):
        aligned = by_alignment(gather, keep)
    return aligned._replace(note=estimate.note)
