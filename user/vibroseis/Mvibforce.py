#!/usr/bin/env python3
"""Estimate the ground force from a vibrator's accelerometers, or from a near-field sensor.

In: (time, ...). Out: the force, in the same shape.

With plate=, the input is the acceleration of the reaction mass, and the force in N is

    reactionmass massgain input + platemass plategain plate

Accelerations count positive upwards, and the force is then positive when it presses down on the
ground. The gains turn samples into m/s^2: 9.80665 for samples in g, and negative for a sensor that
reads positive downwards. The static hold-down weight is not included.

With response=, the input is the recording of a near-field sensor, and is deconvolved by what that
sensor records for one sample of unit force. The response sets the unit and the sign; its o1 is
the lag of its first sample. Where the sensor is deaf, use band= or a larger eps= against noise.

Split along any axis but time, and plate= alike.

Examples:
    < mass.rsf sfvibforce plate=plate.rsf reactionmass=4000 platemass=1700 > force.rsf
    < geophone.rsf sfvibforce response=impulse.rsf band=2,4,200,240 > force.rsf
"""

from functools import partial

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import as_source
from vibroseis.signal.blocks import ordered_map
from vibroseis.source.ground_force import near_field_force, weighted_sum


@rsf.program(reaction_mass="reactionmass", plate_mass="platemass", water_level="eps")
def main(par: rsf.Par) -> None:
    sensor = rsf.Input()
    plate = rsf.Input("plate") if par.has("plate") else None  # acceleration of the baseplate
    response = rsf.Input("response") if par.has("response") else None  # of a near-field sensor
    par.bool("verb", False)  # report the method and its weights

    if plate and not response:
        _from_accelerometers(par, sensor, plate)
    elif response and not plate:
        _from_near_field(par, sensor, response)
    else:
        raise InputError(
            "the kind of sensor is unclear; give either plate= for accelerometers or response= "
            "for a near-field sensor"
        )


def _from_accelerometers(par: rsf.Par, mass: rsf.Input, plate: rsf.Input) -> None:
    reaction_mass = par.float("reactionmass")  # the reaction mass in kg, with plate=
    plate_mass = par.float("platemass")  # the mass of the baseplate in kg, with plate=
    mass_gain = par.float("massgain", 1.0)  # upward m/s^2 for a sample of 1 in the input
    plate_gain = par.float("plategain", 1.0)  # upward m/s^2 for a sample of 1 in plate=

    for name in ("band", "eps"):
        par.refuse(name, "without response=")
    plate.require_interval(mass)
    if (plate.n1, plate.traces) != (mass.n1, mass.traces) or abs(plate.t0 - mass.t0) > mass.dt / 2:
        raise InputError(
            f"{plate.name} has {plate.traces} traces of {plate.n1} samples from {plate.t0:g} s but "
            f"the input {mass.traces} of {mass.n1} from {mass.t0:g} s; window both alike"
        )
    out = rsf.Output(like=mass, keys={"label": "Ground force", "unit": "N"})
    gains = mass_gain, plate_gain
    for block in mass.blocks():
        out.write(
            weighted_sum(block, plate.read(len(block)), reaction_mass, plate_mass, gains=gains)
        )
    rsf.report(
        f"force in N, positive downwards: {reaction_mass * mass_gain:g} times the input plus "
        f"{plate_mass * plate_gain:g} times {plate.name}"
    )


def _from_near_field(par: rsf.Par, sensor: rsf.Input, response: rsf.Input) -> None:
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz, with response=; by default none
    eps = par.float("eps", 1e-6)  # [1e-12,1] water level, over the mean power of response= in band

    for name in ("reactionmass", "platemass", "massgain", "plategain"):
        par.refuse(name, "without plate=")
    deconvolve = partial(
        near_field_force,
        response=as_source(response.sources(sensor), response.name),
        dt=sensor.dt,
        start=response.t0,
        band=par.floats("band"),
        water_level=eps,
    )
    out = rsf.Output(like=sensor, keys={"label": "Ground force", "unit": ""})
    for block in ordered_map(deconvolve, sensor.blocks()):
        out.write(block)
    rsf.report(f"deconvolved by {response.n1} samples from a lag of {response.t0:g} s, eps={eps:g}")


if __name__ == "__main__":
    main()
