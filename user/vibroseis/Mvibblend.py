#!/usr/bin/env python3
"""Make an uncorrelated vibroseis record from earth responses, forces and start times.

In: earth responses (time, receiver, shot) of a fixed spread. Out: one continuous record (time,
receiver), the sum of each response convolved with its force and delayed to its start time, up to
the end of the last listen time. With cut=y: overlapping records (time, receiver, shot), each from
its own start time and as long as a force and a response together.

The input and force= hold one entry for each shot, or one for all. Start times, in s, come from
times= and may fall between samples; or slip= draws them. With neither, all shots start together,
as simultaneous sources, in one record. timesout= saves them when the run ends, too late for a
program in the same pipe.

For nsource= vibrators that share each start time, give forces as (time, source, shot) and
responses as (time, receiver, source, shot); either may lack the shot axis.

noise= is in the unit of the output, in which a force of peak 1 on sfvibearth makes first arrivals
of about 1 at the source. Receivers that are dead in every shot stay dead.

Split along axis 2.

Examples:
    < earth.rsf sfvibblend force=forces.rsf slip=4,6 timesout=times.txt > raw.rsf
    < earth.rsf sfvibblend force=forces.rsf times=times.txt cut=y noise=0.01 > records.rsf
"""

import math
from collections.abc import Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.cli.times_file import read_seconds
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces
from vibroseis.simulate import blending
from vibroseis.source.start_times import start_samples

_WINDOW = 2**18  # samples of a long record that are made at a time
_OTHER_CLOCK = 3600.0  # s: so long a wait for the first sweep is not meant as silence


@rsf.program
def main(par: rsf.Par) -> None:
    earth = rsf.Input()
    force = rsf.Input("force")  # ground forces or pilots, sampled like the input
    par.string("times", None)  # start of each shot in s: RSF or a text table
    t0 = par.float("t0", None)  # time of the first sample on the clock of times=; by default 0
    par.string("slip", None)  # min,max: draw the s between starts from this range; or one value
    saved = par.string("timesout", None)  # where to save the start times: RSF if .rsf, else text
    shots = par.int("nshot", None)  # [1,inf] number of shots; by default from the files
    sources = par.int("nsource", None)  # [1,inf] vibrators in each shot; by default from the files
    cut = par.bool("cut", False)  # write a record for each start time
    noise = par.float("noise", 0.0)  # [0,inf] rms of white ambient noise
    seed = par.int("seed", 0)  # [0,inf] of the slips and the noise
    par.bool("verb", False)  # report the shots and their overlap

    force.require_interval(earth)
    dt, line, duration = earth.dt, earth.axis(2), force.n1 + earth.n1
    if sources is None and force.gather_count > 1:
        sources = force.axis(2).n
    sources = sources or (earth.axis(3).n if len(earth.axes) > 3 else 1)
    counts = {"earth gathers": earth.gather_count, "forces": force.traces}
    times, shots = _times(par, dt, counts, sources, shots, seed)
    t0 = _origin(times, dt, duration, t0, cut)
    starts = start_samples(times, dt, t0)
    origins = starts if cut else np.zeros(1)
    samples = duration if cut else blending.record_length(starts, force.n1, earth.n1)
    # Responses and forces whose first sample is not at time zero are heard that much later.
    delay = round((earth.t0 + force.t0) / dt, 6)
    sweeps = np.repeat(np.broadcast_to(starts, shots), sources) + delay

    axes = [earth.time_axis(samples, 0.0 if cut else t0), line]
    out = rsf.Output(like=earth, axes=axes + [rsf.Axis(len(origins), 1, 1, "Shot")] * cut)
    if saved:
        _save_times(saved, times)
    rsf.report(f"{shots} shots of {sources} sources start within {np.ptp(starts) * dt:g} s")

    earth.keep()
    force.keep()
    station = math.floor(line.o / line.d + 0.25) if line.d else 0  # so that slices share one noise
    step = block_traces(duration) if samples <= _WINDOW else block_traces(_WINDOW)

    def responses(gather: int, trace: int) -> Array:
        return earth.read(min(step, line.n - trace), at=gather * line.n + trace)

    def windows() -> Iterator[tuple[int, int, int]]:
        for record in range(len(origins)):
            for trace in range(0, line.n, step):
                yield from ((record, trace, first) for first in range(0, samples, _WINDOW))

    live = np.zeros(line.n, bool)
    for gather in range(earth.gather_count if noise else 0):
        for trace in range(0, line.n, step):
            live[trace : trace + step] |= responses(gather, trace).any(axis=1)
    total = len(origins) * math.ceil(line.n / step) * math.ceil(samples / _WINDOW)
    for record, trace, first in rsf.progress(windows(), total):
        rows = np.arange(trace, min(trace + step, line.n))
        window = np.zeros((len(rows), min(_WINDOW, samples - first)), np.float32)
        delays = sweeps - origins[record] - first
        for sweep in blending.heard(delays, duration, window.shape[1]).tolist():
            signal = force.read(1, at=sweep % force.traces, dtype=np.float64)[0]
            block = responses(sweep % earth.gather_count, trace)
            blending.add_sweep(window, block, signal, delays[sweep])
        if noise:
            at = round(origins[record]) + first
            ambient = blending.ambient_noise(station + rows, at, window.shape[1], seed)
            window += noise * live[rows, None] * ambient
        for row, samples_of_row in enumerate(window, record * line.n + trace):
            out.write(samples_of_row, at=row, sample=first)


def _times(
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
        return times, blending.count_shots(counts, sources, len(times))
    shots = blending.count_shots(counts, sources, shots)
    if not slip:
        if shots > 1 and sources > 1:
            raise InputError(f"{shots} shots of {sources} sources would coincide; give slip=")
        return np.zeros(1), shots
    if len(slip) > 2:
        raise InputError(f"slip= has {len(slip)} values; give one, or min,max")
    if shots == 1:
        warn("slip= has no effect on one shot; give nshot=")
    return blending.slip_times(shots, slip[0], slip[-1], dt, seed), shots


def _origin(times: Array, dt: float, duration: int, t0: float | None, cut: bool) -> float:
    """The time of the continuous record's first sample."""
    earliest = float(times.min())
    if t0 is None and earliest >= max(_OTHER_CLOCK, np.ptp(times) + (duration + 1) * dt):
        if not cut:
            warn(f"the record begins at the first start time, {earliest:.15g} s; else give t0=")
        return earliest
    if start_samples(times, dt, t0 or 0.0).min() < 0:
        raise InputError(f"a shot starts at {earliest:.15g} s, before the record; give a lower t0=")
    return t0 or 0.0


def _save_times(name: str, times: Array) -> None:
    if not name.lower().endswith(".rsf"):
        np.savetxt(rsf.staged_path("timesout"), times, "%.15g")
        return
    # Madagascar's programs want floats, which serve while they keep a tenth of a millisecond.
    dtype = np.float32 if np.spacing(np.float32(np.abs(times).max())) < 1e-4 else np.float64
    axes, keys = [rsf.Axis(len(times), 1, 1, "Shot")], {"label": "Start time", "unit": "s"}
    rsf.Output("timesout", axes=axes, dtype=dtype, keys=keys).write(times)


if __name__ == "__main__":
    main()
