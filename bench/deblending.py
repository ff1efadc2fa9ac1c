"""sfvibdeblend's library call against PyLops, in CPU seconds for each receiver on one thread, with
the same forces. Three fleets shoot 96 points 15 m apart, one every 1.5 s on average, with an 8 s
sweep of 6 to 70 Hz and a 3 s listen time at 4 ms. On the rough line, each shot also has its own
static of 2 ms rms, and scattered waves that no neighbour shares lie 14 dB down. Errors are rms, in
per cent of the signal. The other rows are whole processes on all threads, on 1,200 shots and two
receivers, or ten times either. Channels in real time are those of the run with 20 receivers.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from time import process_time
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.ndimage import uniform_filter1d

import vibroseis as vs
from bench.harness import Bench, Row
from vibroseis.deblending.tuning import MOST_ROUNDS
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, energy
from vibroseis.signal.blocks import serial_blas

DT, LISTEN, SHOTS, FLEETS, INTERVAL = 0.004, 3.0, 96, 3, 1.5
RECEIVERS = 8  # so many share one preparation here; a survey has thousands
#: PyLops' best settings on each line, from a search over patches, padding and thresholds, with as
#: many iterations as bring it within 0.5 dB of its best.
PYLOPS = {
    "smooth": ((24, 64), (24, 64), 60, 58.0),
    "rough": ((24, 128), (24, 128), 60, 55.0),
}


class Gather(NamedTuple):
    """One receiver's continuous record, its side inputs, and each shot as if alone."""

    raw: Array
    pilot: Array
    forces: Array
    times: Array
    truth: Array

    def error(self, records: Array) -> float:
        return 100 * (energy(records - self.truth) / energy(self.truth)) ** 0.5


def gather(rough: bool) -> Gather:
    """By reciprocity, a shot gather serves as the receiver's."""
    random, pilot = np.random.default_rng(0), vs.swept_sine(6, 70, 8, DT).pilot
    earth = vs.Earth(DT, LISTEN).gather(0, 15.0 * np.arange(SHOTS) - 500)
    if rough:
        envelope = np.sqrt(uniform_filter1d(earth**2, 50).clip(0))
        size, statics = 2 * earth.shape[1], random.normal(0.01, 0.002, SHOTS) / DT
        spectra = fft.rfft(earth + random.normal(0, 0.2 * envelope), size)
        earth = fft.irfft(spectra * fft.delay(size, statics), size)[:, : earth.shape[1]]
    forces = np.array([vs.Vibrator(DT, "hard", drive=d)(pilot) for d in (0.8, 0.9, 1.0)])
    forces /= (forces @ pilot / (pilot @ pilot))[:, None]
    forces = np.repeat(forces, SHOTS // FLEETS, axis=0)
    waits = random.uniform(0.5, 1.5, (FLEETS, SHOTS // FLEETS)) * FLEETS * INTERVAL
    times = np.rint(np.cumsum(waits, axis=1).ravel() / DT) * DT
    alone = fft.convolve(earth, pilot.astype(np.float32))
    raw = vs.blend(earth[:, None], forces, DT, times)[0]
    return Gather(raw, pilot, forces, times, vs.correlate(alone, pilot, DT, LISTEN))


def _timed(function: Callable[[], Array], runs: int = 3) -> tuple[float, Array]:
    """The least CPU time of a call, and its result."""
    bytearray(30 * 2**20)  # as in `best_time`
    seconds = []
    with serial_blas():
        for _ in range(runs):
            start, result = process_time(), function()
            seconds.append(process_time() - start)
    return min(seconds), result


def _ours(line: Gather, iterations: int = MOST_ROUNDS) -> tuple[float, float]:
    """The seconds for a receiver, with its share of the preparation, and the error."""
    deblender = vs.Deblender(
        line.pilot, DT, LISTEN, line.times, force=line.forces, iterations=iterations
    )
    with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
        seconds, records = _timed(partial(deblender, np.tile(line.raw, (RECEIVERS, 1))))
    return seconds / RECEIVERS, line.error(records[:, 0])


def _against_pylops(name: str) -> Iterator[Row]:
    from bench.pylops_deblending import PylopsDeblender, Settings

    line = gather(name == "rough")
    starts, lags = np.rint(line.times / DT), line.truth.shape[1]
    pylops = PylopsDeblender(line.pilot, line.forces, starts, lags, Settings(*PYLOPS[name]))
    baseline, records = _timed(partial(pylops, line.raw))
    target = line.error(records)
    seconds, error = _ours(line)
    yield Row(f"Time over PyLops', {name} line", seconds, baseline, 0.1)
    yield Row(f"Error over PyLops', {name} line", error, target, 1, "%")
    for iterations in range(4, 41, 2):
        seconds, error = _ours(line, iterations=iterations)
        if error <= target:
            yield Row(f"Time to PyLops' error or less, niter={iterations}", seconds, baseline, 0.1)
            break


def _whole_processes(bench: Bench) -> Iterator[Row]:
    bench.run(f"sfvibsweep f1=6 f2=70 length=8 dt={DT} > pilot.rsf")
    bench.run("< pilot.rsf sfvibsim ground=hard > force.rsf")
    line = vs.Earth(DT, LISTEN).gather(0, 15.0 * np.arange(300) - 2000)
    deblend = f"< raw.rsf sfvibdeblend pilot=pilot.rsf times=times.txt listen={LISTEN} > out.rsf"

    def shoot(shots: int, receivers: int) -> float:
        """Walk to and fro along the line, and return the length of the record in s."""
        times = np.cumsum(np.random.default_rng(0).uniform(0.2, 1.8, shots) * INTERVAL)
        np.savetxt(bench.folder / "times.txt", times)
        places = np.abs((np.arange(shots)[:, None] + 5 * np.arange(receivers)) % 598 - 299)
        bench.save("earth", line[places], DT)
        bench.run(
            "< earth.rsf sfvibblend force=force.rsf times=times.txt noiselevel=0.02 > raw.rsf"
        )
        return float(times[-1])

    shoot(1200, 2)
    few = bench.cost(f"{deblend} force=force.rsf")
    blind = bench.cost(deblend)
    yield Row("Time without forces over time with them", blind.seconds, few.seconds)
    shoot(12000, 2)
    many = bench.cost(f"{deblend} force=force.rsf", 1)
    yield Row("Time for ten times the shots", many.seconds, few.seconds, 12)
    yield Row("Memory for ten times the shots", many.megabytes, few.megabytes, 1.3, "MB")
    recorded = shoot(1200, 20) * 20
    wide = bench.cost(f"{deblend} force=force.rsf", 1)
    yield Row("Time for ten times the receivers", wide.seconds, few.seconds, 12)
    yield Row("Memory for ten times the receivers", wide.megabytes, few.megabytes, 1.3, "MB")
    yield Row("Channels in real time: recorded over computed", recorded, wide.seconds)


def rows(bench: Bench) -> Iterator[Row]:
    if find_spec("pylops"):
        for name in PYLOPS:
            yield from _against_pylops(name)
    else:
        print(
            'bench: PyLops is missing, so its rows are left out; pip install ".[bench]"',
            file=sys.stderr,
        )
    yield from _whole_processes(bench)
