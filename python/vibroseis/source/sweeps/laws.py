"""Sweep laws: frequency against the fraction of the sweep that has elapsed.

A slow sweep of envelope A has the power spectrum `A(f)^2 |dt/df|`. So a spectrum fixes the time
spent per Hz, the dwell, and the integral of the dwell fixes the law.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

Curve: TypeAlias = Callable[[Array], Array]

_GRID = 2**17  # frequencies at which the dwell is integrated


def power_law(f1: float, f2: float, power: float) -> Curve:
    """`f1 + (f2 - f1) x^power`."""
    return lambda x: f1 + (f2 - f1) * x**power


def piecewise_law(frequencies: Array, knots: Any, length: float) -> Curve:
    """Straight lines through `frequencies` at the times `knots`, which run from 0 to `length`."""
    knots = _paired(frequencies, knots, "knots")
    if knots[0] != 0 or not (np.diff(knots) > 0).all() or not np.isclose(knots[-1], length):
        raise InputError(
            f"knots= does not rise from 0 to the length, {length:g} s; give each frequency's time"
        )
    return lambda x: np.interp(x * length, knots, frequencies)


def tabulated_levels(frequencies: Array, levels: Any) -> Curve:
    """dB against Hz, by straight lines through a table that is in order of frequency."""
    levels = _paired(frequencies, levels, "levels")
    steps = np.diff(frequencies)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError("the spectrum's frequencies are out of order; make them rise, or fall")
    order = np.argsort(frequencies)
    return lambda frequency: np.interp(frequency, frequencies[order], levels[order])


def stroke_limit(frequency: Array, full_force: float | None) -> Array:
    """The envelope that holds the reaction mass's stroke constant below `full_force` Hz."""
    if full_force is None:
        return np.ones_like(frequency)
    return np.minimum(frequency / full_force, 1) ** 2


def dwell_law(f1: float, f2: float, levels: Curve, full_force: float | None) -> Curve:
    """The law whose power spectrum is `levels` dB, with the envelope of `stroke_limit`."""
    grid = np.geomspace(f1, f2, _GRID) if min(f1, f2) > 0 else np.linspace(f1, f2, _GRID)
    middle = (grid[1:] + grid[:-1]) / 2
    decibels = levels(middle) - 20 * np.log10(stroke_limit(middle, full_force))
    dwell = 10 ** ((decibels - decibels.max()) / 10)
    elapsed = np.concatenate([[0], np.cumsum(dwell * np.abs(np.diff(grid)))])
    return lambda x: np.interp(x * elapsed[-1], elapsed, grid)


def _paired(frequencies: Array, values: Any, name: str) -> Array:
    array = np.ravel(values).astype(float)
    if array.size != frequencies.size or not np.isfinite(array).all():
        raise InputError(
            f"{name}= has {np.isfinite(array).sum()} numbers for {frequencies.size} frequencies; "
            "give one for each"
        )
    return array
