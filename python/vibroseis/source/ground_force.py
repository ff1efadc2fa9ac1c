"""The ground force, from a vibrator's accelerometers or from a sensor beside it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, as_traces
from vibroseis.signal.filters import check_band, inverse_spectrum, trapezoid


def weighted_sum(
    mass: Array,
    plate: Array,
    reaction_mass: float,
    plate_mass: float,
    *,
    gains: Sequence[float] = (1.0, 1.0),
) -> Array:
    """Find the ground force from a vibrator's two accelerometers.

    The force is `reaction_mass a_r + plate_mass a_b`. Only the ground accelerates the two masses
    together, so with accelerations positive upwards this is the force on the ground, positive
    downwards. It holds while the baseplate is rigid, and leaves out the static hold-down weight.

    Parameters
    ----------
    mass, plate : (..., time) array
        The accelerations of the reaction mass and of the baseplate.
    reaction_mass, plate_mass : float
        In kg.
    gains : (float, float)
        The upward m/s^2 that a sample of 1 stands for, in `mass` and in `plate`. A gain is negative
        for a sensor that reads positive downwards.

    Returns
    -------
    force : float64 (..., time) array
        In N. A sweep with one dead sensor gets zeros, with a warning.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.weighted_sum([0.0, 10.0], [0.0, -2.0], reaction_mass=4000, plate_mass=1700).tolist()
    [0.0, 36600.0]
    """
    require_positive(reaction_mass=reaction_mass, plate_mass=plate_mass)
    if len(gains) != 2 or not (np.isfinite(gains).all() and all(gains)):
        raise InputError("the sensors' gains are impossible; give two numbers, neither of them 0")
    mass = as_traces(mass, "the reaction mass's acceleration", np.float64)
    plate = as_traces(plate, "the baseplate's acceleration", np.float64)
    if mass.shape != plate.shape:
        raise InputError(
            f"the accelerations have shapes {mass.shape} and {plate.shape}; give the same sweeps "
            "of both sensors"
        )
    mass_live, plate_live = (np.ptp(x, axis=-1, keepdims=True) > 0 for x in (mass, plate))
    if (mass_live != plate_live).any():
        warn("a sweep has one dead accelerometer, so its force is left zero; check that channel")
    force = reaction_mass * gains[0] * mass + plate_mass * gains[1] * plate
    return np.where(mass_live & plate_live, force, 0.0)


def near_field_force(
    sensor: Array,
    response: Array,
    dt: float,
    *,
    start: float = 0.0,
    band: Sequence[float] | None = None,
    water_level: float = 1e-6,
) -> Array:
    """Find the ground force from a sensor beside the vibrator, by deconvolution.

    The recording is taken to be `response * force`, where `*` is convolution.

    Parameters
    ----------
    sensor : (..., time) array
        The recordings.
    response : (lag,) array
        What the sensor records for one sample of unit force. It sets the unit and the sign of the
        result.
    dt : float
        The sample interval in s.
    start : float
        The lag of the response's first sample, in s.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz. By default everything passes, so that the harmonics are kept.
    water_level : float
        The least power of the response to divide by, over its mean in the band.

    Returns
    -------
    force : float64 (..., time) array

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.near_field_force([2.0, 7.0, 5.0, 1.0], [2.0, 1.0], 0.002)[:3].round(6).tolist()
    [1.0, 3.0, 1.0]
    """
    require_positive(dt=dt, water_level=water_level)
    sensor = as_traces(sensor, "the sensor's recording", np.float64)
    response, samples = as_source(response, "the response"), sensor.shape[-1]
    if not abs(start) < samples * dt:
        raise InputError(
            f"the response begins at a lag of {start:g} s, beyond the recording; count its time "
            "from the impulse"
        )
    size = fft.fast_size(2 * (samples + len(response)))
    frequency = fft.frequencies(size, dt)
    passband = trapezoid(
        frequency, (0, 0, np.inf, np.inf) if band is None else check_band(band, dt)
    )
    spectrum = fft.rfft(response, size) * fft.delay(size, start / dt)
    inverse = inverse_spectrum(spectrum, passband, water_level)
    return fft.irfft(fft.rfft(sensor, size) * inverse, size)[..., :samples]
