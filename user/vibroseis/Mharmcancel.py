#!/usr/bin/env python3
"""Remove harmonic ghosts from slip-sweep records.

In and out: correlated records, each cut at its own start time (time, receiver, shot).
After Babaia, Mender and Benchabana, Vibroseis harmonic noise cancelling by time varying filtering
with reference.

pilot= is the up or down sweep that the records were correlated with. times= gives the start of
each sweep, in any order and on any clock. force= holds a measured ground force for each shot, or
(time, vibrator, shot) for fleets, in any unit and polarity. Where it is absent or dead, the
harmonics are estimated from the records. stations= describes a rolling spread; sfvibread writes
all four.

Each harmonic of each shot is predicted in every record that it reaches, and then, by method=:

    auto      scaled by a complex gain that is as smooth across receivers as the record allows
    predict   subtracted as it is
    global    summed with the others and matched by one sliding Wiener filter
    cascade   matched by its own filter, one after another
    multi     matched by its own filter, all at once

Only the shots within reach of a ghost are held in memory. Up to about 45 more wait in a scratch
file on the data path, once they pass RSFMEMSIZE.

A fixed spread may be split along axis 2. Neighbouring traces share their gains, so slices agree
with the whole to some 30 dB below the noise; with method=predict and forces, to rounding.
Ghosts cross from shot to shot, so it cannot be split along axis 3.

Example:
    < records.rsf sfharmcancel pilot=pilot.rsf force=force.rsf times=times.rsf verb=y > clean.rsf
"""

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals, read_common_pilot
from vibroseis.cli.station_file import StationFile
from vibroseis.cli.times_file import read_shot_times
from vibroseis.errors import InputError, warn
from vibroseis.harmonics.canceller import HarmonicCanceller
from vibroseis.harmonics.wiener import METHODS as PUBLISHED
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal.arrays import Array, decibels, energy


@rsf.program
def main(par: rsf.Par) -> None:
    records = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep that the records were correlated with
    par.string("times")  # start of each sweep in s: RSF or a text table
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    stations = rsf.Input("stations") if par.has("stations") else None
    # (receiver, shot) numbers, equal for the same receiver
    nharm = par.int("nharm", 5)  # [2,20] highest harmonic
    subharm = par.string("subharm", "auto")
    # [auto,y,n] remove orders 1/2, 3/2 and 5/2 too; auto looks for them in the forces
    method = par.string("method", "auto")  # [auto,predict,global,cascade,multi] how to subtract
    decomp = par.string("decomp", "adaptive")  # [adaptive,mask] how to split forces into harmonics
    niter = par.int("niter", 2)  # [1,20] fits of each record; more help where ghosts are strong
    window = par.float("window", 2.0)  # length of the sliding Wiener window in s
    taps = par.int("taps", 3)  # [1,15] complex coefficients in each Wiener filter; odd
    ntr = par.int("ntr", 7)  # [1,127] traces that share a Wiener window; odd
    verb = par.bool("verb", False)  # report how much is removed from each shot

    for name in () if method in PUBLISHED else ("window", "taps", "ntr"):
        par.refuse(name, f"with method={method}")
    if not force:
        par.refuse("decomp", "without force=")
    sweep = read_common_pilot(pilot, records)
    if records.n1 > 1.05 * len(sweep) and "sfvibcorr" not in records.text:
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
    table = StationFile(stations, records) if stations else None
    out = rsf.Output(like=records)
    noise = rsf.Output("noise", like=records) if par.has("noise") else None  # what was removed

    canceller = HarmonicCanceller(
        sweep,
        records.dt,
        records.n1,
        times,
        forces,
        stations=table,
        harmonics=nharm,
        subharmonics=None if subharm == "auto" else subharm == "y",
        method=method,
        decomposition=decomp,
        wiener=Wiener(window, taps, ntr),
        rounds=niter,
    )
    for line in canceller.describe():
        rsf.report(line)
    gathers = (records.read(records.axis(2).n) for _ in times)
    shots = canceller.stream(gathers, noise=verb or bool(noise), scratch=rsf.scratch_folder())
    for number, shot in enumerate(rsf.progress(shots, len(times), "shot"), 1):
        out.write(shot.record)
        if noise and shot.noise is not None:
            noise.write(shot.noise)
        if verb and shot.noise is not None:
            origin = "estimated harmonics" if shot.estimated else "measured force"
            rsf.report(f"shot {number}, {origin}: {_summary(shot.record, shot.noise)}")


def _summary(clean: Array, noise: Array) -> str:
    """Figures that need no truth. A fall in energy means that what went was really there."""
    if not noise.any():
        return "nothing removed"
    late = np.s_[:, clean.shape[1] // 2 :]
    fall = decibels(energy(clean[late] + noise[late]), energy(clean[late]))
    return (
        f"removed {decibels(energy(noise), energy(clean)):.1f} dB against the clean record, "
        f"whose later half fell by {fall:.1f} dB"
    )


if __name__ == "__main__":
    main()
