"""Drives a simulated vibrator with each pilot of a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array, decibels, energy
from vibroseis.simulate.mechanics import FULL_FORCE, Ground
from vibroseis.simulate.vibrator import MAX_DRIVE, Sensors, Vibrator, coupling_distortion
from vibroseis.source.klauder import warn_of_klauder

_OVERDRIVE = 2.5  # times full force, which no real machine would come near


def simulated_sweeps(
    pilots: rsf.Input,
    shots: int,
    prepare: Callable[[int, bool], tuple[Vibrator, Ground]],
    normalize: bool,
    coupling: float,
) -> Iterator[tuple[Sensors, Array]]:
    """What is measured and what is radiated, for all the pilots, `shots` times over.

    `prepare(number, live)` gives the vibrator and its ground for a sweep. Sweeps are numbered as in
    the whole file, if `pilots` is a slice of its last axis.
    """
    last = pilots.axis(max(len(pilots.joinable_axes), 2))
    first = round(last.o - 1) * (pilots.traces // last.n) if last.d == 1 and last.o > 1 else 0
    if shots > 1:
        pilots.keep()
    for trace in rsf.progress(range(shots * pilots.traces), unit="sweep"):
        pilot = pilots.read(1, at=trace % pilots.traces, dtype=np.float64)[0]
        if normalize and pilot.any():
            pilot /= np.abs(pilot).max()
        vibrator, site = prepare(first + trace, bool(pilot.any()))
        warn_of_klauder(pilot[None])
        _check_drive(vibrator.newtons / FULL_FORCE * np.abs(pilot).max())
        sensors = vibrator.measure(pilot)
        error = decibels(energy(sensors.force - pilot), energy(pilot))
        rsf.report(
            f"trace {trace + 1}: stiffness {site.stiffness:.3g} N/m, damping {site.damping:.3g} "
            f"N s/m, force minus pilot {error:.1f} dB"
        )
        unmeasured = coupling_distortion(pilot, pilots.dt, coupling)
        yield sensors, sensors.force - sensors.noise + unmeasured


def _check_drive(peak: float) -> None:
    if peak > MAX_DRIVE:
        raise InputError(f"the pilot asks for {peak:.3g} times full force; give normalize=y")
    if peak > _OVERDRIVE:
        warn("the pilot asks for far more than full force; give normalize=y, or lower drive=")
