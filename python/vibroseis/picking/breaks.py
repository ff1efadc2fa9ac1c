"""First breaks of a gather."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.picking import tuning
from vibroseis.picking.band import enhance
from vibroseis.picking.front import Guide, find_front
from vibroseis.picking.onset import find_onsets
from vibroseis.picking.phase import follow_phase
from vibroseis.picking.series import fill, running_median
from vibroseis.signal.arrays import Array, as_traces

_POLARITIES = {"auto": (1, -1), "positive": (1,), "negative": (-1,)}


class Picks(NamedTuple):
    """The first breaks of a gather, and how far to trust them.

    Attributes
    ----------
    times : (trace,) float64 array
        In s from the first sample.
    signs : (trace,) int array
        The sign of the picked lobe, or of first motion; 0 where the time is interpolated.
    period : float
        That of the first arrivals, in s.
    confidence : (trace,) array
        From 0 to 1. It is high where the arrival stands clear of the noise ahead of it and the
        pick lies in line with its neighbours, and 0 where the time is interpolated. It ranks
        picks, and is no probability.

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> vs.pick_gather(np.zeros((2, 50)), 0.002).confidence
    array([0., 0.])
    """

    times: Array
    signs: Array
    period: float
    confidence: Array


def pick_first_breaks(
    gather: Any,
    dt: float,
    *,
    mode: str = "peak",
    polarity: str = "auto",
    guide: Any = None,
    reach: float = 0.05,
    shot_time: float = 0.0,
) -> Array:
    """Find the time of the first arrival on each trace, to a fraction of a sample.

    Parameters
    ----------
    gather : (trace, time) array
        In order along the spread, or along several lines in turn, before any gain control.
    dt : float
        The sample interval in s.
    mode : {"peak", "onset"}
        "peak" is for correlated or deconvolved data, where the break is the arrival's main lobe.
        "onset" is for impulsive data, where it is the start of motion.
    polarity : {"auto", "positive", "negative"}
        For peaks, the sign of that lobe on all but reversed traces; "auto" takes whichever suits
        the gather. An onset does not depend on it.
    guide : (trace,) array, optional
        A rough time for each trace, in s from the first sample.
    reach : float
        The most by which the guide is out, in s.
    shot_time : float
        For onsets, the s of record ahead of the shot. They show the noise, and hold no pick.

    Returns
    -------
    (trace,) float64 array
        Seconds from the first sample, all within the record. Those of dead traces, and of traces
        drowned in noise, are interpolated; if every trace is dead they are the guide's, or else
        the earliest allowed.

    References
    ----------
    Maeda, 1985, A method for reading and checking phase times in auto-processing system of
    seismic wave data: Zisin, 38, 365-379.

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> lag = np.maximum(0.001 * np.arange(300) - [[0.0505], [0.0605], [0.0705]], 0)
    >>> gather = np.sin(200 * lag) * np.exp(-30 * lag)
    >>> vs.pick_first_breaks(gather, 0.001, mode="onset").round(4)
    array([0.0505, 0.0605, 0.0705])
    """
    return pick_gather(
        gather, dt, mode=mode, polarity=polarity, guide=guide, reach=reach, shot_time=shot_time
    ).times


def pick_gather(
    gather: Any,
    dt: float,
    *,
    mode: str = "peak",
    polarity: str = "auto",
    guide: Any = None,
    reach: float = 0.05,
    shot_time: float = 0.0,
) -> Picks:
    """Find the first breaks of a gather, with the sign and the confidence of each.

    Parameters
    ----------
    gather, dt, mode, polarity, guide, reach, shot_time
        As in `pick_first_breaks`.

    Returns
    -------
    Picks

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> gather = vs.Earth(0.002, 1.0, band=(8, 15, 60, 90)).gather(0, np.arange(300, 900, 50))
    >>> gather[4] = 0
    >>> np.flatnonzero(vs.pick_gather(gather, 0.002).confidence < 0.1)
    array([4])
    """
    require_positive(dt=dt, reach=reach)
    require_choice("mode", mode, ("peak", "onset"))
    require_choice("polarity", polarity, _POLARITIES)
    gather = np.atleast_2d(as_traces(gather, "the gather"))
    if gather.ndim > 2:
        raise InputError(f"the gather has {gather.ndim} axes; give one shot, as (trace, time)")
    count, samples = gather.shape
    end = (samples - 1) * dt
    if not shot_time <= end:
        raise InputError(
            f"shot_time={shot_time:g} is past the record, {end:g} s; give it in seconds"
        )
    earliest = max(shot_time, 0.0) if mode == "onset" else 0.0
    rough = np.zeros(count) if guide is None else _checked_guide(guide, count, end, reach)

    high, low = gather.max(axis=1), gather.min(axis=1)
    live, signs, confidence = np.flatnonzero(high > low), np.zeros(count, int), np.zeros(count)
    if not live.size:
        return Picks(np.maximum(rough, earliest), signs, 0.0, confidence)
    traces = gather[live]
    traces /= np.maximum(high, -low)[live, None]
    traces -= traces.mean(axis=1, keepdims=True)
    limits = None if guide is None else Guide(rough[live] / dt, reach / dt)

    if mode == "onset":
        picks, lobes, rise, period = find_onsets(traces, live, dt, shot=earliest / dt, guide=limits)
        kept = _audible(rise, picks > tuning.LOOK_BACK * period / 2)
        picks, lobes = picks[kept], lobes[kept]
    else:
        period = enhance(traces, limits)
        front, rise = find_front(traces, live, period, limits)
        kept = _audible(rise, front > tuning.DROWNED_LEAD * period)
        picks, lobes = follow_phase(
            traces if kept.all() else traces[kept],
            live[kept],
            front[kept],
            period,
            guide=limits and Guide(limits.times[kept], limits.reach),
            polarities=_POLARITIES[polarity],
        )
    measured = live[kept]
    signs[measured], confidence[measured] = lobes, _confidence(picks / period, measured, rise[kept])
    times = rough + fill(measured, picks * dt - rough[measured], count)
    return Picks(np.clip(times, earliest, end), signs, period * dt, confidence)


def _audible(rise: Array, trusted: Array) -> Array:
    """False for the traces whose `trusted` rise in power is far under their neighbours'."""
    usual = running_median(rise, tuning.DROWNED_NEIGHBOURS)
    return ~((rise < tuning.DROWNED * usual) & (usual > tuning.AUDIBLE) & trusted)


