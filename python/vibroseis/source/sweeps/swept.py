"""Swept sines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.signal.arrays import Array, sample_count
from vibroseis.source.sweeps import laws
from vibroseis.source.sweeps.sweep import Sweep, taper_window

#: The arguments that each law needs.
LAWS = {
    "linear": (),
    "piecewise": ("frequencies", "knots"),
    "log": (),
    "dboctave": ("slope",),
    "dbhz": ("slope",),
    "tpower": ("power",),
    "shaped": ("frequencies", "levels"),
}
_MIN_SAMPLES = 4
_GAUSS_NODES = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)  # two-point quadrature on (0, 1)


def swept_sine(
    f1: float,
    f2: float,
    length: float,
    dt: float,
    *,
    law: str = "linear",
    slope: float | None = None,
    power: float | None = None,
    frequencies: Any = None,
    knots: Any = None,
    levels: Any = None,
    low_dwell: float | None = None,
    phase: float = 0.0,
    taper: float | Sequence[float] | None = None,
    shape: str = "cosine",
) -> Sweep:
    """Make an upsweep or a downsweep, `A(t) sin(phase + 2 pi integral f dt)`, of peak 1.

    Its power spectrum is close to `A^2 |dt/df|`, so a law that asks for a spectrum fixes the time
    spent on each Hz.

    Parameters
    ----------
    f1, f2 : float
        The first and the last frequency, in Hz.
    length : float
        In s. The sweep has `round(length / dt)` samples.
    dt : float
        The sample interval in s.
    law : str
        How the frequency changes: "linear"; "log", with the same time for each octave; "dboctave"
        or "dbhz", which need `slope`; "tpower", which needs `power`; "piecewise", which needs
        `frequencies` and `knots`; or "shaped", which needs `frequencies` and `levels`.
    slope : float, optional
        The rise of the spectrum, in dB an octave or in dB a Hz.
    power : float, optional
        The exponent in `f = f1 + (f2 - f1) (t / length)^power`.
    frequencies : (n,) array, optional
        In Hz. For "piecewise" the first is `f1` and the last `f2`.
    knots : (n,) array, optional
        The time of each frequency, in s, from 0 to `length`.
    levels : (n,) array, optional
        The spectrum at each frequency, in dB.
    low_dwell : float, optional
        The frequency in Hz below which the envelope falls as f^2, to spare the vibrator's stroke.
        The sweep slows there and keeps its spectrum. It is not for "tpower" or "piecewise".
    phase : float
        The start phase in degrees: 0 starts a sine and 90 a cosine.
    taper : float or (float, float), optional
        Seconds at both ends, or at the start and at the end. By default it is 0.25 s, or a tenth of
        the length if that is less.
    shape : "cosine", "linear" or "blackman"
        The shape of the tapers.

    Returns
    -------
    Sweep
        Its `pilot` holds the samples.

    Examples
    --------
    >>> import vibroseis as vs
    >>> sweep = vs.swept_sine(10, 90, length=8, dt=0.002)
    >>> len(sweep.pilot), round(sweep.frequency[2000])
    (4000, 50)
    """
    require_choice("law", law, LAWS)
    given = dict(slope=slope, power=power, frequencies=frequencies, knots=knots, levels=levels)  # noqa: C408
    for name, value in given.items():
        if value is None and name in LAWS[law]:
            raise InputError(f"a {law} sweep needs {name}=; give it")
        if value is not None and name not in LAWS[law]:
            raise InputError(f"a {law} sweep has no use for {name}=; drop it, or change law=")
    samples = sample_count(length, dt, "length")
    if samples < _MIN_SAMPLES:
        raise InputError(f"length={length:g} is only {samples} samples; give it and dt in seconds")
    table = np.ravel([f1, f2] if frequencies is None else frequencies).astype(float)
    if table.size < 2 or not np.isfinite([*table, slope or 0]).all():
        raise InputError("the sweep's frequencies or slope are incomplete; give finite numbers")
    _check_frequencies(np.append(table if law == "piecewise" else [], [f1, f2]), dt)
    if low_dwell is not None:
        _check_low_dwell(low_dwell, law, max(f1, f2))
    if min(f1, f2) == 0 and (law in ("log", "dboctave") or low_dwell):
        raise InputError("a sweep with octaves or a low dwell cannot reach 0 Hz; raise f1 or f2")

    if law == "piecewise":
        if (table[0], table[-1]) != (f1, f2):
            raise InputError("f1 and f2 differ from the first and last frequencies; match them")
        curve = laws.piecewise_law(table, knots, length)
    elif law == "tpower" or (law == "linear" and not low_dwell) or f1 == f2:
        exponent = 1.0 if power is None else power
        require_positive(power=exponent)
        curve = laws.power_law(f1, f2, exponent)
    else:
        curve = laws.dwell_law(f1, f2, _spectrum(law, slope or 0.0, table, levels), low_dwell)

    index = np.arange(samples)
    cycles = dt * curve((index[:-1] + _GAUSS_NODES) * dt / length).mean(axis=0)
    envelope = laws.stroke_limit(curve(index * dt / length), low_dwell)
    envelope *= taper_window(samples, dt, taper, shape)
    return Sweep(envelope, 2 * np.pi * np.append(0, np.cumsum(cycles)), dt).turned(phase)


def _spectrum(law: str, slope: float, frequencies: Array, levels: Any) -> laws.Curve:
    if law == "shaped":
        return laws.tabulated_levels(frequencies, levels)
    if law == "log":
        return lambda frequency: -10 * np.log10(frequency)
    return lambda frequency: slope * (np.log2(frequency) if law == "dboctave" else frequency)


def _check_frequencies(frequencies: Array, dt: float) -> None:
    if not (frequencies.min() >= 0 and frequencies.max() > 0):
        raise InputError(f"a sweep at {frequencies.min():g} Hz is impossible; give Hz above zero")
    if frequencies.max() >= 0.5 / dt:
        raise InputError(
            f"{frequencies.max():g} Hz is not below the Nyquist frequency, {0.5 / dt:g} Hz; "
            "lower it, or give a smaller dt, in seconds"
        )


def _check_low_dwell(low_dwell: float, law: str, highest: float) -> None:
    if law in ("tpower", "piecewise"):
        raise InputError(f"a {law} sweep has no room for a low dwell; use a shaped one")
    if not 0 < low_dwell < highest:
        raise InputError(
            f"a low dwell up to {low_dwell:g} Hz is outside the sweep; give the frequency at "
            "which the vibrator reaches full force"
        )
