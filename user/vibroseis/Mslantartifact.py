#!/usr/bin/env python3
"""Remove artifacts that run parallel to the first arrivals, and enhance by local slant stacks.

In and out: correlated gathers (time, receiver, ...), each in order along one receiver line.
After Wong and Langton, Enhancing reflection SNRs on seismic field data acquired using multiple
vibrators driven by m-sequence pilots. Their Appendix A is band=15,30,100,150 method=mean slant=max.

There are three steps. First the bandpass, if band= is given. Then, by method=:

    auto      subtract what follows the first breaks along a whole side of the spread, in
              proportion to each first arrival; first arrivals and reflections stay as they are
    mean      subtract the mean of ntr= traces along the first breaks, and the arrivals with it
    none      subtract nothing

Last, by slant=:

    coherent  average along the most coherent slopes, where that removes only noise
    max       keep the largest mean of all slopes; this lifts noise too, so it is for display
    none      do not stack

picks= holds a time in s for each trace, shot after shot, as sfvibpick writes them; without it the
gathers are picked here. Picks of dead traces are ignored. Slopes are in s per trace, positive where
time grows along axis 2; those not given follow from each gather. The output and noise= add up to
the input. A few gathers are in memory at a time.

Split along axis 3 or beyond. A slice along axis 2 still finds its picks, but is treated as a
spread of its own, and so differs from the whole.

Examples:
    < gathers.rsf sfslantartifact band=15,30,100,150 noise=removed.rsf verb=y > clean.rsf
    < gathers.rsf sfslantartifact picks=picks.rsf method=mean slant=max > published.rsf
"""

from vibroseis import rsf
from vibroseis.artifacts.removal import CleanGather, remove_artifacts
from vibroseis.cli.side_inputs import read_picks
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array, decibels, energy


@rsf.program
def main(par: rsf.Par) -> None:
    gathers = rsf.Input()
    par.string("picks", None)  # first breaks in s: RSF or a text table; by default picked here
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz, applied first
    method = par.string("method", "auto")  # [auto,mean,none] how to estimate the artifacts
    ntr = par.int("ntr", 3)  # [3,999] traces in the mean of method=mean; odd
    keep = par.float("keep", None)  # s spared either side of the picks; by default the arrival
    slant = par.string("slant", "coherent")  # [coherent,max,none] how to stack along slopes
    aperture = par.int("aperture", None)  # [3,99] traces in a stack, odd; 7 for coherent, 3 for max
    quiet = par.float("quiet", 0.1)
    # [0,0.99] share of each trace that sets the noise level of slant=coherent; more stacks harder
    pmin = par.float("pmin", None)  # least slope in s per trace
    pmax = par.float("pmax", None)  # greatest slope in s per trace
    slopes = par.int("np", None)  # [1,2001] number of slopes
    verb = par.bool("verb", False)  # report what was chosen and removed in each gather

    unused = {"auto": ["ntr"], "mean": ["keep"], "none": ["ntr", "keep", "picks"]}
    for name in unused[method]:
        par.refuse(name, f"with method={method}")
    for name in ("aperture", "pmin", "pmax", "np") if slant == "none" else ():
        par.refuse(name, "with slant=none")
    if slant != "coherent":
        par.refuse("quiet", f"with slant={slant}")
    dt, band = gathers.dt, par.floats("band")
    picks = read_picks(par, gathers) if par.has("picks") and method != "none" else None
    out = rsf.Output(like=gathers)
    noise = rsf.Output("noise", like=gathers) if par.has("noise") else None  # what was removed

    for shot in rsf.progress(range(gathers.gather_count), unit="gather"):
        gather = gathers.read(gathers.axis(2).n)
        try:
            clean = remove_artifacts(
                gather,
                dt,
                None if picks is None else picks[shot],
                t0=gathers.t0,
                band=band,
                method=method,
                traces=ntr,
                keep=keep,
                slant=slant,
                aperture=aperture,
                quiet=quiet,
                min_slope=pmin,
                max_slope=pmax,
                slope_count=slopes,
            )
        except InputError as error:
            if shot == 0:
                raise
            raise InputError(f"in gather {shot + 1}, {error}") from None
        out.write(clean.gather)
        if noise:
            noise.write(gather - clean.gather)
        if verb:
            rsf.report(f"gather {shot + 1}: {_summary(gather, clean)}")
        del gather, clean  # before the next is read


def _summary(gather: Array, clean: CleanGather) -> str:
    if not gather.any():
        return "dead"
    parts = []
    if clean.picks is not None:
        picks = clean.picks[gather.any(axis=1)]
        parts.append(f"picks from {picks.min():.3f} to {picks.max():.3f} s")
    if clean.keep is not None:
        parts.append(f"keep={clean.keep:.3g}")
    if clean.slopes is not None:
        parts.append(
            f"pmin={clean.slopes[0]:.4g} pmax={clean.slopes[-1]:.4g} np={len(clean.slopes)}"
        )
    if not (removed := energy(gather - clean.gather)):
        return ", ".join([*parts, "nothing removed"])
    return ", ".join([*parts, f"removed {decibels(removed, energy(gather)):.1f} dB of the input"])


if __name__ == "__main__":
    main()
