#!/usr/bin/env python3
"""Correlate or deconvolve vibroseis records, and cut continuous ones at their start times.

In: uncorrelated records (time, receiver, ...). Out: (lag, receiver, [source], [shot], ...).

Correlation is scaled so that the peak of the pilot with itself is 1. Deconvolution returns the
earth response at true scale, filtered by band=. With force=, the measured forces stand in for
the pilot.

pilot= and force= hold one trace, one per shot, or one per simultaneous source; each source gets
its own gather on axis 3. If there are as many sources as shots, say per=source.

Without times=, the first samples of the record and of the pilot are taken to be simultaneous.

With times=, every trace is a continuous record, of any length, and a shot is cut at each time.
Times may fall between samples. They count from t0=, the time of the first sample, which defaults
to o1. Times far beyond the record, such as GPS seconds, need t0=; without it the earliest is
taken for the first sample, with a warning.

Split along axis 2, or along axis 3 when there is no times=; with several sources, the shots of
the output are then to be joined on axis 4.

Example:
    < raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen=4 > records.rsf
"""

from collections.abc import Callable, Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.companions import Signals, read_seconds
from vibroseis.correlation import Correlator
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map
from vibroseis.signal.filters import occupied_band
from vibroseis.timing import starts_in_record

# An output record, the first receiver of a block in it, the operator and the block.
Job = tuple[int, int, Correlator, Array]


@rsf.program
def main(par: rsf.Par) -> None:
    raw = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the records
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    listen = par.float("listen")  # seconds of output, from lag 0
    times = par.string("times", None)  # start of each sweep in s: RSF or a text table
    t0 = par.float("t0", None)  # time of the first sample on the clock of times=, in s
    method = par.string("method", "correlate")  # [correlate,decon] how to compress
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz; for decon, the pilot band
    eps = par.float("eps", 0.001)  # [1e-12,1] water level of decon, over the mean in-band power
    per = par.string("per", "auto")  # [auto,shot,source] what the traces of pilot= stand for
    par.bool("verb", False)  # report what was chosen

    band = par.floats("band")
    if method != "decon":
        par.refuse("eps", "without method=decon")
    if listen / raw.dt > raw.n1 + 1:
        raise InputError(
            f"listen={listen:g} is longer than the records, {raw.n1 * raw.dt:g} s; give it in "
            "seconds"
        )

    starts = None
    if times:
        starts = starts_in_record(read_seconds(par, "times"), raw.dt, raw.n1, raw.t0, t0)
    else:
        par.refuse("t0", "without times=")
    shots = None if starts is None else len(starts)
    pilots = Signals(pilot, raw, shots=shots, per=per)
    sources = Signals(force, raw, shots=shots, per=per) if force else pilots
    if sources.sources != pilots.sources:
        raise InputError(
            f"force= has {sources.sources} traces a shot but pilot= has {pilots.sources}; give a "
            "force for each source, or for each shot"
        )

    def prepare(shot: int) -> Correlator:
        corners = band
        if band is None and method == "decon":
            corners = list(occupied_band(pilots.live(shot), raw.dt))
        return Correlator(
            sources.live(shot),
            raw.dt,
            listen,
            method=method,
            band=corners,
            water_level=eps,
            start=0.0 if starts is None else starts[shot],
        )

    last = prepare(0 if starts is None else int(starts.argmax()))
    last.require_length(raw.n1)
    if not times and abs(raw.t0 - sources.file.t0) > raw.dt / 2:
        warn(
            f"the records begin at {raw.t0:g} s and {sources.file.name} at {sources.file.t0:g} s, "
            "and both are taken for the start of the sweep; give times= if that is wrong"
        )
    axes = [raw.time_axis(last.listen_samples), raw.axis(2)]
    axes += [rsf.Axis(sources.sources, 1, 1, "Source")] * (sources.sources > 1)
    axes += [rsf.Axis(shots, 1, 1, "Shot")] if shots else []
    axes += raw.axes[2:] or [raw.axis(3)] * ("n3" in raw.keys)
    out = rsf.Output(like=raw, axes=axes)
    rsf.report(f"{method}: {len(sources)} shots of {sources.sources} sources")
    if last.band:
        rsf.report("band=" + ",".join(f"{corner:.4g}" for corner in last.band))

    if shots:
        jobs = cut_records(raw, prepare, shots)
    else:
        jobs = whole_records(
            raw, prepare if sources.per_shot or pilots.per_shot else lambda _: last
        )
    receivers = raw.axis(2).n
    for record, trace, gathers in ordered_map(compress, jobs):
        for gather, block in enumerate(gathers, record * sources.sources):
            out.write(block, at=gather * receivers + trace)


def whole_records(raw: rsf.Input, prepare: Callable[[int], Correlator]) -> Iterator[Job]:
    """Blocks of records that hold one sweep each. They are read in order, so a pipe streams."""
    for first, count in raw.spans():
        record, trace = divmod(first, raw.axis(2).n)
        if trace == 0:
            operator = prepare(record)
        block, lead = raw.read(count), -operator.window[0]
        yield record, trace, operator, np.pad(block, ((0, 0), (lead, 0))) if lead else block


def cut_records(raw: rsf.Input, prepare: Callable[[int], Correlator], shots: int) -> Iterator[Job]:
    """Blocks of continuous records, cut to the window of each shot in turn."""
    raw.keep()
    receivers = raw.axis(2).n
    for record in rsf.progress(range(raw.gather_count * shots), unit="shot"):
        gather, shot = divmod(record, shots)
        operator = prepare(shot)
        step = block_traces(operator.window[1])
        for trace in range(0, receivers, step):
            count, first = min(step, receivers - trace), gather * receivers + trace
            yield record, trace, operator, raw.read(count, at=first, window=operator.window)


def compress(job: Job) -> tuple[int, int, Array]:
    record, trace, operator, block = job
    return record, trace, operator.compress(block)


if __name__ == "__main__":
    main()
