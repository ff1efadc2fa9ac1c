"""The front of the first arrivals: where energy first rises, as one path across the gather.

Times and periods are in samples. Energy is summed in cells of a fraction of a period, so the work
and the result hardly depend on the sample interval.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.signal.arrays import Array

_CELLS = 3  # in a period
_AFTER = 1.0  # periods over which power is averaged after a time
_RECENT, _PAST = 5.0, 16.0  # and before it, where the greater mean counts
_SIDELOBE = 5.0  # log power by which sidelobes lie under their peak, extrapolated to it
_SIDELOBE_FADE = 3.0  # periods in which their power falls by e
_RISE_TIME = 2.0  # periods: rises closer than this belong to one arrival
_FLOOR = 1e-6  # power, over the trace's greatest, that counts as silence
_CHANCE = 1.8  # log power ratio that noise reaches on its own
_CERTAIN = 3.5  # log power ratio beyond which an arrival gains little by being stronger
_CLEAR = 2.3  # merit at which a trace can be picked on its own
_LOOSE, _STIFF = 0.4, 1.5  # cost of a period's step between traces, and of one off the local slope
_JUMP = 12.0  # the most that a step costs, so that a new receiver line may begin anywhere
_SLOPE_TRACES = 7  # on either side, for the local slope


def contrast(traces: Array, period: float) -> tuple[Array, int]:
    """The log of the power just after each cell's start over that before, and the cell's size."""
    cell = max(min(round(period / _CELLS), traces.shape[1]), 1)
    count = traces.shape[1] // cell
    cells = traces[:, : count * cell].reshape(len(traces), count, cell)
    power = np.einsum("ijk,ijk->ij", cells, cells)
    after, recent, past = (max(round(span * period / cell), 1) for span in (_AFTER, _RECENT, _PAST))

    total = np.zeros((len(traces), past + count + after))
    np.cumsum(power, axis=1, dtype=float, out=total[:, past + 1 : past + count + 1])
    total[:, past + count + 1 :] = total[:, past + count, None]
    now = total[:, past : past + count]
    ahead = (total[:, past + after :] - now).astype(np.float32) / after
    # What precedes the record is taken to be like the quietest part of its start.
    total[:, :past] = ahead[:, :recent].min(axis=1, keepdims=True) * np.arange(-past, 0)
    before = np.maximum(
        *((now - total[:, past - n : past - n + count]).astype(np.float32) / n for n in (recent, past))
    )
    floor = _FLOOR * ahead.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    level = np.log(ahead + floor)
    fade = np.arange(count, dtype=np.float32) * np.float32(cell / period / _SIDELOBE_FADE)
    sidelobes = np.maximum.accumulate((level - fade)[:, ::-1], axis=1)[:, ::-1] + fade - _SIDELOBE
    return level - np.maximum(np.log(before + floor), sidelobes), cell


def merit(rise: Array, period: float) -> Array:
    """How much each cell looks like a first arrival: a rise, with none before it.

    rise: (trace, cell), from `contrast`. period: in cells.
    """
    score = _CERTAIN * np.tanh(np.maximum(rise, 0) / _CERTAIN)
    lag = max(round(_RISE_TIME * period), 1)
    earlier = np.maximum.accumulate(score[:, :-lag], axis=1)
    score[:, lag:] -= np.maximum(earlier - _CHANCE, 0)
    return score


def best_path(score: Array, steps: Array, stiffness: Array) -> Array:
    """The cell in each trace that gives the greatest total score, by dynamic programming.

    A move that differs by k cells from its expected step costs its `stiffness` times k.
    """
    count = score.shape[1]
    cells = np.arange(count, dtype=np.float32)
    totals = score.copy()
    whole_steps = np.diff(np.rint(np.cumsum(np.append(0, steps)))).astype(int)
    moves = list(zip(np.clip(whole_steps, -count, count).tolist(), stiffness.tolist(), strict=True))
    for last, total, (step, cost) in zip(totals, totals[1:], moves, strict=False):
        ramp = cost * cells
        last -= last.max() - _JUMP
        reached = np.maximum.accumulate(last + ramp) - ramp
        reached = np.maximum.accumulate((reached - ramp)[::-1])[::-1] + ramp
        source = slice(max(-step, 0), count - max(step, 0))
        total[max(step, 0) : count + min(step, 0)] += np.maximum(reached[source], 0)

    path = [int(totals[-1].argmax())]
    for total, (step, cost) in zip(totals[-2::-1], moves[::-1], strict=True):
        costs = np.minimum(cost * np.abs(cells - (path[-1] - step)), _JUMP)
        path.append(int((total - costs).argmax()))
    return np.array(path[::-1])


def running_median(values: Array, half: int) -> Array:
    """The median of each value and `half` more on either side, mirrored at the ends."""
    padded = np.pad(values, half, mode="reflect")
    return np.median(sliding_window_view(padded, 2 * half + 1), axis=1)


def local_steps(times: Array, positions: Array) -> Array:
    """The step in time from each trace to the next that its neighbourhood suggests."""
    gaps = np.diff(positions)
    if len(gaps) < _SLOPE_TRACES:
        return np.diff(times)
    slopes = np.diff(times) / gaps
    windows = sliding_window_view(np.pad(slopes, _SLOPE_TRACES, "reflect"), 2 * _SLOPE_TRACES + 1)
    # A mean resolves slopes finer than a cell; clipping keeps jumps out of it.
    middle = np.median(windows, axis=1, keepdims=True)
    spread = 3 * np.quantile(np.abs(windows - middle), 0.7, axis=1, keepdims=True) + 1
    return np.clip(windows, middle - spread, middle + spread).mean(axis=1) * gaps


def find_front(
    traces: Array, positions: Array, period: float, guide: Array | None, reach: float
) -> tuple[Array, Array]:
    """The sample at which each trace's first arrival sets in, and its `contrast` there.

    positions: the traces' numbers, which skip dead ones. guide: rough samples, if any, from which
    the front strays by `reach` samples at most.
    """
    rise, cell = contrast(traces, period)
    period /= cell
    if guide is None:
        score = merit(rise, period)
        clear = np.flatnonzero(score.max(axis=1) > _CLEAR)
        alone = score[clear].argmax(axis=1)
        stride = np.median(np.abs(np.diff(alone) / np.diff(clear))) if len(clear) > 1 else 0
        flat = np.zeros(len(traces) - 1)
        rough = best_path(score, flat, flat + _LOOSE / max(period, stride))
        steps = local_steps(rough, positions)
        doubt = np.abs(np.diff(rough) - steps)
        doubt = np.convolve(np.pad(doubt, 2), np.ones(3), 'valid')[1:-1] + stride / 2
    else:
        # A window that starts half a period ahead of the arrival holds it.
        centre = np.clip(guide / cell - period / 2, 0, rise.shape[1] - 1)
        outside = np.abs(np.arange(rise.shape[1]) - centre[:, None]) > reach / cell + period / 2
        score = merit(np.where(outside, 0, rise), period)
        score[outside] = -4 * _JUMP
        steps = np.diff(centre)
        doubt = np.abs(steps)
    path = best_path(score, steps, _STIFF / (period + doubt))
    return path * cell, rise[np.arange(len(traces)), path]