def _confidence(picks: Array, positions: Array, rise: Array) -> Array:
    """How clear each arrival is, times how well its pick, in periods, continues its neighbours'.

    The lines through the two picks before, the two after and the one on each side all predict it.
    The nearest counts, so that neither an apex nor a bad neighbour is held against a pick.
    """
    clarity = 1 - np.exp(-np.maximum(rise - tuning.NOISE_RISE, 0))
    if len(picks) < 3:
        return clarity
    gaps = np.diff(positions)
    bends = np.abs(np.diff(np.diff(picks) / gaps))
    misfits = np.full((3, len(picks)), np.inf)
    misfits[0, 2:], misfits[1, :-2] = bends * gaps[1:], bends * gaps[:-1]
    misfits[2, 1:-1] = bends / (1 / gaps[1:] + 1 / gaps[:-1])
    return clarity / (1 + (misfits.min(axis=0) / tuning.MISFIT) ** 2)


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
    if reach > max(end, tuning.LONGEST_REACH):
        raise InputError(f"reach={reach:g} exceeds the record, {end:g} s; give it in seconds")
    if 2 * np.count_nonzero((times < -reach) | (times > end + reach)) > count:
        raise InputError(
            f"most of the guide lies outside the record, {times.min():g} to {times.max():g} s "
            f"after the first of {end:g} s of samples; give it in seconds"
        )
    return np.clip(times, 0, end)
