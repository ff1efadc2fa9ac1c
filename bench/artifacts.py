"""The steps of sfslantartifact on a simulated split spread of 1,000 traces of 2,000 samples. Its
artifacts arise from an m-sequence and a nonlinear vibrator; in the rows on aligned copies, they are
copies of the first arrivals alone. Times are of library calls on one thread, against one forward
and inverse float32 transform of the same traces by ducc0. The default needs no picks for the
artifacts that arise by themselves. On aligned copies it fits the shared filter, rejects it, picks
and aligns. Slant stacks include finding their slopes. Memory is the program's peak on 2 and on 8
such gathers, less its peak on a tiny one.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np

from bench.harness import Bench, Row, best_time
from vibroseis.artifacts.removal import remove_artifacts, remove_crosstalk
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.simulate.earth import Earth
from vibroseis.simulate.vibrator import simulate_force
from vibroseis.source.sweeps.msequence import m_sequence_sweeps

DT, LISTEN, BAND = 0.002, 4.0, (15, 30, 100, 150)
SOURCE, RECEIVERS = 2210.0, 6.0 * np.arange(1000)


def _shot(sources: int) -> tuple[Array, Array]:
    """Correlated (source, trace, time) gathers, and their pilots."""
    sweeps = m_sequence_sweeps(14, DT, sources=sources, band=(4, 8, 150, 200))
    pilots = np.array([sweep.pilot for sweep in sweeps])
    earth, half = Earth(DT, LISTEN, band=BAND, reflections=0.05), round(LISTEN / DT)
    gathers = np.zeros((sources, len(RECEIVERS), half), np.float32)
    for source, force in enumerate(simulate_force(pilots, DT)):
        response = earth.gather(SOURCE + 100 * source, RECEIVERS)
        for gather, pilot in zip(gathers, pilots, strict=True):
            lags = fft.convolve(force, pilot[::-1])[len(pilot) - 1 - half :][: 2 * half]
            gather += fft.convolve(response, lags / (pilot @ pilot))[:, half : 2 * half]
    gathers += 1e-4 * np.random.default_rng(0).standard_normal(gathers.shape, np.float32)
    return gathers, pilots


def _aligned_copies() -> tuple[Array, Array]:
    """A gather with copies of its first arrivals alone, and their times."""
    random = np.random.default_rng(0)
    earth = Earth(DT, LISTEN, band=BAND, reflections=0.05)
    arrivals = Earth(DT, LISTEN, band=BAND, reflections=0, roll=0).gather(SOURCE, RECEIVERS)
    gather = earth.gather(SOURCE, RECEIVERS)
    for lag in random.integers(80, 900, 14):
        gather[:, lag:] += 0.06 * arrivals[:, :-lag]
    gather += 1e-4 * random.standard_normal(gather.shape, np.float32)
    return gather, earth.first_breaks(SOURCE, RECEIVERS)


def rows(bench: Bench) -> Iterator[Row]:
    ((gather,), _), (four, pilots), (copied, picks) = _shot(1), _shot(4), _aligned_copies()
    clean, step = partial(remove_artifacts, gather, DT), partial(remove_artifacts, slant="none")
    with patch.dict(os.environ, OMP_NUM_THREADS="1"):
        pair = best_time(lambda: fft.irfft(fft.rfft(gather), gather.shape[1]), 20)
        default = best_time(partial(step, gather, DT))
        yield Row("Default artifact step, over a transform pair", default, pair, 30)
        seconds = best_time(partial(step, np.repeat(gather, 4, axis=0), DT))
        yield Row("The same on four times the traces, over that", seconds, default, 4)
        seconds = best_time(partial(remove_crosstalk, four, DT, pilots, slant="none"), 2)
        yield Row("Four sources with pilots, each, over a pair", seconds / 4, pair)
        seconds = best_time(partial(step, copied, DT, picks, method="aligned"))
        yield Row("Aligned copies, method=aligned with picks, over a pair", seconds, pair, 30)
        yield Row(
            "Aligned copies, default, over a pair", best_time(partial(step, copied, DT)), pair
        )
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
