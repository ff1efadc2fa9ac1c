#!/usr/bin/env python3
"""Remove the artifacts and crosstalk of m-sequence pilots, and enhance by local slant stacks.

In and out: correlated gathers (time, receiver, ...), before any gain control. Each nsource=
neighbouring gathers were shot together, as sfvibcorr writes them. After Wong and Langton, Enhancing
reflection SNRs on seismic field data acquired using multiple vibrators driven by m-sequence pilots.

There are three steps. First the bandpass, if band= is given. Then, by method=:

    auto       filter or aligned, whichever leaves a gather quieter; neither if it is clean
    filter     subtract copies of whole traces, and of the other sources' traces, by filters that
               all receivers share; this needs no picks and no order, and gains from pilot=
    aligned    subtract copies of the first arrival alone, which may vary along the spread
    mean       subtract the mean of ntr= traces along the first breaks, and the arrivals with it
    published  the paper's Appendix A: mean, and slant=max; its band is 15,30,100,150
    none       subtract nothing

Last, by slant=, which needs the receivers in order along one line:

    coherent   average along the most coherent slopes, where that removes only noise
    max        keep the largest mean of all slopes; this lifts noise too, so it is for display
    none       do not stack

pilot= has a trace for each source, and may have an axis 3 for the shots. Pilots that do not match
the gathers are set aside with a warning. picks= holds a time in s for each trace, shot after shot,
as sfvibpick writes them; without it, the methods that align pick for themselves. Slopes are in s
per trace, positive where time grows along axis 2; those not given follow from each gather. The
output and noise= add up to the input. One shot's gathers are in memory at a time.

Split between shots. A slice along axis 2 still finds its picks, but is treated as a spread of its
own, and so differs from the whole.

Examples:
    < gathers.rsf sfslantartifact nsource=4 pilot=pilots.rsf log=removed.txt > clean.rsf
    < gathers.rsf sfslantartifact method=published band=15,30,100,150 > published.rsf
"""

from vibroseis import rsf
from vibroseis.artifacts.removal import remove_crosstalk
from vibroseis.cli.artifact_shots import ArtifactLog, count_shots, open_pilots
from vibroseis.cli.side_inputs import read_picks
from vibroseis.errors import InputError


@rsf.program(traces="ntr", min_slope="pmin", max_slope="pmax", slope_count="np")
def main(par: rsf.Par) -> None:
    gathers = rsf.Input()
    nsource = par.int("nsource", 1)  # [1,64] neighbouring gathers that were shot together
    pilot = rsf.Input("pilot") if par.has("pilot") else None  # the pilots that were correlated
    par.string("picks", None)  # first breaks in s: RSF or a text table; by default picked here
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz, applied first
    method = par.string("method", "auto")
    # [auto,filter,aligned,mean,published,none] how to estimate the artifacts
    ntr = par.int("ntr", 3)  # [3,999] traces in the mean of method=mean; odd
    keep = par.float("keep", None)
    # lag in s within which nothing is a copy; about 0.2 for filter, the arrival for aligned
    slant = par.string("slant", None)
    # [coherent,max,none] how to stack along slopes; coherent, but max for method=published
    aperture = par.int("aperture", None)  # [3,99] traces in a stack, odd; 7 for coherent, 3 for max
    quiet = par.float("quiet", 0.1)
    # [0,0.99] share of each trace that sets the noise level of slant=coherent; more stacks harder
    pmin = par.float("pmin", None)  # least slope in s per trace
    pmax = par.float("pmax", None)  # greatest slope in s per trace
    slopes = par.int("np", None)  # [1,2001] number of slopes
    par.string("log", None)  # table of what was removed from each gather: .txt, .csv or .rsf
    par.bool("verb", False)  # report what was chosen and removed in each gather

    slant = slant or ("max" if method == "published" else "coherent")
    unused = {"auto": "ntr", "filter": "ntr picks", "aligned": "ntr", "none": "ntr keep picks"}
    for name in unused.get(method, "keep").split():
        par.refuse(name, f"with method={method}")
    for name in ("aperture", "pmin", "pmax", "np") if slant == "none" else ():
        par.refuse(name, "with slant=none")
    if slant != "coherent":
        par.refuse("quiet", f"with slant={slant}")
    shots = count_shots(gathers, nsource, hint=method == "auto" and not par.has("nsource"))
    pilots = open_pilots(pilot, gathers, nsource) if pilot else None
    picks = read_picks(par, gathers) if par.has("picks") and method != "none" else None
    dt, band, receivers = gathers.dt, par.floats("band"), gathers.axis(2).n
    out = rsf.Output(like=gathers)
    noise = rsf.Output("noise", like=gathers) if par.has("noise") else None  # what was removed
    log = ArtifactLog()

    for shot in rsf.progress(range(shots), unit="shot"):
        traces = gathers.read(nsource * receivers).reshape(nsource, receivers, -1)
        try:
            clean = remove_crosstalk(
                traces,
                dt,
                pilots.live(shot) if pilots else None,
                picks=None if picks is None else picks[shot * nsource :][:nsource],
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
            where = f"in {'shot' if nsource > 1 else 'gather'} {shot + 1}, " * (shot > 0)
            raise InputError(f"{where}{error}") from None
        out.write(clean.gathers)
        if noise:
            noise.write(traces - clean.gathers)
        log.add(clean)
        del traces, clean  # before the next is read


if __name__ == "__main__":
    main()
