#!/usr/bin/env python3
"""Make vibroseis pilots.

No input. Out: (time, [source], [shot]), of peak 1. Units are s, Hz, dB and degrees. A swept sine
has round(length/dt) samples and runs from f1= to f2=, so it is a downsweep if f1 is the higher.
By type=:

    linear      the same time for every Hz, and a flat spectrum
    log         the same time for every octave
    dboctave    the spectrum rises by slope= dB an octave
    dbhz        the spectrum rises by slope= dB a Hz
    tpower      frequency f1 + (f2-f1) (t/length)^power
    piecewise   straight lines through frequencies= at the times knots=
    shaped      the spectrum is levels= dB at frequencies=, or that of the file spectrum=
    random      pseudo-random, within band= or f1= to f2=; flat, or shaped as above
    mseq        an m-sequence of cycles (2^degree - 1) baud seconds, filtered to band= or f1= to f2=

Levels are those of the pilot; its autocorrelation has twice as many dB. With lowdwell=, the
amplitude falls as frequency squared below that frequency, as the stroke of a vibrator demands,
and the sweep slows to keep its spectrum.

With nsource=, random and mseq make a set with little crosstalk within listen=.

nseg=, nharm=, columns= or phases= make a phase-coded cascade for each source, with the sweep
above as its segment; so does nsource= with a swept sine. Segment n starts at n (length - overlap).
The header records nseg, overlap and extra. sfcascadecorr separates the sources.

A list in phase= makes a pilot for each shot. nshot= repeats the list in turn, and phase=random
draws a start phase for each of nshot= shots.

reverse=y reverses the result in time. reverse=FILE reverses each trace of that file instead.

There is no axis to split.

Examples:
    sfvibsweep f1=6 f2=80 length=12 dt=0.002 > pilot.rsf
    sfvibsweep f1=2 f2=96 length=18 lowdwell=5 taper=0.5,0.2 shape=blackman > pilot.rsf
    sfvibsweep f1=6 f2=80 length=12 phase=0,90,180,270 nshot=40 > pilots.rsf
    sfvibsweep type=piecewise frequencies=4,12,90 knots=0,5,16 > pilot.rsf
    sfvibsweep type=random f1=6 f2=80 length=12 seed=3 > forward.rsf
    sfvibsweep reverse=forward.rsf > backward.rsf
    sfvibsweep type=mseq degree=13 nsource=4 band=5,10,100,150 listen=3 verb=y > pilots.rsf
    sfvibsweep f1=8 f2=80 length=4 nsource=2 nharm=5 verb=y > cascades.rsf
"""

from vibroseis import rsf
from vibroseis.cli import sweep_parameters
from vibroseis.cli.pilot_file import write_pilots, write_reversed
from vibroseis.source.sweeps.design import CascadeDesign, SweepDesign, start_phases

_YES, _NO = ("y", "yes", "1", "true"), ("n", "no", "0", "false")


@rsf.program(law="type", sources="nsource", shots="nshot", segments="nseg", harmonics="nharm")
def main(par: rsf.Par) -> None:
    sweep, code = SweepDesign(), CascadeDesign()
    sweep.law = par.string("type", "linear")
    # [linear,log,dboctave,dbhz,tpower,piecewise,shaped,random,mseq] the kind of sweep
    sweep.dt = par.float("dt", 0.002)  # sample interval in s
    sweep.f1 = par.float("f1", None)  # start frequency in Hz; by default the first of frequencies=
    sweep.f2 = par.float("f2", None)  # end frequency in Hz; by default the last of frequencies=
    sweep.length = par.float("length", None)  # of a sweep or segment in s; by default from knots=
    par.string("taper", None)  # s at both ends, or start,end; 0.25, or a tenth of a short sweep
    sweep.shape = par.string("shape", "cosine")  # [cosine,linear,blackman] of the tapers
    phase = par.string("phase", "0")  # start phase in degrees, 90 for a cosine; a list, or random
    shots = par.int("nshot", None)  # [1,inf] number of shots; by default one for each phase=
    sweep.slope = par.float("slope", None)  # dB an octave for dboctave, dB a Hz for dbhz
    sweep.power = par.float("power", None)  # exponent of time for tpower
    par.string("frequencies", None)  # list in Hz, for piecewise, shaped and random
    par.string("knots", None)  # list of the time of each frequency in s, from 0, for piecewise
    par.string("levels", None)  # list of the level at each frequency in dB, for shaped and random
    spectrum = rsf.Input("spectrum") if par.has("spectrum") else None  # amplitude against Hz
    sweep.low_dwell = par.float("lowdwell", None)  # lowest frequency of full force, in Hz
    par.string("band", None)  # four Ormsby corners in Hz for random and mseq, in place of f1=, f2=
    sweep.seed = par.int("seed", 0)  # [0,inf] of a random sweep, and of random start phases
    sweep.degree = par.int("degree", 13)  # [3,24] of the m-sequence, which has 2^degree - 1 signs
    sweep.baud = par.float("baud", None)  # s for which each sign is held; by default dt
    sweep.cycles = par.int("cycles", 1)  # [1,inf] periods of the m-sequence
    sweep.shift = par.float("shift", None)  # s between m-sequences; by default period over nsource
    sources = par.int("nsource", None)  # [1,64] simultaneous sources; 1, or those of the code
    sweep.listen = par.float("listen", None)  # listen time in s that a set or cascade is meant for
    code.segments = par.int("nseg", None)  # [2,256] segments; by default the fewest for nharm=
    code.harmonics = par.int("nharm", None)  # [1,256] highest to cancel; 5, or what nseg= allows
    par.string("columns", None)  # list of each source's c; segment n has the phase 360 c n / nseg
    par.string("phases", None)  # list of every segment's phase in degrees, source after source
    code.overlap = par.float("overlap", 0.0)  # s by which segments overlap and add
    code.extra = par.bool("extra", False)  # repeat the first segment at the end
    reverse = par.string("reverse", "n")  # y to reverse in time, or an RSF file to reverse
    verb = par.bool("verb", False)  # report the sweep, its sidelobes and its code

    if reverse.lower() not in _YES + _NO:
        unused = set(par.declared) - {"reverse", "verb"}
        sweep_parameters.refuse_all(par, unused, "when reverse= names a file")
        write_reversed(rsf.Input("reverse"))
        return
    sweep_parameters.refuse_unused(par, sweep.law, sources or 1)
    for name in ("taper", "frequencies", "knots", "levels", "band"):
        setattr(sweep, name, par.floats(name))
    if spectrum:
        sweep.spectrum = sweep_parameters.read_spectrum(spectrum)
    code.columns, code.phases = par.ints("columns"), par.floats("phases")
    cascade = code if sweep_parameters.asks_for_cascade(par, sweep.law, sources or 1) else None
    listed = None if phase == "random" else par.floats("phase") or [0.0]
    phases = start_phases(listed, shots, sweep.seed)
    write_pilots(sweep, cascade, sources, phases, reverse=reverse.lower() in _YES, verbose=verb)


if __name__ == "__main__":
    main()
