"""Reading SPS files of revisions 0 and 2.1, whose fields stand in fixed columns."""

from __future__ import annotations

import codecs
import math
import os
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError
from vibroseis.formats.segy.fields import FOOT
from vibroseis.formats.trace_file import Bytes
from vibroseis.signal.arrays import Array

MAX_BYTES = 2**30
MAX_LINE = 1024
POINT = ("line", "point", "index", "x", "y", "z", "day", "clock")
RELATION = ("record", "line", "point", "index", "first_channel", "last_channel", "step",
            "receiver_line", "first_point", "last_point", "receiver_index")  # fmt: skip

# The first and last column of each field, counted from 1, by revision.
_PLACE = ((47, 55), (56, 65), (66, 71), (72, 74))
_POINT_COLUMNS = {0: ((2, 17), (18, 25), (26, 26), *_PLACE),
                  2: ((2, 11), (12, 21), (24, 24), *_PLACE)}  # fmt: skip
_RELATION_COLUMNS = {
    0: ((8, 11), (14, 29), (30, 37), (38, 38), (39, 42), (43, 46), (47, 47),
        (48, 63), (64, 71), (72, 79), (80, 80)),
    2: ((8, 15), (18, 27), (28, 37), (38, 38), (39, 43), (44, 48), (49, 49),
        (50, 59), (60, 69), (70, 79), (80, 80)),
}  # fmt: skip
_DEFAULTS = {"index": 1.0, "receiver_index": 1.0, "step": 1.0, "z": math.nan, "day": 0.0}
NUMBER = re.compile(r"-?\d+\.?\d*")
_RIGHT_ADJUSTED = re.compile(r" *-?[\d.]+")
_CLOCK = re.compile(r"([ \d]{2})([ \d]{2})([ \d]{2})(\.\d+)?")
_CLOCK_AHEAD = re.compile(
    r"H10 .{28}\s*(?:GMT|UTC)? *([-+]?) *(\d\d?(?:\.\d+)?)(?::?(\d\d))?(?!\d)"
)


@dataclass(frozen=True)
class SpsTables:
    """Record arrays with the fields `POINT` and `RELATION`, all float64.

    A line is its place in `lines`, which holds the names. `clock` is seconds since midnight.
    `clock_ahead` is the seconds by which the source file says that its clock is ahead of UTC.
    """

    sources: Array
    receivers: Array
    relations: Array
    lines: list[str]
    feet: bool
    clock_ahead: float


def read_sps(paths: Sequence[str | os.PathLike[str]], related: bool = True) -> SpsTables:
    """The S, R and X records of some files, in any order. Each line's first letter tells which.

    All three kinds are needed if the points are to be `related` to records, and else S or R.
    """
    rows = {kind: array("d") for kind in "SRX"}
    lines: dict[str, int] = {}
    feet, ahead, sources_ahead = False, 0.0, 0.0

    def line_number(text: str) -> float:
        name = text.strip().upper()
        name = f"{float(name):.10g}" if NUMBER.fullmatch(name) else name
        return lines.setdefault(name, len(lines))

    for path in paths:
        for number, line in _lines(path):
            kind = line[0].upper()
            if kind == "H":
                feet = feet or _says_feet(line)
                if zone := _CLOCK_AHEAD.match(line.upper()):
                    ahead = float(f"{zone[1]}60") * (60 * float(zone[2]) + int(zone[3] or 0))
            elif kind in rows:
                sources_ahead = ahead if kind == "S" else sources_ahead
                try:
                    rows[kind].extend(_parse(kind, line.ljust(80), line_number))
                except ValueError as error:
                    raise InputError(
                        f"line {number} of {path} has no readable {error}; SPS needs its fields in "
                        "the columns of revision 0 or 2.1"
                    ) from None
            elif kind not in "C#":
                raise InputError(
                    f"line {number} of {path} begins with {line[0]!r}, not H, S, R, X or C; give "
                    "SPS files"
                )
    lacking = [kind for kind, values in rows.items() if not values]
    if lacking and (related or not (rows["S"] or rows["R"])):
        raise InputError(
            f"sps= has no {' or '.join(lacking)} records; give the source, receiver and relation "
            "files"
        )
    sources, receivers, relations = (
        np.frombuffer(rows[kind], [(name, float) for name in names])
        for kind, names in zip("SRX", (POINT, POINT, RELATION), strict=True)
    )
    return SpsTables(sources, receivers, relations, list(lines), feet, sources_ahead)


def _lines(path: str | os.PathLike[str]) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, with their numbers."""
    file = Bytes(path, os.fspath(path))
    if file.size > MAX_BYTES:
        raise InputError(f"{path} has over {MAX_BYTES} bytes; give the SPS files of one swath")
    start = file.at(0, 3)
    wide = start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding = "utf-16" if wide else "utf-8-sig" if start == codecs.BOM_UTF8 else "latin-1"
    with open(path, encoding=encoding, errors="replace") as text:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
            if len(line) == MAX_LINE:
                raise InputError(f"line {number} of {path} is far too long; give SPS files")
            if line := line.rstrip(" \t\r\n\x1a\0"):
                yield number, line


def _says_feet(line: str) -> bool:
    """Whether a header record gives the grid's unit as feet, by name or by its length."""
    if line.startswith("H201"):
        found = re.search(r"\d*\.\d+", line[32:])
        return bool(found and abs(float(found[0]) - FOOT) < 1e-4)
    return bool(re.match(r"H20[ 0].{28}.*\b(FEET|FOOT|FT)\b", line.upper()))


def _revision(kind: str, line: str) -> int:
    """Revision 2.1 has right-adjusted numbers where revision 0 has names of lines."""
    if kind == "X":
        numbers = [line[17:27], line[27:37], line[49:59], line[59:69]]
    else:
        numbers = [line[1:11], line[11:21]]
    fits = all(_RIGHT_ADJUSTED.fullmatch(text) for text in numbers)
    return 2 if fits and (kind == "X" or line[21:23] == "  ") else 0


def _parse(kind: str, line: str, line_number: Callable[[str], float]) -> list[float]:
    names, columns = (RELATION, _RELATION_COLUMNS) if kind == "X" else (POINT, _POINT_COLUMNS)
    values = []
    for name, (first, last) in zip(names, columns[_revision(kind, line)], strict=False):
        text = line[first - 1 : last].strip()
        if name.endswith("line"):
            values.append(line_number(text))
        elif not text and name in _DEFAULTS:
            values.append(_DEFAULTS[name])
        elif re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)", text, re.ASCII):
            values.append(float(text.replace(",", ".")))
        else:
            raise ValueError(f"{name.replace('_', ' ')} in columns {first} to {last}")
    if kind != "X":  # some crews go on past column 80 with the fraction of the second
        clock = _CLOCK.match(line, 74)
        hour, minute, second, rest = (
            [float((part or "").replace(" ", "0") or 0) for part in clock.groups()]
            if clock
            else [0.0] * 4
        )
        values.append((hour * 60 + minute) * 60 + second + rest)
    return values
