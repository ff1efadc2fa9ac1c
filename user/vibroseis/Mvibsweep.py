#!/usr/bin/env python3
"""Make a vibroseis pilot.

No input. Out: (time), round(length/dt) samples of peak 1. Units are s, Hz, dB and degrees.
The sweep runs from f1= to f2=, so it is a downsweep if f1 is the higher. By type=:

    linear      the same time for every Hz, and a flat spectrum
    log         the same time for every octave
    dboctave    the spectrum rises by slope= dB an octave
    dbhz        the spectrum rises by slope= dB a Hz
    tpower      frequency f1 + (f2-f1) (t/length)^power
    piecewise   straight lines through frequencies= at the times knots=
    shaped      the spectrum is levels= dB at frequencies=, or that of the file spectrum=

Levels are those of the pilot; its autocorrelation has twice as many dB. With lowdwell=, the
amplitude falls as frequency squared below that frequency, as the stroke of a vibrator demands,
and the sweep slows to keep its spectrum.

There is no axis to split.

Examples:
    sfvibsweep f1=6 f2=80 length=12 dt=0.002 > pilot.rsf
    sfvibsweep f1=2 f2=96 length=18 lowdwell=5 taper=0.5,0.2 shape=blackman > pilot.rsf
    sfvibsweep type=piecewise frequencies=4,12,90 knots=0,5,16 > pilot.rsf
"""

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array
from vibroseis.sweeps.sweep import Sweep
from vibroseis.sweeps.swept import swept_sine

_SPECTRUM_FLOOR = 1e-5  # of the peak amplitude


@rsf.program
def main(par: rsf.Par) -> None:
    kind = par.string("type", "linear")
    # [linear,log,dboctave,dbhz,tpower,piecewise,shaped] the kind of sweep
    dt = par.float("dt", 0.002)  # sample interval in s
    par.bool("verb", False)  # report the sweep

    sweep = _swept(par, kind, dt)
    pilot, frequency = sweep.pilot, sweep.frequency
    rsf.Output(axes=[rsf.Axis(len(pilot), dt, 0.0, "Time", "s")]).write(pilot)
    rsf.report(
        f"{kind}: {len(pilot)} samples, {frequency[0]:.3g} to {frequency[-1]:.3g} Hz, "
        f"{frequency[len(pilot) // 2]:.3g} Hz halfway, {np.mean(sweep.envelope**2):.0%} of the "
        "energy of full drive"
    )


def _swept(par: rsf.Par, law: str, dt: float) -> Sweep:
    f1 = par.float("f1", None)  # start frequency in Hz; by default the first of frequencies=
    f2 = par.float("f2", None)  # end frequency in Hz; by default the last of frequencies=
    length = par.float("length", None)  # in s; by default the last of knots=
    slope = par.float("slope", None)  # dB an octave for dboctave, dB a Hz for dbhz
    power = par.float("power", None)  # exponent of time for tpower
    par.string("frequencies", None)  # list in Hz, for piecewise and shaped
    par.string("knots", None)  # list of the time of each frequency in s, from 0, for piecewise
    par.string("levels", None)  # list of the level at each frequency in dB, for shaped
    spectrum = rsf.Input("spectrum") if par.has("spectrum") else None  # amplitude against Hz
    low_dwell = par.float("lowdwell", None)  # lowest frequency of full force, in Hz
    phase = par.float("phase", 0.0)  # start phase in degrees: 0 is a sine and 90 a cosine
    par.string("taper", None)  # s at both ends, or start,end; 0.25, or a tenth of a short sweep
    shape = par.string("shape", "cosine")  # [cosine,linear,blackman] of the tapers

    frequencies, knots, levels = map(par.floats, ("frequencies", "knots", "levels"))
    if frequencies:
        f1, f2 = frequencies[0] if f1 is None else f1, frequencies[-1] if f2 is None else f2
    if knots and length is None:
        length = knots[-1]
    if spectrum and (law != "shaped" or frequencies or levels):
        raise InputError("spectrum= goes with type=shaped alone; drop frequencies= and levels=")
    table = _read_spectrum(spectrum) if spectrum else (frequencies, levels)
    return swept_sine(
        par.float("f1") if f1 is None else f1,
        par.float("f2") if f2 is None else f2,
        par.float("length") if length is None else length,
        dt,
        law=law,
        slope=slope,
        power=power,
        frequencies=table[0],
        knots=knots,
        levels=table[1],
        low_dwell=low_dwell,
        phase=phase,
        taper=par.floats("taper"),
        shape=shape,
    )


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
