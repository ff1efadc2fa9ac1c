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

from vibroseis import rsf
from vibroseis.cli.simulation_loop import simulated_sweeps
from vibroseis.errors import InputError
from vibroseis.simulate.mechanics import Ground, as_ground
from vibroseis.simulate.vibrator import Vibrator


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
    dt = pilots.dt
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

    def vibrator(shot: int, live: bool) -> tuple[Vibrator, Ground]:
        site, level = ground.varied(vary, seed, shot), noise if live else 0.0
        return Vibrator(dt, site, drive=drive, noise=level, seed=seed, shot=shot), site

    for sensors, source in simulated_sweeps(pilots, shots, vibrator, normalize, coupling):
        out.write(scale * sensors.force)
        for file, samples in (
            (radiated, scale * source),
            (mass, sensors.reaction_mass),
            (plate, sensors.baseplate),
        ):
            if file:
                file.write(samples)


if __name__ == "__main__":
    main()
