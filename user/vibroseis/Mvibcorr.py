#!/usr/bin/env python3
"""Correlate, deconvolve or invert vibroseis records, and cut continuous ones into shots.

In: uncorrelated records (time, receiver, ...). Out: (lag, receiver, [source], [shot], ...).

Correlation is scaled so that the peak of the pilot with itself is 1. Deconvolution returns the
earth response at true scale, filtered by band=. With force=, the measured forces stand in for
the pilot.

method=invert fits the responses of all simultaneous sources to each trace by least squares, which
removes their crosstalk, and with force= their harmonics. Its output is scaled and filtered like
that of decon. The record must be at least as long as listen= times the number of sources. eps=
defaults to 1e-6, or to 0.01, with a warning, where the sources are hard to tell apart. Shots that
are cut at times= are solved one by one.

pilot= and force= hold one trace, one per shot, or one per simultaneous source; each source gets
its own gather on axis 3. If there are as many sources as shots, say per=source.

Without times=, the first samples of the record and of the pilot are taken to be simultaneous.

With times=, every trace is a continuous record, of any length, and a shot is cut at each time.
Times may fall between samples. They count from t0=, the time of the first sample, which defaults
to o1. Times far beyond the record, such as GPS seconds, need t0=; without it the earliest is
taken for the first sample, with a warning.

Split along axis 2, or along axis 3 when there is no times=; with several sources, the shots of
the output are then to be joined on axis 4.

Examples:
    < raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen=4 > records.rsf
    < raw.rsf sfvibcorr pilot=pilots.rsf force=forces.rsf method=invert listen=4 > gathers.rsf
"""

from vibroseis import rsf
from vibroseis.cli import block_loops
from vibroseis.cli.times_file import read_seconds
from vibroseis.compression.compressor import Compressor
from vibroseis.compression.correlation import Correlator
from vibroseis.signal.filters import occupied_band
from vibroseis.source.start_times import starts_in_record


@rsf.program
def main(par: rsf.Par) -> None:
    raw = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the records
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    listen = par.float("listen")  # seconds of output, from lag 0
    times = par.string("times", None)  # start of each sweep in s: RSF or a text table
    t0 = par.float("t0", None)  # time of the first sample on the clock of times=, in s
    method = par.string("method", "correlate")  # [correlate,decon,invert] how to compress
    par.string("band", None)
    # f1,f2,f3,f4: Ormsby filter in Hz; for decon and invert, by default the band of the pilot
    eps = par.float("eps", None)
    # [1e-12,1] over the mean in-band power: water level of decon, 0.001, or damping of invert
    tol = par.float("tol", 1e-6)  # [1e-12,0.1] relative residual at which invert stops
    niter = par.int("niter", 100)  # [1,inf] most steps that invert takes on a trace
    per = par.string("per", "auto")  # [auto,shot,source] what the traces of pilot= stand for
    par.bool("verb", False)  # report what was chosen

    band = par.floats("band")
    if method == "correlate":
        par.refuse("eps", "without method=decon or invert")
    if method != "invert":
        par.refuse("tol", "without method=invert")
        par.refuse("niter", "without method=invert")
    block_loops.require_listen(raw, listen)

    starts = None
    if times:
        starts = starts_in_record(read_seconds(par, "times"), raw.dt, raw.n1, raw.t0, t0)
    else:
        par.refuse("t0", "without times=")
    shots = None if starts is None else len(starts)
    pilots, sources = block_loops.open_sources(raw, pilot, force, per, shots)

    def prepare(shot: int) -> Compressor:
        corners, start = band, 0.0 if starts is None else starts[shot]
        if band is None and method != "correlate":
            corners = list(occupied_band(pilots.live(shot), raw.dt))
        if method == "invert":
            from vibroseis.compression.inversion import Inverter

            return Inverter(
                sources.live(shot),
                raw.dt,
                listen,
                record_samples=None if shots else raw.n1,
                band=corners,
                damping=eps,
                tolerance=tol,
                iterations=niter,
                start=start,
            )
        return Correlator(
            sources.live(shot),
            raw.dt,
            listen,
            method=method,
            band=corners,
            water_level=eps or 1e-3,
            start=start,
        )

    last = prepare(0 if starts is None else int(starts.argmax()))
    last.require_length(raw.n1)
    if not times:
        block_loops.check_origin(raw, sources.file, "give times=")
    axes = block_loops.gather_axes(raw, last.listen_samples, sources.sources, shots)
    out = rsf.Output(like=raw, axes=axes)
    for line in (f"{method}: {len(sources)} shots of {sources.sources} sources", *last.describe()):
        rsf.report(line)

    if shots:
        jobs = block_loops.cut_records(raw, prepare, shots)
    else:
        varies = sources.per_shot or pilots.per_shot
        jobs = block_loops.whole_records(
            raw, lambda shot: prepare(shot) if varies and shot else last
        )
    block_loops.write_gathers(out, jobs, raw.axis(2).n)


if __name__ == "__main__":
    main()
