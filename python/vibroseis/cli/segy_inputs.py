"""What goes into written SEG-Y beside the samples: start times, sources and the text header."""

from __future__ import annotations

import re

import numpy as np

from vibroseis import rsf
from vibroseis.cli.position_file import read_positions
from vibroseis.cli.side_inputs import Signals, shot_positions
from vibroseis.cli.times_file import read_seconds, record_origin
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.fields import FOOT
from vibroseis.formats.segy.headers import text_header
from vibroseis.formats.trace_order import reorderings
from vibroseis.signal.arrays import Array

_STEPS = re.compile(r"\tsf(vibblend|vibdeblend|vibcorr|cascadecorr|imdrev|harmcancel)\t")


def correlated_by_history(data: rsf.Input) -> bool | None:
    """Whether the last of our programs that tells left the records correlated, if any did."""
    steps = _STEPS.findall(data.text)
    return steps[-1] != "vibblend" if steps else None


def check_order(par: rsf.Par, data: rsf.Input, per_shot: list[Signals]) -> None:
    """Warn where sftransp or sfreverse has left the input unlike what is written with it."""
    moves = reorderings(data)
    if any(1 in move.axes for move in moves) and data.axes[0].label.lower() != "time":
        warn("sftransp has moved the time axis, and axis 1 is written as if it were time")
    programs = [move.program for move in moves if move.axes != (2,)]
    unmoved = [it.file.name for it in per_shot if not reorderings(it.file)]
    unmoved += [f"{key}=" for key in ("times", "positions") if par.has(key)]
    if programs and unmoved:
        warn(f"{programs[0]} moved the records; make sure that {unmoved[0]} is in their new order")


def record_starts(par: rsf.Par, data: rsf.Input, undated: bool) -> Array | None:
    """Each record's start from `times=`; else a lone record's own date, if it is `undated`."""
    if not par.has("times"):
        origin = record_origin(data) if undated and data.gather_count == 1 else None
        return None if origin is None else np.array([origin - data.t0])
    times = read_seconds(par, "times")
    positions = shot_positions(data, len(times))
    if positions is None:
        raise InputError(
            f"times= has {len(times)} entries but the input has {data.gather_count} records; give "
            "one for each, and keep the times of a continuous record in a table beside it"
        )
    if times.dtype == np.float32:  # 4.3 was meant, not 4.30000019
        times = times.astype(str).astype(float)
    return times[positions]


def source_positions(par: rsf.Par, data: rsf.Input, feet: bool) -> Array | None:
    """Each record's source x and y from `positions=`, which is in metres; in `feet` if asked."""
    if not par.has("positions"):
        return None
    table = read_positions(par, data.gather_count)
    rows = shot_positions(data, len(table))
    if rows is None or table.shape[1] > 2:
        raise InputError(
            f"positions= has {len(table)} sources of {table.shape[1]} coordinates, but the input "
            f"has {data.gather_count} records; give x, or x and y, for each"
        )
    return np.pad(table[rows], ((0, 0), (0, 2 - table.shape[1]))) / (FOOT if feet else 1)


def read_text_header(path: str) -> bytes:
    """The 3200 bytes of a text header, from a file of up to 40 lines."""
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        lines = file.read(2**16).rstrip().splitlines()
    if len(lines) == 1:  # sfsegyread's has no line ends
        lines = re.findall(".{1,80}", lines[0])
    if len(lines) > 40 or any(len(line.rstrip()) > 80 for line in lines):
        raise InputError(f"hfile={path} does not fit; give up to 40 lines of 80 characters")
    return text_header(lines)
