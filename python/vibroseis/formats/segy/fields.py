"""Quantities that span several header words: delay, start time, position and sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import extension
from vibroseis.formats.segy.headers import MAX_SHORT, NANOSECONDS, extension_count
from vibroseis.signal.arrays import Array

_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)
_SCALED_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute")
_LINEAR, _OTHER = 1, 4  # sweep types
_PHASE_TOLERANCE = 0.1  # cycles
_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
_ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
_MAX_WORD = 2**31 - 1

FOOT = 0.3048  # m
LAST_SECOND = 250_000_000_000  # in the year 9892
LENGTH, ARC_SECONDS, DEGREES, DMS = 1, 2, 3, 4  # units of coordinates
STATION_WORDS = ("iline", "grnors", "xline", "grnofr")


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


def is_dated(headers: Array) -> Array:
    """Which traces have a day or a time of day."""
    return (headers["day"] | headers["hour"] | headers["minute"] | headers["sec"]) != 0


def whole_seconds(headers: Array) -> Array:
    """Each trace's date, as int64 seconds since 1970 on the recorder's clock."""
    year, day, hour, minute, second = (
        headers[word].astype(np.int64) for word in ("year", "day", "hour", "minute", "sec")
    )
    year = np.select([year == 0, year < 70, year < 200], [1970, year + 2000, year + 1900], year)
    days = (year - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64) + np.maximum(day - 1, 0)
    return ((days * 24 + hour) * 60 + minute) * 60 + second


def nanoseconds(headers: Array) -> Array:
    """What each start adds to its whole second, by our marked word or revision 2's; else 0."""
    standard = extension.read_word(headers, "nanoseconds")
    return np.where(headers["unass2"] == NANOSECONDS, headers["unass1"], standard)


def start_times(headers: Array) -> Array:
    """Each trace's start in float64 seconds since 1970, as exactly as the standard words tell."""
    return whole_seconds(headers) + nanoseconds(headers) / 1e9


def set_date(headers: Array, whole: Array | int, nanos: Array | int | None = None) -> None:
    """Store whole seconds since 1970 as a date, and the nanoseconds if they are known."""
    days, clock = np.divmod(np.asarray(whole, np.int64), 86400)
    years = days.astype("M8[D]").astype("M8[Y]")
    headers["year"] = years.astype(np.int64) + 1970
    headers["day"] = days - years.astype("M8[D]").astype(np.int64) + 1
    headers["hour"], headers["minute"], headers["sec"] = clock // 3600, clock // 60 % 60, clock % 60
    if nanos is not None:
        set_nanoseconds(headers, nanos)


def set_nanoseconds(headers: Array, nanos: Array | int) -> None:
    """Store the part of a second in the unassigned words, marked, and in revision 2's word."""
    headers["unass1"], headers["unass2"] = nanos, NANOSECONDS
    extension.write_word(headers, "nanoseconds", nanos)


def set_microseconds(headers: Array, microseconds: Array | int) -> None:
    """Store whole microseconds since 1970."""
    whole, rest = np.divmod(microseconds, 10**6)
    set_date(headers, whole, rest * 1000)


def set_start_time(headers: Array, seconds: float) -> None:
    """Store seconds since 1970, to the nanosecond."""
    if not -1e9 < seconds < LAST_SECOND:
        raise InputError(f"a start time of {seconds:g} s is no date; give times in seconds")
    set_date(headers, *split_seconds(seconds))


def split_seconds(seconds: float) -> tuple[int, int]:
    """Whole seconds and nanoseconds. The fewest decimals that give the same double are meant."""
    return divmod(round(Fraction(repr(float(seconds))) * 10**9), 10**9)


def coordinate(headers: Array, word: str) -> Array:
    """One of sx, sy, gx and gy in the file's unit: scaled, or as revision 2 overrides it."""
    precise = extension.read_word(headers, word)
    given = np.isfinite(precise) & (precise != 0)
    return np.where(given, precise, _scaled(headers[word], headers["scalco"]))


def set_coordinates(headers: Array, **values: Array | float) -> None:
    """Store coordinates by the names of their words. NaN leaves a word as it is."""
    headers["counit"][_set_scaled(headers, "scalco", _COORDINATES, values)] = LENGTH


def set_elevations(headers: Array, **values: Array | float) -> None:
    """Store elevations and depths by the names of their words. NaN leaves a word as it is."""
    _set_scaled(headers, "scalel", _ELEVATIONS, values)


def _set_scaled(
    headers: Array, scalar: str, shared: Sequence[str], values: Mapping[str, Array | float]
) -> Array:
    """Rewrite the words that share a scalar: in hundredths, or as finely as they fit.

    Returns which traces got a value.
    """
    old = np.array([headers[word] for word in shared])
    new = np.full(old.shape, np.nan)
    for word, value in values.items():
        new[shared.index(word)] = value
    known = np.abs(new) < _MAX_WORD
    changed = known.any(axis=0)
    table = np.where(known, new, _scaled(old, headers[scalar]))
    size = np.abs(table).max(axis=0)
    factor = np.where(size < _MAX_WORD / 100, 100, np.where(size < _MAX_WORD / 10, 10, 1))
    counts = np.where(changed, np.rint(table * factor).clip(-_MAX_WORD, _MAX_WORD), old)
    for word, column, given in zip(shared, counts, known, strict=True):
        headers[word] = column
        if word in values and extension_count(headers):
            extension.write_word(
                headers, word, np.where(given, 0, extension.read_word(headers, word))
            )
    headers[scalar][changed] = np.where(factor > 1, -factor, 1)[changed]
    return changed


def set_offsets(headers: Array) -> None:
    """Store the distance from source to receiver, for traces that have both."""
    source, receiver = (
        coordinate(headers, f"{end}x") + 1j * coordinate(headers, f"{end}y") for end in "sg"
    )
    known = (source != 0) & (receiver != 0)
    headers["offset"][known] = np.rint(np.abs(receiver - source)[known]).clip(0, _MAX_WORD)
    extension.write_word(headers, "offset", extension.read_word(headers, "offset") * ~known)


def set_source(headers: Array, x: float, y: float) -> None:
    """Store where the source of these traces stood, in the file's unit, and their offsets."""
    if np.isin(headers["counit"], (ARC_SECONDS, DEGREES, DMS)).any():
        raise InputError(
            "the receivers' coordinates are longitudes and latitudes, and cannot stand beside "
            "lengths; drop positions="
        )
    set_coordinates(headers, sx=x, sy=y)
    set_offsets(headers)


def set_stations(headers: Array, line: Array | float, point: Array | float) -> None:
    """Store each receiver's line and point in `STATION_WORDS`, whole parts and hundredths."""
    for whole, rest, number in (("iline", "grnors", line), ("xline", "grnofr", point)):
        hundredths = np.rint(np.nan_to_num(number).clip(-_MAX_WORD, _MAX_WORD) * 100)
        headers[whole], headers[rest] = np.divmod(hundredths.astype(np.int64), 100)


def stations(headers: Array) -> tuple[Array, Array]:
    """Each receiver's line and point, as `set_stations` stored them."""
    return headers["iline"] + headers["grnors"] / 100, headers["xline"] + headers["grnofr"] / 100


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
