#!/usr/bin/env python3
"""Simulate the ground force of a servo-hydraulic vibrator on nonlinear ground.

In: pilots (time, ...), where 1 asks for the full force of 200 kN. Out: the measured force, shaped
like the input, with one more axis if nshot= is above 1. Each trace starts from rest.

The force is positive downwards, in the unit of the pilot, or in N with newtons=y. mass= and plate=
are accelerations in m/s^2, positive upwards, of the 4000 kg reaction mass and the 1700 kg
baseplate: 4000 mass + 1700 plate is the force in N.

radiated= is what enters the ground, and so what sfvibblend should be given: the force without
sensor noise, plus a distortion of relative rms coupling= that the sensors do not see.

Split along any axis but time. With vary= or noiselevel=, slices match the whole only when nshot=1
and they are cut from the last axis, numbered from 1; otherwise give each its own seed=.

Examples:
    < pilot.rsf sfvibsim ground=hard > force.rsf
    < pilot.rsf sfvibsim nshot=8 vary=0.2 noiselevel=0.003 radiated=source.rsf > forces.rsf
"""

from dataclasses import replace

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import decibels, energy
from vibroseis.simulate.mechanics import as_ground
from vibroseis.simulate.vibrator import MAX_DRIVE, Vibrator, coupling_distortion
from vibroseis.source.klauder import warn_of_klauder

_OVERDRIVE = 2.5  # times full force


@rsf.program
def main(par: rsf.Par) -> None:
    pilots = rsf.Input()
    preset = par.string("ground", "soft")  # [soft,hard] the contact under the baseplate
    stiffness = par.float("stiffness", None)  # of the contact in N/m, instead of the preset
    damping = par.float("damping", None)  # of the contact in N s/m, instead of the preset
    asymmetry = par.float("asymmetry", None)  # fraction stiffer in compression: even harmonics
    softening = par.float("softening", None)  # fraction that yields under load: odd harmonics
    drive = par.float("drive", 1.0)  # fraction of full force for a pilot of 1
    normalize = par.bool("normalize", False)  # scale each pilot to a peak of 1, as from counts
    shots = par.int("nshot", 1)  # [1,inf] shots to make from each pilot
    vary = par.float("vary", 0.0)  # [0,0.5] fraction by which the ground differs between traces
    noise = par.float("noiselevel", 0.0)  # [0,inf] rms sensor noise, in the unit of the pilot
    if not par.has("noiselevel"):
        noise = par.float("noise", 0.0)  # [0,inf] another name for noiselevel=
    coupling = par.float("coupling", 0.0)  # [0,1] rms of the unmeasured distortion over the pilot
    seed = par.int("seed", 0)  # [0,inf] of the ground and the noise
    newtons = par.bool("newtons", False)  # write forces in N
    par.bool("verb", False)  # report the ground and the distortion of each trace

    if coupling and not par.has("radiated"):
        raise InputError("coupling= is absent from the measured force; give radiated= to get it")
    changes = {"stiffness": stiffness, "damping": damping}
    changes |= {"asymmetry": asymmetry, "softening": softening}
    ground = replace(as_ground(preset), **{k: v for k, v in changes.items() if v is not None})
    dt, last = pilots.dt, pilots.axis(max(len(pilots.joinable_axes), 2))
    full = Vibrator(dt, ground, drive=drive).newtons
    scale = full if newtons else 1.0
    axes = pilots.joinable_axes + [rsf.Axis(shots, 1, 1, "Shot")] * (shots > 1)
    keys = {"label": "Ground force", "unit": "N" if newtons else ""}
    out = rsf.Output(like=pilots, axes=axes, keys=keys)
    radiated = mass = plate = None
    if par.has("radiated"):
        radiated = rsf.Output("radiated", like=pilots, axes=axes, keys=keys)
        # the signal that enters the ground
    keys = {"label": "Upward acceleration", "unit": "m/s^2"}
    if par.has("mass"):
        mass = rsf.Output("mass", like=pilots, axes=axes, keys=keys)  # reaction-mass acceleration
    if par.has("plate"):
        plate = rsf.Output("plate", like=pilots, axes=axes, keys=keys)  # baseplate acceleration

    first = round(last.o - 1) * (pilots.traces // last.n) if last.d == 1 and last.o > 1 else 0
    if shots > 1:
        pilots.keep()
    for trace in rsf.progress(range(shots * pilots.traces), unit="sweep"):
        pilot = pilots.read(1, at=trace % pilots.traces, dtype=np.float64)[0]
        if normalize and pilot.any():
            pilot /= np.abs(pilot).max()
        shot = first + trace
        site = ground.varied(vary, seed, shot)
        level = noise if pilot.any() else 0.0
        vibrator = Vibrator(dt, site, drive=drive, noise=level, seed=seed, shot=shot)
        warn_of_klauder(pilot[None])
        _check_drive(drive * np.abs(pilot).max())
        sensors = vibrator.measure(pilot)
        out.write(scale * sensors.force)
        if radiated:
            source = sensors.force - sensors.noise + coupling_distortion(pilot, dt, coupling)
            radiated.write(scale * source)
        for file, acceleration in ((mass, sensors.reaction_mass), (plate, sensors.baseplate)):
            if file:
                file.write(acceleration)
        error = decibels(energy(sensors.force - pilot), energy(pilot))
        rsf.report(
            f"trace {trace + 1}: stiffness {site.stiffness:.3g} N/m, damping {site.damping:.3g} "
            f"N s/m, force minus pilot {error:.1f} dB"
        )


def _check_drive(peak: float) -> None:
    if peak > MAX_DRIVE:
        raise InputError(f"the pilot asks for {peak:.3g} times full force; give normalize=y")
    if peak > _OVERDRIVE:
        warn("the pilot asks for far more than full force; give normalize=y, or lower drive=")


if __name__ == "__main__":
    main()
