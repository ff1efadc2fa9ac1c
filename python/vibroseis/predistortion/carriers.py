"""The signals, known in advance from the target, of which a force's error is a sum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.predistortion import tuning
from vibroseis.predistortion.target import Target
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import trapezoid
from vibroseis.source.phase_law import SweepLaw


class Carriers(NamedTuple):
    """Signals of which the force's error is a sum, with complex gains.

    waves: complex (carrier, time). frequency: of each, in Hz, and weight: how much of each is to
    be cancelled, both (carrier, time). linear: (carrier,), which are parts of the target itself.
    spread: (carrier,), the size expected of each gain. swept: whether they are the harmonics of a
    swept sine, in which case carrier 1 is its fundamental.
    largest: (carrier,), the most of each that a correction may hold, over the pilot's peak.
    ties: (pattern, carrier), sets of real gains that are expected to come together.
    """

    waves: Array
    frequency: Array
    weight: Array
    linear: Array
    spread: Array
    largest: Array
    swept: bool
    ties: Array


def carriers_of(target: Target, harmonics: int) -> Carriers:
    """The harmonics of a swept sine; of any other sweep, its square and cube in sub-bands."""
    try:
        law = SweepLaw(target.samples, target.dt) if target.swept else None
    except InputError:
        law = None
    if law is None:
        return _powers(target)
    # Order 0 is the rectified load, and the last carrier the fundamental's loss at high drive.
    orders = np.append(np.arange(harmonics + 1), 1)
    growth = np.append([2, 1, 2], np.full(harmonics - 1, 3))  # with the envelope
    waves = np.stack([law.harmonic(order) for order in orders])
    waves *= law.envelope ** (growth[:, None] - 1)
    frequency = np.outer(orders, law.frequency)
    weight = trapezoid(frequency, target.band) * (orders > 0)[:, None]
    spread = tuning.SPREAD * 2 / np.maximum(orders, 2)
    # A square and a cube without memory show themselves within a fraction of a cycle.
    ties = np.zeros((2, len(orders)))
    ties[0, [0, 2]] = tuning.BEND  # cos^2 = (1 + cos 2x) / 2
    ties[1, [-1, 3]] = tuning.BEND, tuning.BEND / 3  # cos^3 = (3 cos x + cos 3x) / 4
    largest = tuning.LARGEST * 2 / np.maximum(orders, 2)
    largest[orders == 1] = tuning.LARGEST_LINEAR
    return Carriers(waves, frequency, weight, orders == 1, spread, largest, True, ties)


def _powers(target: Target) -> Carriers:
    length, factor = len(target.samples), 2  # a cube at twice the rate leaves the band unaliased
    fine = factor * fft.irfft(target.spectrum / target.peak, factor * target.size)
    powers = np.stack([fine, fine**2, fine**3 - fine * (fine @ fine**3) / (fine @ fine)])
    spectra = fft.rfft(powers)[:, None, : len(target.frequency)] / factor
    centres = np.linspace(0, target.frequency[-1], tuning.RANDOM_SUBBANDS)
    bands = np.clip(1 - np.abs(target.frequency - centres[:, None]) / centres[1], 0, 1)
    waves = fft.ifft(2 * spectra * bands * target.passed, target.size)
    waves = waves[..., :length].reshape(-1, length)
    linear = np.arange(len(waves)) < tuning.RANDOM_SUBBANDS
    return Carriers(
        waves,
        frequency=np.broadcast_to(np.tile(centres, len(powers))[:, None], waves.shape),
        weight=np.broadcast_to(1.0, waves.shape),
        linear=linear,
        spread=np.full(len(waves), tuning.RANDOM_SPREAD),
        largest=np.where(linear, tuning.LARGEST_LINEAR, 2 * tuning.LARGEST),
        swept=False,
        ties=np.zeros((0, len(waves))),
    )
