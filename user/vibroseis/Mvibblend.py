#!/usr/bin/env python3
"""Make an uncorrelated vibroseis record from earth responses, forces and start times.

In: earth responses (time, receiver, shot) of a fixed spread. Out: one continuous record (time,
receiver), the sum of each response convolved with its force and delayed to its start time, up to
the end of the last listen time. With cut=y: overlapping records (time, receiver, shot), each from
its own start time and as long as a force and a response together.

The input and force= hold one entry for each shot, or one for all. For a start phase that changes
from shot to shot, make the pilots with a list in the phase= of sfvibsweep.

Start times, in s, come from times= and may fall between samples; or slip= draws them. With neither,
all shots start together, as simultaneous sources, in one record. timesout= saves them when the run
ends, too late for a program in the same pipe.

For nsource= vibrators that share each start time, give forces as (time, source, shot) and
responses as (time, receiver, source, shot); either may lack the shot axis.

noiselevel= adds white noise. hum= adds a tone at mains= Hz with its third and fifth harmonics,
whose frequency wanders a little and whose size and phase differ between receivers. Both are in the
unit of the output, in which a force of peak 1 on sfvibearth makes first arrivals of about 1 at the
source. Receivers that are dead in every shot stay dead.

Split along axis 2.

Examples:
    < earth.rsf sfvibblend force=forces.rsf slip=4,6 timesout=times.txt > raw.rsf
    < earth.rsf sfvibblend force=forces.rsf times=times.txt cut=y noiselevel=0.01 hum=0.1 > cut.rsf
"""

import numpy as np

from vibroseis import rsf
from vibroseis.cli.blending_loop import write_blended
from vibroseis.cli.shot_schedule import first_sample_time, save_times, schedule
from vibroseis.simulate.blending import record_length
from vibroseis.simulate.noise import RecordingNoise
from vibroseis.source.start_times import start_samples


@rsf.program(shots="nshot", shortest="slip", longest="slip")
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
    ambient = par.float("noiselevel", 0.0)  # [0,inf] rms of white ambient noise
    if not par.has("noiselevel"):
        ambient = par.float("noise", 0.0)  # [0,inf] another name for noiselevel=
    hum = par.float("hum", 0.0)  # [0,inf] rms of mains hum, over all receivers
    mains = par.float("mains", 50.0)  # frequency of the hum in Hz
    seed = par.int("seed", 0)  # [0,inf] of the slips, the noise and the hum
    par.bool("verb", False)  # report the shots and their overlap

    force.require_interval(earth)
    if not par.has("hum"):
        par.refuse("mains", "without hum=")
    dt, duration = earth.dt, force.n1 + earth.n1
    noise = RecordingNoise(dt, ambient, hum, mains, seed)
    if sources is None and force.gather_count > 1:
        sources = force.axis(2).n
    sources = sources or (earth.axis(3).n if len(earth.axes) > 3 else 1)
    counts = {"earth gathers": earth.gather_count, "forces": force.traces}
    times, shots = schedule(par, dt, counts, sources, shots, seed)
    t0 = first_sample_time(times, dt, duration, t0, cut)
    starts = start_samples(times, dt, t0)
    samples = duration if cut else record_length(starts, force.n1, earth.n1)

    axes = [earth.time_axis(samples, 0.0 if cut else t0), earth.axis(2)]
    out = rsf.Output(like=earth, axes=axes + [rsf.Axis(len(starts), 1, 1, "Shot")] * cut)
    if saved:
        save_times(par, "timesout", times)
    rsf.report(f"{shots} shots of {sources} sources start within {np.ptp(starts) * dt:g} s")
    # Responses and forces whose first sample is not at time zero are heard that much later.
    delay = round((earth.t0 + force.t0) / dt, 6)
    sweeps = np.repeat(np.broadcast_to(starts, shots), sources) + delay
    write_blended(out, earth, force, sweeps, starts if cut else np.zeros(1), noise)


if __name__ == "__main__":
    main()
