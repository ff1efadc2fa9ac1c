"""The vibrator's equations of motion, in SI units, with forces and motions positive downwards.

The controller commands the valve so that a linear machine would put exactly the wanted force on
the ground. That motion is the reference. What is integrated is the real machine's departure from
it, which the valve's and the contact's nonlinearities drive and pressure feedback damps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.signal.arrays import Array
from vibroseis.simulate.seeds import stream

REACTION_MASS = 4000.0  # kg
BASEPLATE_MASS = 1700.0  # kg
FULL_FORCE = 200e3  # N, for a pilot of 1

_STALL_FORCE = 600e3  # N: supply pressure times piston area
_OIL_STIFFNESS = 5e8  # N/m
_LEAKAGE = 5.0  # 1/s: decay of the pressure past the piston
_CENTRING = 3.0  # 1/s: decay of the reaction mass's velocity
_VALVE_LAG = 1e-3  # s
_FEEDBACK = 600.0  # 1/s: the rate at which the controller removes a pressure error
_VALVE_BIAS = 0.15  # excess of the flow gain in one direction
_VALVE_NULL = 0.05  # m/s of piston speed over which the valve changes ports
_KNEE = 0.25  # of full force: the load over which the contact's stiffness changes
_MIN_RATE = 8000.0  # steps a second
_STEPS_PER_RADIAN = 3.0  # of the fastest motion
_SINE = np.sin(np.linspace(0, np.pi, 64, endpoint=False))


@dataclass(frozen=True)
class Ground:
    """The contact between a simulated vibrator's baseplate and the ground.

    The presets "soft" and "hard" have stiffnesses of 2e8 and 8e8 N/m.

    Parameters
    ----------
    stiffness : float
        In N/m, as the fundamental sees it at the drive level; from 1e7 to 2e10.
    damping : float
        In N s/m; from 1e5 to 2e7.
    asymmetry : float
        The fraction by which the contact is stiffer in compression and softer in release. It makes
        even harmonics.
    softening : float
        The fraction by which it yields under a large load of either sign. It makes odd harmonics.
        The two fractions must add up to less than 0.9.

    Examples
    --------
    >>> import vibroseis as vs
    >>> frozen = vs.Ground(stiffness=2e9, damping=5e5, asymmetry=0.1, softening=0.1)
    >>> vs.simulate_force(vs.swept_sine(10, 60, 1, 0.002).pilot, 0.002, frozen).shape
    (500,)
    """

    stiffness: float
    damping: float
    asymmetry: float
    softening: float

    def __post_init__(self) -> None:
        require_positive(stiffness=self.stiffness, damping=self.damping)
        if not (1e7 <= self.stiffness <= 2e10 and 1e5 <= self.damping <= 2e7):
            raise InputError(
                f"stiffness={self.stiffness:g} with damping={self.damping:g} is no ground; give "
                "1e7 to 2e10 N/m, and 1e5 to 2e7 N s/m"
            )
        if not (min(self.asymmetry, self.softening) >= 0 and self.asymmetry + self.softening < 0.9):
            raise InputError(
                f"asymmetry={self.asymmetry:g} with softening={self.softening:g} leaves the "
                "contact no stiffness; give fractions from 0 whose sum is under 0.9"
            )

    def varied(self, spread: float, seed: int, shot: int) -> Ground:
        """This ground at another shot point: each property changed by up to `spread` of itself."""
        if not 0 <= spread <= 0.5:
            raise InputError(f"the ground cannot vary by {spread:g}; give a fraction from 0 to 0.5")
        factors = (1 + spread * stream(seed, "ground", shot).uniform(-1, 1, 4)).tolist()
        asymmetry, softening = self.asymmetry * factors[2], self.softening * factors[3]
        excess = max((asymmetry + softening) / max(0.85, self.asymmetry + self.softening), 1)
        return replace(
            self,
            stiffness=min(max(self.stiffness * factors[0], 1e7), 2e10),
            damping=min(max(self.damping * factors[1], 1e5), 2e7),
            asymmetry=asymmetry / excess,
            softening=softening / excess,
        )


GROUNDS = {
    "soft": Ground(stiffness=2e8, damping=3.5e5, asymmetry=0.25, softening=0.35),
    "hard": Ground(stiffness=8e8, damping=4.5e5, asymmetry=0.25, softening=0.35),
}


def as_ground(ground: str | Ground) -> Ground:
    """A preset by name, or the ground itself."""
    if isinstance(ground, Ground):
        return ground
    require_choice("ground", ground, GROUNDS)
    return GROUNDS[ground]


def least_rate(ground: Ground) -> float:
    """The steps a second that integrate the motion on this ground stably."""
    stiffest = ground.stiffness * (1 + ground.asymmetry + ground.softening / _KNEE)
    resonance = math.sqrt((stiffest + _OIL_STIFFNESS) / BASEPLATE_MASS)
    return max(_MIN_RATE, _STEPS_PER_RADIAN * max(resonance, ground.damping / BASEPLATE_MASS))


class Mechanics:
    """The machine's state, advanced by the semi-implicit Euler rule in steps of `step` s."""

    def __init__(self, ground: Ground, step: float, drive: float) -> None:
        self._ground, self._step = ground, step
        # The contact's linear term leaves room for the fundamental of its yielding term.
        fundamental = float(2 * np.mean(_SINE**2 / np.hypot(min(drive, 1) * _SINE, _KNEE)))
        self._yielding = ground.softening / max(fundamental, 1)
        self._linear = 1 - self._yielding * fundamental
        self._state = (0.0,) * 9

    def advance(self, wanted: Array) -> tuple[Array, Array]:
        """From the wanted ground force in N, the departures of that force and of the piston's."""
        h, ground, hypot, sqrt = self._step, self._ground, math.hypot, math.sqrt
        stiffness, damping = ground.stiffness, ground.damping
        knee, yielding = _KNEE * FULL_FORCE, self._yielding * FULL_FORCE
        linear, asymmetry = self._linear, ground.asymmetry
        centring = 1 - h * _CENTRING
        # The reference: the plate's position and speed, the piston's force, the mass's speed.
        plate, speed, piston, mass, d_plate, d_speed, d_piston, d_mass, d_spool = self._state
        d_forces, d_pistons = [], []
        for force in wanted.tolist():
            new_speed = (force - stiffness * plate) / (damping + h * stiffness)
            new_piston = force + BASEPLATE_MASS * (new_speed - speed) / h
            plate += h * new_speed
            mass = centring * mass - h * new_piston / REACTION_MASS
            command = (new_piston - piston) / (h * _OIL_STIFFNESS) + new_speed - mass
            speed, piston = new_speed, new_piston

            # Flow, as a piston speed, goes with the root of the pressure drop across the valve.
            d_spool -= h / _VALVE_LAG * (d_spool + _FEEDBACK * d_piston / _OIL_STIFFNESS)
            spool = command + d_spool
            port = spool / hypot(spool, _VALVE_NULL)
            load = (piston + d_piston) / _STALL_FORCE
            drop = 1 - port * (1.0 if load > 1 else -1.0 if load < -1 else load)
            flow = spool * (1 + _VALVE_BIAS * port) * sqrt(drop)
            d_piston += h * (
                _OIL_STIFFNESS * (flow - command - d_speed + d_mass) - _LEAKAGE * d_piston
            )

            elastic = stiffness * (plate + d_plate)
            size = hypot(elastic, knee)
            contact = linear * elastic + asymmetry * (size - knee) + yielding * elastic / size
            d_force = contact - stiffness * plate + damping * d_speed
            d_speed += h * (d_piston - d_force) / BASEPLATE_MASS
            d_plate += h * d_speed
            d_mass = centring * d_mass - h * d_piston / REACTION_MASS
            d_forces.append(d_force)
            d_pistons.append(d_piston)
        self._state = plate, speed, piston, mass, d_plate, d_speed, d_piston, d_mass, d_spool
        return np.array(d_forces), np.array(d_pistons)
