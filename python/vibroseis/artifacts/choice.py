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

    def part(self, rows: Array) -> Gather:
        """Some of the traces, as a gather of their own."""
        picks = None if self.picks is None else self.picks[rows]
        return Gather(self.traces[rows], self.dt, self.unmuted[:, rows], picks)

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
    gathers: list[Gather], traces: Array, pilots: Array | None, keep: float | None, *, compare: bool
) -> list[Estimate]:
    """Copies of whole traces, of all `gathers` together; none where that gains nothing.

    traces: those of the gathers, as one (source, trace, time) array. With `compare`, a gather gets
    aligned copies of its first arrival instead, if those gain more. Both are judged on a sample of
    traces, so that only the better is applied to all.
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
    # Only correlation leaves twins at opposite lags, and then one source's filter needs no rival.
    # Crosstalk is less sure: far from the sources, their gathers are too alike to be told apart.
    correlated = fitted.used_pilots or fitted.paired > tuning.PAIRED
    certain, margin = (
        correlated and len(gathers) == 1,
        tuning.MARGIN_OVER_FILTER if correlated else 1,
    )
    least = 0 if fitted.used_pilots else tuning.LEAST_GAIN + tuning.EARTH_GAIN * fitted.diffuse
    estimates, artifacts = [], None
    for source, gather in enumerate(gathers):
        rows = gather.sample()
        trial = gather.part(rows)
        gain = trial.gain(fitted.artifacts(traces[:, rows], unmuted[:, :, rows])[source])
        gain = gain if gain > least else 0.0
        aligned = by_alignment(trial, keep) if compare and not (certain and gain) else Estimate()
        if trial.gain(aligned.artifacts) > max(margin * gain, tuning.LEAST_GAIN):
            whole = aligned if len(rows) == len(gather.traces) else by_alignment(gather, keep)
            estimates.append(whole._replace(note=note))
        elif gain:
            artifacts = fitted.artifacts(traces, unmuted) if artifacts is None else artifacts
            estimates.append(Estimate(artifacts[source], "filter", gather.picks, fitted.keep, note))
        else:
            estimates.append(Estimate(picks=gather.picks, note=note))
    return estimates
