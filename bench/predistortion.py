"""Pilot correction, on a 36 s sweep from 2 to 72 Hz at 2 ms. One correction by a prepared
PilotCorrector is timed against a float64 FFT and its inverse on twice the sweep's length, the
padding that a full correlation needs. The real-time corrector runs against the simulated vibrator
in pieces of 0.1 s, and a piece costs one observe and one next_pilot. Copies of it, taken 1 s after
the start and 1 s before the end, are timed in turn on their next piece, best of 30.
"""

from collections.abc import Iterator
from copy import deepcopy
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


def piece_cost(corrector: RealTimeCorrector, force: Array) -> float:
    """The seconds that a copy of the corrector spends on its next piece."""
    corrector = deepcopy(corrector)
    start = perf_counter()
    corrector.observe(force)
    corrector.next_pilot(PIECE)
    return perf_counter() - start


def first_and_last_costs(target: Array) -> Array:
    corrector, vibrator, states = RealTimeCorrector(target, DT), Vibrator(DT), []
    pieces, second = len(target) // PIECE, round(1 / (PIECE * DT))
    for piece in range(pieces):
        force = vibrator(corrector.next_pilot(PIECE))
        if piece in (second, pieces - second):
            states.append((deepcopy(corrector), force))
        corrector.observe(force)
    return np.min([[piece_cost(*state) for state in states] for _ in range(30)], axis=0)


def rows(_bench: Bench) -> Iterator[Row]:
    target = swept_sine(2, 72, 36, DT, law="tpower", power=1.5).pilot
    padded = fft.fit(target, fft.fast_size(2 * len(target)))
    pair = best_time(lambda: fft.irfft(fft.rfft(padded), len(padded)), 50)
    corrector = PilotCorrector(target, DT)
    # A distortion without memory is the dearer case, for the model of it is then used.
    forces = [simulate_force(target, DT), target + 0.1 * target**2 - 0.1 * target**3]
    once = max(best_time(partial(corrector.correct, target, force), 30) for force in forces)
    yield Row("one pilot correction / an FFT pair", once, pair, 20)

    first, last = first_and_last_costs(target).tolist()
    yield Row("real time, a piece / its duration", max(first, last), PIECE * DT, 0.1)
    yield Row("real time, a piece at the end / at the start", last, first, TIMER_SCATTER)
