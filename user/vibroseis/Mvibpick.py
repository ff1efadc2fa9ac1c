#!/usr/bin/env python3
"""Pick first breaks, to a fraction of a sample.

In: shot gathers (time, receiver, shot, ...). Out: (receiver, shot, ...), one time for each trace,
in seconds on the time axis of the input.

No offsets are needed. The receivers must be in order along the spread, which may be split or
end-on, and several lines may follow one another. One phase is followed along the spread. Dead
traces, and those drowned in noise, get times interpolated from their neighbours.

mode=peak is for correlated or deconvolved data, where the first break is the main lobe of the
arrival. mode=onset is for impulsive data, where it is the start of motion.

If the wrong event is picked, give a rough guide, and the picks stay within reach= of it. picks=
has a time for each trace, or one shot of them for all shots. points= has a few pairs of trace
number, counted from 1 in each gather, and time, which are joined by straight lines.

Each gather is picked on its own, in memory. Split along axis 3 and join on axis 2.

Example:
    < shots.rsf sfvibpick > picks.rsf
    < shots.rsf sfvibpick points=1,1.4,141,0.1,282,1.4 reach=0.2 > picks.rsf
    < shots.rsf sfvibplot picks=picks.rsf > picks.png
"""

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import match_picks, read_pick_table
from vibroseis.errors import InputError, require_positive, warn
from vibroseis.picking.breaks import Picks, guide_through, pick_gather
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map, serial_blas

_RESOLUTION = 0.01  # of a sample, which the output's type must resolve


@rsf.program
def main(par: rsf.Par) -> None:
    shots = rsf.Input()
    mode = par.string("mode", "peak")  # [peak,onset] the part of the arrival to time
    polarity = par.string("polarity", "auto")  # [auto,positive,negative] sign of the lobe to follow
    table = par.string("picks", None)  # rough times in s as a guide: RSF or a text table
    par.string("points", None)  # trace,time,trace,time...: a guide from a few points, in s
    reach = par.float("reach", 0.05)  # the most by which the guide is out, in s
    par.bool("verb", False)  # report the period, polarity and bad traces of each gather

    dt, receivers, points = shots.dt, shots.axis(2), par.floats("points")
    require_positive(reach=reach)
    if table and points:
        raise InputError("picks= and points= are both guides; give one of them")
    guides = None
    if table:
        guides = match_picks(read_pick_table(par), shots, shared=True) - shots.t0
    elif points:
        guide = guide_through(points, receivers.n) - shots.t0
        guides = np.broadcast_to(guide, (shots.gather_count, receivers.n))
    else:
        par.refuse("reach", "without picks= or points=")

    single = np.finfo(np.float32).eps * abs(shots.t0) < _RESOLUTION * dt
    out = rsf.Output(
        like=shots,
        axes=[receivers, *shots.axes[2:]],
        dtype=np.float32 if single else np.float64,
        keys={"label": "First break", "unit": "s"},
    )

    def pick(job: tuple[int, Array]) -> Picks:
        shot, gather = job
        guide = None if guides is None else guides[shot]
        return pick_gather(gather, dt, mode=mode, polarity=polarity, guide=guide, reach=reach)

    dead = []
    with serial_blas():
        for shot, picks in enumerate(ordered_map(pick, enumerate(shots.gathers())), 1):
            out.write(picks.times + shots.t0)
            if picks.signs.any():
                rsf.report(f"gather {shot}: {summary(picks, shots.t0)}")
            else:
                dead.append(shot)
    if dead:
        given = "the time of the first sample" if guides is None else "the times of the guide"
        warn(f"{len(dead)} of the gathers are dead, first number {dead[0]}; they get {given}")


def summary(picks: Picks, start: float) -> str:
    sign = 1 if picks.signs.sum() >= 0 else -1
    return (
        f"{'peaks' if sign > 0 else 'troughs'} of a {1 / picks.period:.3g} Hz arrival, "
        f"{start + picks.times.min():.4f} to {start + picks.times.max():.4f} s; "
        f"{np.sum(picks.signs == -sign)} traces of the other sign, "
        f"{np.sum(picks.signs == 0)} interpolated"
    )


if __name__ == "__main__":
    main()
