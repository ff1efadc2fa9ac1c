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
its own gather on axis 3. If there are as many sources as shots, say per=source. Shots may differ in
start phase, sweep and length, the shorter pilots padded with zeros. A shot with a dead pilot, such
as a noise record, gives zeros, and a dead force is replaced by its pilot; both draw a warning. So
do records that look correlated already, and a pilot that is a Klauder wavelet.

Without times=, the first samples of the record and of the pilot are taken to be simultaneous.

With times=, every trace is a continuous record, of any length, and a shot is cut at each time.
Times may fall between samples. t0= is what their clock read at the first sample. Without it, a
record whose date sfvibread found takes dates, seconds since 1970 or times of day, all in UTC.
Otherwise times count along axis 1, from o1; if all lie beyond the record, as GPS seconds do, the
earliest is taken for the first sample, with a warning.

Split along axis 2, or along axis 3 when there is no times=; with several sources, the shots of
the output are then to be joined on axis 4.

Examples:
    < raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen=4 > records.rsf
    < raw.rsf sfvibcorr pilot=pilots.rsf force=forces.rsf method=invert listen=4 > gathers.rsf
"""

from typing import Any

from vibroseis import rsf
from vibroseis.cli import block_loops
from vibroseis.cli.shot_operators import ShotOperators
from vibroseis.cli.times_file import origin_keys, read_seconds
from vibroseis.compression.compressor import Compressor
from vibroseis.compression.correlation import Correlator
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import occupied_band


@rsf.program(origin="t0", damping="eps", tolerance="tol", iterations="niter")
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
    if not times:
        par.refuse("t0", "without times=")
    block_loops.require_listen(raw, listen)
    starts = block_loops.sweep_starts(read_seconds(par, "times"), raw, t0) if times else None
    shots = None if starts is None else len(starts)
    pilots, sources = block_loops.open_sources(raw, pilot, force, per, shots)

    def prepare(signals: Array, sweeps: Array, start: float) -> Compressor:
        corners = band if band or method == "correlate" else occupied_band(sweeps, raw.dt)
        common: dict[str, Any] = {"dt": raw.dt, "listen": listen, "band": corners, "start": start}
        if method != "invert":
            return Correlator(signals, method=method, water_level=eps or 1e-3, **common)
        from vibroseis.compression.inversion import Inverter

        common["record_samples"] = None if shots else raw.n1
        return Inverter(signals, damping=eps, tolerance=tol, iterations=niter, **common)

    operators = ShotOperators(raw, pilots, sources, starts, prepare)
    if not times:
        block_loops.check_origin(raw, sources.file, "give times=")
    axes = block_loops.gather_axes(raw, operators.first.listen_samples, sources.sources, shots)
    dated = origin_keys(0).keys() & raw.keys.keys() if times else set()  # lags have no date
    out = rsf.Output(like=raw, axes=axes, keys=dict.fromkeys(dated, ""))
    rsf.report(f"{method}: {len(sources)} shots of {sources.sources} sources")
    for line in operators.first.describe():
        rsf.report(line)
    if shots:
        jobs = block_loops.cut_records(raw, operators, shots)
    else:
        jobs = block_loops.whole_records(raw, operators)
    block_loops.write_gathers(out, operators.checked(jobs), raw.axis(2).n)


if __name__ == "__main__":
    main()
