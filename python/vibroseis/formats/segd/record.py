"""The headers that begin a SEG-D record, and the channel sets that they describe."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from vibroseis.errors import InputError
from vibroseis.formats.segd import samples as sample_formats
from vibroseis.formats.segd.numbers import binary, decimal, real, utc_microseconds
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import Bytes

BLOCK, TRACE_HEADER = 32, 20
SERCEL, FAIRFIELD = 13, 20  # manufacturers' codes
MAX_HEADER_BYTES = 2**26
SEISMIC = 0x10  # channel types, as revision 3 numbers them
_TEST_RECORDS = (0x2, 0x6)
_SOURCE_BLOCKS = (0x15, 0x16, 0x17, 0x18, 0x19, 0x1F)
POSITION_BLOCK = 0x51
_SERCEL_HEADER = 1024
_SERCEL_CORRELATED = (3, 4)  # types of process: after stacking, and before


@dataclass(slots=True)
class ChannelSet:
    """Traces of one kind that follow each other in the file."""

    number: int
    kind: int
    channels: int
    samples: int
    interval: float  # s
    delay: float  # s from time zero to the first sample
    descale: float  # millivolts in a unit of the samples
    extensions: int = 0  # blocks after each trace header
    offset: int = 0  # of the first trace
    first_channel: int = 1  # counted through the record, seismic and auxiliary apart

    @property
    def lead(self) -> int:
        """The bytes of header in a trace."""
        return TRACE_HEADER + BLOCK * self.extensions


@dataclass(slots=True)
class Record:
    """One record. `start` is time zero in microseconds since 1970, and `exact` if not rounded."""

    number: int
    code: int
    revision: tuple[int, int]
    maker: int
    start: int | None
    test: bool
    exact: bool = False
    source_point: float = 0.0
    source: tuple[float, float, float] = (math.nan, math.nan, math.nan)  # x, y and elevation
    correlation: int = 0  # as SEG-Y's word
    sweep_length: int = 0  # ms
    pilot_channel: int = 0  # among the auxiliary ones, from 1
    continuous: bool = False
    sets: list[ChannelSet] = field(default_factory=list)
    first_trace: int = 0  # its offset in the file
    trailer: int = 0  # bytes after the last trace

    @property
    def receiver_gather(self) -> bool:
        """Whether this is a Fairfield node's file, which bends revision 1."""
        return self.maker == FAIRFIELD and self.revision in ((1, 5), (1, 6))

    @property
    def sercel(self) -> bool:
        """Whether the vendor's blocks are laid out as by Sercel's land recorders."""
        return self.maker == SERCEL and self.revision < (3, 0)

    def stride(self, channels: ChannelSet) -> int:
        """The bytes in a trace of a set."""
        return channels.lead + sample_formats.sample_bytes(self.code, channels.samples)


def begins_record(block: bytes) -> bool:
    """Whether these bytes are a first general header, multiplexed or not."""
    code, hour = decimal(block, 3, 4), decimal(block, 14, 14)
    known = code in sample_formats.CODES or (code or 0) + 8000 in sample_formats.CODES
    return len(block) >= BLOCK and known and hour is not None and bool(decimal(block, 28, 28))


def read_record(file: Bytes, offset: int) -> Record:
    """The record whose general header stands at `offset`. Its traces are not yet placed."""
    head = file.at(offset, 3 * BLOCK)
    first, more = head[:BLOCK], head[11] >> 4
    second = head[BLOCK : 2 * BLOCK].ljust(BLOCK, b"\0") if more else bytes(BLOCK)
    number, code = decimal(first, 1, 2), decimal(first, 3, 4) or 0
    if code < 8000:
        raise InputError(f"{file.name} is multiplexed SEG-D, which is not read; demultiplex it")
    record = Record(
        binary(second, 1, 3) if number is None else number,
        code,
        (second[10], second[11]),
        decimal(first, 17, 17) or 0,
        _date(first),
        first[25] >> 4 in _TEST_RECORDS,
    )
    modern = record.revision >= (3, 0)
    general = BLOCK * (1 + (binary(second, 23, 24) if modern and more == 15 else more))
    sets, skews, extended, external = _block_counts(first, second, record)
    scans, descriptor = decimal(first, 28, 28) or 0, 3 * BLOCK if modern else BLOCK
    scan_bytes = sets * descriptor + skews * BLOCK
    size = general + scans * scan_bytes + (extended + external) * BLOCK
    if size > MAX_HEADER_BYTES or offset + size > file.size:
        raise InputError(
            f"{file.name} is cut short or damaged: record {record.number} states {size} bytes of "
            f"headers, and up to {MAX_HEADER_BYTES} that the file holds are read; copy it again"
        )
    content = file.at(offset, size - external * BLOCK)
    _read_general_blocks(record, content[:general])
    for scan in range(general, general + scans * scan_bytes, scan_bytes or 1):
        for at in range(scan, scan + sets * descriptor, descriptor):
            block = content[at : at + descriptor]
            channels = _modern_set(block) if modern else _older_set(block, first[22] / 16e3)
            if channels.channels:
                record.sets.append(channels)
    vendor = content[general + scans * scan_bytes :]
    if record.sercel and len(vendor) >= _SERCEL_HEADER:
        _read_sercel_header(record, vendor)
    if record.receiver_gather:
        record.continuous = binary(vendor, BLOCK + 16, BLOCK + 16) == 1
    trailers = binary(second, 13, 16 if modern else 14)
    counted = trailers < 2**32 - 1 and not record.receiver_gather
    record.first_trace, record.trailer = offset + size, trailers * BLOCK * counted
    return record


