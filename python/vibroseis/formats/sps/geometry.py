"""Putting the positions and times of SPS tables into trace headers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import fields
from vibroseis.formats.sps.tables import SpsTables
from vibroseis.signal.arrays import Array

_NAMED = 5  # mismatches of each kind that a warning names
_NO_RELATION, _NO_POINT = -1, -2


def hundredths(points: Array) -> Array:
    """Point numbers as whole hundredths, which can be compared."""
    return np.rint(points * 100)


class _Points:
    """A table of points, sorted so that those of a line can be looked up together."""

    def __init__(self, table: Array) -> None:
        self.table = table[np.lexsort((table["point"], table["index"], table["line"]))]
        self._points = hundredths(self.table["point"])
        changes = (np.diff(self.table["line"]) != 0) | (np.diff(self.table["index"]) != 0)
        bounds = np.r_[0, np.flatnonzero(changes) + 1, len(table)].tolist()
        self._lines = {
            self.table[["line", "index"]][first].item(): (first, end)
            for first, end in pairwise(bounds)
        }

    def find(self, line: float, index: float, points: Array) -> Array:
        """The row of each point of a line, or `_NO_POINT`."""
        first, end = self._lines.get((line, index), (0, 0))
        wanted = hundredths(points)
        rows = np.minimum(first + np.searchsorted(self._points[first:end], wanted), end - 1)
        return np.where((end > first) & (self._points[rows] == wanted), rows, _NO_POINT)

    def between(self, line: float, index: float, start: float, stop: float) -> Array:
        """The rows of a line from one point to another, in that direction."""
        first, end = self._lines.get((line, index), (0, 0))
        low, high = hundredths(np.sort([start, stop]))
        rows = first + np.arange(*np.searchsorted(self._points[first:end], [low, high + 1]))
        return rows if start <= stop else rows[::-1]


class Geometry:
    """SPS tables, matched to records by the header of each one's first trace.

    A record is found by its field record number, where the second to bear a number takes the
    second relation that does. If no number matches, source points are tried instead.
    """

    def __init__(self, tables: SpsTables, leading: Array) -> None:
        self.feet, self._lines, self._relations = tables.feet, tables.lines, tables.relations
        self._sources, self._receivers = _Points(tables.sources), _Points(tables.receivers)
        self._numbers = leading["fldr"].tolist()
        relations = self._relations
        shot = relations[["record", "line", "point", "index"]]
        firsts = np.flatnonzero(np.r_[True, shot[1:] != shot[:-1]]).tolist()
        # A shot's relations need not be adjacent, so they are gathered by record and source.
        shots: dict[tuple[float, ...], list[slice]] = defaultdict(list)
        for first, end in zip(firsts, [*firsts[1:], len(relations)], strict=True):
            shots[shot[first].item()].append(slice(first, end))
        for word, place in (("fldr", 0), ("ep", 2)):
            bearers = defaultdict(list)
            for key in shots:
                bearers[key[place]].append(key)
            self._shots = _match(leading[word].tolist(), leading["ep"].tolist(), bearers)
            if any(self._shots):
                break
        else:
            raise InputError(
                f"sps= relates records {relations['record'].min():.0f} to "
                f"{relations['record'].max():.0f}, but the file has {min(self._numbers)} to "
                f"{max(self._numbers)}; give the SPS files of this line"
            )
        if word == "ep":
            warn("no record number is in the SPS relations, so records are matched by source point")
        self._spans = [shots[key] if key else [] for key in self._shots]
        self._source_rows = [
            int(self._sources.find(key[1], key[3], np.array(key[2]))) if key else _NO_RELATION
            for key in self._shots
        ]
        self._unused = [f"{key[0]:.0f}" for key in sorted(shots.keys() - set(self._shots))]

    def _rows(self, record: int, channels: Array) -> tuple[Array, list[str]]:
        """The row in the receiver table for each channel, and the names of points that it lacks."""
        rows, lacking = np.full(len(channels), _NO_RELATION), []
        for relation in (row for span in self._spans[record] for row in self._relations[span]):
            *_, first, last, step, line, start, stop, index = relation.item()
            step = max(step, 1) * (1 if last >= first else -1)
            count = int((last - first) // step) + 1
            place, rest = np.divmod(channels - first, step)
            inside = (rest == 0) & (place >= 0) & (place < count)
            if not inside.any():
                continue
            points = np.linspace(start, stop, count)
            found = self._receivers.find(line, index, points)
            if (found < 0).any():  # the line skips points, or each has several components
                held = self._receivers.between(line, index, start, stop)
                whole = len(held) and min(found[0], found[-1]) >= 0
                if whole and count % len(held) == 0 and count != abs(stop - start) + 1:
                    found = held.repeat(count // len(held))
            taken = place[inside].astype(int)
            rows[inside] = found[taken]
            lacking += [self._name(line, point) for point in points[taken][found[taken] < 0]]
        return rows, lacking

    def _name(self, line: float, point: float) -> str:
        return f"{point:.10g} of line {self._lines[int(line)]}"

    def apply(self, record: int, headers: Array) -> None:
        """Fill in the int32 headers of traces of a record. What does not match stays as it is."""
        rows = self._rows(record, headers["tracf"])[0]
        receivers, known = self._receivers.table[np.maximum(rows, 0)], rows >= 0
        x, y, z = (np.where(known, receivers[axis], np.nan) for axis in "xyz")
        source = dict.fromkeys("xyz", np.nan)
        if self._source_rows[record] >= 0:
            row = self._sources.table[self._source_rows[record]]
            source = {axis: row[axis] for axis in "xyz"}
            headers["ep"] = np.where(headers["ep"], headers["ep"], int(row["point"]))
            _date(headers, int(row["day"]), float(row["clock"]))
        middle = {"cdpx": (x + source["x"]) / 2, "cdpy": (y + source["y"]) / 2}
        fields.set_coordinates(headers, sx=source["x"], sy=source["y"], gx=x, gy=y, **middle)
        fields.set_elevations(headers, selev=source["z"], gelev=z)
        fields.set_offsets(headers)

    def report(self, records: Iterable[Array]) -> None:
        """Count and name what does not match, given the seismic channels of each record."""
        strays: list[str] = []
        stray_count, points = 0, dict[str, None]()
        for record, channels in enumerate(records):
            if self._shots[record]:
                rows, lacking = self._rows(record, channels)
                points |= dict.fromkeys(lacking)
                stray_count += len(unrelated := channels[rows == _NO_RELATION])
                number = self._numbers[record]
                strays += [f"{it} of record {number}" for it in unrelated[: _NAMED - len(strays)]]
        pairs = list(zip(self._numbers, self._shots, self._source_rows, strict=True))
        unrelated_records = [str(number) for number, key, _ in pairs if not key]
        sources = [self._name(key[1], key[2]) for _, key, row in pairs if key and row < 0]
        for names, count, what in (
            (unrelated_records, len(unrelated_records), "records have no SPS relation"),
            (sources, len(sources), "source points are not in the SPS source file"),
            (list(points), len(points), "receiver points are not in the SPS receiver file"),
            (strays, stray_count, "channels have no SPS relation"),
        ):
            if count:
                warn(f"{count} {what}, and keep the headers that they had: {some(names, count)}")
        # One record of a whole line's tables is an ordinary thing to read; a hole in a line is not.
        low, high = min(self._numbers), max(self._numbers)
        if absent := [name for name in self._unused if low < int(name) < high]:
            warn(f"{len(absent)} records in the SPS relations are missing: {some(absent)}")


def some(names: list[str], count: int = 0) -> str:
    """The first few of `count` names, for a warning."""
    return ", ".join(names[:_NAMED]) + (" and more" if max(count, len(names)) > _NAMED else "")


def _match(
    numbers: list[int], points: list[int], bearers: dict[float, list[tuple[float, ...]]]
) -> list[tuple[float, ...] | None]:
    """For each record, its shot in the relations: by source point if that tells, else in turn."""
    seen: Counter[int] = Counter()
    found = []
    for number, point in zip(numbers, points, strict=True):
        keys = bearers.get(number, [])
        same = [key for key in keys if int(key[2]) == point]
        in_turn = keys[seen[number]] if seen[number] < len(keys) else None
        found.append(same[0] if len(same) == 1 else in_turn)
        seen[number] += 1
    return found


def _date(headers: Array, day: int, clock: float) -> None:
    """Give traces the source's time if they have none, or only the whole second of it."""
    if not day and not clock:
        return
    whole, nanos = int(clock), round(clock % 1 * 1e9)
    blank = (headers["hour"] | headers["minute"] | headers["sec"]) == 0
    rounded = (fields.nanoseconds(headers) == 0) & (headers["sec"] == whole % 60) & (nanos > 0)
    dated = headers[blank]
    dated["hour"], dated["minute"], dated["sec"] = whole // 3600, whole // 60 % 60, whole % 60
    dated["day"] = day or dated["day"]
    headers[blank] = dated
    if nanos:
        dated = headers[blank | rounded]
        fields.set_nanoseconds(dated, nanos)
        headers[blank | rounded] = dated
