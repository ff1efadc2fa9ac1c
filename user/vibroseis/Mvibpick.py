#!/usr/bin/env python3
"""Pick first breaks, to a fraction of a sample.

In: shot gathers (time, receiver, shot, ...). Out: (receiver, shot, ...), one time for each trace,
in seconds on the time axis of the input.

No offsets are needed. The receivers must be in order along the spread, which may be split or
end-on, and several lines may follow one another. One phase is followed along the spread. Dead
traces, and those drowned in noise, get times interpolated from their neighbours.

mode=peak is for correlated or deconvolved data, where the first break is the main lobe of the
arrival. mode=onset is for impulsive data, where it is the start of motion. No onset comes before
the shot, which is at time zero unless tshot= says otherwise. Keep any pre-trigger samples, since
they show the noise.

confidence= writes a value from 0 to 1 for each pick. It is high where the arrival stands clear of
the noise and the pick lies in line with its neighbours, and 0 where the time is interpolated.

If the wrong event is picked, give a rough guide, and the picks stay within reach= of it. picks=
has a time for each trace, or one shot of them for all shots. points= has a few pairs of trace
number, counted from 1 in each gather, and time, which are joined by straight lines.

Each gather is picked on its own, in memory. Split along axis 3 and join on axis 2.

Example:
    < shots.rsf sfvibpick > picks.rsf
    < shots.rsf sfvibpick points=1,1.4,141,0.1,282,1.4 reach=0.2 > picks.rsf
    < hammer.rsf sfvibpick mode=onset confidence=confidence.rsf > picks.rsf
    < shots.rsf sfvibplot picks=picks.rsf > picks.png
"""

import numpy as np

from vibroseis import rsf
from vibroseis.cli.pick_report import PickReport
from vibroseis.cli.side_inputs import match_picks, read_pick_table
from vibroseis.errors import InputError, require_positive
from vibroseis.picking.breaks import Picks, guide_through, pick_gather
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map, serial_blas

_RESOLUTION = 0.01  # of a sample, which the output's type must resolve


@rsf.program
def main(par: rsf.Par) -> None:
    shots = rsf.Input()
    mode = par.string("mode", "peak")  # [peak,onset] the part of the arrival to time
    polarity = par.string("polarity", "auto")  # [auto,positive,negative] sign of the peak to follow
    table = par.string("picks", None)  # rough times in s as a guide: RSF or a text table
    par.string("points", None)  # trace,time,trace,time...: a guide from a few points, in s
    reach = par.float("reach", 0.05)  # the most by which the guide is out, in s
    shot_time = par.float("tshot", 0.0)  # time of the shot in s on axis 1, for mode=onset
    par.bool("verb", False)  # report the period, polarity and bad traces of each gather

    dt, receivers, points = shots.dt, shots.axis(2), par.floats("points")
    require_positive(reach=reach)
    if table and points:
        raise InputError("picks= and points= are both guides; give one of them")
    if mode != "onset":
        par.refuse("tshot", f"with mode={mode}")
    lead = shot_time - shots.t0
    if lead > (shots.axis(1).n - 1) * dt:
        if par.has("tshot"):
            raise InputError(
                f"tshot={shot_time:g} is past the end of the record; give it in seconds"
            )
        lead = 0.0  # the axis does not count from the shot
    guides = None
    if table:
        guides = match_picks(read_pick_table(par), shots, shared=True) - shots.t0
    elif points:
        guide = guide_through(points, receivers.n) - shots.t0
        guides = np.broadcast_to(guide, (shots.gather_count, receivers.n))
    else:
        par.refuse("reach", "without picks= or points=")

    single = np.finfo(np.float32).eps * abs(shots.t0) < _RESOLUTION * dt
    axes = [receivers, *shots.axes[2:]]
    out = rsf.Output(
        like=shots,
        axes=axes,
        dtype=np.float32 if single else np.float64,
        keys={"label": "First break", "unit": "s"},
    )
    trust, keys = None, {"label": "Confidence", "unit": ""}
    if par.has("confidence"):
        trust = rsf.Output("confidence", like=shots, axes=axes, keys=keys)  # 0 to 1, for each pick

    def pick(job: tuple[int, Array]) -> Picks:
        guide = None if guides is None else guides[job[0]]
        return pick_gather(
            job[1], dt, mode=mode, polarity=polarity, guide=guide, reach=reach, shot_time=lead
        )

    report = PickReport(mode, shots.t0, guided=guides is not None)
    with serial_blas():
        for picks in ordered_map(pick, enumerate(shots.gathers())):
            out.write(picks.times + shots.t0)
            if trust:
                trust.write(picks.confidence)
            report.add(picks)
    report.warn()


if __name__ == "__main__":
    main()
