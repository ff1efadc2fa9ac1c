#!/usr/bin/env python3
"""Remove harmonic ghosts from slip-sweep records.

In and out: correlated records, each cut at its own start time (time, receiver, shot).
After Babaia, Mender and Benchabana, Vibroseis harmonic noise cancelling by time varying filtering
with reference.

pilot= is the up or down sweep that the records were correlated with, or one for each shot. times=
gives the start of each sweep, in any order and on any clock. force= holds a measured ground force
for each shot, or (time, vibrator, shot) for fleets, in any unit and polarity. stations= describes
a rolling spread, unless the header does. sfvibread writes all four.

By default the records are the evidence, and times and force are priors. Each slip is found from
the ghosts, if it is given to within a second; timesout= writes the result. Each shot's harmonics
are estimated from its ghosts, and follow the force only as far as the records bear it out. Hum,
offsets, spikes and bad channels steer no fit, and stay in the output. A shot whose time fits no
neighbour passes unchanged, with a warning. log= has a row for each shot, which sfvibplot draws.

Each harmonic of each shot is predicted in every record that it reaches, and then, by method=:

    auto       scaled by a complex gain that is as smooth over the spread as the records allow
    predict    subtracted as it is
    global     summed with the others and matched by one sliding Wiener filter
    cascade    matched by the filter of its class, one class after another
    multi      matched by the filter of its class, all at once
    published  as multi

All but auto take times and force as they are given, as the paper does.

Memory does not grow with the survey. Records wait in a scratch file on the data path once they
pass RSFMEMSIZE: up to about 90 records' worth.

A fixed spread may be split along axis 2. Each slice then makes its own estimates, so slices agree
with the whole to some 30 dB below the noise; with method=predict and forces, to rounding.
Ghosts cross from shot to shot, so it cannot be split along axis 3.

Example:
    < records.rsf sfharmcancel pilot=pilot.rsf force=force.rsf times=times.rsf log=log.txt > out.rsf
"""

import numpy as np

from vibroseis import rsf
from vibroseis.cli.harmonic_log import HarmonicLog
from vibroseis.cli.shot_pilots import read_shot_pilots
from vibroseis.cli.side_inputs import Signals
from vibroseis.cli.station_file import open_stations
from vibroseis.cli.times_file import read_shot_times, write_times
from vibroseis.errors import InputError, warn
from vibroseis.harmonics.canceller import HarmonicCanceller
from vibroseis.harmonics.wiener import METHODS as FILTERS
from vibroseis.harmonics.wiener import Wiener


@rsf.program(harmonics="nharm", rounds="niter")
def main(par: rsf.Par) -> None:
    records = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep that the records were correlated with
    par.string("times")  # start of each sweep in s: RSF or a text table
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    stations = rsf.Input("stations") if par.has("stations") else None
    # (receiver, shot) numbers, equal for the same receiver
    nharm = par.int("nharm", None)  # [2,20] highest harmonic; by default the highest that shows
    subharm = par.string("subharm", "auto")
    # [auto,y,n] remove orders 1/2, 3/2 and 5/2 too; auto looks for them in the forces
    method = par.string("method", "auto")
    # [auto,published,predict,global,cascade,multi] how to subtract
    par.string("classes", None)
    # lowest order of each class that shares a gain or a filter; by default 2,3,4,5,6
    decomp = par.string("decomp", "adaptive")  # [adaptive,mask] how to split forces into harmonics
    niter = par.int(
        "niter", 2
    )  # [1,20] effort spent on the fits; more helps where ghosts are strong
    window = par.float("window", 2.0)  # length of the sliding Wiener window in s
    taps = par.int("taps", 3)  # [1,15] complex coefficients in each Wiener filter; odd
    ntr = par.int("ntr", 7)  # [1,127] traces that share a Wiener window; odd
    dynband = par.bool("dynband", True)  # design each Wiener filter only on its ghosts' band
    par.string("log", None)  # table of how each shot went: .txt, .csv or RSF
    timesout = par.string("timesout", None)  # the start times that were used: .txt, .csv or RSF
    par.bool("verb", False)  # report how much is removed from each shot

    for name in () if method in ("published", *FILTERS) else ("window", "taps", "ntr", "dynband"):
        par.refuse(name, f"with method={method}")
    if not force:
        par.refuse("decomp", "without force=")
    sweeps = read_shot_pilots(pilot, records)
    if records.n1 > 1.05 * pilot.n1 and "sfvibcorr" not in records.text:
        warn("the records are longer than the pilot; if they are uncorrelated, run sfvibcorr first")
    if records.t0 > records.dt:
        warn(f"the records begin at {records.t0:g} s, so ghosts of earlier arrivals stay")
    if records.cuts(3):
        warn("the input is a window of the shots, so ghosts of those outside it stay")
    times = read_shot_times(par, records)
    if len(times) != records.gather_count:
        raise InputError("the input has more than three axes; put all its shots on axis 3")
    forces = None
    if force:
        # A wrong count of shots must not pass for the vibrators of one fleet.
        one_fleet = len(times) == force.gather_count == 1 and not records.cuts(3)
        forces = Signals(force, records, per="source" if one_fleet else "shot")
    table = open_stations(stations, records)
    out = rsf.Output(like=records)
    noise = rsf.Output("noise", like=records) if par.has("noise") else None  # what was removed
    log = HarmonicLog()

    canceller = HarmonicCanceller(
        sweeps,
        records.dt,
        records.n1,
        times,
        forces,
        stations=table,
        harmonics=nharm,
        subharmonics=None if subharm == "auto" else subharm == "y",
        method=method,
        decomposition=decomp,
        wiener=Wiener(window, taps, ntr, dynband),
        rounds=niter,
        classes=par.ints("classes"),
    )
    for line in canceller.describe():
        rsf.report(line)
    gathers = (records.read(records.axis(2).n) for _ in times)
    shots = canceller.stream(gathers, noise=bool(noise), scratch=rsf.scratch_folder())
    for shot in rsf.progress(shots, len(times), "shot"):
        out.write(shot.record)
        if noise and shot.noise is not None:
            noise.write(shot.noise)
        log.add(shot)
    if timesout:
        write_times("timesout", np.array(log.times))


if __name__ == "__main__":
    main()
