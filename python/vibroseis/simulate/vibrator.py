"""A simulated vibrator: pilot in, ground force and accelerations out."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces, energy
from vibroseis.signal.filters import cosine_ramp
from vibroseis.simulate.causal import CausalFilter, minimum_phase, resampling_filter
from vibroseis.simulate.mechanics import (
    BASEPLATE_MASS,
    FULL_FORCE,
    REACTION_MASS,
    Ground,
    Mechanics,
    as_ground,
    least_rate,
)
from vibroseis.simulate.seeds import require_level, stream

_MIN_OVERSAMPLING = 4
_MAX_INTERVAL = 0.1  # s
MAX_DRIVE = 100.0  # times full force: beyond it the pilot must be in another unit
_PIECE_STEPS = 2**16  # integrated at a time
_PLATE_TAPS = 512
_LOWEST_RADIATED = 2.0  # Hz; the steady part of a distortion makes no wave


class Sensors(NamedTuple):
    """What a vibrator measures, each as float64 (time,).

    force: on the ground, positive downwards, in the pilot's unit.
    reaction_mass, baseplate: accelerations in m/s^2, positive upwards. Weighted by
    `Vibrator.masses` they sum to the force in N, which is `force * Vibrator.newtons`.
    noise: the part of `force` that is sensor noise, and never reached the ground.
    """

    force: Array
    reaction_mass: Array
    baseplate: Array
    noise: Array


class Vibrator:
    """A simulated servo-hydraulic vibrator on nonlinear ground.

    It starts at rest and keeps its state. Each sample of force depends only on the pilot up to that
    sample, so a pilot sent in pieces gives the same force, noise included, as when sent whole.

    The force is the pilot plus the machine's distortion. The distortion is integrated on a finer
    grid, between causal anti-alias filters that delay it, but not the pilot, by about five samples.
    The equations of motion are in docs/simulation.md.

    Parameters
    ----------
    dt : float
        The sample interval in s.
    ground : "soft", "hard" or Ground
        The contact under the baseplate.
    drive : float
        The fraction of full force, 200 kN, that a pilot of 1 asks for.
    noise : float
        The rms of the sensors' white noise in the force, in the pilot's unit.
    seed, shot : int
        Choose that noise.

    Attributes
    ----------
    masses : (float, float)
        The reaction mass and the baseplate, in kg.
    newtons : float
        The force in N for a pilot of 1.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(10, 60, 1, 0.002).pilot
    >>> vibrator = vs.Vibrator(0.002, "hard")
    >>> in_pieces = np.concatenate([vibrator(pilot[:200]), vibrator(pilot[200:])])
    >>> np.allclose(in_pieces, vs.Vibrator(0.002, "hard")(pilot))
    True
    """

    #: Reaction mass and baseplate, in kg.
    masses = (REACTION_MASS, BASEPLATE_MASS)

    def __init__(
        self,
        dt: float,
        ground: str | Ground = "soft",
        *,
        drive: float = 1.0,
        noise: float = 0.0,
        seed: int = 0,
        shot: int = 0,
    ) -> None:
        require_positive(dt=dt, drive=drive)
        require_level(noise=noise)
        if dt > _MAX_INTERVAL:
            raise InputError(f"a sample interval of {dt:g} s is too coarse; give it in seconds")
        ground = as_ground(ground)
        #: The force, in N, for a pilot of 1.
        self.newtons = drive * FULL_FORCE
        self._noise, self._random = noise, stream(seed, "sensors", shot)
        self._factor = factor = max(math.ceil(dt * least_rate(ground) - 1e-6), _MIN_OVERSAMPLING)
        self._mechanics = Mechanics(ground, dt / factor, drive)
        kernel = resampling_filter(factor)
        self._refine = CausalFilter(kernel, up=factor)
        self._force, self._piston = (CausalFilter(kernel, down=factor) for _ in range(2))
        self._plate = CausalFilter(_plate_response(ground, dt))

    def __call__(self, pilot: Array) -> Array:
        """The measured force for the next (time,) samples of the pilot."""
        return self.measure(pilot).force

    def measure(self, pilot: Array) -> Sensors:
        """Send the next samples of the pilot, and read all sensors.

        Parameters
        ----------
        pilot : (time,) array
            1 asks for the force `newtons`.

        Returns
        -------
        Sensors
            A named tuple of (time,) arrays: `force` in the pilot's unit, the upward accelerations
            `reaction_mass` and `baseplate` in m/s^2, and the `noise` that is in the force.
        """
        if np.ndim(pilot) != 1:
            raise InputError("a vibrator takes one pilot; give a vector, or use simulate_force")
        if not len(pilot):
            return Sensors(*np.zeros((4, 0)))
        wanted = as_traces(pilot, "the pilot", np.float64) * self.newtons
        if (peak := np.abs(wanted).max()) > MAX_DRIVE * FULL_FORCE:
            raise InputError(
                f"the pilot asks for {peak / FULL_FORCE:.3g} times full force; scale it to a peak "
                "of 1"
            )
        step = max(_PIECE_STEPS // self._factor, 1)
        pieces = [self._advance(wanted[at : at + step]) for at in range(0, len(wanted), step)]
        # Each accelerometer gives half of the noise's power.
        noise = self._noise / math.sqrt(2) * self._random.standard_normal((len(wanted), 2)).T
        mass, plate = np.concatenate(pieces, axis=1) + noise * self.newtons
        force = (mass + plate) / self.newtons
        return Sensors(force, mass / REACTION_MASS, plate / BASEPLATE_MASS, noise.sum(axis=0))

    def _advance(self, wanted: Array) -> Array:
        """Mass times upward acceleration, of the reaction mass and of the baseplate."""
        d_force, d_piston = self._mechanics.advance(self._refine(wanted))
        force = wanted + self._force(d_force)
        piston = wanted + BASEPLATE_MASS * self._plate(wanted) + self._piston(d_piston)
        return np.stack([piston, force - piston])


def _plate_response(ground: Ground, dt: float) -> Array:
    """The causal filter from force to the plate's downward acceleration, `s^2 / (k + c s)`."""
    frequency = fft.frequencies(8 * _PLATE_TAPS, dt)
    impedance = np.hypot(ground.stiffness, 2 * np.pi * frequency * ground.damping)
    # A second difference supplies the zeros at 0 Hz; its droop, a squared sinc, is divided out.
    rest = minimum_phase(1 / (impedance * (dt * np.sinc(frequency * dt)) ** 2), _PLATE_TAPS)
    return np.convolve(rest, [1, -2, 1])


