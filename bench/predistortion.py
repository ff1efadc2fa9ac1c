"""Pilot correction, on a 36 s sweep from 2 to 72 Hz at 2 ms. One correction by a prepared
PilotCorrector is timed against a float64 FFT and its inverse on twice the sweep's length, the
padding that a full correlation needs. The real-time corrector runs against the simulated vibrator
in pieces of 0.1 s; a piece's cost is one next_pilot and one observe, and the medians over the
first and last tenth of the sweep are compared, each piece's best of three sweeps.
"""

from collections.abc import Iterator
from functools import partial
from time import perf_counter

import numpy as np

from bench.harness import Bench, Row, best_time
from vibroseis import PilotCorrector, RealTimeCorrector, Vibrator, simulate_force, swept_sine
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

DT = 0.002
PIECE = 50
TIMER_SCATTER = 1.1  # two equal costs measure within this factor


def piece_costs(target: Array) -> Array:
    """The seconds that the corrector spends on each piece of one sweep."""
    corrector, vibrator, costs = RealTimeCorrector(target, DT), Vibrator(DT), []
    force = np.zeros(0)
    for _ in range(len(target) // PIECE):
        start = perf_counter()
        corrector.observe(force)
        pilot = corrector.next_pilot(PIECE)
        costs.append(perf_counter() - start)
        force = vibrator(pilot)
    return np.array(costs)


def rows(_bench: Bench) -> Iterator[Row]:
    target = swept_sine(2, 72, 36, DT, law="tpower", power=1.5).pilot
    padded = fft.fit(target, fft.fast_size(2 * len(target)))
    pair = best_time(lambda: fft.irfft(fft.rfft(padded), len(padded)), 50)
    corrector = PilotCorrector(target, DT)
    # A distortion without memory is the dearer case, for the model of it is then used.
    forces = [simulate_force(target, DT), target + 0.1 * target**2 - 0.1 * target**3]
    once = max(best_time(partial(corrector.correct, target, force), 30) for force in forces)
    yield Row("one pilot correction / an FFT pair", once, pair, 20)

    costs = np.min([piece_costs(target) for _ in range(3)], axis=0)
    first, *_, last = (float(np.median(part)) for part in np.array_split(costs, 10))
    yield Row("real time, the dearest piece / its duration", float(costs.max()), PIECE * DT, 0.1)
    yield Row("real time, a piece at the end / at the start", last, first, TIMER_SCATTER)