def _date(first: bytes) -> int | None:
    digits = first[10:16].hex()
    digits = digits[:2] + digits[3:]
    if not digits.isdecimal() or not int(digits[2:]):
        return None
    year, day, hour, minute, second = (
        int(digits[a:b]) for a, b in ((0, 2), (2, 5), (5, 7), (7, 9), (9, 11))
    )
    new_year = np.datetime64(str(year + (2000 if year < 70 else 1900)), "s").astype(np.int64)
    return (int(new_year) + ((max(day - 1, 0) * 24 + hour) * 60 + minute) * 60 + second) * 10**6


def _block_counts(first: bytes, second: bytes, record: Record) -> Iterator[int]:
    """Channel sets, and skew, extended and external blocks. Counts past 99 are extended."""
    places = [(4, 5), (0, 0), (6, 7), (8, 10 if record.receiver_gather else 9)]
    if record.revision >= (3, 0):
        places = [(4, 5), (9, 10), (6, 8), (28, 30)]
    for byte, place in enumerate(places, 29):
        count = decimal(first, byte, byte)
        yield binary(second, *place) if count is None else count


def _read_general_blocks(record: Record, content: bytes) -> None:
    """The time stamp and the first source, from the general headers after the second."""
    blocks = [content[at : at + BLOCK] for at in range(2 * BLOCK, len(content), BLOCK)]
    if blocks and record.revision >= (3, 0):
        if stamp := binary(blocks[0], 1, 8, signed=True):
            _set_start(record, stamp)
        for block in blocks:
            if block[-1] == POSITION_BLOCK and block[26] and math.isnan(record.source[0]):
                record.source = real(block, 1, 8), real(block, 9, 16), real(block, 17, 24)
        blocks = [block for block in blocks if block[-1] in _SOURCE_BLOCKS]
    if blocks and record.revision >= (1, 0):
        record.source_point = binary(blocks[0], 9, 13, signed=True) / 2**16


def _set_start(record: Record, stamp: int) -> None:
    """Take a GPS time stamp for time zero, unless it is a day or more from the record's date."""
    if abs(stamp) < 2**53:
        start = int(utc_microseconds(np.array(stamp)))
        if record.start is None or abs(start - record.start) < 86400 * 10**6:
            record.start, record.exact = start, True


def _read_sercel_header(record: Record, header: bytes) -> None:
    process = binary(header, 141, 144)
    if process:
        correlated = process in _SERCEL_CORRELATED
        record.correlation = words.CORRELATED if correlated else words.UNCORRELATED
    record.pilot_channel = binary(header, 497, 500)
    record.sweep_length = binary(header, 505, 508)
    position = real(header, 573, 580), real(header, 581, 588), real(header, 589, 592)
    if position[0] or position[1]:
        record.source = position
    if stamp := binary(header, 877, 884):
        _set_start(record, stamp)


def _older_set(block: bytes, base_interval: float) -> ChannelSet:
    """A descriptor of revisions 0 to 2. Its length is a guess, which the traces may correct."""
    interval = base_interval / 2 ** (block[11] >> 4)
    start, end = binary(block, 3, 4) / 500, binary(block, 5, 6) / 500
    # The descaling exponent has a sign, five whole bits and ten of fraction, its low byte first.
    exponent = ((block[7] & 0x7F) << 8 | block[6]) / 1024 * (-1 if block[7] & 0x80 else 1)
    number = decimal(block, 2, 2)
    return ChannelSet(
        binary(block, 27, 28) if number is None else number,
        block[10] & 0xF0,
        decimal(block, 9, 10) or (1 if block[8:10] == b"\xff\xff" else 0),
        round((end - start) / interval) if interval else 0,
        interval,
        start,
        2.0**exponent,
    )


def _modern_set(block: bytes) -> ChannelSet:
    descale = real(block, 17, 20)
    return ChannelSet(
        binary(block, 2, 3),
        block[3],
        binary(block, 21, 23),
        binary(block, 13, 16),
        binary(block, 24, 26) / 1e6,
        binary(block, 5, 8, signed=True) / 1e6,
        descale if descale and math.isfinite(descale) else 1.0,
    )
