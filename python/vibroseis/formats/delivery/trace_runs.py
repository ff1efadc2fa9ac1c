"""One pass over the trace headers, which keeps a row for each run of traces that belong together.

A tidy file has a few runs for each shot. One in receiver order has a run for each trace.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.formats.delivery import trace_roles
from vibroseis.formats.delivery.stations import mixed, receiver_numbers
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import TraceFile, scan_blocks
from vibroseis.signal.arrays import Array

# What tells one shot from another besides its number. In each, zero means that it is not given.
SHOT_WORDS = ("ep", "time", "source")
RUN = np.dtype(
    [
        ("first", "i8"),
        ("size", "i4"),
        ("file", "i4"),
        ("label", "i4"),  # the record's number
        ("ep", "i4"),
        ("time", "f8"),
        ("source", "i4"),  # a digest of its coordinates
        ("channel", "i4"),  # of the first trace; negated if the file counts channels down
        ("last_channel", "i4"),
        ("place", "i4"),  # a digest of the first trace's receiver
        ("last_place", "i4"),
        ("code", "i2"),
        ("samples", "i4"),
        ("auxiliary", "?"),
        ("test", "?"),
    ]
)
_ALIKE = ("file", "label", *SHOT_WORDS, "samples", "auxiliary", "test")


class Scan(NamedTuple):
    """The runs of a file, and what its trace codes say of its channels."""

    runs: Array
    channels: trace_roles.Channels


def scan(file: TraceFile, key: str, apart: bool, by_shot: bool) -> Scan:
    """Cut a file into runs. An auxiliary trace is a run of its own, if they are set `apart`.

    Records are numbered by the word `key`. Without `by_shot`, no other word tells them apart.
    """
    channels, blocks, direction, first_place = trace_roles.Channels(), [], 0, 0
    for numbers, headers in scan_blocks(file):
        rows = np.zeros(len(numbers), RUN)
        rows["first"], rows["size"], rows["file"] = numbers, 1, file.file_numbers(numbers)
        rows["label"], rows["samples"] = headers[key], file.lengths(numbers)
        rows["code"] = np.where(headers["trid"] == words.DEAD, words.SEISMIC, headers["trid"])
        rows["auxiliary"] = channels.note(headers) & apart
        rows["test"] = headers["duse"] == words.TEST
        if by_shot:
            rows["ep"] = headers["ep"]
            rows["time"] = fields.start_times(headers) * fields.is_dated(headers)
            rows["source"] = mixed(*(fields.coordinate(headers, it) for it in ("sx", "sy"))) >> 32
            rows["place"] = receiver_numbers(headers, file.numbers_stations) >> 32
            data = ~rows["auxiliary"]
            if not direction and data.any():
                steps = np.diff(headers["tracf"][data].astype(int))
                direction = -1 if (steps == -1).sum() > 2 * (steps > 0).sum() + 1 else 1
                first_place = rows["place"][data][0]
            rows["channel"] = headers["tracf"] * (direction or 1)
        rows["last_channel"], rows["last_place"] = rows["channel"], rows["place"]
        blocks.append(_joined(rows, first_place))
    return Scan(_joined(np.concatenate(blocks), first_place), channels)


def starts_again(before: Array, after: Array, first_place: int) -> Array:
    """Where channel numbers fall back, or with none, where the file's first receiver returns."""
    unnumbered = (after["channel"] == 0) & (before["last_channel"] == 0)
    returns = (after["place"] == first_place) & (before["last_place"] != first_place)
    falls = (after["channel"] < before["last_channel"]) & (after["channel"] != 0)
    return falls | (unnumbered & returns & (first_place != 0))


def _joined(rows: Array, first_place: int) -> Array:
    """Neighbouring rows as one, where nothing suggests a new shot."""
    before, after = rows[:-1], rows[1:]
    cut = after["auxiliary"] | starts_again(before, after, first_place)
    for word in _ALIKE:
        cut |= before[word] != after[word]
    firsts = np.flatnonzero(np.r_[True, cut])
    runs, lasts = rows[firsts], rows[np.r_[firsts[1:], len(rows)] - 1]
    runs["size"] = np.add.reduceat(rows["size"], firsts)
    runs["last_channel"], runs["last_place"] = lasts["last_channel"], lasts["last_place"]
    return runs
