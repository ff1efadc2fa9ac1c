#!/usr/bin/env python3
"""Make synthetic land gathers: first arrivals, dispersive ground roll and reflections.

No input. Out: impulse responses (time, receiver, shot) of a fixed spread, ready for sfvibblend.
Positions are in m along the line and times in s. Receivers stand at x0=, x0+dx=... and shots at
sx0=, sx0+dsx=... Without sx0=, the shots are centred on the spread, or with spread=end they lie
before its first receiver.

The first arrival is a zero-phase pulse whose peak is the first break; picks= takes those times,
as (receiver, shot). A seed is one earth, whatever the geometry and the sampling.

There is no input to split; make parts of a line with x0= and sx0=.

Example:
    sfvibearth nx=96 dx=25 nshot=6 listen=3 picks=breaks.rsf > earth.rsf
"""

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, require_positive
from vibroseis.signal.blocks import block_traces
from vibroseis.simulate.earth import Earth


@rsf.program
def main(par: rsf.Par) -> None:
    dt = par.float("dt", 0.002)  # sample interval in s
    listen = par.float("listen", 3.0)  # length in s
    receivers = par.int("nx", 96)  # [1,inf] number of receivers
    dx = par.float("dx", 20.0)  # receiver interval in m
    x0 = par.float("x0", 0.0)  # position of the first receiver in m
    shots = par.int("nshot", 1)  # [1,inf] number of shots
    dsx = par.float("dsx", None)  # shot interval in m; by default twice dx=
    sx0 = par.float("sx0", None)  # position of the first shot in m
    spread = par.string("spread", "split")  # [split,end] where the shots are, without sx0=
    first = par.float("first", 1.0)  # [0,inf] scale of the first arrivals
    roll = par.float("roll", 1.0)  # [0,inf] scale of the ground roll
    reflections = par.float("reflections", 1.0)  # [0,inf] scale of the reflections
    statics = par.float("statics", 0.002)  # [0,0.1] rms near-surface delay in s
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz; by default to 0.7 of Nyquist
    seed = par.int("seed", 0)  # [0,inf] of the reflectors and the statics
    par.bool("verb", False)  # report the geometry

    require_positive(dx=dx)
    dsx = 2 * dx if dsx is None else dsx
    walk = (shots - 1) * dsx
    if sx0 is not None and par.has("spread"):
        raise InputError("sx0= and spread= both place the shots; give one of them")
    if sx0 is None:
        sx0 = (
            x0 + ((receivers - 1) * dx - walk) / 2 if spread == "split" else x0 - dx - max(walk, 0)
        )
    earth = Earth(
        dt,
        listen,
        band=par.floats("band"),
        first=first,
        roll=roll,
        reflections=reflections,
        statics=statics,
        seed=seed,
    )
    line = [rsf.Axis(receivers, dx, x0, "Receiver", "m"), rsf.Axis(shots, dsx, sx0, "Shot", "m")]
    out = rsf.Output(axes=[rsf.Axis(earth.samples, dt, 0.0, "Time", "s"), *line])
    picks = None
    if par.has("picks"):
        picks = rsf.Output("picks", axes=line, keys={"label": "First break", "unit": "s"})
        # true first-break times
    rsf.report(
        f"receivers from {x0:g} to {x0 + (receivers - 1) * dx:g} m, shots from {sx0:g} to "
        f"{sx0 + walk:g} m"
    )

    step = block_traces(earth.samples)
    for shot in rsf.progress(range(shots), unit="shot"):
        for start in range(0, receivers, step):
            positions = x0 + dx * np.arange(start, min(start + step, receivers))
            out.write(earth.gather(sx0 + shot * dsx, positions))
            if picks:
                picks.write(earth.first_breaks(sx0 + shot * dsx, positions))


if __name__ == "__main__":
    main()
