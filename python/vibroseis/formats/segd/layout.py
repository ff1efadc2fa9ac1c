"""Where the records of a SEG-D file and their traces lie, checked against the trace headers."""

from __future__ import annotations

from collections.abc import Iterator

from vibroseis.errors import InputError
from vibroseis.formats.segd.numbers import binary, decimal
from vibroseis.formats.segd.record import (
    BLOCK,
    SEISMIC,
    TRACE_HEADER,
    Record,
    begins_record,
    read_record,
)
from vibroseis.formats.trace_file import PAD_BYTES, Bytes

_TRAILER_BLOCK = 0x70
_MAX_PADDING = 2**20  # bytes between records


def find_records(file: Bytes, offset: int) -> Iterator[Record]:
    """The records from `offset` to the end of the file, each with its traces placed."""
    while (found := _next_record(file, offset)) != file.size:
        if found is None:
            raise InputError(
                f"{file.name} is cut short or damaged: byte {offset + 1} should begin a SEG-D "
                "record, or end the file, and does neither; copy it again"
            )
        record = read_record(file, found)
        offset = _place_traces(file, record)
        yield record


def _set_number(header: bytes) -> int | None:
    """The channel set that a trace header says it is in."""
    if len(header) < TRACE_HEADER:
        return None
    return binary(header, 16, 17) if header[3] == 0xFF else decimal(header, 4, 4)


def _place_traces(file: Bytes, record: Record) -> int:
    """Find each set's traces, and return the offset past the record."""
    if record.receiver_gather:
        del record.sets[1:]  # a node's traces are all alike, and too many for a descriptor to count
    offset, trailer = record.first_trace, record.trailer
    counts, end_sample = {True: 1, False: 1}, 0
    for index, channels in enumerate(record.sets):
        header = file.at(offset, TRACE_HEADER + BLOCK)
        channels.offset, channels.extensions = offset, binary(header, 10, 10)
        spanned = channels.samples
        guesses = [spanned]
        if record.revision < (3, 0):  # recorders differ in whether the end time has a sample
            stated = binary(header, 28, 30) if channels.extensions else 0
            guesses = [stated] if stated else [spanned + end_sample, spanned + 1 - end_sample]
        for channels.samples in filter(lambda count: count > 0, guesses):
            if record.receiver_gather:
                channels.channels = max(-(-(file.size - offset) // record.stride(channels)), 1)
            end = offset + channels.channels * record.stride(channels)
            # A lone trace at the end has no neighbour by which to check a guess.
            lone = len(guesses) > 1 and channels.channels == 1 and channels is record.sets[-1]
            if _fits(file, record, index, header) and not (
                lone and _next_record(file, end + trailer) is None
            ):
                break
        else:
            raise InputError(
                f"{file.name} is cut short or damaged: channel set {channels.number} of record "
                f"{record.number} does not hold the traces that its headers state; copy it again"
            )
        seismic, end_sample = channels.kind == SEISMIC, int(channels.samples == spanned + 1)
        channels.first_channel, offset = counts[seismic], end
        counts[seismic] += channels.channels
    return offset + trailer


def _fits(file: Bytes, record: Record, index: int, header: bytes) -> bool:
    """Whether a set's last trace, and the next set's first, stand where they should."""
    channels = record.sets[index]
    stride = record.stride(channels)
    end = channels.offset + channels.channels * stride
    if end > file.size or _set_number(header) is None:
        return False
    last = file.at(end - stride, TRACE_HEADER)
    if last[9] != header[9] or (last[:4] != header[:4] and not record.receiver_gather):
        return False
    if index + 1 == len(record.sets):
        return True
    following = file.at(end, TRACE_HEADER)
    return following[:2] == header[:2] and _set_number(following) is not None


def _next_record(file: Bytes, offset: int) -> int | None:
    """Where a record begins past any padding and trailers, or the file ends; None if neither."""
    while len(block := file.at(offset, BLOCK)) == BLOCK and block[-1] == _TRAILER_BLOCK:
        if begins_record(block):
            break
        offset += BLOCK * (1 + binary(block, 5, 8))
    if begins_record(block):
        return offset
    if offset <= file.size and file.is_padding(offset, file.size):
        return file.size
    ahead = file.at(offset, _MAX_PADDING)
    blank = len(ahead) - len(ahead.lstrip(PAD_BYTES))
    places = range(max(blank - 2, 0), blank + 1)  # a file number may look like padding
    return next((offset + at for at in places if begins_record(ahead[at : at + BLOCK])), None)
