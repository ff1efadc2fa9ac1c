"""The front of the first arrivals: where power first rises, as one path across the gather.

Times and periods are in samples. Power is summed in cells of a fraction of a period, so that the
result hardly depends on the sample interval. Ratios of power are natural logarithms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.picking import tuning
from vibroseis.picking.precursors import pass_precursors
from vibroseis.picking.series import (
    TINY,
    blocks,
    moving_sum,
    neighbours,
    running_maximum,
    running_median,
)
from vibroseis.signal.arrays import Array


class Guide(NamedTuple):
    """Rough first breaks, and the most by which they are out, in samples."""

    times: Array
    reach: float

    def excludes(self, cells: int, cell: int, period: float) -> Array:
        """Which (trace, cell) begin a period that lies wholly beyond reach."""
        centres = cell * np.arange(cells) + period / 2
        distance = np.abs(centres - np.clip(self.times, centres[0], centres[-1])[:, None])
        return distance > self.reach + period / 2


def contrast(traces: Array, period: float) -> tuple[Array, int]:
    """The (trace, cell) rise in power at each cell's start, and the samples in a cell.

    The rise counts from the power before, or from the sidelobes that later arrivals may cast.
    """
    cell = max(min(round(period / tuning.CELLS), traces.shape[1]), 1)
    count = traces.shape[1] // cell
    rise = np.empty((count, len(traces)), np.float32)
    for part in blocks(len(traces), count):
        squares = np.square(traces[part, : count * cell])
        power = (squares.reshape(-1, cell) @ np.ones(cell, np.float32)).reshape(-1, count)
        rise[:, part] = _rise(power.T, period / cell)
    return rise.T, cell


def _rise(power: Array, period: float) -> Array:
    """The rise of (cell, trace) power, with the period in cells."""
    count = len(power)
    after, recent, past = (
        max(round(span * period), 1) for span in (tuning.AFTER, tuning.RECENT, tuning.PAST)
    )
    padded = np.zeros((past + count + after, power.shape[1]), np.float32)
    padded[past : past + count] = power

    def mean(start: int, length: int) -> Array:
        sums = moving_sum(padded[past + start :][: count + length - 1], length)
        sums *= 1 / length
        return sums

    ahead = mean(0, after)
    # The power before the record is guessed from its start. Only the loudest part of a trace may
    # be an arrival at the very start; anything weaker there is noise, or crossfeed.
    unseen = np.maximum(ahead[:recent].min(axis=0), tuning.START_SHARE * ahead[0])
    peak = ahead.max(axis=0)
    loud = ahead[:recent].max(axis=0) == peak
    unseen[loud] = np.minimum(
        unseen[loud], tuning.START_EXCESS * np.median(ahead[:past, loud], axis=0)
    )
    padded[:past] = unseen
    before = mean(-recent, recent)
    np.maximum(before, mean(-past, past), out=before)

    level, base = (
        np.log(means + (tuning.FLOOR * peak + TINY), out=means) for means in (ahead, before)
    )
    for depth, periods in tuning.SIDELOBES:
        fade = np.arange(count, dtype=np.float32)[:, None] / np.float32(period * periods)
        cast = level - fade
        running_maximum(cast[::-1])
        cast += fade - depth
        np.maximum(base, cast, out=base)
    level -= base
    return level


def merit(rise: Array, period: float, shared: Array | None = None) -> Array:
    """How much each cell looks like a first arrival: a rise, with none before it.

    rise: (trace, cell). period: in cells. shared: the mean rise of neighbouring traces.
    """
    score = rise.clip(0, np.inf)
    score /= tuning.CERTAIN
    np.tanh(score, out=score)
    score *= tuning.CERTAIN
    lag = max(round(tuning.RISE_TIME * period), 1)
    evidence = score[:, :-lag] - tuning.CHANCE
    if shared is not None:
        weak = tuning.SHARED_WEIGHT * (shared[:, :-lag] - tuning.SHARED_CHANCE)
        np.maximum(evidence, weak.clip(0, tuning.CERTAIN - tuning.CHANCE, out=weak), out=evidence)
    evidence[:, :1] = np.maximum(evidence[:, :1], 0)
    score[:, lag:] -= running_maximum(evidence.T).T
    return score


def best_path(score: Array, steps: Array, stiffness: Array) -> Array:
    """The cell in each trace that gives the greatest total score, by dynamic programming.

    A move that differs by k cells from its whole number of `steps` costs its `stiffness` times k,
    up to a limit. The best way into every cell is then a running maximum in each direction.
    """
    count = score.shape[1]
    totals = score.copy()
    steps = np.clip(steps, -count, count)
    distances = np.abs(np.arange(-2 * count, 2 * count, dtype=np.float32))
    cells = distances[2 * count : 3 * count]
    moves = list(zip(steps.tolist(), stiffness.tolist(), strict=True))
    reached, zeros = np.empty(count, np.float32), np.zeros(count, np.float32)
    backwards, leaders = reached[::-1], []
    for last, total, (step, cost) in zip(totals, totals[1:], moves, strict=False):
        ramp = cost * cells
        leaders.append(int(last.argmax()))
        last -= last[leaders[-1]] - tuning.JUMP  # a jump from the best cell now arrives with zero
        np.fmax.accumulate(last + ramp, out=reached)
        reached -= ramp + ramp
        np.fmax.accumulate(backwards, out=backwards)
        reached += ramp
        np.maximum(reached, zeros, out=reached)
        source = slice(max(-step, 0), count - max(step, 0))
        total[max(step, 0) : count + min(step, 0)] += reached[source]

    path = [int(totals[-1].argmax())]
    for total, (step, cost), leader in zip(totals[-2::-1], moves[::-1], leaders[::-1], strict=True):
        start = 2 * count - (path[-1] - step)
        arriving = total - cost * distances[start : start + count]
        best = int(arriving.argmax())
        path.append(best if arriving[best] >= 0 else leader)
    return np.array(path[::-1])


def slope_curve(path: Array, positions: Array) -> Array:
    """A curve in whole cells, from zero, with the local slopes of `path` and without its jumps."""
    gaps = np.diff(positions)
    if len(gaps) < tuning.SLOPE_NEIGHBOURS:
        return path - path[0]
    slopes = neighbours(np.diff(path) / gaps, tuning.SLOPE_NEIGHBOURS)
    # A mean resolves slopes finer than a cell; clipping keeps jumps out of it.
    middle = np.median(slopes, axis=1, keepdims=True)
    spread = 3 * np.median(np.abs(slopes - middle), axis=1, keepdims=True) + 1
    steps = np.clip(slopes, middle - spread, middle + spread).mean(axis=1) * gaps
    return np.rint(np.cumsum(np.append(0, steps))).astype(int)


def mean_along(values: Array, trend: Array) -> Array:
    """The mean of (trace, cell) values over neighbouring traces, parallel to `trend`.

    Of the means to the left and to the right it is the lesser, so that little crosses the apex.
    """
    rows, count = np.arange(len(values)), values.shape[1]

    def rolled(panel: Array, shifts: Array) -> Array:
        return sliding_window_view(np.tile(panel, 2), count, axis=1)[rows, shifts % count]

    padded = np.pad(
        rolled(values, trend),
        ((tuning.SLOPE_NEIGHBOURS, tuning.SLOPE_NEIGHBOURS), (0, 0)),
        "reflect",
    )
    sums = moving_sum(padded, tuning.SLOPE_NEIGHBOURS + 1)
    return rolled(
        np.minimum(sums[: -tuning.SLOPE_NEIGHBOURS], sums[tuning.SLOPE_NEIGHBOURS :])
        / (tuning.SLOPE_NEIGHBOURS + 1),
        -trend,
    )


def _horizon(firsts: Array, clear: Array, margin: float) -> int | None:
    """The cell by which every arrival has come, or None if some stretch of traces is unclear.

    firsts: the best cell of each trace on its own. clear: whether that can be trusted.
    """
    if not clear.any() or not running_median(clear, 2).all():
        return None
    return round(firsts[clear].max() + margin)


def find_front(
    traces: Array, positions: Array, period: float, guide: Guide | None
) -> tuple[Array, Array]:
    """The sample at which a period with each trace's first arrival begins, and the rise there.

    A first path may take any slope. The second keeps to the slopes of the first, along which
    arrivals too weak for one trace show in the mean of several. Last, stretches that follow
    an early copy of the arrival are moved to it.
    positions: the traces' numbers, which skip dead ones.
    """
    rise, cell = contrast(traces, period)
    barred = guide and guide.excludes(rise.shape[1], cell, period)
    if barred is not None:
        rise[barred] = 0
    period /= cell

    score = merit(rise, period)
    best = score.max(axis=1)
    firsts, clear = (score == best[:, None]).argmax(axis=1), best > tuning.CLEAR
    strides = np.abs(np.diff(firsts[clear]) / np.diff(np.flatnonzero(clear)))
    stride = float(np.median(strides)) if strides.size else 0.0
    early = np.s_[
        :, : None if guide else _horizon(firsts, clear, tuning.PAST * period + 3 * stride)
    ]

    def path_through(score: Array, steps: Array, stiffness: Array) -> Array:
        if barred is not None:
            score[barred] = -np.inf
        return best_path(score, steps, stiffness)

    steps = np.diff(np.rint(guide.times / cell).astype(int)) if guide else 0 * np.diff(positions)
    path = path_through(
        score[early], steps, np.full(len(steps), tuning.LOOSE / max(period, stride))
    )
    del score

    if len(traces) > 1:
        trend = slope_curve(path, positions)
        shared = np.asfortranarray(mean_along(rise[early].clip(-1, np.inf), trend))
        # Slopes are in doubt where the first path leaves them, as at the apex and between lines.
        doubt = neighbours(np.abs(np.diff(path - trend)), 1).sum(axis=1) + stride / 2
        score = merit(rise[early], period, shared)
        path = path_through(score, np.diff(trend), tuning.STIFF / (period + doubt))
        path = pass_precursors(path, trend, rise, traces, cell=cell, period=period)
    return path * cell, rise[np.arange(len(traces)), path]
