"""SPS tables for a continuous record, which has no record numbers to look up in the relations."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import fields
from vibroseis.formats.sps.geometry import hundredths, some
from vibroseis.formats.sps.tables import NUMBER, SpsTables
from vibroseis.signal.arrays import Array

_DAY = 86400


class NodeGeometry:
    """Receivers by their line and point, and the sweeps that began during the record.

    `channels` has each channel's header, which holds a line and point if they are `numbered`.
    The record lasts `duration` seconds from `origin`, in UTC since 1970. `starts` are the sweeps'
    times on that clock, in order, and `sources` their rows of the source table.
    """

    def __init__(
        self, tables: SpsTables, channels: Array, numbered: bool, origin: float, duration: float
    ) -> None:
        self.feet, self._tables = tables.feet, tables
        self._places = np.full((3, len(channels)), np.nan)  # x, y and elevation
        if len(tables.receivers) and numbered:
            self._place_receivers(channels)
        elif len(tables.receivers):
            warn("the headers name no receiver points, so the SPS receiver file is not used")
        times = _source_times(tables, origin)
        rows = np.flatnonzero((times >= origin) & (times < origin + duration))
        rows = rows[np.argsort(times[rows], kind="stable")]
        self.starts, self.sources = times[rows], tables.sources[rows]

    def _place_receivers(self, channels: Array) -> None:
        """A channel whose line is unknown, as miniSEED's is, is found by its point alone."""
        receivers, names = self._tables.receivers, self._tables.lines
        by_point = defaultdict(list)
        for row, point in enumerate(hundredths(receivers["point"]).tolist()):
            by_point[point].append(row)
        lacking, moved = dict[str, None](), dict[str, None]()
        for channel, (line, point) in enumerate(zip(*fields.stations(channels), strict=True)):
            rows = receivers[by_point.get(round(point * 100), [])]
            name = f"{point:.10g}" + (f" of line {line:.10g}" if line else "")
            if line:  # a line with a name in place of a number may be any
                known = [names[int(it)] for it in rows["line"]]
                rows = rows[[it == f"{line:.10g}" or not NUMBER.fullmatch(it) for it in known]]
            if len(np.unique(rows["line"])) != 1:
                lacking[name] = None
                continue
            if np.ptp(rows["index"]):
                moved[name] = None
            self._places[:, channel] = rows[["x", "y", "z"]][rows["index"].argmax()].item()
        for found, what in (
            (lacking, "are on no single line of the SPS receiver file, and keep their headers"),
            (moved, "have several indexes in the SPS receiver file, of which the last is taken"),
        ):
            if found:
                warn(f"{len(found)} receiver points {what}: {some(list(found))}")

    def apply(self, record: int, headers: Array) -> None:
        """Fill in the int32 headers of channels. What does not match stays as it is."""
        x, y, z = self._places[:, headers["tracf"] - 1]
        fields.set_coordinates(headers, gx=x, gy=y)
        fields.set_elevations(headers, gelev=z)

    def times(self) -> Array:
        """The start of each sweep, in seconds since 1970."""
        self._require_sweeps()
        if not (self.starts % 1).any():
            warn(
                "the SPS start times are whole seconds; to cut or separate the record, list the "
                "exact ones in a table, in order of time"
            )
        return self.starts

    def positions(self) -> Array:
        """The (sweep, 2) x and y of the sources, in metres."""
        self._require_sweeps()
        return np.column_stack([self.sources["x"], self.sources["y"]]) * (
            fields.FOOT if self.feet else 1
        )

    def _require_sweeps(self) -> None:
        if not len(self.starts):
            raise InputError(
                f"none of the {len(self._tables.sources)} source points of sps= was shot during "
                "the record; give the source file of that day, with its days and times, in UTC or "
                "with the clock's hours ahead of it in header record H10"
            )


def _source_times(tables: SpsTables, origin: float) -> Array:
    """Each source point's time in UTC since 1970, or NaN if it has none.

    SPS gives no year, and often no day: it is the first such time from `origin` on.
    """
    day, clock = tables.sources["day"], tables.sources["clock"] - tables.clock_ahead
    year = np.datetime64(int(origin + tables.clock_ahead), "s").astype("M8[Y]")
    this_year, next_year = (np.array([year, year + 1]).astype("M8[s]").astype(np.int64)).tolist()
    within = (day - 1) * _DAY + clock
    dated = within + np.where(this_year + within < origin, next_year, this_year)
    undated = clock + np.ceil((origin - clock) / _DAY) * _DAY
    return np.where(day > 0, dated, np.where(tables.sources["clock"] > 0, undated, np.nan))
