"""Whole field files as arrays, for those that fit in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.formats.delivery.files import Path
from vibroseis.formats.delivery.reader import FieldReader
from vibroseis.formats.delivery.segy_reader import SegyReader
from vibroseis.formats.segy.headers import FileHeaders, words_type
from vibroseis.formats.segy.writer import SegyWriter, new_headers
from vibroseis.signal.arrays import Array, as_traces


class SegyData(NamedTuple):
    """Field records in memory, with the headers that go with them.

    Attributes
    ----------
    data : ndarray, shape (record, receiver, time)
        Float32 samples.
    dt, t0 : float
        The sample interval and the time of the first sample, in s.
    headers : ndarray, shape (record, receiver)
        A record array with Madagascar's names, as in ``headers["offset"]``.
    file_headers : FileHeaders
        SEG-Y's text and binary headers.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((6, 250)), 0.004)
    ...     shot = vs.read_segy(file.name)
    ...     vs.write_segy(file.name, *shot._replace(data=shot.data / 2))
    ...     float(vs.read_segy(file.name).data.max())
    0.5
    """

    data: Array
    dt: float
    t0: float
    headers: Array
    file_headers: FileHeaders


def read_records(path: Path | Iterable[Path], **options: Any) -> SegyData:
    """Read the seismic traces of SEG-Y, SU, SEG-D, SEG-2 or miniSEED files into memory.

    Parameters
    ----------
    path : path, or sequence of paths
        The files, or patterns for them. The format is told from the content.
    **options
        Those of `FieldReader`, which also gives pilots, forces and start times, and streams.

    Returns
    -------
    SegyData
        The (record, receiver, time) samples, their sampling, and headers in SEG-Y's words.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for shot in (8, 9, 10):
    ...         vs.write_segy(f"{folder}/shot{shot}.sgy", np.full((6, 250), shot), 0.004)
    ...     vs.read_records(f"{folder}/shot*.sgy").data[:, 0, 0].tolist()
    [8.0, 9.0, 10.0]
    """
    return _whole(FieldReader(path, **options))


def read_segy(path: str | os.PathLike[str], **options: Any) -> SegyData:
    """Read the seismic traces of a SEG-Y or SU file into memory.

    Parameters
    ----------
    path : path
        The file.
    **options
        Those of `SegyReader`.

    Returns
    -------
    SegyData
        The (record, receiver, time) samples, their sampling and their headers.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((2, 3, 250)), 0.004)
    ...     vs.read_segy(file.name).headers["fldr"].tolist()
    [[1, 1, 1], [2, 2, 2]]
    """
    return _whole(SegyReader(path, **options))


def _whole(reader: FieldReader) -> SegyData:
    records, receivers, samples = reader.shape
    require_memory(4 * records * receivers * samples, reader.name, "use FieldReader.blocks")
    data = np.empty((records * receivers, samples), np.float32)
    headers, first = np.empty(len(data), words_type(reader.file.extensions)), 0
    for words, block in reader.blocks():
        part = slice(first, first := first + len(block))
        headers[part], data[part] = words, block
    folded = headers.reshape(records, receivers)
    return SegyData(data.reshape(reader.shape), reader.dt, reader.t0, folded, reader.file_headers)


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
    """Save records as SEG-Y or SU. ``write_segy(path, *read_segy(other))`` makes a copy.

    Parameters
    ----------
    path : path
        The file to write.
    data : array_like, shape (record, receiver, time)
        The samples. One record needs no first axis.
    dt, t0 : float
        The sample interval and the time of the first sample, in s.
    headers : ndarray, shape (record, receiver), optional
        Trace headers from `read_segy`. By default records and channels are numbered from 1.
    file_headers : FileHeaders, optional
        Those of the original file. They change only where they would be untrue.
    pilot, force : array_like, optional
        (time), (record, time) or (record, vibrator, time), where one record stands for all. They
        go before each record as auxiliary traces.
    times : array_like, shape (record,), optional
        Each record's start in seconds since 1970.
    **options
        ``su`` (bool), ``format`` ("ibm" or "ieee"), ``endian`` ("big" or "little"), ``correlated``
        (bool, to set that field) and ``sweep`` (bool: the data are pilots).

    Examples
    --------
    >>> import numpy as np, os, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((6, 250)), 0.004)
    ...     os.path.getsize(file.name) == 3600 + 6 * (240 + 4 * 250)
    True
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
    if headers is not None and file_headers and file_headers.word("ntrpr") > receivers:
        stated = file_headers.word("ntrpr")
        if stated > headers.size or (np.diff(headers["tracl"].ravel()) > 1).any():  # a part
            options.setdefault("described", {"ntrpr": receivers})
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
