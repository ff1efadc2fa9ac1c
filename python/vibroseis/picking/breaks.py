"""First breaks of a gather."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.picking.band import enhance
from vibroseis.picking.front import Guide, find_front
from vibroseis.picking.onset import find_onsets
from vibroseis.picking.phase import follow_phase
from vibroseis.picking.series import fill, running_median
from vibroseis.signal.arrays import Array, as_traces

_DROWNED = 0.3  # rise in log power, over that of the neighbours, under which a trace is noise
_AUDIBLE = 2.0  # the neighbours' rise from which that can be told
_LEAD = 4.0  # periods that must precede an arrival for its rise to be trusted
_NEIGHBOURS = 5  # on either side
_LONGEST_REACH = 1.0  # s, however short the record
_POLARITIES = {"auto": (1, -1), "positive": (1,), "negative": (-1,)}


class Picks(NamedTuple):
    """First breaks in s, the signs of their lobes (0 if interpolated), and their period in s."""

    times: Array
    signs: Array
    period: float


def pick_first_breaks(
    gather: Any,
    dt: float,
    *,
    mode: str = "peak",
    polarity: str = "auto",
    guide: Any = None,
    reach: float = 0.05,
) -> Array:
    """The time of the first arrival on each trace, to a fraction of a sample.

    gather: (trace, time), in order along the spread, or along several lines in turn.
    dt: sample interval in s.
    mode: "peak" for correlated or deconvolved data, where the break is the arrival's main lobe;
        "onset" for impulsive data, where it is the start of motion.
    polarity: "positive" or "negative", the sign of that lobe on all but reversed traces; "auto"
        takes whichever suits the gather.
    guide: a rough time for each trace, in s from the first sample.
    reach: the most by which the guide is out, in s.

    Returns float64 seconds from the first sample, one for each trace and all within the record.
    Those of dead traces, and of traces drowned in noise, are interpolated; if every trace is
    dead they are the guide's, or zero.
    """
    return pick_gather(gather, dt, mode=mode, polarity=polarity, guide=guide, reach=reach).times


def pick_gather(
    gather: Any, dt: float, *, mode: str, polarity: str, guide: Any, reach: float
) -> Picks:
    """`pick_first_breaks`, with what it found out on the way."""
    require_positive(dt=dt, reach=reach)
    require_choice("mode", mode, ("peak", "onset"))
    require_choice("polarity", polarity, _POLARITIES)
    gather = np.atleast_2d(as_traces(gather, "the gather"))
    if gather.ndim > 2:
        raise InputError(f"the gather has {gather.ndim} axes; give one shot, as (trace, time)")
    count, samples = gather.shape
    end = (samples - 1) * dt
    rough = np.zeros(count) if guide is None else _checked_guide(guide, count, end, reach)

    high, low = gather.max(axis=1), gather.min(axis=1)
    live, signs = np.flatnonzero(high > low), np.zeros(count, int)
    if not live.size:
        return Picks(rough, signs, 0.0)

    def normalised(rows: Array) -> Array:
        traces = gather[rows]
        traces /= np.maximum(high, -low)[rows, None]
        traces -= traces.mean(axis=1, keepdims=True)
        return traces

    limits = None if guide is None else Guide(rough[live] / dt, reach / dt)
    enhanced = normalised(live)
    period = enhance(enhanced, limits)
    front, rise = find_front(enhanced, live, period, limits)
    usual = running_median(rise, _NEIGHBOURS)
    drowned = (rise < _DROWNED * usual) & (usual > _AUDIBLE) & (front > _LEAD * period)
    kept, measured = ~drowned, live[~drowned]
    picks, signs[measured] = follow_phase(
        enhanced[kept] if drowned.any() else enhanced,
        measured,
        front[kept],
        period,
        guide=limits and Guide(limits.times[kept], limits.reach),
        polarities=_POLARITIES[polarity],
    )
    if mode == "onset":
        picks = find_onsets(normalised(measured), picks, period)
    times = rough + fill(measured, picks * dt - rough[measured], count)
    return Picks(np.clip(times, 0, end), signs, period * dt)


def guide_through(points: Any, count: int) -> Array:
    """A time for each of `count` traces, on straight lines through trace, time, trace, time...

    Traces are counted from 1. The first and last lines continue to the ends of the spread.
    """
    if len(points) % 2:
        raise InputError(f"points= has {len(points)} numbers; give pairs, trace,time,trace,time")
    traces, times = np.reshape(sorted(zip(points[::2], points[1::2], strict=True)), (-1, 2)).T
    for trace, repeated in zip(traces, np.diff(traces, prepend=0) == 0, strict=True):
        if trace != round(trace) or not 1 <= trace <= count:
            raise InputError(
                f"points= names trace {trace:g}; give trace,time pairs, traces from 1 to {count}"
            )
        if repeated:
            raise InputError(f"points= names trace {trace:g} twice; give it one time")
    return fill(traces - 1, times, count, steps=1)


def _checked_guide(guide: Any, count: int, end: float, reach: float) -> Array:
    """The guide within the record. Far traces may have their arrivals past its end, but not all."""
    times = as_traces(np.ravel(guide), "the guide", np.float64)
    if len(times) != count:
        raise InputError(f"the guide has {len(times)} times for {count} traces; give one for each")
    if reach > max(end, _LONGEST_REACH):
        raise InputError(f"reach={reach:g} exceeds the record, {end:g} s; give it in seconds")
    if 2 * np.count_nonzero((times < -reach) | (times > end + reach)) > count:
        raise InputError(
            f"most of the guide lies outside the record, {times.min():g} to {times.max():g} s "
            f"after the first of {end:g} s of samples; give it in seconds"
        )
    return np.clip(times, 0, end)
