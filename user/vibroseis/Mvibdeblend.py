#!/usr/bin/env python3
"""Separate vibrators that sweep whenever they are ready, and remove their harmonics.

In: a continuous, uncorrelated record (time, receiver). Out: correlated records (time, receiver,
shot), scaled and ordered as sfvibcorr times= gives them, but each as if it had been shot alone by
a perfect vibrator.

The record of each receiver is modelled as the sum of all shots, each with its own force. Each shot
is predicted from its neighbours, and what that leaves of the record is divided among the shots by
its expected power. This needs start times that vary at random, and shots close enough to resemble
each other. listen= should cover all that the earth sends back. Thresholds and stopping follow from
the data.

times= and t0= are read as by sfvibcorr; times may fall between samples. Shots are neighbours in
the order of times=, which need not be their order in time. With several fleets, list the shots
along the line, or give positions=: x, or x and y, of each source, on lines or a grid, in any order
and with gaps. It is RSF as sfvibread writes it, or a text table.

pilot= holds one sweep, or one for each shot. force= holds a ground force for each shot or one for
all, or (time, vibrator, shot) for fleets, in any unit. Without it, the harmonics of a swept sine
are estimated from the record.

Hum, spikes and gaps are kept out of the result. noise= is what the predictions leave
unexplained, correlated and cut like the output; apart from hum, spikes and gaps, the output holds
each shot's share of it. log= has a row for each receiver, with the error that is expected to
remain.

Receivers are independent: split along axis 2. A record of any length is worked in overlapping
stretches of shots, in the same memory.

Example:
    < raw.rsf sfvibdeblend pilot=pilot.rsf force=force.rsf times=times.txt listen=4 > records.rsf
"""

from vibroseis import rsf
from vibroseis.cli import block_loops, deblending_loop
from vibroseis.cli.position_file import read_positions
from vibroseis.cli.times_file import origin_keys, read_seconds
from vibroseis.deblending.deblender import Deblender, require_continuous


@rsf.program(origin="t0", iterations="niter")
def main(par: rsf.Par) -> None:
    raw = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the record
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    listen = par.float("listen")  # seconds of output, from lag 0
    par.string("times")  # start of each sweep in s: RSF or a text table
    t0 = par.float("t0", None)  # time of the first sample on the clock of times=, in s
    positions = par.string("positions", None)  # x, or x and y, of each source: RSF or a text table
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter for the output, in Hz
    niter = par.int("niter", 40)  # [4,1000] most rounds; fewer are quicker and coarser
    par.string("log", None)  # output: how each receiver went, as RSF, .txt or .csv
    par.bool("verb", False)  # report what was chosen and found

    block_loops.require_listen(raw, listen)
    times = read_seconds(par, "times")
    pilots = deblending_loop.FleetSignals(pilot, raw, len(times))
    require_continuous(raw.n1, pilots.samples)
    starts = block_loops.sweep_starts(times, raw, t0)
    deblender = Deblender(
        pilots,
        raw.dt,
        listen,
        starts * raw.dt,
        force=deblending_loop.FleetSignals(force, raw, len(starts)) if force else None,
        positions=read_positions(par, len(starts)) if positions else None,
        band=par.floats("band"),
        iterations=niter,
    )
    deblender.require_length(raw.n1)
    axes = block_loops.gather_axes(raw, deblender.listen_samples, 1, len(starts))
    keys = dict.fromkeys(origin_keys(0).keys() & raw.keys.keys(), "")  # lags have no date
    out = rsf.Output(like=raw, axes=axes, keys=keys)
    noise = rsf.Output("noise", like=raw, axes=axes, keys=keys) if par.has("noise") else None
    # what the shots leave unexplained
    deblending_loop.write_records(deblender, raw, out, noise)


if __name__ == "__main__":
    main()
