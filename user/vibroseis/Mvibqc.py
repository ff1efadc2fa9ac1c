#!/usr/bin/env python3
"""Measure the phase error, force and distortion of sweeps, and check them against limits.

In: ground forces (time, ...), in any unit, from the pilot's first sample on. Out: (time, curve,
...), as long as the pilot and zero where that is silent. The curves are:

    1       phase of the fundamental against the pilot, in degrees; negative is late
    2       amplitude of the fundamental, in the unit of the input
    3       total distortion: the rms of all else up to fmax=, noise too, in % of the fundamental
    4...    harmonics 2 to nharm=, likewise

pilot= holds one for all, or one for each force, for each trace along axis 2 or for each shot. A
pilot that is no single swept sine, such as a pseudo-random one or a cascade, has no harmonics to
follow, and their curves are zero. Its fundamental is the part of the force that a linear vibrator
could have made.

table= gets a CSV row for each sweep, with the averages and peaks of the curves and the verdict.
log= gets the same as text, CSV or RSF, which sfvibplot draws. These leave out skip= at the ends.
Its forces are divided by the pilot's envelope, so they are the forces at full drive, and a taper or
a low dwell does not count against minforce=.

The exit status is 0 if all is within the limits given, 3 if a sweep is outside them, and 1 for an
error. A dead sweep breaks any limit. With status 3 the output and the table are complete.

Split along any axis but time, without table= and log=. The slices join on the next axis up, as a
Flow of vibroseis.proj knows; in one of rsf.proj, split=[2, ...] needs reduce="cat axis=3".

Examples:
    < forces.rsf sfvibqc pilot=pilot.rsf table=qc.csv avgphase=5 maxphase=10 maxdist=50 > qc.rsf
    < force.rsf sfvibqc pilot=pilot.rsf | sfvibplot kind=curve trace=3:7 > distortion.png
"""

from collections.abc import Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.cli.block_loops import check_origin
from vibroseis.cli.quality_report import QualityReport
from vibroseis.cli.side_inputs import pilot_of_each_force
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map, serial_blas
from vibroseis.source.quality import QualityMeter

_OUTSIDE_LIMITS = 3


@rsf.program(bandwidth="fmax")
def main(par: rsf.Par) -> int:
    force = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the forces
    nharm = par.int("nharm", 5)  # [1,20] highest harmonic with a curve of its own
    fmax = par.float("fmax", None)  # bandwidth of distortion in Hz; by default up to Nyquist
    window = par.float("window", 0.5)  # s over which distortion is averaged; two cycles at least
    par.string("skip", None)  # s not judged at both ends, or start,end; 0.5, or a tenth if less
    par.string("table", None)  # CSV file for the averages, peaks and verdicts
    par.string("log", None)  # the same, for sfvibplot and Madagascar too: .txt, .csv or .rsf
    avgphase = par.float("avgphase", None)  # [0,180] limit on the average phase error in degrees
    maxphase = par.float("maxphase", None)  # [0,180] limit on the peak phase error in degrees
    avgdist = par.float("avgdist", None)  # [0,inf] limit on the average distortion in %
    maxdist = par.float("maxdist", None)  # [0,inf] limit on the peak distortion in %
    minforce = par.float("minforce", None)  # [0,inf] floor for the fundamental, in the input unit
    maxforce = par.float("maxforce", None)  # [0,inf] limit on the fundamental, in the input unit
    par.bool("verb", False)  # report every sweep

    asked = {"phase_average": avgphase, "phase_peak": maxphase}
    asked |= {"distortion_average": avgdist, "distortion_peak": maxdist}
    asked |= {"force_least": minforce, "force_peak": maxforce}
    limits = {name: limit for name, limit in asked.items() if limit is not None}
    bandwidth = 0.5 / force.dt if fmax is None else fmax
    check_origin(force, pilot, "window them alike")
    axes = [force.time_axis(pilot.n1), rsf.Axis(nharm + 2, 1, 1, "Curve"), *force.joinable_axes[1:]]
    out = rsf.Output(like=force, axes=axes, keys={"label": "", "unit": "", "fmax": bandwidth})
    report = QualityReport(par, nharm, bandwidth, limits)

    def jobs() -> Iterator[tuple[QualityMeter, Array]]:
        previous, skip = np.empty(0), par.floats("skip")
        for sweep in rsf.progress(pilot_of_each_force(pilot, force), force.traces, "sweep"):
            if not np.array_equal(sweep, previous):
                meter = QualityMeter(
                    sweep, force.dt, harmonics=nharm, bandwidth=fmax, window=window, skip=skip
                )
            previous = sweep
            yield meter, force.read(1, dtype=np.float64)[0]

    with serial_blas():
        for sweep in ordered_map(lambda job: job[0](job[1]), jobs()):
            out.write(np.vstack([sweep.phase, sweep.force, sweep.distortion, sweep.harmonics]))
            report.add(sweep)
    return 0 if report.conclude() else _OUTSIDE_LIMITS


if __name__ == "__main__":
    main()
