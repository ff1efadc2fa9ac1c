#!/usr/bin/env python3
"""Measure the phase error, force and distortion of sweeps, and check them against limits.

In: ground forces (time, ...), in any unit, from the pilot's first sample on. Out: (time, curve,
...), as long as the pilot and zero where that is silent. The curves are:

    1       phase of the fundamental against the pilot, in degrees; negative is late
    2       amplitude of the fundamental, in the unit of the input
    3       total distortion: the rms of all else up to fmax=, noise too, in % of the fundamental
    4...    harmonics 2 to nharm=, likewise

pilot= is an up or down sweep: one for all, one for each trace along axis 2, or one for each force.

table= gets a CSV row for each sweep, with the averages and peaks of the curves and the verdict.
These leave out skip= at the ends. Its forces are divided by the pilot's envelope, so they are the
forces at full drive, and a taper or a low dwell does not count against minforce=.

The exit status is 0 if all is within the limits given, 3 if a sweep is outside them, and 1 for an
error. A dead sweep breaks any limit. With status 3 the output and the table are complete.

Split along any axis but time, without table=; the slices join on the next axis up.

Examples:
    < forces.rsf sfvibqc pilot=pilot.rsf table=qc.csv avgphase=5 maxphase=10 maxdist=50 > qc.rsf
    < force.rsf sfvibqc pilot=pilot.rsf | sfvibplot kind=curve trace=3:7 > distortion.png
"""

import csv
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import read_common_pilot
from vibroseis.errors import warn
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map, serial_blas
from vibroseis.source.quality import QualityMeter, SweepQuality

_OUTSIDE_LIMITS = 3
_REVERSED = 150  # degrees of average phase error


@rsf.program
def main(par: rsf.Par) -> int:
    force = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the forces
    nharm = par.int("nharm", 5)  # [1,20] highest harmonic with a curve of its own
    fmax = par.float("fmax", None)  # bandwidth of distortion in Hz; by default up to Nyquist
    window = par.float("window", 0.5)  # s over which distortion is averaged; two cycles at least
    par.string("skip", None)  # s not judged at both ends, or start,end; 0.5, or a tenth if less
    table = par.string("table", None)  # CSV file for the averages, peaks and verdicts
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
    if abs(force.t0 - pilot.t0) > force.dt / 2:
        warn(
            f"the forces begin at {force.t0:g} s and the pilot at {pilot.t0:g} s, and both are "
            "taken for the start of the sweep; window them alike if that is wrong"
        )
    prepare = partial(
        QualityMeter,
        dt=force.dt,
        harmonics=nharm,
        bandwidth=fmax,
        window=window,
        skip=par.floats("skip"),
    )
    axes = [force.time_axis(pilot.n1), rsf.Axis(nharm + 2, 1, 1, "Curve"), *force.axes[1:]]
    out = rsf.Output(like=force, axes=axes, keys={"label": "", "unit": "", "fmax": bandwidth})

    failed = []
    with serial_blas(), ExitStack() as stack:
        if table:
            rows = csv.writer(stack.enter_context(open(rsf.staged_path("table"), "w", newline="")))
        measured = ordered_map(lambda job: job[0](job[1]), _jobs(force, pilot, prepare))
        for number, sweep in enumerate(measured, 1):
            out.write(np.vstack([sweep.phase, sweep.force, sweep.distortion, sweep.harmonics]))
            breaches = sweep.breaches(**limits)
            verdict = (
                "dead" if sweep.dead else " ".join(breaches) or ("ok" if limits else "unchecked")
            )
            if breaches:
                failed.append((number, verdict))
            if table and number == 1:
                rows.writerow(["sweep", *sweep.summary, "bandwidth_hz", "verdict"])
            if table:
                values = [*sweep.summary.values(), bandwidth]
                rows.writerow([number, *(f"{value:.5g}" for value in values), verdict])
            _describe(number, sweep, bandwidth, verdict)
    if not failed:
        return 0
    listed = ", ".join(f"{number} ({verdict})" for number, verdict in failed[:3])
    more = " and more" if failed[3:] else ""
    rsf.say(f"{len(failed)} of {force.traces} sweeps are outside the limits: {listed}{more}")
    return _OUTSIDE_LIMITS


def _jobs(
    force: rsf.Input, file: rsf.Input, prepare: Callable[[Array], QualityMeter]
) -> Iterator[tuple[QualityMeter, Array]]:
    """Each force with the meter of its pilot, which is prepared anew only when that changes."""
    file.require_interval(force)
    file.keep()
    paired = file.traces in (force.traces, force.axis(2).n) and file.traces > 1
    pilot = np.empty(0) if paired else read_common_pilot(file, force)
    meter = None
    for trace in rsf.progress(range(force.traces), unit="sweep"):
        own = file.read(1, at=trace % file.traces, dtype=np.float64)[0] if paired else pilot
        if meter is None or not np.array_equal(own, pilot):
            pilot, meter = own, prepare(own)
        yield meter, force.read(1, dtype=np.float64)[0]


def _describe(number: int, sweep: SweepQuality, bandwidth: float, verdict: str) -> None:
    if sweep.summary["phase_average"] > _REVERSED:
        warn("a force is opposite in phase to the pilot; check the polarity of the sensors")
    rsf.report(
        "sweep {number}: phase error {phase_average:.1f} deg, peak {phase_peak:.1f}; distortion "
        "to {bandwidth:g} Hz {distortion_average:.1f}%, peak {distortion_peak:.1f}; force "
        "{force_average:.4g}, least {force_least:.4g}: {verdict}".format(
            number=number, bandwidth=bandwidth, verdict=verdict, **sweep.summary
        )
    )


if __name__ == "__main__":
    main()
