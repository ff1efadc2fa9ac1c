"""Quantities that span several header words: delay, start time, receiver and sweep."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.headers import MAX_SHORT, NANOSECONDS, PADDING
from vibroseis.signal.arrays import Array

_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)
_SCALED_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute")
_LINEAR, _OTHER = 1, 4  # sweep types
_PHASE_TOLERANCE = 0.1  # cycles
_LAST_SECOND = 2.5e11  # in the year 9892


def _scaled(values: Array, scalar: Array) -> Array:
    """SEG-Y's scalars multiply if positive and divide if negative."""
    scalar = scalar.astype(float)
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def delays(headers: Array, su: bool = False) -> Array:
    """The time of each trace's first sample, in seconds. SU has no time scalar."""
    scalar = headers["tscalar"]
    return _scaled(headers["delrt"], scalar * (np.isin(scalar, _TIME_SCALARS) & (not su))) / 1e3


def set_delays(headers: Array, seconds: Array, su: bool) -> None:
    """Store delays, with another time scalar if they need one and no other word uses it."""
    own = int(headers["tscalar"][0])
    scalars = [own if own in _TIME_SCALARS and not su else 1]
    if not su and not any(headers[word].any() for word in _SCALED_TIMES):
        scalars += _TIME_SCALARS
    counts = [_scaled(seconds * 1e3, -np.array(scalar)) for scalar in scalars]
    errors = [
        np.abs(_scaled(np.rint(count), np.array(scalar)) / 1e3 - seconds).max().round(7)
        if np.abs(count).max() < 2**15 - 1
        else np.inf
        for count, scalar in zip(counts, scalars, strict=True)
    ]
    best = int(np.argmin(errors))
    if errors[best] == np.inf:
        raise InputError(f"a delay of {seconds[0]:g} s does not fit a trace header; set o1=0")
    if errors[best]:
        warn(f"the first sample's time, {seconds[0]:g} s, is rounded in the trace headers")
    headers["delrt"] = np.rint(counts[best])
    if best:
        headers["tscalar"] = scalars[best]


def start_times(headers: Array, fraction: str | None, tick: float) -> Array:
    """Seconds since 1970 on the recorder's clock; `fraction` names a word that counts ticks."""
    year, day, hour, minute, second = (
        headers[word].astype(np.int64) for word in ("year", "day", "hour", "minute", "sec")
    )
    year = np.select([year == 0, year < 70, year < 200], [1970, year + 2000, year + 1900], year)
    days = (year - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64) + np.maximum(day - 1, 0)
    whole = ((days * 24 + hour) * 60 + minute) * 60 + second
    if fraction:
        return whole + headers[fraction] * tick
    return whole + headers["unass1"] * (headers["unass2"] == NANOSECONDS) / 1e9


def set_start_time(headers: Array, seconds: float) -> None:
    """Store seconds since 1970 as a date, with the nanoseconds in the unassigned words."""
    if not -1e9 < seconds < _LAST_SECOND:
        raise InputError(f"a start time of {seconds:g} s is no date; give times in seconds")
    whole = int(seconds // 1)
    carry, nanoseconds = divmod(round((seconds - whole) * 1e9), 10**9)
    days, clock = divmod(whole + carry, 86400)
    date = np.datetime64(days, "D").item().timetuple()
    headers["year"], headers["day"] = date.tm_year, date.tm_yday
    headers["hour"], headers["minute"], headers["sec"] = clock // 3600, clock // 60 % 60, clock % 60
    headers["unass1"], headers["unass2"] = nanoseconds, NANOSECONDS


class Stations:
    """Numbers receivers from 0 as they first appear, record by record; padding gets -1.

    A receiver is known by the header `words`. Traces of one record that agree in them, such as
    the components of a sensor, are told apart by their order.
    """

    def __init__(self, words: Sequence[str]) -> None:
        self.words = words
        self._numbers: dict[tuple[tuple[float, ...], int], int] = {}

    def __call__(self, headers: Array) -> Array:
        real = headers["unass2"] != PADDING
        columns = [
            _scaled(headers[word], headers["scalco"]) if word in ("gx", "gy") else headers[word]
            for word in self.words
        ]
        seen: Counter[tuple[float, ...]] = Counter()
        found = []
        for place in zip(*(column[real].tolist() for column in columns), strict=True):
            found.append(self._numbers.setdefault((place, seen[place]), len(self._numbers)))
            seen[place] += 1
        numbers = np.full(len(headers), -1, np.int32)
        numbers[real] = found
        return numbers


def sweep_words(pilot: Array, dt: float) -> dict[str, int]:
    """The length (ms), type, and start and end frequency (Hz) of a pilot, as header words.

    Zero crossings are half a cycle apart, and a parabola through those at either end gives the
    frequency there. A pilot that is no sweep gets its length alone.
    """
    length = round(len(pilot) * dt * 1e3)
    words = {"sfs": 0, "sfe": 0, "slen": length if length <= MAX_SHORT else 0, "styp": _OTHER}
    live = np.flatnonzero(pilot)
    values = pilot[live].astype(float)
    before = np.flatnonzero(np.diff(values > 0))
    share = values[before] / (values[before] - values[before + 1])
    times = dt * (live[before] + share * np.diff(live)[before])
    cycles, few = np.arange(len(times)) / 2, max(len(times) // 100, 8)
    if len(times) < few:
        return words

    def frequency(part: slice, time: float) -> float | None:
        phase = np.polynomial.Polynomial.fit(times[part], cycles[part], 2)
        fits = np.abs(phase(times[part]) - cycles[part]).max() < _PHASE_TOLERANCE
        return float(np.clip(phase.deriv()(time), 0, 2**15 - 1)) if fits else None

    linear = frequency(slice(None), 0) is not None
    start = frequency(slice(None if linear else few), live[0] * dt)
    end = frequency(slice(None if linear else -4 * few, None), live[-1] * dt)
    if start is not None and end is not None:
        words |= {"sfs": round(start), "sfe": round(end), "styp": _LINEAR if linear else _OTHER}
    return words
