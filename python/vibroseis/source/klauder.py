"""Tells a sweep from its autocorrelation, which correlated records often carry in its place."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array, energy
from vibroseis.source import tuning

_MESSAGE = (
    "the pilot is a short wavelet, such as the Klauder wavelet (the sweep's autocorrelation) that "
    "comes with correlated records; give the sweep itself, from an uncorrelated record or made "
    "anew from its frequencies, length and tapers"
)


def is_klauder(pilot: Array) -> bool:
    """Whether a (time,) signal is a wavelet of a few cycles, wherever its peak may be."""
    if not pilot.any():
        return False
    pilot = pilot / np.abs(pilot).max()
    power, loud = pilot**2, np.flatnonzero(np.abs(pilot) > tuning.SILENCE)
    duration = power.sum() ** 2 / energy(power)  # samples; two thirds of a steady tone's length
    if duration > tuning.WAVELET_SHARE * (loud[-1] - loud[0] + 1):
        return False
    period = 2 * np.pi * np.sqrt(power.sum() / energy(np.diff(pilot)))  # samples
    near = np.abs(np.arange(len(pilot)) - power.argmax()) < tuning.WAVELET_CYCLES * period
    wrapped = np.arange(len(pilot)) - power.argmax() > len(pilot) - tuning.WAVELET_CYCLES * period
    return bool(power[near | wrapped].sum() > tuning.WAVELET_CORE * power.sum())


def refuse_klauder(pilot: Array) -> None:
    """Refuse a (time,) pilot that is a wavelet, where nothing but a sweep can serve."""
    if is_klauder(pilot):
        raise InputError(_MESSAGE)


def warn_of_klauder(pilots: Array) -> None:
    """Warn if one of (source, time) pilots is a wavelet, where any signal gives some result."""
    if any(map(is_klauder, pilots)):
        warn(_MESSAGE)
