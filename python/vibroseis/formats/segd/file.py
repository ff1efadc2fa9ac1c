"""A SEG-D file on disk: one record, or many in a row."""

from __future__ import annotations

import re

import numpy as np

from vibroseis.errors import InputError
from vibroseis.formats.segd import samples as sample_formats
from vibroseis.formats.segd.layout import find_records
from vibroseis.formats.segd.record import SEISMIC, begins_record
from vibroseis.formats.segd.trace_headers import translate
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import Bytes, TraceFile, groups, merged
from vibroseis.signal.arrays import Array

_LABEL_BYTES = 128
_LABEL = re.compile(rb".{4}SD[1-3]\.\d", re.DOTALL)


def is_segd(start: bytes) -> bool:
    """Whether a file's first bytes are a storage label or a general header."""
    return bool(_LABEL.match(start)) or begins_record(start)


class SegdFile(TraceFile):
    """The traces of a SEG-D file, in millivolts."""

    def __init__(self, file: Bytes) -> None:
        self._file, self.name = file, file.name
        offset = _LABEL_BYTES if _LABEL.match(file.at(0, _LABEL_BYTES)) else 0
        records = find_records(file, offset)
        self._sets = [(record, channels) for record in records for channels in record.sets]
        if not self._sets:
            raise InputError(f"{self.name} holds no traces; copy it again")
        self._firsts = np.cumsum([0, *(channels.channels for _, channels in self._sets)])
        self._lengths = np.array([channels.samples for _, channels in self._sets])
        self.traces = int(self._firsts[-1])
        record, leading = min(self._sets, key=lambda it: (it[0].test, it[1].kind != SEISMIC))
        self.interval, self.numbers_stations = leading.interval, leading.extensions > 0
        self.kind = f"SEG-D revision {record.revision[0]}.{record.revision[1]}"
        if record.receiver_gather:
            self.kind = "Fairfield receiver gather"
        self.headers = words.converted_headers(self.kind)
        self.kind += f", sample format {record.code}"
        self.continuous = record.continuous or (record.revision >= (3, 0) and self._slices_abut())

    def _slices_abut(self) -> bool:
        """Whether this is a node's file, in which a channel's trace ends where its next begins."""
        record, channels = self._sets[0]
        if len({other.number for other, _ in self._sets}) > 1 or record.source_point:
            return False
        headers = self.read_headers(np.arange(min(self.traces, 64)))
        same = np.all([headers[w] == headers[w][0] for w in ("trid", *fields.STATION_WORDS)], 0)
        steps = np.diff(fields.start_times(headers[same])) / (channels.interval or 1)
        return bool((np.abs(steps - channels.samples) < 1.5).any())

    def _sets_of(self, numbers: Array) -> Array:
        return np.searchsorted(self._firsts, numbers, "right") - 1

    def lengths(self, numbers: Array) -> Array:
        return self._lengths[self._sets_of(numbers)]

    def _rows(self, index: int, numbers: Array, whole: bool) -> tuple[Array, Array]:
        """The headers of traces of one set, and their bytes: all, or the headers' alone."""
        record, channels = self._sets[index]
        places, stride = numbers - self._firsts[index], record.stride(channels)
        raw = self._file.rows(channels.offset + places * stride, stride if whole else channels.lead)
        if (wrong := raw[:, 9] != channels.extensions).any():
            raise InputError(f"{self.where(numbers[wrong.argmax()])} is damaged; copy it again")
        headers = translate(raw, places, record, channels)
        headers["tracl"] = headers["tracr"] = numbers + 1
        return headers, raw

    def read_headers(self, numbers: Array) -> Array:
        columns = np.empty((len(numbers), words.WORD_COUNT), np.int32)
        for number, index in groups(self._sets_of(numbers)):
            columns[index] = words.as_columns(self._rows(number, numbers[index], whole=False)[0])
        return columns.view(words.WORDS)[:, 0]

    def read(self, numbers: Array) -> tuple[Array, Array]:
        columns, parts = np.empty((len(numbers), words.WORD_COUNT), np.int32), []
        for number, index in groups(self._sets_of(numbers)):
            record, channels = self._sets[number]
            headers, raw = self._rows(number, numbers[index], whole=True)
            columns[index] = words.as_columns(headers)
            samples = sample_formats.decode(raw[:, channels.lead :], record.code, channels.samples)
            with np.errstate(over="ignore", invalid="ignore"):
                samples *= np.float32(channels.descale)
            parts.append((index, samples))
        return columns.view(words.WORDS)[:, 0], merged(parts, len(numbers))
