"""The start time of each record, from its trace headers."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.signal.arrays import Array

_DAY = 86400
_TICKS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_UNLIKELY = 1e-3  # the chance below which fractions that are all small suggest another unit


def clock_text(seconds: float) -> str:
    """Seconds since 1970 as a date and time, for messages."""
    text = str(np.datetime64(round(seconds * 1e3), "ms")).replace("T", " ")
    return text.removeprefix("1970-01-01 ").removesuffix(".000")


def is_exact(headers: Array) -> bool:
    """Whether the standard words give these starts more finely than in whole seconds."""
    return bool((headers["unass2"] == words.NANOSECONDS).all() or fields.nanoseconds(headers).any())


def has_times(headers: Array) -> bool:
    """Whether the records are dated, and not all with the moment of their export."""
    times = fields.whole_seconds(headers)
    return bool(fields.is_dated(headers).any() and (len(times) == 1 or np.ptp(times)))


def record_times(headers: Array, fraction: str | None, tick: float | None, name: str) -> Array:
    """Seconds since 1970 from a header of each record. The word `fraction` counts ticks."""
    counts = headers[words.require_word(fraction, "fraction")] if fraction else np.zeros(1)
    exact = counts.any() or is_exact(headers)
    if not exact and not fraction and not has_times(headers):
        raise InputError(
            f"the trace headers of {name} hold no start times; take them from sps=, or drop "
            "times= and give later programs a text table of them"
        )
    if tick is not None:
        require_positive(tick=tick)
    if counts.any():
        times = fields.whole_seconds(headers) + counts * find_tick(counts, str(fraction), tick)
    else:
        times = fields.start_times(headers)
    if not exact:
        cause = f"fraction={fraction} is zero throughout, so " if fraction else ""
        warn(
            f"{cause}start times are whole seconds; sfharmcancel finds the rest from the ghosts, "
            "but for other uses name the header word that holds it with fraction="
        )
    dated = fields.is_dated(headers)
    if has_times(headers) and not dated.all() and times[dated].min() > _DAY:
        warn(f"{(~dated).sum()} records have no start time, the first being {dated.argmin() + 1}")
    elif not headers["day"].any():
        times = _unwrapped(times, np.full(len(times), _DAY))
    elif not headers["year"].any():
        times = _unwrapped(times, np.maximum(headers["day"].astype(int), 365) * _DAY)
    return times


def _unwrapped(times: Array, periods: Array) -> Array:
    """Times that go on past midnight or New Year, where the headers have no day or no year."""
    wraps = np.diff(times) < -periods[:-1] / 2
    return times + np.r_[0, np.cumsum(wraps * periods[:-1])]


def find_tick(counts: Array, word: str, given: float | None) -> float:
    """The seconds in a count: as given, else microseconds unless the counts belie that."""
    tick, largest = given or 1e-6, int(np.abs(counts.astype(np.int64)).max())
    fitting = next((it for it in _TICKS if largest * it < 1), tick)
    share = largest * tick
    too_small = share < 1 and share ** len(np.unique(counts[counts != 0])) < _UNLIKELY
    if given is None and fitting != tick:
        warn(
            f"fraction={word} reaches {largest}, so it is taken to count {_TICKS[fitting]}; give "
            "tick= if that is wrong"
        )
        return fitting
    if too_small or share >= 1 or counts.min() < 0:
        warn(
            f"with tick={tick:g}, fraction={word} runs from {counts.min() * tick:.3g} to "
            f"{counts.max() * tick:.3g} s, unlike parts of a second; check the word and its tick="
        )
    return tick
