#!/usr/bin/env python3
"""Make vibroseis pilots.

No input. Out: (time, [source]), of peak 1. Units are s, Hz, dB and degrees. A swept sine has
round(length/dt) samples and runs from f1= to f2=, so it is a downsweep if f1 is the higher.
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

reverse=y reverses the result in time. reverse=FILE reverses each trace of that file instead.

There is no axis to split.

Examples:
    sfvibsweep f1=6 f2=80 length=12 dt=0.002 > pilot.rsf
    sfvibsweep f1=2 f2=96 length=18 lowdwell=5 taper=0.5,0.2 shape=blackman > pilot.rsf
    sfvibsweep type=piecewise frequencies=4,12,90 knots=0,5,16 > pilot.rsf
    sfvibsweep type=random f1=6 f2=80 length=12 seed=3 > forward.rsf
    sfvibsweep reverse=forward.rsf > backward.rsf
    sfvibsweep type=mseq degree=13 nsource=4 band=5,10,100,150 listen=3 verb=y > pilots.rsf
    sfvibsweep f1=8 f2=80 length=4 nsource=2 nharm=5 verb=y > cascades.rsf
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array
from vibroseis.source.sweeps import codes
from vibroseis.source.sweeps.cascade import cascade_pilots
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.sidelobes import measure_sidelobes
from vibroseis.source.sweeps.sweep import Sweep, band_between
from vibroseis.source.sweeps.swept import swept_sine

_SPECTRUM_FLOOR = 1e-5  # of the peak amplitude
_SPECTRUM = {"length", "frequencies", "levels", "spectrum"}
# The parameters that only some types use.
_SWEPT = {*_SPECTRUM, "slope", "power", "knots", "lowdwell"}
_NOISE = {
    "random": {*_SPECTRUM, "band", "seed"},
    "mseq": {"band", "degree", "baud", "cycles", "shift"},
}
_CODES = ("nseg", "nharm", "columns", "phases")
_SWITCH = ("y", "yes", "1", "true", "n", "no", "0", "false")


@rsf.program
def main(par: rsf.Par) -> None:
    kind = par.string("type", "linear")
    # [linear,log,dboctave,dbhz,tpower,piecewise,shaped,random,mseq] the kind of sweep
    dt = par.float("dt", 0.002)  # sample interval in s
    sources = par.int("nsource", 1)  # [1,64] simultaneous sources
    listen = par.float("listen", None)  # listen time in s that a set or cascade is meant for
    phase = par.float("phase", 0.0)  # constant phase in degrees: 0 starts a sine and 90 a cosine
    par.string("taper", None)  # s at both ends, or start,end; 0.25, or a tenth of a short sweep
    shape = par.string("shape", "cosine")  # [cosine,linear,blackman] of the tapers
    reverse = par.string("reverse", "n")  # y to reverse in time, or an RSF file to reverse
    verb = par.bool("verb", False)  # report the sweep, its sidelobes and its code

    if reverse.lower() not in _SWITCH:
        _refuse(par, set(par.declared) - {"reverse", "verb"}, "when reverse= names a file")
        _reverse(rsf.Input("reverse"))
        return
    cascaded = any(map(par.has, _CODES)) or (sources > 1 and kind not in _NOISE)
    _refuse(par, _SWEPT.union(*_NOISE.values()) - _NOISE.get(kind, _SWEPT), f"with type={kind}")
    if not cascaded:
        _refuse(par, ("overlap", "extra"), "without nseg= or nharm=")
        _refuse(par, () if kind in _NOISE else ("listen",), "on a single swept sine")
        _refuse(par, ("phase",) if kind == "mseq" else (), "on an m-sequence outside a cascade")
    if cascaded or sources == 1:
        par.refuse("shift", "on a single sequence")

    ends = {"taper": par.floats("taper"), "shape": shape}
    sweeps = _sweeps(par, kind, dt, 1 if cascaded else sources, listen, ends)
    sweeps = [sweep.turned(phase) for sweep in sweeps]
    pilots, keys = np.array([sweep.pilot for sweep in sweeps]), dict[str, object]()
    if verb:
        _describe(kind, sweeps, pilots, listen)
    if cascaded:
        pilots, keys = _cascade(par, sweeps[0], sources, listen)
    axes = [rsf.Axis(pilots.shape[1], dt, 0.0, "Time", "s")]
    axes += [rsf.Axis(len(pilots), 1, 1, "Source")] * (len(pilots) > 1)
    backward = reverse.lower() in _SWITCH[:4]
    rsf.Output(axes=axes, keys=keys).write(pilots[:, ::-1] if backward else pilots)


def _sweeps(
    par: rsf.Par, kind: str, dt: float, sources: int, listen: float | None, ends: dict[str, Any]
) -> list[Sweep]:
    f1 = par.float("f1", None)  # start frequency in Hz; by default the first of frequencies=
    f2 = par.float("f2", None)  # end frequency in Hz; by default the last of frequencies=
    length = par.float("length", None)  # of a sweep or segment in s; by default the last of knots=
    slope = par.float("slope", None)  # dB an octave for dboctave, dB a Hz for dbhz
    power = par.float("power", None)  # exponent of time for tpower
    par.string("frequencies", None)  # list in Hz, for piecewise, shaped and random
    par.string("knots", None)  # list of the time of each frequency in s, from 0, for piecewise
    par.string("levels", None)  # list of the level at each frequency in dB, for shaped and random
    spectrum = rsf.Input("spectrum") if par.has("spectrum") else None  # amplitude against Hz
    low_dwell = par.float("lowdwell", None)  # lowest frequency of full force, in Hz
    par.string("band", None)  # four Ormsby corners in Hz for random and mseq, in place of f1=, f2=
    seed = par.int("seed", 0)  # [0,inf] of a random sweep
    degree = par.int("degree", 13)  # [3,24] of the m-sequence, which has 2^degree - 1 signs
    baud = par.float("baud", None)  # s for which each sign is held; by default dt
    cycles = par.int("cycles", 1)  # [1,inf] periods of the m-sequence
    shift = par.float("shift", None)  # s between m-sequences; by default the period over nsource

    frequencies, knots, levels = map(par.floats, ("frequencies", "knots", "levels"))
    if frequencies:
        f1, f2 = frequencies[0] if f1 is None else f1, frequencies[-1] if f2 is None else f2
    if spectrum and (kind not in ("shaped", "random") or frequencies or levels):
        raise InputError("spectrum= goes with type=shaped or random; drop frequencies= and levels=")
    table = _read_spectrum(spectrum) if spectrum else (frequencies, levels)

    band: Any = par.floats("band") if kind in _NOISE else None
    if band:
        _refuse(par, ("f1", "f2"), "with band=")
    elif kind == "random" or (kind == "mseq" and (f1, f2) != (None, None)):
        band = band_between(_given(par, "f1", f1), _given(par, "f2", f2), dt)
    common = {"sources": sources, "listen": listen, **ends}
    if kind == "mseq":
        return m_sequence_sweeps(
            degree, dt, baud=baud, cycles=cycles, shift=shift, band=band, **common
        )
    length = _given(par, "length", knots[-1] if knots and length is None else length)
    shaping: dict[str, Any] = {"frequencies": table[0], "levels": table[1]}
    if kind == "random":
        return random_sweeps(band, length, dt, seed=seed, **shaping, **common)
    law: dict[str, Any] = {"slope": slope, "power": power, "knots": knots, "low_dwell": low_dwell}
    start, end = _given(par, "f1", f1), _given(par, "f2", f2)
    return [swept_sine(start, end, length, dt, law=kind, **law, **shaping, **ends)]


def _cascade(
    par: rsf.Par, segment: Sweep, sources: int, listen: float | None
) -> tuple[Array, dict[str, object]]:
    """The pilots, and their header keys."""
    segments = par.int("nseg", None)  # [2,256] segments; by default the fewest that cancel nharm=
    harmonics = par.int("nharm", None)  # [1,256] highest to cancel; 5, or all that nseg= allows
    par.string("columns", None)  # list of each source's c; segment n has the phase 360 c n / nseg
    par.string("phases", None)  # list of every segment's phase in degrees, source after source
    overlap = par.float("overlap", 0.0)  # s by which segments overlap and add
    extra = par.bool("extra", False)  # repeat the first segment at the end

    phases = codes.choose_phases(
        sources if par.has("nsource") else None,
        harmonics,
        segments,
        columns=par.ints("columns"),
        phases=par.floats("phases"),
    )
    pilots = cascade_pilots(segment, phases, overlap=overlap, extra=extra, listen=listen)
    for source, row in enumerate(phases, 1):
        rsf.report(f"source {source}: phases " + ", ".join(f"{angle:.5g}" for angle in row))
    leak, dt, length = codes.first_leak(phases), segment.dt, len(segment.phase) * segment.dt
    rsf.report(f"the first harmonic to leak is {leak}" if leak else "no harmonic leaks")
    listen = length - overlap if listen is None else listen
    together, apart = pilots.shape[1] * dt + listen, phases.size * (length + listen)
    rsf.report(
        f"with a listen time of {listen:g} s, the record takes {together:g} s against {apart:g} s "
        f"for {phases.size} separate sweeps: {1 - together / apart:.0%} saved"
    )
    rounded = float(f"{round(overlap / dt) * dt:.9g}")
    return pilots, {"nseg": phases.shape[1], "overlap": rounded, "extra": "y" if extra else "n"}


def _describe(kind: str, sweeps: list[Sweep], pilots: Array, listen: float | None) -> None:
    samples, dt, frequency = pilots.shape[1], sweeps[0].dt, sweeps[0].frequency
    drive = f"{np.mean([sweep.envelope**2 for sweep in sweeps]):.0%} of the energy of a full sine"
    if kind not in _NOISE:
        rsf.report(
            f"{kind}: {samples} samples, {frequency[0]:.3g} to {frequency[-1]:.3g} Hz, "
            f"{frequency[samples // 2]:.3g} Hz halfway, {drive}"
        )
        return
    crest = np.abs(pilots).max() / np.sqrt(np.mean(pilots**2))
    rsf.report(f"{kind}: {samples} samples, {samples * dt:g} s, crest factor {crest:.2f}, {drive}")
    listen = samples * dt / (2 * len(pilots)) if listen is None else listen
    worst = measure_sidelobes(pilots, dt, listen)
    rsf.report(f"worst sidelobe from {worst.wavelet:g} to {listen:g} s: {worst.sidelobe:.1f} dB")
    if worst.crosstalk is not None:
        rsf.report(f"worst crosstalk within {listen:g} s: {worst.crosstalk:.1f} dB")


def _reverse(file: rsf.Input) -> None:
    out = rsf.Output(like=file)
    for block in file.blocks():
        out.write(block[:, ::-1])


def _given(par: rsf.Par, name: str, value: float | None) -> float:
    """The value, or the usual complaint that its parameter is missing."""
    return par.float(name) if value is None else value


def _refuse(par: rsf.Par, names: Collection[str], when: str) -> None:
    for name in sorted(names):
        par.refuse(name, when)


def _read_spectrum(file: rsf.Input) -> tuple[Array, Array]:
    """Frequencies in Hz and levels in dB."""
    amplitude, axis = file.read(1, dtype=np.float64)[0], file.axes[0]
    if file.traces > 1 or amplitude.min() < 0 or not amplitude.any() or not file.keys.get("d1"):
        raise InputError(
            f"{file.name} is not one amplitude spectrum; give one trace, not in dB, with d1= in Hz"
        )
    levels = 20 * np.log10(np.maximum(amplitude / amplitude.max(), _SPECTRUM_FLOOR))
    return axis.o + axis.d * np.arange(axis.n), levels


if __name__ == "__main__":
    main()
