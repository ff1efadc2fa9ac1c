#!/usr/bin/env python3
"""Correlate or deconvolve vibroseis records, and cut continuous ones at their start times.

In: uncorrelated records (time, receiver, ...). Out: (lag, receiver, [source], [shot], ...).

Correlation is scaled so that the peak of the pilot with itself is 1. Deconvolution returns the
earth response at true scale, filtered by band=. With force=, the measured forces stand in for
the pilot.

pilot= and force= hold one trace, one per shot, or one per simultaneous source; each source gets
its own gather on axis 3. If there are as many sources as shots, say per=source.

With times=, every trace is a continuous record, of any length, and a shot is cut at each time.
Times may fall between samples. They count from t0=, the time of the first sample, which defaults
to o1. Times far beyond the record, such as GPS seconds, need t0=; without it the earliest is
taken for the first sample, with a warning.

Split along axis 2, or along axis 3 when there is no times=.

Example:
    < raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen=4 > records.rsf
"""

from collections.abc import Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.companions import Signals, read_seconds
from vibroseis.correlation import Correlator
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map
from vibroseis.signal.filters import occupied_band
from vibroseis.timing import starts_in_record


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

    starts = np.zeros(1)
    if times:
        starts = starts_in_record(read_seconds(par, "times"), raw.dt, raw.n1, raw.t0, t0)
    elif raw.t0:
        rsf.report(f"the sweep is taken to start at the first sample, {raw.t0:g} s")
    shots = len(starts) if times else None
    pilots = Signals(pilot, raw, shots=shots, per=per)
    sources = Signals(force, raw, shots=shots, per=per) if force else pilots
    if sources.sources != pilots.sources:
        raise InputError(
            f"force= has {sources.sources} traces a shot but pilot= has {pilots.sources}; give a "
            "force for each source, or for each shot"
        )
    band = par.floats("band")
    if band is None and method != "correlate":
        band = list(occupied_band(pilots[0], raw.dt))
        rsf.report("band=" + ",".join(f"{corner:.4g}" for corner in band))

    def prepare(shot: int) -> Correlator:
        signals = sources[shot]
        if sources.per_shot and not signals.any():
            raise InputError(f"{sources.file.name} is dead for shot {shot + 1}; drop that shot")
        start = starts[shot] if times else 0.0
        return Correlator(
            signals, raw.dt, listen, method=method, band=band, water_level=eps, start=start
        )

    first = prepare(0)
    (prepare(int(starts.argmax())) if times else first).require_length(raw.n1)
    receivers = raw.axis(2).n
    axes = [raw.time_axis(first.listen_samples), raw.axis(2)]
    axes += [rsf.Axis(sources.sources, 1, 1, "Source")] * (sources.sources > 1)
    axes += [rsf.Axis(len(starts), 1, 1, "Shot")] * bool(times)
    out = rsf.Output(like=raw, axes=axes + raw.axes[2:])
    rsf.report(f"{method}: {len(sources)} shots of {sources.sources} sources")

    def jobs() -> Iterator[tuple[Correlator, Array, int]]:
        operator, step = first, block_traces(first.window[1])
        for record in rsf.progress(range(raw.gather_count * len(starts)), unit="shot"):
            gather, cut = divmod(record, len(starts))
            if record and (times or sources.per_shot):
                operator = prepare(cut if times else gather)
            # Whole traces can stream from a pipe, where windows would need a scratch file.
            window = operator.window if times else None
            for trace in range(0, receivers, step):
                count = min(step, receivers - trace)
                block = raw.read(count, at=gather * receivers + trace, window=window)
                if not times and operator.window[0]:
                    block = np.pad(block, ((0, 0), (-operator.window[0], 0)))
                yield operator, block, record * sources.sources * receivers + trace

    if times:
        raw.keep()
    for gathers, trace in ordered_map(lambda job: (job[0].compress(job[1]), job[2]), jobs()):
        for source, block in enumerate(gathers):
            out.write(block, at=trace + source * receivers)


if __name__ == "__main__":
    main()
