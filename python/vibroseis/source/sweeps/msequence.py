"""Sets of filtered m-sequence pilots (Wong and Langton).

A maximal-length sequence of `2^degree - 1` signs has a periodic autocorrelation that is -1 at
every lag but zero. Shifted copies of it therefore hardly correlate at lags under the shift.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_memory, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import sample_count
from vibroseis.signal.filters import check_band, trapezoid
from vibroseis.source.sweeps.sweep import Sweep, require_sources, taper_window

_DEGREES = range(3, 25)


def m_sequence_sweeps(
    degree: int,
    dt: float,
    *,
    sources: int = 1,
    baud: float | None = None,
    cycles: int = 1,
    shift: float | None = None,
    band: Sequence[float] | None = None,
    listen: float | None = None,
    taper: float | Sequence[float] | None = None,
    shape: str = "cosine",
) -> list[Sweep]:
    """Make a set of filtered m-sequence pilots, shifted copies of one sequence (Wong and Langton).

    Each is `cycles (2^degree - 1) baud` seconds long, and the set peaks at 1.

    Parameters
    ----------
    degree : int
        From 3 to 24. The sequence has `2^degree - 1` signs.
    dt : float
        The sample interval in s.
    sources : int
        The number of pilots.
    baud : float, optional
        The seconds for which each sign is held, a whole number of samples; by default one.
    cycles : int
        How many periods of the sequence a pilot holds.
    shift : float, optional
        The seconds by which each source's sequence lags the one before, around the period. By
        default it is the period over `sources`.
    band : sequence of 4 floats, optional
        Ormsby corners in Hz, applied around the period. Without it the pilots are square.
    listen : float, optional
        The listen time in s. A warning says if the shifts are too short for it.
    taper : float or (float, float), optional
        Seconds at both ends, or at the start and at the end. By default it is 0.25 s, or a tenth of
        the length if that is less.
    shape : "cosine", "linear" or "blackman"
        The shape of the tapers.

    Returns
    -------
    list of Sweep
        One for each source.

    Examples
    --------
    >>> import vibroseis as vs
    >>> sweeps = vs.m_sequence_sweeps(9, 0.002, sources=2, band=(5, 10, 100, 150))
    >>> [len(sweep.pilot) for sweep in sweeps]
    [511, 511]
    """
    from scipy.signal import max_len_seq

    require_sources(sources)
    if degree not in _DEGREES or cycles < 1:
        raise InputError(
            f"degree={degree} with cycles={cycles} is impossible; give a degree from "
            f"{_DEGREES[0]} to {_DEGREES[-1]}, and one cycle or more"
        )
    held = sample_count(dt if baud is None else baud, dt, "baud")
    if baud is not None and not np.isclose(held * dt, baud, rtol=1e-4, atol=0):
        raise InputError(f"baud={baud:g} falls between samples; give a multiple of {dt:g} s")
    period = held * (2**degree - 1)
    require_memory(
        100.0 * period * cycles * sources, "the pilots", "lower degree= or cycles=, or check baud="
    )
    step = period // sources if shift is None else sample_count(shift, dt, "shift")
    gap = min(step, period - (sources - 1) * step) if sources > 1 else period
    if gap < held:
        raise InputError(
            f"{sources} sources {step * dt:g} s apart do not fit a period of {period * dt:g} s; "
            "raise degree=, or lower shift="
        )
    lags = 0 if listen is None else sample_count(listen, dt, "listen")
    if lags > gap and (sources > 1 or cycles > 1):
        warn(
            f"the sequence recurs after {gap * dt:g} s, within listen={listen:g}, so arrivals "
            "will come back as copies; raise degree= or baud=, or use fewer sources"
        )

    spectrum = fft.rfft(np.repeat(2.0 * max_len_seq(degree)[0] - 1, held))
    if band is not None:
        corners = check_band(band, dt)
        passband = trapezoid(fft.frequencies(period, dt), corners)
        if not passband[1:].any():
            raise InputError("the pass band holds none of the sequence; widen it, or raise degree=")
        if corners[2] * held * dt >= 1:
            warn(
                f"baud={held * dt:g} leaves a hole at {1 / (held * dt):g} Hz, inside the pass "
                f"band; give {0.5 / corners[2]:.2g} s or less"
            )
        spectrum *= passband
    spectrum[1 : (period + 1) // 2] *= 2
    cycle = fft.ifft(spectrum, period)
    signals = np.array([np.tile(np.roll(cycle, k * step), cycles) for k in range(sources)])
    signals *= taper_window(cycles * period, dt, taper, shape)
    return [Sweep.from_analytic(signal, dt) for signal in signals / np.abs(signals.real).max()]
