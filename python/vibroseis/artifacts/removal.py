"""The whole treatment of a gather: bandpass, artifact removal and slant stack."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vibroseis.artifacts.alignment import running_mean
from vibroseis.artifacts.copies import fit_copies
from vibroseis.artifacts.slant import as_gather, check_aperture, require_odd, slant_stack
from vibroseis.artifacts.slopes import slope_range
from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import map_traces, serial_blas
from vibroseis.signal.filters import bandpass

_FEWEST = 8  # live traces, below which artifacts cannot be told from signal


class CleanGather(NamedTuple):
    """A float32 (trace, time) result, and what was chosen for it; None where a step did not run.

    picks: the first breaks that were aligned, in s. keep: the s on either side of them from
    which nothing was subtracted. slopes: those tried, in s per trace.
    """

    gather: Array
    picks: Array | None
    keep: float | None
    slopes: Array | None


def remove_artifacts(
    gather: Any,
    dt: float,
    picks: Any = None,
    *,
    t0: float = 0.0,
    band: Sequence[float] | None = None,
    method: str = "auto",
    traces: int = 3,
    keep: float | None = None,
    slant: str = "coherent",
    aperture: int | None = None,
    quiet: float = 0.1,
    min_slope: float | None = None,
    max_slope: float | None = None,
    slope_count: int | None = None,
) -> CleanGather:
    """Remove weak copies of the first arrivals from a correlated gather, then enhance it.

    gather: (trace, time), in order along one line. dt: sample interval in s.
    picks: a first break for each trace, in s on an axis that begins at `t0`; by default from
    `pick_first_breaks`. Those of dead traces are ignored. band: Ormsby corners in Hz, or no filter.

    method="mean" subtracts the mean of `traces` neighbours along the picks, and with it the first
    arrivals. "auto" refines the picks, and subtracts what runs parallel to them along a whole
    side of the spread in proportion to each trace's first arrival. It spares `keep` s on either
    side of the picks, by default the length of the stacked arrival. "none" skips the step.

    slant: the method of `slant_stack`, or "none"; `aperture` and `quiet` are handed to it. It
    tries `slope_count` slopes from `min_slope` to `max_slope`, in s per trace, each of which
    defaults from the data.

    method="mean" with slant="max" is Appendix A of Wong and Langton.
    """
    gather = as_gather(gather, dt)
    require_choice("method", method, ("auto", "mean", "none"))
    require_choice("slant", slant, ("coherent", "max", "none"))
    require_odd("ntr", traces)
    for name, value in {"keep": keep, "slope_count": slope_count}.items():
        require_positive(**{name: 1 if value is None else value})
    if keep is not None and keep >= gather.shape[1] * dt:
        raise InputError(f"keep={keep:g} is longer than the record; give it in seconds")
    live = gather.any(axis=1)
    if picks is not None:
        picks = _checked(picks, live, t0, t0 + (gather.shape[1] - 1) * dt) - t0
    clean = gather if band is None else map_traces(lambda part: bandpass(part, dt, band), gather)
    peak = max(clean.max(), -clean.min())

    if method == "auto" and 0 < live.sum() < _FEWEST:
        warn(f"artifacts stay in a gather of under {_FEWEST} live traces; give whole gathers")
        method = "none"
    if method == "none" or peak == 0:
        picks = keep = None
    else:
        if picks is None:
            from vibroseis.picking import pick_first_breaks

            with serial_blas():
                picks = pick_first_breaks(clean, dt)
        if method == "mean":
            # Dead traces have no say in the length of the aligned axis.
            at = np.where(live, picks, picks[live].min()) / dt
            clean, keep = clean - peak * running_mean(clean / peak, at, traces), None
        else:
            clean, picks[live], keep = _subtract(clean, peak, gather, dt, picks[live], keep)
        picks = picks + t0

    slopes = None
    if slant != "none":
        aperture = check_aperture(slant, aperture)
        slopes = slope_range(clean, dt, aperture, min_slope, max_slope, slope_count)
        clean = slant_stack(clean, dt, slopes, method=slant, aperture=aperture, quiet=quiet)
    return CleanGather(clean.copy() if clean is gather else clean, picks, keep, slopes)


def _subtract(
    gather: Array, peak: float, raw: Array, dt: float, picks: Array, keep: float | None
) -> tuple[Array, Array, float]:
    """The gather less its fitted artifacts, the live traces' refined picks, and the time kept.

    raw: the gather before any filter, whose zeros mark the mutes.
    """
    unmuted = raw != 0
    live = unmuted.any(axis=1)
    last = gather.shape[1] - 1 - unmuted[:, ::-1].argmax(axis=1)
    extent = np.array([unmuted.argmax(axis=1), last])[:, live]
    del unmuted
    scaled = gather[live]
    scaled /= peak
    with serial_blas():
        copies = fit_copies(scaled, dt, picks / dt, extent, keep and keep / dt)
    clean = copies.artifacts
    if not live.all():
        clean = np.zeros_like(gather)
        clean[live] = copies.artifacts
    clean *= -peak
    clean[raw == 0] = 0
    clean += gather
    return clean, copies.picks * dt, copies.keep * dt


def _checked(picks: Any, live: Array, first: float, last: float) -> Array:
    """Picks as a float64 vector, refused unless each live trace has one within the record."""
    times = np.asarray(picks)
    if times.dtype.kind not in "fiu" or times.shape != live.shape:
        raise InputError(
            f"there are {times.size} picks for {len(live)} traces; give a vector of seconds, one "
            "for each"
        )
    slack = 1e-6 * max(abs(first), abs(last))  # for float32
    bad = np.flatnonzero(live & ~((times >= first - slack) & (times <= last + slack)))
    if bad.size and np.isnan(times[bad[0]]):
        raise InputError(f"trace {bad[0] + 1} has no pick; give one for every live trace")
    if bad.size:
        raise InputError(
            f"the pick of trace {bad[0] + 1}, {times[bad[0]]:g} s, is outside the record, "
            f"{first:g} to {last:g} s; give picks in seconds, one for every live trace"
        )
    return times.astype(float)
