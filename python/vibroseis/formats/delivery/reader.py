"""A crew's files as field records: seismic traces, with the auxiliary ones set apart."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.formats.delivery import start_times, stations, vibrator_traces
from vibroseis.formats.delivery.auxiliary import Auxiliary, read_signal
from vibroseis.formats.delivery.continuous import Continuous
from vibroseis.formats.delivery.files import (
    Overrides,
    Path,
    list_files,
    open_files,
    stated_interval,
)
from vibroseis.formats.delivery.record_index import RecordIndex
from vibroseis.formats.delivery.trace_blocks import TraceBlocks
from vibroseis.formats.segy import fields
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.tape import Tape
from vibroseis.formats.sps.geometry import Geometry
from vibroseis.formats.sps.nodes import NodeGeometry
from vibroseis.formats.sps.tables import read_sps
from vibroseis.formats.trace_file import resized
from vibroseis.signal.arrays import Array


class FieldReader:
    """Read SEG-Y, SU, SEG-D, SEG-2 or miniSEED files as field records, in bounded memory.

    Opening reads only the headers. The format is told from the content, and every format's
    headers come in SEG-Y's words, under Madagascar's names.

    Parameters
    ----------
    path : path, or sequence of paths
        The files. A name may be a pattern, whose matches are taken in natural order.
    dt : float, optional
        The sample interval in s, in place of the headers'.
    kind : {"segy", "su", "segd", "seg2", "mseed"}, optional
        The format, if the content misleads.
    format : {"ibm", "ieee", "double", "int32", "int24", "int16", "int8"}, optional
        The true sample format of SEG-Y or SU, in place of the declared one.
    endian : {"big", "little"}, optional
        The byte order of SEG-Y or SU.
    weights : bool
        Whether to apply SEG-Y's trace weighting factors.
    key : str, optional
        A header word whose runs are the records. By default shots are told by record number,
        source point, start time, source position and channel together.
    sort : bool, optional
        Whether to gather each shot's traces from all over the files. By default they are gathered
        if they are in receiver order.
    fold : bool, optional
        Whether records form an axis, padded to the widest. By default they do, unless that would
        mostly add padding.
    continuous : bool, optional
        Whether to join each channel's traces by their times into one record. By default nodes'
        continuous recordings are joined.
    fraction, tick : optional
        As for `times`, where the traces to be joined keep the part of a second in a vendor's word.
    apart : bool
        Whether auxiliary traces are set apart.
    pilot_channels, force_channels : sequence of int
        Places within each record, from 1, or from -1 at its end, in place of the trace codes.
    sps : path, or sequence of paths, optional
        SPS source, receiver and relation files, whose geometry goes into the headers. A continuous
        record needs no relations, and gets its sweeps' `times` and `positions` from the sources.
    name : str, optional
        What messages call the files.

    Attributes
    ----------
    shape : tuple of int
        (record, receiver, time).
    dt, t0 : float
        The sample interval and the time of the first sample, in s.
    file_headers : FileHeaders
        SEG-Y's text and binary headers, for `write_segy`.
    padding : int
        The zero traces added to make records even.
    auxiliary : ndarray
        The numbers in the files of the traces set apart, from 0.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for shot in (8, 9, 10):
    ...         vs.write_segy(f"{folder}/{shot}.sgy", np.ones((6, 250)), 0.004, times=[4.25 * shot])
    ...     reader = vs.FieldReader(f"{folder}/*.sgy")
    ...     reader.shape, reader.times().tolist()
    ((3, 6, 250), [34.0, 38.25, 42.5])
    """

    def __init__(
        self,
        path: Path | Iterable[Path],
        *,
        dt: float | None = None,
        kind: str | None = None,
        format: str | None = None,
        endian: str | None = None,
        weights: bool = True,
        key: str | None = None,
        sort: bool | None = None,
        fold: bool | None = None,
        continuous: bool | None = None,
        fraction: str | None = None,
        tick: float | None = None,
        apart: bool = True,
        pilot_channels: Sequence[int] = (),
        force_channels: Sequence[int] = (),
        sps: Path | Iterable[Path] | None = None,
        name: str | None = None,
    ) -> None:
        self.paths = list_files(path)
        self.name = name or (
            os.fspath(path) if isinstance(path, str | os.PathLike) else "the files"
        )
        if set(pilot_channels) & set(force_channels):
            raise InputError("a channel is named as both pilot and force; name it once")
        require_positive(**{k: v for k, v in (("dt", dt), ("tick", tick)) if v is not None})
        self._fraction, self._tick = fraction and words.require_word(fraction, "fraction"), tick
        self._key = key and words.require_word(key, "key")
        self.file = open_files(self.paths, self.name, Overrides(kind, format, endian, weights))
        if self.file.continuous if continuous is None else continuous:
            self.file = Continuous(self.file, dt or stated_interval(self.file, 0), fraction, tick)
        if sort is None and (fold is False or not apart):
            sort = False
        self.index = RecordIndex(self.file, self._key, sort, apart, pilot_channels, force_channels)
        self.auxiliary = self.index.auxiliary["trace"]
        self._arrange(fold)
        self._reference = int(self.index.tests.argmin())  # the first record that is no test
        number = int(self._leading_numbers(np.array([self._reference]))[0])
        self.first_header = self.file.read_headers(np.array([number]))
        self.dt, self._trusts_dt = dt or stated_interval(self.file, number), dt is None
        self.t0 = float(fields.delays(self.first_header, self.file.su)[0])
        self._geometry = None if sps is None else self._read_geometry(list_files(sps))
        self.file_headers = self._file_headers()

    @property
    def correlated(self) -> bool | None:
        """Whether the headers say that the records are correlated; None if they do not say."""
        states = {words.CORRELATED: True, words.UNCORRELATED: False}
        return states.get(self.first_header["corr"][0], states.get(self.file_headers.word("hcorr")))

    @property
    def origin(self) -> float | None:
        """Time zero in seconds since 1970, if there is one record and it has a date."""
        dated = (
            len(self.index) == 1 and self.first_header["year"][0] and self.first_header["day"][0]
        )
        return float(fields.start_times(self.record_headers())[0]) if dated else None

    @property
    def sweeps(self) -> int:
        """How many sweeps the SPS source file puts within a continuous record."""
        return len(self._geometry.starts) if isinstance(self._geometry, NodeGeometry) else 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing stays open between reads."""

    def _arrange(self, fold: bool | None) -> None:
        index = self.index
        total, widest = int(index.counts.sum()), int(index.counts.max())
        if fold is None:
            recorded = not isinstance(self.file.locate(0)[0], Tape)
            gathers = widest > 1 or self.auxiliary.size > 0 or recorded
            fold = gathers and not index.scattered and len(index) * widest <= 2 * total
        self.folded = fold or len(index) == 1
        samples = int(index.longest[~index.tests].max())
        self.shape = (*((len(index), widest) if fold else (1, total)), samples)
        self.padding = self.shape[0] * self.shape[1] - total
        if (shortest := int(index.shortest[~index.tests].min())) < samples:
            warn(f"traces have from {shortest} to {samples} samples, and zeros pad the shorter")
        if (index.longest > samples).any():
            warn(f"test records are cut to the {samples} samples of the others")

    def _read_geometry(self, paths: Sequence[str]) -> Geometry | NodeGeometry:
        self._require_records("sps=")
        if isinstance(file := self.file, Continuous):
            channels, duration = file.read_headers(np.arange(file.traces)), file.samples * self.dt
            tables = read_sps(paths, related=False)
            return NodeGeometry(tables, channels, file.numbers_stations, file.origin, duration)
        geometry = Geometry(read_sps(paths), self._raw_leading)
        geometry.report(headers["tracf"] for _, headers in self.index.headers())
        return geometry

    def _file_headers(self) -> words.FileHeaders:
        """The first file's headers, changed where they would be untrue of the records."""
        index, untrue = self.index, {}
        if self.auxiliary.size:
            untrue["nart"] = 0
        if self.folded and (index.gathered or self.auxiliary.size or len(self.paths) > 1):
            untrue["ntrpr"] = self.shape[1] if self.shape[1] <= words.MAX_SHORT else 0
        if index.gathered:
            untrue["tsort"] = 1
        if (index.shortest != index.longest.max()).any():
            untrue["hns"] = 0
        if self._geometry:
            untrue["mfeet"] = words.FEET if self._geometry.feet else words.METRES
        return self.file.headers.with_words(**untrue)

    def _leading_numbers(self, records: Array) -> Array:
        """Each record's first live trace, for the headers of dead ones are often left blank."""
        numbers = self.index.traces(self.index.starts[records])
        for row in np.flatnonzero(self.file.read_headers(numbers)["trid"] == words.DEAD):
            own = self.index.record(records[row])
            numbers[row] = own[np.argmax(self.file.read_headers(own)["trid"] != words.DEAD)]
        return numbers

    @cached_property
    def _raw_leading(self) -> Array:
        numbers = self._leading_numbers(np.arange(len(self.index)))
        return words.widened(self.file.read_headers(numbers))

    def record_headers(self) -> Array:
        """Return the header of each record's first live trace, as a record array."""
        self._require_records("a header for each record")
        headers = self._raw_leading.copy()
        for record in range(len(headers) if self._geometry else 0):
            self._located(record, headers[record : record + 1])
        return headers

    def _located(self, record: int, headers: Array) -> Array:
        if self._geometry:
            self._geometry.apply(record, headers)
        return headers

    def blocks(self, whole_traces: bool = True) -> Iterator[tuple[Array, Array]]:
        """Yield all seismic traces in order, a block at a time.

        Parameters
        ----------
        whole_traces : bool
            If false, a continuous trace comes in stretches, and its header with the first.

        Yields
        ------
        headers : ndarray
            A record array with Madagascar's names, as in ``headers["offset"]``.
        samples : ndarray, shape (trace, time)
            Float32. Dead traces and padding are zeros.
        """
        if isinstance(self.file, Continuous) and not whole_traces:
            for number in self.index.record(0):
                headers = self._located(0, self.file.read_headers(np.array([number])))
                for window in self.file.windows(number):
                    yield headers, window[None]
                    headers = headers[:0]
            return
        yield from TraceBlocks(
            self.file,
            self.index,
            self.shape,
            self.first_header,
            check_interval=self.dt if self._trusts_dt else None,
            key=self._key,
            geometry=self._geometry,
        )

    def auxiliary_traces(self) -> tuple[int, Iterator[Array]]:
        """Return the longest trace's samples, and each auxiliary trace at that length."""
        length = int(self.file.lengths(self.auxiliary).max(initial=self.shape[2]))
        traces = (read_signal(self.file, number)[1][None] for number in self.auxiliary)
        return length, (resized(trace, length) for trace in traces)

    def _require_records(self, what: str) -> None:
        if not self.folded:
            cause = "is not sorted by" if self.index.scattered else "is not folded into records by"
            raise InputError(
                f"{what} needs records, and {self.name} {cause} {self._key or 'fldr'}; give "
                "sort=True to gather the shots, name another header word with key=, or give "
                "fold=True to take each run of traces for a record"
            )

    def _signals(self, what: str) -> Auxiliary:
        self._require_records(f"{what}=")
        rows = vibrator_traces.choose(self.file, self.index, what)
        first = self.file.read_headers(rows["trace"][[self.index.tests[rows["record"]].argmin()]])
        if self._trusts_dt and 0 != first["dt"][0] != self.first_header["dt"][0] != 0:
            raise InputError(
                f"the {what} of {self.name} is sampled at {first['dt'][0] / 1e6:g} s and its "
                f"records at {self.dt:g} s; take it from aux=, and resample it"
            )
        idle = vibrator_traces.idle_records(self.index)
        return Auxiliary(self.file, rows["trace"], rows["record"], idle, self.dt, what)

    def pilots(self) -> Auxiliary:
        """Return the pilots: sweep traces, else vibrator references.

        Returns
        -------
        Auxiliary
            Iterates over (vibrator, time) arrays: one for each record, or just one if all are the
            same. A record without a sweep, such as a noise test, gets zeros.
        """
        return self._signals("pilot")

    def forces(self) -> Auxiliary:
        """Return the ground forces, which iterate as a (vibrator, time) array for each record."""
        return self._signals("force")

    def times(self, fraction: str | None = None, tick: float | None = None) -> Array:
        """Return each record's start in float64 seconds since 1970, on the recorder's clock.

        For a continuous record with `sps`, they are the starts of its sweeps, in order of time.

        Parameters
        ----------
        fraction : str, optional
            A header word that holds the part of a second.
        tick : float, optional
            The seconds in one count of that word. By default it is a microsecond, unless the
            counts are those of milliseconds or nanoseconds.
        """
        self._require_records("times=")
        if isinstance(self._geometry, NodeGeometry):
            return self._geometry.times()
        if isinstance(self.file, Continuous):  # joining has put the fraction in the standard words
            fraction = tick = None
        elif fraction is None:
            fraction, tick = self._fraction, self._tick
        return start_times.record_times(self.record_headers(), fraction, tick, self.name)

    def positions(self) -> Array:
        """Return the source's x and y for each of `times`, as float64 (shot, 2) in metres."""
        self._require_records("positions=")
        if isinstance(self._geometry, NodeGeometry):
            return self._geometry.positions()
        if isinstance(self.file, Continuous):
            raise InputError(
                f"{self.name} is read as one continuous record, which has no source position; "
                "give sps=, or continuous=False if its traces are shots"
            )
        feet = self.file_headers.word("mfeet") == words.FEET
        feet = self._geometry.feet if self._geometry else feet
        return stations.source_positions(self.record_headers(), feet, self.name)

    def station_words(self) -> Sequence[str]:
        """Return the header words by which receivers are known, unless others are named."""
        headers = words.widened(self.file.read_headers(self.index.record(self._reference)))
        headers = self._located(self._reference, headers)
        return stations.station_words(headers, self.file.numbers_stations)

    def stations(self, keys: Sequence[str] = ()) -> Iterator[Array]:
        """Yield, for each record, a number for each trace's receiver, and -1 for padding.

        Parameters
        ----------
        keys : sequence of str
            The header words by which a receiver is known. By default they are its coordinates,
            else a recorder's line and point, else the channel number.
        """
        self._require_records("stations=")
        keys = [words.require_word(key, "keys") for key in keys]
        if not keys and (keys := self.station_words()) == stations.CHANNELS and self.shape[0] > 1:
            warn("with no receiver coordinates, the spread is taken as fixed; see sps= and keys=")
        return self._stations(keys)

    def _stations(self, keys: Sequence[str]) -> Iterator[Array]:
        number = stations.StationCounter(keys)
        for record, (_, headers) in enumerate(self.index.headers()):
            row = number(
                self._located(record, words.widened(headers)) if self._geometry else headers
            )
            yield np.r_[row, np.full(self.shape[1] - len(row), -1, np.int32)]
