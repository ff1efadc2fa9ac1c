"""A miniSEED 2 file of any size, which ObsPy decodes a chunk of records at a time."""

from __future__ import annotations

import io
import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.obspy_reading import GARBLED, through_obspy
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import Bytes, TraceFile, merged
from vibroseis.signal.arrays import Array

CHUNK = 2**20  # bytes; a record may be this long, and no longer
_RECORD = re.compile(rb"[\d \0]{6}[DRQM][ \0]")
_VOLUME = re.compile(rb"\d{6}V 0(05|08|10)")  # full SEED, whose tables precede the data records
_DAMAGE = re.compile(f"skip|integrity|end of file|{GARBLED}", re.IGNORECASE)
_SMALLEST_RECORD = 128
_PIECE = np.dtype([("chunk", "i8"), ("channel", "i4"), ("start", "i8"), ("samples", "i8")])
_COMPONENTS = {"N": words.IN_LINE, "1": words.IN_LINE, "E": words.CROSS_LINE, "2": words.CROSS_LINE}


def is_miniseed(start: bytes) -> bool:
    """Whether a file begins with a data record, or with the header of a SEED volume."""
    return _begins_record(start) or bool(_VOLUME.match(start))


def _begins_record(start: bytes) -> bool:
    """Whether these bytes begin a data record, whose date is checked in both byte orders."""
    if not _RECORD.match(start) or len(start) < 48:
        return False
    dates = (np.frombuffer(start, order + "u2", 2, 20) for order in "<>")
    return start[24] < 24 and any(1900 <= year <= 2500 and 1 <= day <= 366 for year, day in dates)


class MiniseedFile(TraceFile):
    """Each trace is an unbroken piece of one channel, within one chunk. Samples are counts."""

    kind, threads, continuous, numbers_stations = "miniSEED", False, True, True

    def __init__(self, file: Bytes) -> None:
        self._file, self.name = file, file.name
        self.headers = words.converted_headers(self.kind)
        self._starts, intervals = [self._next_record(0)], {}
        names: dict[str, int] = {}
        pieces = []
        while self._starts[-1] < file.size:
            start, chunk = self._starts[-1], len(self._starts) - 1
            self._starts.append(self._next_record(start + CHUNK))
            for trace in _parse(file, start, self._starts[-1], None):
                stats = trace.stats
                if stats.npts and stats.sampling_rate > 0:  # others are the recorder's log
                    channel = names.setdefault(trace.id, len(names))
                    intervals[channel] = float(stats.delta)
                    pieces.append((chunk, channel, stats.starttime.ns // 1000, stats.npts))
        if not pieces:
            raise InputError(f"{self.name} is miniSEED without samples; give a file of data")
        self._names, self.interval = list(names), min(intervals.values())
        kept = [n for n, dt in intervals.items() if math.isclose(dt, self.interval, rel_tol=1e-4)]
        if slower := [name for name, channel in names.items() if channel not in kept]:
            warn(
                f"channels sampled more slowly than the rest are left out: {', '.join(slower[:9])}"
            )
        table = np.array(pieces, _PIECE)
        self._pieces = table[np.isin(table["channel"], kept)]
        self.traces = len(self._pieces)

    def _next_record(self, offset: int) -> int:
        """The start of the first record from `offset` on, or the end of the file."""
        ahead = self._file.at(offset, CHUNK)
        for at in range(0, len(ahead), _SMALLEST_RECORD):
            if _begins_record(ahead[at : at + _SMALLEST_RECORD]):
                return offset + at
        if len(ahead) == CHUNK and not self._file.is_padding(offset, offset + CHUNK):
            raise InputError(
                f"{self.name} has no miniSEED record in the {CHUNK} bytes from byte {offset + 1}, "
                "so it is damaged; copy it again"
            )
        return min(offset + len(ahead), self._file.size)

    def lengths(self, numbers: Array) -> Array:
        return self._pieces["samples"][numbers]

    def channel_names(self, numbers: Array) -> list[str]:
        return [self._names[channel] for channel in self._pieces["channel"][numbers]]

    def read_headers(self, numbers: Array) -> Array:
        headers = np.zeros(len(numbers), words.WORDS)
        codes = [name.split(".") for name in self.channel_names(numbers)]
        headers["trid"] = [_COMPONENTS.get(code[-1][-1:], words.SEISMIC) for code in codes]
        points = [float(code[1]) if code[1].isdecimal() else 0 for code in codes]
        fields.set_stations(headers, 0, np.array(points))
        microseconds = round(self.interval * 1e6)
        headers["dt"] = microseconds if microseconds <= words.MAX_SHORT else 0
        fields.set_microseconds(headers, self._pieces["start"][numbers])
        return headers

    def read(self, numbers: Array) -> tuple[Array, Array]:
        parts: list[tuple[Array | slice, Array]] = []
        for row, (chunk, channel, start, count) in enumerate(self._pieces[numbers].tolist()):
            stream = _parse(self._file, *self._starts[chunk : chunk + 2], self._names[channel])
            found = (
                trace.data
                for trace in stream
                if (trace.stats.starttime.ns // 1000, len(trace.data)) == (start, count)
                and trace.id == self._names[channel]
                and trace.data.dtype.kind in "iuf"
            )
            if (samples := next(found, None)) is None:
                raise InputError(f"{self.name} has records that cannot be decoded; copy it again")
            with np.errstate(over="ignore", invalid="ignore"):
                parts.append((slice(row, row + 1), samples.astype(np.float32)[None]))
        return self.read_headers(numbers), merged(parts, len(numbers))


@lru_cache(maxsize=1)
def _parse(file: Bytes, start: int, end: int, channel: str | None) -> Any:
    """The ObsPy stream of a chunk: one channel's samples, or all the headers."""
    content = file.at(start, end - start)
    if not _begins_record(content):  # padding after the last record
        return []
    with through_obspy(file.name, "miniSEED") as complaints:
        from obspy import read

        plain = channel is not None and re.fullmatch(r"[\w.]+", channel, re.ASCII)
        selection = {"sourcename": channel} if plain else {}
        stream = read(io.BytesIO(content), "MSEED", headonly=channel is None, **selection)
    rest = len(content) % min((trace.stats.mseed.record_length for trace in stream), default=1)
    said = " ".join(str(complaint.message) for complaint in complaints)
    if not file.is_padding(end - rest, end) or _DAMAGE.search(said):
        warn(f"{file.name} has records that are damaged or cut short; check its samples")
    return stream
