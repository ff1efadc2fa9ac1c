"""The force that is wanted, and what follows from it alone."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.predistortion import tuning
from vibroseis.predistortion.shrinkage import chirp_transform
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, decibels, energy
from vibroseis.signal.filters import Band, check_band, cosine_ramp, occupied_band, trapezoid


class Target:
    """A (time,) target force, sampled at `dt` s, to be matched within the Ormsby `band` in Hz.

    Attributes:
    samples; peak; occupied, the corners of the band that it fills; band, by default a little wider.
    size: the length of transforms. frequency, passed and spectrum: their bins up to the top of
    both bands, the band's weight there and the target's transform.
    frames: its time-frequency transform. swept: whether it is one tone at a time.
    """

    def __init__(self, samples: Array, dt: float, band: Sequence[float] | None = None) -> None:
        require_positive(dt=dt)
        self.samples, self.dt = as_source(samples, "the target"), dt
        self.peak = float(np.abs(self.samples).max())
        if np.count_nonzero(np.diff(self.samples > 0)) < 2 * tuning.LEAST_CYCLES:
            raise InputError(
                f"the target has under {tuning.LEAST_CYCLES} cycles; give the whole sweep"
            )
        self.occupied = low, _, _, high = occupied_band(self.samples, dt)
        top = min((1 + tuning.BAND_MARGIN) * high, 0.5 / dt)
        self.band: Band = (
            tuning.BAND_FOOT * low / 2,
            tuning.BAND_FOOT * low,
            top,
            min(top + tuning.BAND_MARGIN * high, 0.5 / dt),
        )
        if band is not None:
            self.band = check_band(band, dt)
            if self.band[0] >= high or self.band[3] <= low:
                raise InputError(
                    f"band= misses the target, which fills {low:.3g} to {high:.3g} Hz; give a band "
                    "that overlaps it"
                )
        length = len(self.samples)
        self.size = fft.fast_size(length + min(round(tuning.PADDING / dt), length))
        frequency = fft.frequencies(self.size, dt)
        self.frequency = frequency[frequency <= max(self.band[3], high)]
        self.passed = trapezoid(self.frequency, self.band)
        self.spectrum = self.transform(self.samples)

        level = np.abs(self.samples) / self.peak
        taper = np.minimum(np.maximum.accumulate(level), np.maximum.accumulate(level[::-1])[::-1])
        live = np.cumsum(taper > 0)
        fade = cosine_ramp(np.minimum(live, live[-1] + 1 - live) * 3 * high * dt) * (taper > 0)
        self._ends = tuning.END_HEADROOM * taper + tuning.END_OFFSET * fade
        self.frames = chirp_transform(length, dt)
        power = np.sort(np.abs(self.frames.forward((self.samples / self.peak).astype("f"))) ** 2)
        self.swept = bool(power[:, -3:].sum() > tuning.SWEPT_SHARE * power.sum())

    @cached_property
    def low_edge(self) -> Array:
        """(time,): 1 at the low end of a swept sine, and 0 once it is well clear of that end."""
        share = np.cumsum(np.abs(self.spectrum) ** 2)
        share /= share[-1]
        start = self.frequency[np.searchsorted(share, tuning.LOW_EDGE_SHARE)]
        within = np.interp(start + tuning.LOW_EDGE, self.frequency, share)
        elapsed = np.cumsum((self.samples / self.peak) ** 2)
        elapsed /= elapsed[-1]
        crossings = np.flatnonzero(np.diff(self.samples > 0))
        rising = np.median(elapsed[crossings]) > 0.5
        return 1 - cosine_ramp((elapsed if rising else 1 - elapsed) / within)

    def transform(self, signal: Array) -> Array:
        """The spectrum of (..., time) signals, at `frequency`."""
        return fft.rfft(signal, self.size)[..., : len(self.frequency)]

    def restore(self, spectrum: Array) -> Array:
        """The inverse of `transform`, cut to the target's length."""
        return fft.irfft(spectrum, self.size)[..., : len(self.samples)]

    def distortion(self, spectrum: Array, level: Array | float = 1.0) -> float:
        """A force's error in the band, in dB, against the target turned down to `level`."""
        wanted = self.transform(level * self.samples)
        scored = self.passed >= tuning.SCORED_WEIGHT * self.passed.max()
        return decibels(energy((spectrum - wanted)[scored]), energy(wanted))

    def tapered(self, pilot: Array, level: float, part: slice = slice(None)) -> Array:
        """A pilot of about this peak level, or a part of one, held within the target's taper."""
        bound = level * self._ends[part]
        return np.clip(pilot, -bound, bound)

    def as_pilot(self, pilot: Array) -> Array:
        """A float64 pilot, refused unless it is as long as the target."""
        pilot = as_source(pilot, "the pilot")
        if len(pilot) != len(self.samples):
            raise InputError(
                f"the pilot has {len(pilot)} samples and the target {len(self.samples)}; start "
                "from the target itself, or from a pilot corrected for it"
            )
        return pilot