def simulate_force(
    pilot: Array,
    dt: float,
    ground: str | Ground = "soft",
    *,
    drive: float = 1.0,
    noise: float = 0.0,
    vary: float = 0.0,
    seed: int = 0,
) -> Array:
    """Simulate the ground force of each pilot, with a `Vibrator` that starts at rest.

    Parameters
    ----------
    pilot : (..., time) array
        1 asks for `drive` times the full force of 200 kN. A dead pilot gives a dead force.
    dt : float
        The sample interval in s.
    ground : "soft", "hard" or Ground
        The contact under the baseplate.
    drive : float
        The fraction of full force that a pilot of 1 asks for.
    noise : float
        The rms of the sensors' white noise, in the pilot's unit.
    vary : float
        The fraction, up to 0.5, by which the ground may differ from trace to trace.
    seed : int
        Chooses the grounds and the noise.

    Returns
    -------
    force : float64 (..., time) array
        Positive downwards, in the pilot's unit.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(10, 60, 2, 0.002).pilot
    >>> force = vs.simulate_force(pilot, 0.002, "hard")
    >>> print(f"{np.std(force - pilot) / np.std(pilot):.1f}")  # the relative error
    0.1
    """
    pilots, ground = as_traces(pilot, "the pilot", np.float64), as_ground(ground)
    forces = np.zeros(pilots.shape)
    for shot, index in enumerate(np.ndindex(pilots.shape[:-1])):
        site = ground.varied(vary, seed, shot)
        vibrator = Vibrator(dt, site, drive=drive, noise=noise, seed=seed, shot=shot)
        if pilots[index].any():
            forces[index] = vibrator(pilots[index])
    return forces


def coupling_distortion(pilot: Array, dt: float, level: float) -> Array:
    """Make a distortion that uneven coupling radiates and no sensor on the vibrator sees.

    It is `u^2 + u^3`, with u the pilot over its peak, free of aliases, of frequencies near zero and
    of any part proportional to the pilot. It has no memory, so a reversed pilot gives the reversed
    distortion.

    Parameters
    ----------
    pilot : (time,) array
        The sweep.
    dt : float
        The sample interval in s.
    level : float
        The rms of the distortion over that of the pilot.

    Returns
    -------
    distortion : float64 (time,) array
        To be added to the measured force.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(10, 60, 2, 0.002).pilot
    >>> print(f"{np.std(vs.coupling_distortion(pilot, 0.002, 0.1)) / np.std(pilot):.2f}")
    0.10
    """
    require_positive(dt=dt)
    require_level(level=level)
    pilot = as_traces(pilot, "the pilot", np.float64)
    if pilot.ndim != 1:
        raise InputError("coupling distortion is for one pilot; give a vector")
    if not (level and pilot.any()):
        return np.zeros_like(pilot)
    n, factor = fft.fast_size(2 * len(pilot)), _MIN_OVERSAMPLING
    frequency = fft.frequencies(n, dt)
    unaliased = cosine_ramp((1 - frequency / frequency[-1]) / 0.1)  # closes over the top tenth
    fine = factor * fft.irfft(fft.rfft(pilot / np.abs(pilot).max(), n) * unaliased, factor * n)
    spectrum = fft.rfft(fine**2 + fine**3)[: n // 2 + 1]
    extra = fft.irfft(spectrum * unaliased * cosine_ramp(frequency / _LOWEST_RADIATED), n)
    extra = extra[: len(pilot)] - pilot * (extra[: len(pilot)] @ pilot) / energy(pilot)
    return extra * level * math.sqrt(energy(pilot) / (energy(extra) or 1.0))
