"""The steps of sfslantartifact on a simulated split spread of 1,000 traces of 2,000 samples, with
copies of its first arrivals and noise added. Times are of library calls on one thread, against one
forward and inverse float32 transform of the gather by ducc0. Slant stacks include finding their
slopes. Memory is the program's peak on 2 and on 8 such gathers, less its peak on a tiny one.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np

from bench.harness import Bench, Row, best_time
from vibroseis.artifacts.removal import remove_artifacts
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.simulate.earth import Earth

DT, LISTEN, BAND = 0.002, 4.0, (15, 30, 100, 150)
SOURCE, RECEIVERS = 2210.0, 6.0 * np.arange(1000)


def _scene() -> tuple[Array, Array]:
    random = np.random.default_rng(0)
    earth = Earth(DT, LISTEN, band=BAND, reflections=0.05)
    arrivals = Earth(DT, LISTEN, band=BAND, reflections=0, roll=0).gather(SOURCE, RECEIVERS)
    gather = earth.gather(SOURCE, RECEIVERS)
    for lag in random.integers(80, 900, 14):
        gather[:, lag:] += 0.06 * arrivals[:, :-lag]
    gather += 1e-4 * random.standard_normal(gather.shape, np.float32)
    return gather, earth.first_breaks(SOURCE, RECEIVERS)


def rows(bench: Bench) -> Iterator[Row]:
    gather, picks = _scene()
    clean = partial(remove_artifacts, gather, DT)
    with patch.dict(os.environ, OMP_NUM_THREADS="1"):
        pair = best_time(lambda: fft.irfft(fft.rfft(gather), gather.shape[1]), 20)
        for what, given in (("given picks", picks), ("picking included", None)):
            seconds = best_time(partial(clean, given, slant="none"))
            yield Row(f"Artifact step, {what}, over a transform pair", seconds, pair, 30)
        for slant in ("coherent", "max"):
            seconds = best_time(partial(clean, method="none", slant=slant, slope_count=21))
            yield Row(f"slant={slant}, each of 21 slopes, over a pair", seconds / 21, pair, 3)

    bench.save("tiny", gather[::60], DT)
    idle = bench.cost("sfslantartifact < tiny.rsf > out.rsf", 1).megabytes
    peaks = []
    for shots in (2, 8):
        bench.save("shots", np.broadcast_to(gather, (shots, *gather.shape)), DT)
        peaks.append(bench.cost("sfslantartifact < shots.rsf > out.rsf", 1).megabytes - idle)
    yield Row("Memory, over the size of a gather", peaks[1], gather.nbytes / 2**20, unit="MB")
    yield Row("Memory on 8 gathers, over that on 2", peaks[1], peaks[0], 1.2, "MB")
