"""The onset of an impulsive arrival: where each trace first leaves its noise.

Times and periods are in samples. A sharp onset has no sidelobes, and a long zero-phase filter would
give it some, so these traces are smoothed over only a fraction of a period.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.picking import tuning
from vibroseis.picking.front import Guide, best_path, mean_along, slope_curve
from vibroseis.picking.series import TINY, blocks, windows
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array


class Onsets(NamedTuple):
    """For each trace: the onset, the sign of first motion, and the rise in log power there."""

    times: Array
    signs: Array
    rise: Array
    period: float


def find_onsets(
    traces: Array, positions: Array, dt: float, *, shot: float, guide: Guide | None
) -> Onsets:
    """Find the onsets of (trace, time) data, which are changed in place.

    positions: the traces' numbers, which skip dead ones. shot: the sample before which nothing can
    arrive. A path across the gather says which arrival is the first, and Akaike's criterion times
    it on each trace.
    """
    first = min(int(np.ceil(shot - 1e-3)), traces.shape[1] - 1)
    rough = _rough_onsets(traces, first)
    _subtract_hum(traces, rough, dt)
    period = _period(traces, _rough_onsets(traces, first))
    smoothed = _smooth(traces, tuning.SMOOTHING * period)
    front = _front(smoothed, positions, period, first, guide)
    for visible in tuning.VISIBLE:
        starts, score, _ = _splits(smoothed, front, period, first, visible)
        steps = np.diff(slope_curve(front, positions) - starts)
        stiffness = np.full(len(steps), tuning.SPLIT_STIFF / period)
        front = starts + 1 + best_path(score, steps, stiffness)

    # Last, each trace speaks for itself, unsmoothed, so that statics and sharp onsets survive.
    starts, score, near = _splits(traces, front, period, first, tuning.VISIBLE[-1])
    k = np.arange(score.shape[1])
    moves = np.abs(k + (starts + 1 - front)[:, None])
    quiet = (score - tuning.OWN_STIFF / period * moves).argmax(axis=1)
    lobes = windows(near, quiet + 1, max(round(tuning.LOOK_ON * period), 4))
    ahead = (np.square(near) * (k <= quiet[:, None])).sum(axis=1)
    rise = _clarity(traces, lobes, ahead, quiet + 1)
    # A flank that is steepest in its first step was under way for all of that step.
    flank = np.abs(np.diff(windows(near, quiet, 3)))
    times = starts + quiet + 0.5 * (flank[:, 0] <= flank[:, 1])
    if guide:
        times = np.clip(times, guide.times - guide.reach, guide.times + guide.reach)
    return Onsets(np.maximum(times, shot), np.where(lobes.sum(axis=1) < 0, -1, 1), rise, period)


def akaike(power: Array, ends: Array, floor: Array | float) -> Array:
    """Akaike's criterion for each (trace, k): noise up to sample k inclusive, then an arrival.

    With n = `ends` samples in use, it is k log(mean power before) + (n - k) log(mean power after)
    (Maeda, 1985). Power under `floor` counts as silence. Splits that leave no arrival are infinite.
    """
    n, k = ends[:, None], np.arange(1, power.shape[1] + 1)
    energy = np.cumsum(power * (k <= n), axis=1, dtype=float)
    # The first few samples are too few to show the noise by their own power.
    before = energy / np.maximum(k - 1, 1)
    after = (energy[:, -1:] - energy) / np.maximum(n - k, 1)
    criterion = k * np.log(before + floor + TINY) + (n - k) * np.log(after + floor + TINY)
    return np.where(k < n, criterion, np.inf)


def _clarity(traces: Array, lobes: Array, ahead: Array, counts: Array) -> Array:
    """The rise in log power to each first lobe, from the `counts` samples of energy `ahead`.

    Where those are too few to show the noise, the trace's median power stands in for it.
    """
    length = lobes.shape[1]
    noise, few = ahead / counts, counts < 2 * length
    if few.any() and traces.shape[1] >= length:
        pieces = traces[few, : traces.shape[1] // length * length].reshape(few.sum(), -1, length)
        noise[few] = np.median(np.square(pieces).mean(axis=2), axis=1)
    return np.log((np.square(lobes).mean(axis=1) + tuning.SILENCE) / (noise + tuning.SILENCE))


def _rough_onsets(traces: Array, first: int) -> Array:
    """The best split of each trace on its own, between the shot and its largest sample."""
    onsets = np.empty(len(traces), int)
    for part in blocks(len(traces), 4 * traces.shape[1]):
        late = traces[part, first:]
        power = np.square(late - np.median(late, axis=1, keepdims=True))
        criterion = akaike(power, power.argmax(axis=1) + 2, tuning.SILENCE)
        onsets[part] = first + criterion.argmin(axis=1)
    return onsets


def _subtract_hum(traces: Array, onsets: Array, dt: float) -> None:
    """Subtract mains hum from the traces on which it is most of the noise ahead of the onset."""
    k = np.arange(traces.shape[1])
    for mains in tuning.MAINS:
        if mains * dt >= 0.5:
            continue
        phases = 2 * np.pi * mains * dt * k
        waves = np.stack([np.cos(phases), np.sin(phases), np.ones(len(k))])
        products = (waves[:, None] * waves).reshape(9, -1).cumsum(axis=1).T.reshape(-1, 3, 3)
        rows = np.flatnonzero(onsets * mains * dt >= tuning.HUM_CYCLES)
        for part in blocks(len(rows), 4 * len(k)):
            some, ends = rows[part], onsets[rows[part]]
            noise = traces[some] * (k < ends[:, None]).astype(float)
            sums = noise @ waves.T
            sizes = (np.linalg.pinv(products[ends - 1]) @ sums[..., None])[..., 0]
            bias = sums[:, 2] ** 2 / ends
            explained = (sizes * sums).sum(axis=1) - bias
            humming = explained > tuning.HUM_SHARE * (np.square(noise).sum(axis=1) - bias)
            traces[some[humming]] -= sizes[humming] @ waves


def _period(traces: Array, onsets: Array) -> float:
    """The period of the motion just after the onsets, in a window that shrinks to fit it."""
    chosen = slice(None, None, -(-len(traces) // tuning.SAMPLED_TRACES))
    length = traces.shape[1]
    for _ in range(tuning.PERIOD_ROUNDS):
        after = windows(traces[chosen], onsets[chosen], length)
        after = (after - after[:, :1]) * np.hanning(2 * length)[length:]
        size = fft.fast_size(4 * length)
        power = np.abs(fft.rfft(after, size)[:, 1:]) ** 2
        cycles = np.arange(1, power.shape[1] + 1) / size
        power *= cycles * length > 0.5  # what is slower cannot be told from drift
        # A geometric mean is little drawn by an air wave, which is far higher in frequency.
        period = float(np.median(np.exp(-(power @ np.log(cycles)) / (power.sum(axis=1) + TINY))))
        period = max(period, tuning.SHORTEST_PERIOD)
        length = min(round(tuning.PERIOD_WINDOW * period), length)
    return period


def _smooth(traces: Array, width: float) -> Array:
    """The traces under a raised cosine that is `width` samples from end to end."""
    half = max(int(width / 2), 0)
    kernel = np.hanning(2 * half + 3)[1:-1].astype(np.float32)
    kernel /= kernel.sum()
    padded = np.pad(traces, ((0, 0), (half, half)), "edge")
    return np.array([np.convolve(trace, kernel, "valid") for trace in padded])


def _rise(traces: Array, period: float, cell: int) -> Array:
    """The (trace, cell) log of the power just after each cell's start, over the variance before.

    Both are about the mean before, so that neither bias nor drift is taken for an arrival.
    """
    samples = traces.shape[1]
    after, before, unseen = (
        max(round(span * period), 2)
        for span in (tuning.ONSET_AFTER, tuning.ONSET_BEFORE, tuning.UNSEEN)
    )
    now = np.arange(0, samples, cell)
    past, future = np.maximum(now - before, 0), np.minimum(now + after, samples)
    rise = np.empty((len(traces), len(now)), np.float32)
    for part in blocks(len(traces), 4 * samples):
        padded = np.pad(traces[part], ((0, 0), (1, 0))).astype(float)
        sums, squares = padded.cumsum(axis=1), np.square(padded).cumsum(axis=1)
        seen = np.maximum(now - past, 1)
        rest = (sums[:, now] - sums[:, past]) / seen
        rest[:, 0] = padded[:, 1]
        scatter = squares[:, now] - squares[:, past] - (now - past) * rest**2
        ahead = squares[:, future] - squares[:, now] - 2 * rest * (sums[:, future] - sums[:, now])
        ahead = np.maximum(ahead / (future - now) + rest**2, 0)
        # Ahead of the record, a trace is taken to be as quiet as it is for much of it.
        quiet = np.quantile(ahead, tuning.QUIET_SHARE, axis=1, keepdims=True)
        weight = unseen * np.maximum(1 - now / (tuning.UNSEEN_FADE * period), 0)
        noise = (np.maximum(scatter, 0) + weight * quiet) / (seen - 1 + weight + TINY)
        rise[part] = np.log((ahead + tuning.SILENCE) / (noise + tuning.SILENCE))
    return rise


def _front(
    traces: Array, positions: Array, period: float, first: int, guide: Guide | None
) -> Array:
    """The sample near which power first rises on each trace."""
    cell = max(round(period / tuning.ONSET_CELLS), 1)
    rise = _rise(traces, period, cell)
    starts = cell * np.arange(rise.shape[1])
    barred = np.broadcast_to(starts <= min(first, starts[-1]) - cell, rise.shape)
    if guide:
        centres = np.clip(guide.times, first, None)[:, None].clip(None, starts[-1])
        barred = barred | (np.abs(starts - centres) > guide.reach + cell)
    rise[barred] = 0
    lag = max(round(tuning.ONSET_RISE_TIME * period / cell), 1)

    def merit(shared: Array | float) -> Array:
        """An arrival gains little by being strong, and loses by every rise ahead of it."""
        score = tuning.ONSET_CERTAIN * np.tanh(rise.clip(0, None) / tuning.ONSET_CERTAIN)
        weak = tuning.SHARED_WEIGHT * (shared - tuning.SHARED_CHANCE)
        weak = np.clip(weak, 0, tuning.ONSET_CERTAIN - tuning.ONSET_CHANCE)
        evidence = np.maximum(score - tuning.ONSET_CHANCE, weak)
        score[:, lag:] -= np.maximum.accumulate(evidence[:, :-lag], axis=1)
        score[barred] = -np.inf
        return score

    score = merit(0.0)
    strides = np.abs(np.diff(score.argmax(axis=1)) / np.diff(positions))
    stride = float(np.median(strides)) if strides.size else 0.0
    steps = np.diff(np.rint(guide.times / cell).astype(int)) if guide else 0 * np.diff(positions)
    loose = np.full(len(steps), tuning.ONSET_LOOSE / max(period / cell, stride))
    path = best_path(score, steps, loose)
    if len(traces) > 1:
        slopes = slope_curve(path, positions)
        stiff = np.full(len(steps), tuning.ONSET_STIFF / (period / cell + stride))
        # Arrivals too weak for one trace show in the mean of several, once the noise is known.
        shared = mean_along(rise.clip(-1, None), slopes) * (starts > tuning.UNSEEN_FADE * period)
        path = best_path(merit(shared), np.diff(slopes), stiff)
    return path * cell


def _splits(
    traces: Array, front: Array, period: float, first: int, visible: float
) -> tuple[Array, Array, Array]:
    """How well each sample near `front` does as the last quiet one.

    Motion under `visible` times the window's largest counts as none. Returns the windows' starts,
    their (trace, sample) scores, and their samples about the level at rest.
    """
    back, on = (max(round(span * period), 3) for span in (tuning.LOOK_BACK, tuning.LOOK_ON))
    starts = np.maximum(front - back, 0)
    k, lead = np.arange(back + on), (front - starts)[:, None]
    ends = np.minimum(front + on, traces.shape[1]) - starts
    near = windows(traces, starts, len(k)).astype(float)
    resting = k < np.maximum(lead * tuning.RESTING, 1)
    near -= (near * resting).sum(axis=1, keepdims=True) / resting.sum(axis=1, keepdims=True)
    power = np.square(near) * (k < ends[:, None])
    criterion = akaike(power, ends, visible**2 * power.max(axis=1, keepdims=True))
    criterion[k < np.minimum(first - 1 - starts, ends - 2)[:, None]] = np.inf
    score = (criterion.min(axis=1, keepdims=True) - criterion) / period
    return starts, score.astype(np.float32), near
