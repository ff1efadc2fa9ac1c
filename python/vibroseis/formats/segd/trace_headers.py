"""SEG-D's trace headers and their extensions, in SEG-Y's words."""

from __future__ import annotations

import numpy as np

from vibroseis.formats.segd.numbers import binaries, reals, utc_microseconds
from vibroseis.formats.segd.record import (
    BLOCK,
    POSITION_BLOCK,
    SEISMIC,
    TRACE_HEADER,
    ChannelSet,
    Record,
)
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.signal.arrays import Array

_CODES = {0x2: words.TIME_BREAK, 0x3: words.UPHOLE, 0x4: words.WATER_BREAK, 0x5: words.TIMING,
          0x8: words.SIGNATURE, 0x9: words.SIGNATURE}  # fmt: skip
# Revision 3's channel types for each vibrator signal. Of several in a record, the first is taken.
_VIBRATOR = {
    words.SWEEP: (0xB0, 0x96, 0xB3),
    words.REFERENCE: (0x98, 0xB1),
    words.GROUND_FORCE: (0x93, 0x94),
    words.BASEPLATE: (0x95,),
    words.REACTION_MASS: (0x99,),
}
_SENSORS = np.full(256, words.SEISMIC)
_SENSORS[1], _SENSORS[[3, 7]], _SENSORS[[4, 8]] = words.PRESSURE, words.IN_LINE, words.CROSS_LINE
_ZEROED = (1, 2)  # trace edits
_TIMESTAMP_BLOCK = 0x42
_EXTENDED = 2**24 - 1


def translate(raw: Array, places: Array, record: Record, channels: ChannelSet) -> Array:
    """The (trace, byte) headers of the traces at `places` in a set, as SEG-Y's."""
    headers = np.zeros(len(raw), words.WORDS)
    seismic, channel = channels.kind == SEISMIC, channels.first_channel + places
    headers["fldr"], headers["ep"] = record.number, int(record.source_point)
    headers["tracf"] = channel if seismic else -channel
    headers["trid"] = words.SEISMIC if seismic else _auxiliary_code(record, channels)
    headers["duse"] = words.TEST if record.test else words.PRODUCTION
    headers["corr"] = record.correlation
    for word, value in (
        ("ns", channels.samples),
        ("dt", round(channels.interval * 1e6)),
        ("slen", record.sweep_length),
    ):
        headers[word] = value if value <= words.MAX_SHORT else 0
    if channels.delay:
        fields.set_delays(headers, np.full(len(raw), channels.delay), su=False)
    if record.start is not None:
        whole, rest = divmod(record.start, 10**6)
        fields.set_date(headers, whole, 1000 * rest if record.exact else None)
    blocks = raw[:, TRACE_HEADER : channels.lead].reshape(len(raw), channels.extensions, BLOCK)
    if not seismic:
        if record.pilot_channel:
            headers["trid"][channel == min(record.pilot_channel, 2**31 - 1)] = words.SWEEP
        return headers

    source, receiver = record.source, np.full((3, len(raw)), np.nan)
    if channels.extensions and record.revision >= (1, 0):
        fields.set_stations(headers, _station(blocks[:, 0], 1, 11), _station(blocks[:, 0], 4, 16))
        headers["trid"] = _SENSORS[blocks[:, 0, 20]]
    if record.receiver_gather and channels.extensions >= 5:
        _read_fairfield(blocks, headers, record.continuous)
    elif record.sercel and channels.extensions >= 2:
        receiver[:] = [reals(blocks[:, 1], *place) for place in ((1, 8), (9, 16), (17, 20))]
    elif record.revision >= (3, 0):
        _read_modern(blocks, headers, receiver)
    receiver[:, (receiver[0] == 0) & (receiver[1] == 0)] = np.nan
    if np.isfinite(source[0]) or np.isfinite(receiver[0]).any():
        fields.set_coordinates(headers, sx=source[0], sy=source[1], gx=receiver[0], gy=receiver[1])
        fields.set_elevations(headers, selev=source[2], gelev=receiver[2])
        fields.set_offsets(headers)
    headers["trid"][(raw[:, 11] == _ZEROED[0]) | (raw[:, 11] == _ZEROED[1])] = words.DEAD
    return headers


def _auxiliary_code(record: Record, channels: ChannelSet) -> int:
    present = {other.kind for other in record.sets}
    for code, kinds in _VIBRATOR.items():
        if channels.kind == next((kind for kind in kinds if kind in present), None):
            return code
    return _CODES.get(channels.kind >> 4, words.OTHER)


def _station(block: Array, short: int, extended: int) -> Array:
    """A receiver's line or point: three bytes, or if those are all ones, five with a fraction."""
    number = binaries(block, short, short + 2, signed=True)
    fractional = binaries(block, extended, extended + 4, signed=True) / 2**16
    return np.where(number & _EXTENDED == _EXTENDED, fractional, number)


def _set_starts(headers: Array, microseconds: Array, stamped: Array) -> None:
    stamped = stamped & (microseconds > 0) & (microseconds < fields.LAST_SECOND * 10**6)
    dated = headers[stamped]
    fields.set_microseconds(dated, microseconds[stamped])
    headers[stamped] = dated


def _read_modern(blocks: Array, headers: Array, receiver: Array) -> None:
    """Revision 3 says in the last byte of each block what it is."""
    rows = np.arange(len(blocks))
    if (found := blocks[..., -1] == _TIMESTAMP_BLOCK).any():
        stamps = binaries(blocks[rows, found.argmax(axis=1)], 1, 8, signed=True).clip(0, 2**53)
        # Where the absolute time is unknown, a stamp counts from time zero and is under a year.
        _set_starts(headers, utc_microseconds(stamps), found.any(axis=1) & (stamps > 2**45))
    if (found := (blocks[..., -1] == POSITION_BLOCK) & (blocks[..., 26] != 0)).any():
        block = blocks[rows, found.argmax(axis=1)]
        position = [reals(block, first, first + 7) for first in (1, 9, 17)]
        receiver[:] = np.where(found.any(axis=1), position, np.nan)


def _read_fairfield(blocks: Array, headers: Array, continuous: bool) -> None:
    """A node's trace is a slice of time, or one shot. Its coordinates are in decimetres."""
    _set_starts(headers, binaries(blocks[:, 2], 1, 8), np.ones(len(blocks), bool))
    ends = {"g": blocks[:, 4]} if continuous else {"g": blocks[:, 4], "s": blocks[:, 1]}
    for end, block in ends.items():
        planned, final = (
            [binaries(block, byte, byte + 3, signed=True) / 10 for byte in (first, first + 4)]
            for first in (10, 18)
        )
        x, y = np.where(np.any(final, axis=0), final, planned)
        fields.set_coordinates(headers, **{f"{end}x": x, f"{end}y": y})
    fields.set_offsets(headers)
    headers["tracf"] = blocks[:, 0, 20]  # the component; the file's own number counts shots
    if not continuous:
        headers["ep"] = binaries(blocks[:, 1], 5, 8, signed=True)
        headers["fldr"] = binaries(blocks[:, 3], 13, 16, signed=True)
