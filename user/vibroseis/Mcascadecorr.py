#!/usr/bin/env python3
"""Separate vibrators that sweep phase-coded cascades, and cancel their harmonics.

In: uncorrelated records (time, receiver, ...) that begin with the sweep. Out: (lag, receiver,
[source], ...), with a gather for each source on axis 3. Units are s and Hz.

pilot= holds the whole cascade of each source, as from sfvibsweep, and force= the ground forces in
the same order: (time, source), or (time, source, shot). Either may go on in silence to the length
of a record. nseg=, overlap= and extra= default to the keys in the header of pilot=. By method=:

    extend      correlates with nseg+1 segments of the pilot; nseg+2 if they are pseudo-random
    published   is extend, as in AU 2005202928, and with scale=y whenever force= is given
    fold        wraps the record to nseg segments, and correlates around that circle
    force       correlates with nseg+2 segments of the force, so that harmonics count as signal
    invert      fits the responses of all sources by least squares, given force= or else the pilots

Correlation is scaled so that the peak of the pilot, or force, with itself is 1. It needs a listen
time within the step from one segment to the next, and it cancels exactly only if all segments have
the same level and distortion. Two options use the measured forces when they do not, and both bring
all sources to their mean level. scale=y divides each segment of the operator by its measured level,
as the patent does. That cancels the ghosts that a segment leaves in itself, but can raise both the
ghosts that it leaves in its neighbour and the crossfeed. balance=y changes the operator by least
squares, and cancels all three. With method=force, harmonics of two sources can leak into each other
unless balance=y. Inversion returns the earth response at true scale, filtered by band=, and is the
best choice when the forces were measured well.

Split along axis 2, or along axis 3; with several sources, the shots of the output are then to be
joined on axis 4.

Examples:
    < raw.rsf sfcascadecorr pilot=pilots.rsf nseg=7 listen=3 > gathers.rsf
    < raw.rsf sfcascadecorr pilot=pilots.rsf force=forces.rsf method=invert listen=3 > earth.rsf
"""

from vibroseis import rsf
from vibroseis.cascade import cascade_operator
from vibroseis.cli import block_loops
from vibroseis.compression.compressor import Compressor
from vibroseis.errors import InputError


@rsf.program(segments="nseg", forces="force", damping="eps", tolerance="tol", iterations="niter")
def main(par: rsf.Par) -> None:
    raw = rsf.Input()
    pilot = rsf.Input("pilot")  # the whole cascade of each source, sampled like the records
    force = rsf.Input("force") if par.has("force") else None  # measured ground forces
    for key in ("nseg", "overlap", "extra"):
        if not par.has(key) and key in pilot.keys:
            par.values[key] = pilot.keys[key]
    segments = par.int("nseg", None)  # [2,inf] segments in the phase code, without the extra one
    overlap = par.float("overlap", 0.0)  # [0,inf] s by which segments overlap
    extra = par.bool("extra", False)  # the sweep repeats its first segment at the end
    listen = par.float("listen")  # seconds of output, from lag 0
    method = par.string("method", "extend")  # [extend,published,fold,force,invert] how to separate
    scale = par.bool("scale", False)  # divide each segment of the operator by its level in force=
    balance = par.bool("balance", False)  # even out segments and sources, from force=
    par.string("band", None)
    # f1,f2,f3,f4: Ormsby filter in Hz; for invert, by default the band of the pilot
    eps = par.float("eps", None)
    # [1e-12,1] damping of invert over the mean in-band power; 1e-6, or 0.01 if ill-posed
    tol = par.float("tol", 1e-6)  # [1e-12,0.1] relative residual at which invert stops
    niter = par.int("niter", 100)  # [1,inf] most steps that invert takes on a trace
    per = par.string("per", "auto")  # [auto,shot,source] what the traces of pilot= stand for
    par.bool("verb", False)  # report the codes and what was chosen

    if segments is None:
        raise InputError(f"nseg= is missing, and not in the header of {pilot.name}; give it")
    if method != "invert":
        for key in ("eps", "tol", "niter"):
            par.refuse(key, "without method=invert")
    block_loops.require_listen(raw, listen)
    if per == "auto" and holds_several_codes(pilot):
        per = "source"  # even if there are just as many shots
    pilots, forces = block_loops.open_sources(raw, pilot, force, per)

    def prepare(shot: int) -> Compressor:
        return cascade_operator(
            pilots.live(shot),
            raw.dt,
            listen,
            segments,
            method=method,
            forces=forces.live(shot) if force else None,
            scale=scale if par.has("scale") else None,
            balance=balance,
            overlap=overlap,
            extra=extra,
            band=par.floats("band"),
            record_samples=raw.n1,
            damping=eps,
            tolerance=tol,
            iterations=niter,
        )

    first = prepare(0)
    first.require_length(raw.n1)
    block_loops.check_origin(raw, forces.file, "window them alike")
    out = rsf.Output(
        like=raw, axes=block_loops.gather_axes(raw, first.listen_samples, pilots.sources)
    )
    for line in (f"{method}: {len(pilots)} shots of {pilots.sources} sources", *first.describe()):
        rsf.report(line)

    varies = pilots.per_shot or forces.per_shot
    jobs = block_loops.whole_records(raw, lambda shot: prepare(shot) if varies and shot else first)
    block_loops.write_gathers(out, jobs, raw.axis(2).n)


def holds_several_codes(pilot: rsf.Input) -> bool:
    """Whether the first two traces along axis 2 are different sweeps, not recordings of one."""
    if pilot.axis(2).n < 2:
        return False
    pilot.keep()
    first, second = pilot.read(2, at=0, dtype=float)
    return bool((first @ second) ** 2 < 0.5 * (first @ first) * (second @ second))


if __name__ == "__main__":
    main()
