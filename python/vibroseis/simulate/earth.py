"""Synthetic land gathers: first arrivals, ground roll and reflections along a line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces, sample_count
from vibroseis.signal.blocks import map_traces
from vibroseis.signal.filters import check_band, cosine_ramp, trapezoid
from vibroseis.simulate.seeds import require_level, stream

_VELOCITIES = np.array([900.0, 2000.0, 3200.0])  # m/s: the weathering and two refractors
_THICKNESSES = np.array([20.0, 130.0])  # m, above each refractor
_NEAR = 100.0  # m: the offset within which spreading levels off
_STATIC_WAVELENGTHS = (150.0, 3000.0)  # m
_STATIC_TERMS = 12

_ROLL_VELOCITIES = (750.0, 380.0)  # m/s: phase velocity at low and at high frequency
_ROLL_FREQUENCY = 12.0  # Hz: the spectrum's peak, and the middle of the dispersion
_ROLL_LEVEL = 12.0  # that peak at the source, over the first arrival's spectrum
_ROLL_Q = 40.0

_REFLECTOR_SPACING = 0.15  # s: one reflector falls in each such interval
_SHALLOWEST = 0.25  # s
_DEEPEST = 8.0  # s
_RMS_VELOCITY = (2000.0, 550.0)  # m/s at time zero, and its gain per second
_REFLECTION_LEVEL = 0.15  # the strongest, at 1 s
_RELIEF = (0.015, 5000.0)  # amplitude in s and wavelength in m of the reflectors' folds
_BODY_Q = 200.0
_MUTE_RAMP = 0.05  # s after the first break over which reflections fade in
_GUARD = 1.0  # s past the record's end over which events fade out, so that none wraps around


class Earth:
    """A line of layered ground, which gives the impulse response between any two points.

    The response holds a first arrival, dispersive ground roll and reflections, built from travel
    times. The first arrival is a zero-phase pulse, of spectrum 1 at the source, whose peak is the
    first break. Times and amplitudes are reciprocal, and those of a seed do not depend on `dt`.

    Parameters
    ----------
    dt : float
        The sample interval in s.
    listen : float
        The length of a response in s.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz. By default the band is flat up to 0.7 of the Nyquist frequency.
    first, roll, reflections : float
        Scale the first arrival, the ground roll and the reflections; 0 leaves them out.
    statics : float
        The rms delay of the near surface at each end of a ray, in s.
    seed : int
        Chooses the reflectors and the statics.

    Attributes
    ----------
    samples : int
        The length of a response.

    Examples
    --------
    >>> import vibroseis as vs
    >>> earth = vs.Earth(dt=0.004, listen=1.0, statics=0)
    >>> earth.gather(0.0, [45.0, 500.0]).shape
    (2, 250)
    >>> earth.first_breaks(0.0, [45.0]).round(3).tolist()  # the direct wave, at 900 m/s
    [0.05]
    """

    def __init__(
        self,
        dt: float,
        listen: float,
        *,
        band: Sequence[float] | None = None,
        first: float = 1.0,
        roll: float = 1.0,
        reflections: float = 1.0,
        statics: float = 0.002,
        seed: int = 0,
    ) -> None:
        require_level(first=first, roll=roll, reflections=reflections, statics=statics)
        require_positive(listen=listen)
        if dt > 0.5 / _ROLL_FREQUENCY:
            raise InputError(f"dt={dt:g} is too coarse for seismic waves; give it in seconds")
        if statics > 0.1:
            raise InputError(f"statics={statics:g} is over 0.1 s; give it in seconds")
        self.samples, self._listen = sample_count(listen, dt, "listen"), listen
        self._scales = first, roll, reflections
        self._size = fft.fast_size(sample_count(listen + 3 * _GUARD, dt, "listen"))
        self._frequency = fft.frequencies(self._size, dt)
        corners = (0, 0, 0.35 / dt, 0.475 / dt) if band is None else check_band(band, dt)
        self._passband = trapezoid(self._frequency, corners)

        random = stream(seed, "statics")
        self._wavenumbers = 2 * np.pi / np.geomspace(*_STATIC_WAVELENGTHS, _STATIC_TERMS)
        self._static_phases = random.uniform(0, 2 * np.pi, _STATIC_TERMS)
        self._static_size = statics * np.sqrt(2 / _STATIC_TERMS)

        random = stream(seed, "reflectors")
        tops = np.arange(_SHALLOWEST, _DEEPEST, _REFLECTOR_SPACING)
        self._times = tops + random.uniform(0, 0.8 * _REFLECTOR_SPACING, tops.size)
        self._strengths = random.choice([-1, 1], tops.size) * random.uniform(0.3, 1, tops.size)
        self._folds = random.uniform(0, 2 * np.pi) + self._times

    def first_breaks(self, source: float, receivers: Any) -> Array:
        """Find when the first arrival reaches each receiver.

        Parameters
        ----------
        source : float
            The position of the shot along the line, in m.
        receivers : (receiver,) array
            The positions of the receivers, in m.

        Returns
        -------
        times : (receiver,) array
            In s.
        """
        receivers = _positions(source, receivers)
        slowness = 1 / _VELOCITIES
        intercepts = [
            2 * _THICKNESSES[:layer] @ np.sqrt(slowness[:layer] ** 2 - slowness[layer] ** 2)
            for layer in range(len(slowness))
        ]
        times = np.abs(receivers - source)[:, None] * slowness + intercepts
        return np.maximum(times.min(axis=1) + self._statics(source, receivers), 0)

    def gather(self, source: float, receivers: Any) -> Array:
        """Make the impulse responses of one shot.

        Parameters
        ----------
        source : float
            The position of the shot along the line, in m.
        receivers : (receiver,) array
            The positions of the receivers, in m.

        Returns
        -------
        responses : float32 (receiver, time) array
        """
        receivers = _positions(source, receivers)
        # Broadcast along time, so that the blocks are sized for the transforms.
        rows = np.broadcast_to(receivers[:, None], (len(receivers), 4 * self._size))
        return map_traces(lambda block: self._traces(source, block[:, 0]), rows)

    def _statics(self, source: float, receivers: Array) -> Array:
        """The delays at both ends, which vanish as the ray shrinks to nothing."""
        angles = np.append(receivers, source)[:, None] * self._wavenumbers + self._static_phases
        delays = self._static_size * np.sin(angles).sum(axis=1)
        return (delays[:-1] + delays[-1]) * np.tanh(np.abs(receivers - source) / _NEAR)

    def _traces(self, source: float, receivers: Array) -> Array:
        first, roll, reflections = self._scales
        offset = np.abs(receivers - source)[:, None]
        breaks = self.first_breaks(source, receivers)[:, None]
        spectrum = self._arrival(first / (1 + offset / _NEAR) ** 0.75, breaks)
        if roll:
            spectrum += roll * self._ground_roll(offset)
        statics = self._statics(source, receivers)[:, None]
        fold_angle = 2 * np.pi / _RELIEF[1] * (receivers[:, None] + source) / 2
        for depth, strength, fold in zip(self._times, self._strengths, self._folds, strict=True):
            if not reflections or depth > self._listen + _GUARD:
                break
            velocity = _RMS_VELOCITY[0] + _RMS_VELOCITY[1] * depth
            time = np.hypot(depth + _RELIEF[0] * np.sin(fold_angle + fold), offset / velocity)
            size = reflections * _REFLECTION_LEVEL * strength / time
            size *= cosine_ramp((time + statics - breaks) / _MUTE_RAMP)
            spectrum += self._arrival(size, time + statics, _BODY_Q)
        traces = fft.irfft(spectrum * self._passband, self._size)
        return traces[:, : self.samples].astype(np.float32)

    def _fade(self, time: Array) -> Array:
        return cosine_ramp((self._listen - time) / _GUARD + 1.5)

    def _arrival(self, size: Array, time: Array, quality: float = np.inf) -> Array:
        """`size exp(-pi f t / Q - 2 pi i f t)`, built as a geometric series along frequency."""
        ratio = np.exp(-np.pi * self._frequency[1] * time * (1 / quality + 2j))
        series = np.repeat(ratio, len(self._frequency), axis=1)
        series[:, :1] = size * self._fade(time)
        return np.cumprod(series, axis=1)

    def _ground_roll(self, offset: Array) -> Array:
        relative = self._frequency / _ROLL_FREQUENCY
        fast, slow = _ROLL_VELOCITIES
        wavenumber = self._frequency / (slow + (fast - slow) / (1 + relative**2))  # cycles/m
        group_time = offset * np.gradient(wavenumber, self._frequency)
        # A causal source pulse, s^2 / (1 + s)^6, scaled to a peak of 1 at the roll's frequency.
        s = 1j * relative / np.sqrt(2)
        pulse = s**2 / (1 + s) ** 6 * (1.5**3 / 0.5)
        path = np.exp(
            -np.pi * self._frequency * group_time / _ROLL_Q - 2j * np.pi * wavenumber * offset
        )
        return _ROLL_LEVEL * pulse * path * self._fade(group_time) / np.sqrt(1 + offset / _NEAR)


def _positions(source: float, receivers: Any) -> Array:
    positions = as_traces(np.append(receivers, source), "the positions", np.float64)
    if len(positions) < 2:
        raise InputError("there are no receivers; give their positions in m")
    return positions[:-1]
