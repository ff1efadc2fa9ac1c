"""Blends files of responses and forces into records, a window at a time."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from vibroseis import rsf
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces
from vibroseis.simulate.blending import add_sweep, heard
from vibroseis.simulate.noise import RecordingNoise

_WINDOW = 2**18  # samples of a long record that are made at a time


def write_blended(
    out: rsf.Output,
    earth: rsf.Input,
    force: rsf.Input,
    starts: Array,
    origins: Array,
    noise: RecordingNoise,
) -> None:
    """Write a record from each of `origins`, of sweeps that begin at `starts`; both in samples."""
    earth.keep()
    force.keep()
    line, duration = earth.axis(2), force.n1 + earth.n1
    station = math.floor(line.o / line.d + 0.25) if line.d else 0  # so that slices share one noise
    step = block_traces(duration if out.n1 <= _WINDOW else _WINDOW)
    strips, windows = range(0, line.n, step), range(0, out.n1, _WINDOW)

    def responses(gather: int, trace: int) -> Array:
        return earth.read(min(step, line.n - trace), at=gather * line.n + trace)

    live = np.zeros(line.n, bool)
    for gather, trace in product(range(earth.gather_count if noise else 0), strips):
        live[trace : trace + step] |= responses(gather, trace).any(axis=1)
    pieces = product(range(len(origins)), strips, windows)
    for record, trace, first in rsf.progress(pieces, len(origins) * len(strips) * len(windows)):
        rows = np.arange(trace, min(trace + step, line.n))
        window = np.zeros((len(rows), min(_WINDOW, out.n1 - first)), np.float32)
        delays = starts - origins[record] - first
        for sweep in heard(delays, duration, window.shape[1]).tolist():
            signal = force.read(1, at=sweep % force.traces, dtype=np.float64)[0]
            add_sweep(window, responses(sweep % earth.gather_count, trace), signal, delays[sweep])
        if noise:
            at = origins[record] + first
            window += live[rows, None] * noise(station + rows, at, window.shape[1])
        for row, samples in enumerate(window, record * line.n + trace):
            out.write(samples, at=row, sample=first)
