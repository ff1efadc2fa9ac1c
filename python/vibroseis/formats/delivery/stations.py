"""Which receiver each trace is, and where each source stood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import fields
from vibroseis.signal.arrays import Array

COORDINATES, CHANNELS = ("gx", "gy"), ("tracf",)
_EARTH_RADIUS = 6_371_000.0  # m
_MIXER = 6_364_136_223_846_793_005  # any large odd number


def mixed(*columns: Array) -> Array:
    """One int64 for each row of numbers, to the hundredth: equal for equal rows, 0 for zeros."""
    number = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        number = (number + np.rint(column * 100.0).clip(-1e18, 1e18).astype(np.int64)) * _MIXER
        number ^= number >> 29
    return number


def receiver_numbers(headers: Array, numbers_stations: bool) -> Array:
    """A number for each trace's place, by coordinates and by line and point; 0 if it has none."""
    stations = [headers[word] for word in fields.STATION_WORDS] if numbers_stations else []
    return mixed(*(fields.coordinate(headers, word) for word in COORDINATES), *stations)


def station_words(headers: Array, numbers_stations: bool) -> Sequence[str]:
    """The words that best tell a record's receivers: coordinates, line and point, or channel."""
    if any(fields.coordinate(headers, word).any() for word in COORDINATES):
        return COORDINATES
    if numbers_stations and any(headers[word].any() for word in fields.STATION_WORDS):
        return fields.STATION_WORDS
    return CHANNELS


class StationCounter:
    """Numbers receivers from 0 as they first appear, record by record.

    A receiver is known by the header words `keys`. Traces of one record that agree in them, such
    as the components of a sensor, are told apart by their order.
    """

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = keys
        self._numbers: dict[tuple[int, int], int] = {}
        self._places = self._found = np.empty(0, np.int32)

    def __call__(self, headers: Array) -> Array:
        columns = (
            fields.coordinate(headers, word) if word in COORDINATES else headers[word]
            for word in self._keys
        )
        places = mixed(*columns)
        if (blank := places == 0).sum() > 1:  # no place is given, so the channel must do
            places[blank] = headers["tracf"][blank]
        if not np.array_equal(places, self._places):
            seen: Counter[int] = Counter()
            found = []
            for place in places.tolist():
                found.append(self._numbers.setdefault((place, seen[place]), len(self._numbers)))
                seen[place] += 1
            self._places, self._found = places, np.array(found, np.int32)
        return self._found


def source_positions(headers: Array, feet: bool, name: str) -> Array:
    """The (record, 2) source coordinates in metres, from a header of each record."""
    positions = np.stack([fields.coordinate(headers, word) for word in ("sx", "sy")], axis=1)
    given = np.count_nonzero(positions, axis=1) > 0
    if not given.any():
        raise InputError(f"the headers of {name} hold no source coordinates; give sps=")
    unit = headers["counit"][given.argmax()]
    if unit == fields.DMS:
        whole, rest = np.divmod(np.abs(positions), 10000)
        positions = np.sign(positions) * (whole + rest // 100 / 60 + rest % 100 / 3600)
    degrees = positions / 3600 if unit == fields.ARC_SECONDS else positions
    if (
        unit in (fields.ARC_SECONDS, fields.DEGREES, fields.DMS)
        and (abs(degrees) <= (360, 90)).all()
    ):
        warn("source positions are longitudes and latitudes, and become metres from the first")
        origin = degrees[given.argmax()]
        arcs = np.radians((degrees - origin + 180) % 360 - 180)
        return _EARTH_RADIUS * arcs * (np.cos(np.radians(origin[1])), 1) * given[:, None]
    # A line's first shot may well stand at 0, but not 100 km from all the others.
    if not given.all() and np.abs(positions[given]).max(axis=1).min() > 1e5:
        warn(f"{(~given).sum()} records have no source coordinates, and are put at 0, 0")
    return positions * (fields.FOOT if feet else 1)
