"""Whole SEG-Y files as arrays, for those that fit in memory."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.formats.segy.headers import WORDS, FileHeaders
from vibroseis.formats.segy.reader import SegyReader
from vibroseis.formats.segy.writer import SegyWriter, new_headers
from vibroseis.signal.arrays import Array, as_traces


class SegyData(NamedTuple):
    """Float32 (record, receiver, time) data, dt and t0 in s, and the headers that go with them."""

    data: Array
    dt: float
    t0: float
    headers: Array
    file_headers: FileHeaders


def read_segy(path: str | os.PathLike[str], **options: Any) -> SegyData:
    """The seismic traces of a SEG-Y or SU file. `options` are those of `SegyReader`.

    `headers` is a (record, receiver) array with Madagascar's names, as in `headers["offset"]`.
    """
    with SegyReader(path, **options) as reader:
        records, receivers, samples = reader.shape
        require_memory(4 * records * receivers * samples, reader.name, "use SegyReader.blocks")
        data = np.empty((records * receivers, samples), np.float32)
        headers, first = np.empty(len(data), WORDS), 0
        for words, block in reader.blocks():
            part = slice(first, first := first + len(block))
            headers[part], data[part] = words, block
        folded = headers.reshape(records, receivers)
        return SegyData(
            data.reshape(reader.shape), reader.dt, reader.t0, folded, reader.file_headers
        )


def write_segy(
    path: str | os.PathLike[str],
    data: Any,
    dt: float,
    t0: float = 0.0,
    headers: Array | None = None,
    file_headers: FileHeaders | None = None,
    *,
    pilot: Any = None,
    force: Any = None,
    times: Any = None,
    **options: Any,
) -> None:
    """Save (record, receiver, time) data; `write_segy(path, *read_segy(other))` makes a copy.

    pilot, force: (time), (record, time) or (record, vibrator, time), where one record stands for
    all. times: each record's start in s. `options` are those of `SegyWriter`.
    """
    data = np.atleast_2d(as_traces(data, "data"))
    data = data.reshape(-1, *data.shape[-2:])
    records, receivers, _ = data.shape

    def each(values: Any, name: str) -> Any:
        if values is None:
            return [None] * records
        array = np.atleast_2d(as_traces(values, name))
        if len(array) not in (1, records):
            raise InputError(f"{name} describes {len(array)} of {records} records; give one each")
        array = array.reshape(len(array), -1, array.shape[-1])
        return np.broadcast_to(array, (records, *array.shape[1:]))

    for name, given, count in (
        ("headers", headers, records * receivers),
        ("times", times, records),
    ):
        if given is not None and np.size(given) != count:
            raise InputError(f"{name} has {np.size(given)} entries; give {count}")
    pilots, forces = each(pilot, "pilot"), each(force, "force")
    options = {"renumber": headers is None, "like": file_headers} | options
    pieces: list[Array] = []  # the file is opened only when nothing more can be refused
    writer = SegyWriter(pieces.append, data.shape, dt, t0, **options)
    for record, gather in enumerate(data):
        if headers is None:
            words = new_headers(record, 0, receivers, receivers)
        else:
            words = headers.reshape(records, receivers)[record]
        start = None if times is None else float(np.ravel(times)[record])
        writer.record([(words, gather)], pilot=pilots[record], force=forces[record], start=start)
    with open(path, "wb") as file:
        file.writelines(piece.data for piece in pieces)
