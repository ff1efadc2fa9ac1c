"""A SEG-2 file, which is one record. ObsPy decodes it."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.formats.obspy_reading import through_obspy
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import Bytes, TraceFile, merged
from vibroseis.signal.arrays import Array

MAX_BYTES = 2**30  # a file is held in memory while it is read
_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_BLOCK = 32
_SAMPLE_BYTES = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}
_CODES = {"DEAD": words.DEAD, "UPHOLE": words.UPHOLE, "SWEEP": words.SWEEP, "PILOT": words.SWEEP,
          "FORCE": words.GROUND_FORCE, "AUX": words.SIGNATURE}  # fmt: skip
_METRES = {"CENTIMETERS": 0.01, "INCHES": 0.0254}
_DATES = ("%d/%b/%Y", "%d/%B/%Y", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%b/%y")


def is_seg2(start: bytes) -> bool:
    """Whether a file begins with SEG-2's mark and revision 1."""
    return start[:4] in (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01")


class _Decoded(NamedTuple):
    headers: Array
    traces: list[Array]
    interval: float
    units: int


class Seg2File(TraceFile):
    """The traces of a SEG-2 file, in millivolts where it gives a descaling factor."""

    kind, threads, numbers_stations = "SEG-2", False, True

    def __init__(self, file: Bytes) -> None:
        self._file, self.name = file, file.name
        decoded = _decode(file)
        self.traces, self.interval = len(decoded.traces), decoded.interval
        self.headers = words.converted_headers(self.kind, decoded.units)

    def lengths(self, numbers: Array) -> Array:
        traces = _decode(self._file).traces
        return np.array([len(traces[number]) for number in numbers])

    def read_headers(self, numbers: Array) -> Array:
        return _decode(self._file).headers[numbers]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        decoded = _decode(self._file)
        parts: list[tuple[Array | slice, Array]] = [
            (slice(row, row + 1), decoded.traces[number][None].copy())
            for row, number in enumerate(numbers)
        ]
        return decoded.headers[numbers], merged(parts, len(numbers))


def _require_whole(content: bytes, name: str) -> None:
    """Refuse traces that overlap or pass the end of the file, which ObsPy would read short."""
    order, end = _ORDERS[content[:2]], 0
    count = int(np.frombuffer(content, order + "u2", 1, 6)[0])
    for pointer in np.sort(np.frombuffer(content, order + "u4", count, _BLOCK)).tolist():
        layout = f"{order}u2,{order}u2,{order}u4,{order}u4,u1"
        block = content[pointer : pointer + _BLOCK].ljust(_BLOCK, b"\0")
        _, size, _, samples, code = np.frombuffer(block, layout, 1)[0].item()
        overlaps, end = pointer < end, pointer + size + samples * _SAMPLE_BYTES.get(code, 0)
        if overlaps or size < _BLOCK or not samples or end > len(content):
            raise InputError(f"{name} is SEG-2 that is cut short or damaged; copy it again")


@lru_cache(maxsize=1)
def _decode(file: Bytes) -> _Decoded:
    if file.size > MAX_BYTES:
        raise InputError(f"{file.name} is SEG-2 of over {MAX_BYTES} bytes; export it as SEG-Y")
    with through_obspy(file.name, "SEG-2"):
        from obspy.io.seg2.seg2 import SEG2

        class AnyDate(SEG2):  # type: ignore[misc]
            """ObsPy refuses a file whose month is a number, so the date is kept from it."""

            def parse_free_form(self, text: bytes, keywords: Any) -> None:
                super().parse_free_form(text, keywords)
                if "ACQUISITION_DATE" in keywords:
                    keywords["DATE"] = keywords.pop("ACQUISITION_DATE")

        content = file.at(0, file.size)
        _require_whole(content, file.name)
        stream = AnyDate().read_file(io.BytesIO(content))
        traces = [(trace.data * (trace.stats.calib or 1)).astype(np.float32) for trace in stream]
        keywords = [dict(trace.stats.seg2) for trace in stream]
    intervals = _numbers(keywords, "SAMPLE_INTERVAL")
    headers = _translate(keywords)
    headers["ns"] = [len(trace) if len(trace) <= words.MAX_SHORT else 0 for trace in traces]
    headers["dt"] = np.rint(np.where(intervals < words.MAX_SHORT / 1e6, intervals * 1e6, 0).clip(0))
    feet = str(keywords[0].get("UNITS", "")).upper() == "FEET"
    interval = float(np.nan_to_num(intervals[0]))
    return _Decoded(headers, traces, interval, words.FEET if feet else words.METRES)


def _numbers(keywords: list[dict[str, Any]], name: str, place: int = 0) -> Array:
    """One of the numbers after a keyword, for each trace; NaN where there is none."""

    def number(text: str) -> float:
        try:
            value = float(text.replace(",", ".").split()[place])
        except (ValueError, IndexError):
            return math.nan
        return value if abs(value) < 2**31 - 1 else math.nan

    return np.array([number(str(trace.get(name, ""))) for trace in keywords])


def _translate(keywords: list[dict[str, Any]]) -> Array:
    headers = np.zeros(len(keywords), words.WORDS)
    headers["tracl"] = headers["tracr"] = headers["tracf"] = 1 + np.arange(len(headers))
    for word, name in (
        ("tracf", "CHANNEL_NUMBER"),
        ("fldr", "SHOT_SEQUENCE_NUMBER"),
        ("ep", "SOURCE_STATION_NUMBER"),
    ):
        values = _numbers(keywords, name)
        headers[word] = np.where(np.isnan(values), headers[word], values)
    kinds = [str(trace.get("TRACE_TYPE", "")).upper() for trace in keywords]
    headers["trid"] = [
        next((code for word, code in _CODES.items() if word in kind), words.SEISMIC)
        for kind in kinds
    ]
    headers["duse"] = [words.TEST if "TEST" in kind else words.PRODUCTION for kind in kinds]
    headers["tracf"][headers["trid"] == words.SIGNATURE] *= -1
    unit = _METRES.get(str(keywords[0].get("UNITS", "")).upper(), 1.0)
    for end, name in (("s", "SOURCE_LOCATION"), ("g", "RECEIVER_LOCATION")):
        x, y, z = (unit * _numbers(keywords, name, place) for place in range(3))
        fields.set_coordinates(headers, **{f"{end}x": x, f"{end}y": y})
        fields.set_elevations(headers, **{f"{end}elev": z})
    along, across = (fields.coordinate(headers, f"g{a}") - fields.coordinate(headers, f"s{a}")
                     for a in "xy")  # fmt: skip
    headers["offset"] = np.rint(np.hypot(along, across)).clip(0, 2**31 - 1)
    line, point = (_numbers(keywords, name) for name in ("LINE_ID", "RECEIVER_STATION_NUMBER"))
    fields.set_stations(headers, line, point)
    if (delays := np.nan_to_num(_numbers(keywords, "DELAY"))).any():
        fields.set_delays(headers, delays, su=False)
    _set_date(headers, keywords[0])
    return headers


def _set_date(headers: Array, keywords: Mapping[str, Any]) -> None:
    """A date that cannot be read leaves the time of day alone."""
    clock = re.match(r"(\d\d?)\D(\d\d?)\D(\d\d?)([.,]\d+)?", str(keywords.get("ACQUISITION_TIME")))
    if not clock:
        return
    date, midnight = re.sub(r"[-,./ ]+", "/", str(keywords.get("DATE", ""))), 0
    for form in reversed(_DATES):
        try:
            midnight = int(datetime.strptime(date, form).replace(tzinfo=UTC).timestamp())
        except ValueError:
            continue
    whole = midnight + (int(clock[1]) * 60 + int(clock[2])) * 60 + int(clock[3])
    fraction = float(clock[4].replace(",", ".")) if clock[4] else math.nan
    for name, unit in (("ACQUISITION_SECOND_FRACTION", 1), ("ACQUISITION_TIME_MICROSECONDS", 1e-6)):
        if math.isnan(fraction):
            fraction = unit * _numbers([dict(keywords)], name)[0]
    fields.set_date(headers, whole, round(fraction * 1e9) if 0 <= fraction < 1 else None)
    if not midnight:
        headers["year"] = headers["day"] = 0
