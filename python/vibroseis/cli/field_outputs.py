"""The RSF files that field records become: the data's header, and the files set apart from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from vibroseis import rsf
from vibroseis.cli.station_file import spread_keys
from vibroseis.cli.tape_file import output_path
from vibroseis.cli.times_file import origin_keys, write_times
from vibroseis.errors import InputError
from vibroseis.formats.delivery.reader import FieldReader
from vibroseis.formats.segy.headers import TEXT_BYTES, as_columns, decode_text
from vibroseis.formats.segy.tfile import tfile_layout
from vibroseis.signal.arrays import Array

_LINE = 80


def counted(n: int, label: str) -> rsf.Axis:
    """An axis that counts from 1."""
    return rsf.Axis(n, 1, 1, label)


class FieldOutputs:
    """Writes what `reader` holds to the outputs that the parameters name.

    `station_keys` are the header words that name a receiver, or empty for the usual ones.
    """

    def __init__(self, par: rsf.Par, reader: FieldReader, station_keys: Sequence[str]) -> None:
        self._par, self._reader, self._station_keys = par, reader, station_keys
        records, receivers, samples = reader.shape
        self._time = rsf.Axis(samples, reader.dt, reader.t0, "Time", "s")
        self._spread = [counted(receivers, "Trace"), counted(records, "Shot")]
        self.axes = [self._time, *self._spread[: 1 + (records > 1)]]

    def keys(self) -> dict[str, object]:
        """What later programs need in the header: a lone record's date, or the spread."""
        reader = self._reader
        if reader.shape[0] > 1:
            return spread_keys(reader.stations(self._station_keys or reader.station_words()))
        return {} if reader.origin is None else origin_keys(reader.origin)

    def write_side_files(self, time_type: str) -> None:
        """Write every side output that was asked for, except the tfile."""
        par, reader = self._par, self._reader
        for key, find in (("pilot", reader.pilots), ("force", reader.forces)):
            if par.has(key):
                signals = find()
                shots, vibrators, length = signals.shape
                axes = [counted(vibrators, "Source"), counted(shots, "Shot")]
                time = self._time._replace(n=length, o=0)
                _save(key, [time, *(axis for axis in axes if axis.n > 1)], signals)
        if par.has("times"):
            write_times("times", reader.times(), integers=time_type == "int")
        if par.has("stations"):
            _save("stations", self._spread, reader.stations(self._station_keys), np.int32)
        if par.has("positions"):
            positions = reader.positions()
            axes = [counted(2, "Coordinate"), counted(len(positions), "Shot")]
            rsf.Output("positions", axes=axes, dtype=np.float64, keys={"unit": "m"}).write(
                positions
            )
        if par.has("aux"):
            if not reader.auxiliary.size:
                raise InputError(f"{reader.name} has no auxiliary traces; drop aux=")
            length, traces = reader.auxiliary_traces()
            axes = [self._time._replace(n=length), counted(reader.auxiliary.size, "Trace")]
            _save("aux", axes, traces)
        if par.has("hfile"):
            self._write_text()

    def _write_text(self) -> None:
        if self._reader.file.su:
            raise InputError("SU has no text header; drop hfile=")
        text = decode_text(self._reader.file_headers.text)
        text = "".join(c if c.isprintable() else " " for c in text)
        with open(output_path(self._par, "hfile"), "w", encoding="utf-8") as file:
            file.writelines(
                text[n : n + _LINE].rstrip() + "\n" for n in range(0, TEXT_BYTES, _LINE)
            )

    def write_traces(self, out: rsf.Output) -> None:
        """Write the seismic traces, and their headers to any `tfile=`."""
        reader, tfile = self._reader, None
        if self._par.has("tfile"):
            words, keys = tfile_layout(reader.file_headers, reader.file.extensions)
            tfile = rsf.Output("tfile", axes=[words, *self.axes[1:]], dtype=np.int32, keys=keys)
        for headers, block in rsf.progress(reader.blocks(whole_traces=False)):
            out.write(block)
            if tfile and len(headers):
                tfile.write(as_columns(headers))


def _save(key: str, axes: list[rsf.Axis], parts: Iterable[Array], dtype: type = np.float32) -> None:
    file = rsf.Output(key, axes=axes, dtype=dtype)
    for part in parts:
        file.write(part)


def table_axes(signals: Array, dt: float, start: float) -> list[rsf.Axis]:
    """The axes of the (trace, time) signals of a text table."""
    return [rsf.Axis(signals.shape[1], dt, start, "Time", "s"), counted(len(signals), "Trace")]
