#!/usr/bin/env python3
"""Remove intermodulation noise, with the records of a sweep and of its time reverse.

In, and reverse=: uncorrelated records (time, receiver, shot, ...) that begin with their sweeps.
Out: earth responses (lag, receiver, shot, ...), at true scale and filtered by band=. With stack=n,
those of the forward and the reverse record stand apart on axis 3, and shots move to axis 4.
After Sallas and Castor, EP 2722690.

The noise comes from distortion that reaches the ground and is missing from force=; for a swept
sine it is harmonic. force= and rforce= hold measured forces or pilots: one for each shot, or one
for all. By method=:

    joint       estimate the signal that was radiated from the 32 best traces of each shot, and
                deconvolve by it. The distortion may have memory, and need not repeat exactly
    published   subtract the noise that the other record shows at negative lags, mirrored. The
                distortion must reverse with the sweep. Also called reverse
    auto        try both on those traces, and use joint unless it leaves more noise under AGC.
                A warning names each shot that falls back on the published method

If the reverse record is late, of the opposite polarity, or over 3 dB stronger or weaker than its
force implies, a warning says so, and it is matched to the forward record. A trace that is dead in
one record is taken from the other.

noise= is what plain deconvolution gives beyond the output. source= and rsource= are (time, shot),
in the unit of the force; for a shot that fell back they are the forces.

Each shot is read twice, so a pipe waits in a scratch file on the data path.

Split along axis 3, with reverse= split alike. Along axis 2, each slice is matched, estimated and
judged anew; method=published then gives the same result if the records need no matching.

Example:
    < forward.rsf sfimdrev reverse=reverse.rsf force=force.rsf listen=4 verb=y > earth.rsf
"""

from vibroseis import rsf
from vibroseis.cli.record_pairs import RecordPairs
from vibroseis.cli.side_inputs import read_picks


@rsf.program(water_level="eps")
def main(par: rsf.Par) -> None:
    forward = rsf.Input()
    reverse = rsf.Input("reverse")  # the records of the reversed sweep
    force = rsf.Input("force")  # ground force or pilot of the forward sweep
    rforce = rsf.Input("rforce") if par.has("rforce") else None
    # that of the reversed sweep; by default force= reversed
    listen = par.float("listen")  # seconds of output, from lag 0
    method = par.string("method", "auto")  # [auto,joint,published,reverse] how to remove the noise
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz; by default the band of the force
    par.string("picks", None)  # first breaks in s, RSF or a text table; picked if unset
    eps = par.float("eps", None)
    # [1e-12,1] water level, over the mean in-band power; 0.001 for joint, 0.01 for published
    stack = par.bool("stack", True)  # one response from both records; n keeps them apart
    taper = par.float("taper", None)
    # s of taper outside the listen window of method=published; 0.2, or 5% of a sweep under 4 s
    fill = par.bool("fill", False)  # make the optional steps 20 and 21 of method=published
    par.string("log", None)  # table of what was found for each shot: .txt, .csv or .rsf
    par.bool("verb", False)  # report what was estimated and chosen

    joint = method in ("auto", "joint")
    for name in ("taper", "fill") if joint else ("picks", "source", "rsource"):
        par.refuse(name, f"with method={method}")
    pairs = RecordPairs((forward, reverse), (force, rforce), listen, stack=stack)
    picks = read_picks(par, forward) if joint and par.has("picks") else None

    out = rsf.Output(like=forward, axes=pairs.gather_axes)
    noise = source = rsource = None
    if par.has("noise"):
        noise = rsf.Output("noise", like=forward, axes=pairs.gather_axes)  # what was removed
    if joint and par.has("source"):
        source = rsf.Output("source", axes=pairs.source_axes)
        # the forward signal that was radiated, as estimated
    if joint and par.has("rsource"):
        rsource = rsf.Output("rsource", axes=pairs.source_axes)  # the reverse one
    pairs.clean(
        out,
        noise,
        (source, rsource),
        picks,
        method=method,
        band=par.floats("band"),
        water_level=eps,
        taper=taper,
        fill=fill,
    )


if __name__ == "__main__":
    main()
