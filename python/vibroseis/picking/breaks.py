"""First breaks of a gather."""

from __future__ import annotations

from typing import Any

import numpy as np

from vibroseis.errors import require_positive
from vibroseis.picking.band import enhance
from vibroseis.picking.front import find_front
from vibroseis.picking.phase import follow_phase
from vibroseis.signal.arrays import Array, as_traces


def pick_first_breaks(gather: Any, dt: float) -> Array:
    """The time of the first arrival's peak on each trace, to a fraction of a sample.

    gather: (trace, time), in order along the spread. dt: sample interval in s.
    Returns float64 seconds from the first sample. Dead traces are interpolated.
    """
    require_positive(dt=dt)
    gather = np.atleast_2d(as_traces(gather, "the gather"))
    high, low = gather.max(axis=1), gather.min(axis=1)
    live = np.flatnonzero(high > low)
    if not live.size:
        return np.zeros(len(gather))
    traces = gather[live] / np.maximum(high, -low)[live, None]
    traces -= traces.mean(axis=1, keepdims=True)
    traces, period = enhance(traces, None, 0)
    front, _ = find_front(traces, live, period, None, 0)
    picks = follow_phase(traces, live, front, period)
    return dt * np.clip(np.interp(np.arange(len(gather)), live, picks), 0, gather.shape[1] - 1)
