"""The form that all pilots share, an envelope and a phase, and the tapers of their ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band, cosine_ramp

TAPER_SHAPES = ("cosine", "linear", "blackman")
_MAX_SOURCES = 64
_FLANK = 0.05
_USUAL_TAPER = 0.25  # s
_BLACKMAN = (0.42, -0.5, 0.08)  # weights of cos(k pi x) in the window's rising half


@dataclass(frozen=True, eq=False)
class Sweep:
    """A pilot in the form `envelope sin(phase)`, as the functions that make pilots return it.

    Parameters
    ----------
    envelope : (time,) array
        1 at full drive.
    phase : (time,) array
        Unwrapped, in radians.
    dt : float
        The sample interval in s.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> sweep = vs.swept_sine(8, 80, 4, 0.002)
    >>> np.allclose(sweep.turned(180).pilot, -sweep.pilot)
    True
    """

    envelope: Array
    phase: Array
    dt: float

    @classmethod
    def from_analytic(cls, signal: Array, dt: float) -> Sweep:
        """The sweep whose pilot is the real part of a complex (time,) signal."""
        return cls(np.abs(signal), np.unwrap(np.angle(1j * signal)), dt)

    @property
    def pilot(self) -> Array:
        """The float64 (time,) samples."""
        return self.envelope * np.sin(self.phase)

    @property
    def frequency(self) -> Array:
        """The instantaneous frequency in Hz, (time,)."""
        return np.gradient(self.phase, self.dt) / (2 * np.pi)

    def turned(self, degrees: float) -> Sweep:
        """The same sweep with its phase advanced by so many degrees."""
        if not np.isfinite(degrees):
            raise InputError(f"phase={degrees:g} is impossible; give an angle in degrees")
        return replace(self, phase=self.phase + np.radians(degrees))


def require_sources(sources: int) -> None:
    """Refuse a number of simultaneous sources that no set of pilots is made for."""
    if not 1 <= sources <= _MAX_SOURCES:
        raise InputError(f"a set cannot have {sources} sources; give 1 to {_MAX_SOURCES}")


def band_between(f1: float, f2: float, dt: float) -> Band:
    """Ormsby corners from f1 to f2 Hz, whose flanks each take a twentieth of that."""
    require_positive(dt=dt)
    low, high = sorted((f1, f2))
    if not 0 <= low < high <= 0.5 / dt:
        raise InputError(
            f"{f1:g} to {f2:g} Hz is no band; give two frequencies from 0 to the Nyquist "
            f"frequency, {0.5 / dt:g} Hz"
        )
    flank = _FLANK * (high - low)
    return low, low + flank, high - flank, high


def taper_window(
    samples: int, dt: float, taper: float | Sequence[float] | None = None, shape: str = "cosine"
) -> Array:
    """A window that rises from 0 at the first sample and falls to 0 at the last.

    taper: seconds at both ends, or at the start and at the end; by default 0.25 s, or a tenth
    of the length if that is less. shape: "cosine", "linear" or "blackman".
    """
    require_choice("shape", shape, TAPER_SHAPES)
    length = samples * dt
    ends = np.ravel(min(_USUAL_TAPER, length / 10) if taper is None else taper).astype(float)
    text = ",".join(f"{end:g}" for end in ends)
    if ends.size not in (1, 2) or not (ends >= 0).all():
        raise InputError(f"taper={text} is impossible; give one or two lengths in s, 0 or more")
    start, end = np.broadcast_to(ends, 2)
    if start + end > length + dt:
        raise InputError(
            f"taper={text} is more than the sweep's {length:g} s can hold; give it in seconds"
        )
    time, window = np.arange(samples) * dt, np.ones(samples)
    for elapsed, span in ((time, start), (time[::-1], end)):
        if span:
            window *= _ramp(np.minimum(elapsed, span) / span, shape)
    return window


def _ramp(x: Array, shape: str) -> Array:
    if shape == "blackman":
        return np.clip(sum(a * np.cos(k * np.pi * x) for k, a in enumerate(_BLACKMAN)), 0, 1)
    return cosine_ramp(x) if shape == "cosine" else x
