"""When the shots of a simulated record start: read from `times=`, drawn by `slip=`, or at once."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.cli.times_file import read_seconds
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array
from vibroseis.simulate.blending import count_shots, slip_times
from vibroseis.source.start_times import start_samples

_OTHER_CLOCK = 3600.0  # s: so long a wait for the first sweep is not meant as silence
_FLOAT_RESOLUTION = 1e-4  # s: while float32 keeps this, it serves for saved times


def schedule(
    par: rsf.Par, dt: float, counts: dict[str, int], sources: int, shots: int | None, seed: int
) -> tuple[Array, int]:
    """The start times in s, a single 0 if all start together, and the number of shots."""
    slip = par.floats("slip")
    if slip and par.has("times"):
        raise InputError("slip= and times= both set the start times; to save slips use timesout=")
    if par.has("times"):
        times = read_seconds(par, "times")
        if shots not in (None, len(times)):
            raise InputError(f"nshot={shots} but times= has {len(times)} entries; drop nshot=")
        return times, count_shots(counts, sources, len(times))
    shots = count_shots(counts, sources, shots)
    if not slip:
        if shots > 1 and sources > 1:
            raise InputError(f"{shots} shots of {sources} sources would coincide; give slip=")
        return np.zeros(1), shots
    if len(slip) > 2:
        raise InputError(f"slip= has {len(slip)} values; give one, or min,max")
    if shots == 1:
        warn("slip= has no effect on one shot; give nshot=")
    return slip_times(shots, slip[0], slip[-1], dt, seed), shots


def first_sample_time(times: Array, dt: float, duration: int, t0: float | None, cut: bool) -> float:
    """When the continuous record begins, for shots that are each heard for `duration` samples."""
    earliest = float(times.min())
    if t0 is None and earliest >= max(_OTHER_CLOCK, np.ptp(times) + (duration + 1) * dt):
        if not cut:
            warn(f"the record begins at the first start time, {earliest:.15g} s; else give t0=")
        return earliest
    if start_samples(times, dt, t0 or 0.0).min() < 0:
        raise InputError(f"a shot starts at {earliest:.15g} s, before the record; give a lower t0=")
    return t0 or 0.0


def save_times(par: rsf.Par, key: str, times: Array) -> None:
    """Write start times to the file that `key=` names: RSF if it ends in .rsf, else text."""
    if not par.string(key).lower().endswith(".rsf"):
        np.savetxt(rsf.staged_path(key), times, "%.15g")
        return
    exact = np.spacing(np.float32(np.abs(times).max())) < _FLOAT_RESOLUTION
    axes, keys = [rsf.Axis(len(times), 1, 1, "Shot")], {"label": "Start time", "unit": "s"}
    rsf.Output(key, axes=axes, dtype=np.float32 if exact else np.float64, keys=keys).write(times)
