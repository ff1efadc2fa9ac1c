"""SEG-Y and SU as field records: seismic traces, with the auxiliary ones set apart."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.formats.segy import fields, formats
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.auxiliary import Auxiliary
from vibroseis.formats.segy.tape import Tape
from vibroseis.signal.arrays import Array, require_finite
from vibroseis.signal.blocks import block_traces, ordered_map

ORDERS = {"big": ">", "little": "<"}
_SEISMIC_CODES = (1, 2, 3, *range(11, 18))  # live, dead, dummy, and components of a sensor
_VIBRATOR_CODES = (6, 18, 19, 20, 21)
_DATA, _OTHER, _PILOT, _FORCE = 0, 1, 2, 3  # a trace's role, unless it is a vibrator code
_SCAN_TRACES = 2**13


class SegyReader:
    """A SEG-Y or SU file, read in blocks. Use it as a context.

    dt: the sample interval in s, in place of the headers'. format: a name in `formats.CODES`, in
    place of the declared one. su, endian ("big" or "little"): found unaided by default.
    key: the header word whose runs are records. fold: whether records form an axis, padded to the
    longest; by default they do unless that would mostly add padding. apart: whether auxiliary
    traces are set apart. pilot_channels, force_channels: places within each record, from 1, or
    from -1 at its end, in place of the trace codes. name: for messages.

    Attributes: `shape` (record, receiver, time), `dt` and `t0` in s, `file_headers`, `padding`
    (traces added) and `auxiliary` (the numbers of the traces set apart).
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        dt: float | None = None,
        format: str | None = None,
        su: bool | None = None,
        endian: str | None = None,
        key: str = "fldr",
        fold: bool | None = None,
        apart: bool = True,
        pilot_channels: Sequence[int] = (),
        force_channels: Sequence[int] = (),
        name: str | None = None,
    ) -> None:
        self.name = name or os.fspath(path)
        if format:
            require_choice("format", format, formats.CODES)
        if endian:
            require_choice("endian", endian, ORDERS)
        if set(pilot_channels) & set(force_channels):
            raise InputError("a channel is named as both pilot and force; name it once")
        try:
            self._file = open(path, "rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}; check the path") from None
        try:
            order, code = ORDERS.get(endian or ""), formats.CODES.get(format or "")
            self.tape = Tape(self._file, self.name, su, order, code)
            self._scan(words.require_word(key, "key"))
            self._choose(pilot_channels, _PILOT, "pilotchan")
            self._choose(force_channels, _FORCE, "forcechan")
            if not apart or self._roles.all():  # such as a file that is just a pilot
                self._roles[:] = _DATA
            self._arrange(key, fold)
            self._sampling(dt)
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def _scan(self, key: str) -> None:
        """One pass over the headers, which keeps a byte a trace and the bounds of the records."""
        tape = self.tape
        self._roles = np.empty(tape.traces, np.uint8)
        starts, labels, previous, coded = [], [], None, False
        # Lengths in trace headers are often junk; they count only if the first is right.
        stated = tape.read_headers(0, 1)["ns"][0] == tape.samples
        lengths: set[int] = set()
        for first in range(0, tape.traces, _SCAN_TRACES):
            headers = tape.read_headers(first, min(_SCAN_TRACES, tape.traces - first))
            codes, label = headers["trid"], headers[key].astype(np.int32)
            roles = np.where(np.isin(codes, _SEISMIC_CODES), _DATA, _OTHER)
            roles = np.where(np.isin(codes, _VIBRATOR_CODES), codes, roles)
            self._roles[first : first + len(codes)] = roles
            coded |= bool((codes == words.SEISMIC).any())
            new = np.flatnonzero(np.r_[label[0] != previous, label[1:] != label[:-1]])
            starts.append(first + new)
            labels.append(label[new])
            previous = label[-1]
            lengths |= set(np.unique(headers["ns"]).tolist()) - {0}
            if stated and len(lengths) > 1:
                raise InputError(
                    f"the traces of {self.name} differ in length, from {min(lengths)} to "
                    f"{max(lengths)} samples; export it with one length"
                )
        if not coded:
            self._roles[self._roles == _OTHER] = _DATA
        self._runs = np.concatenate([*starts, [tape.traces]])
        self._labels = np.concatenate(labels)

    def _choose(self, channels: Sequence[int], role: int, what: str) -> None:
        sizes = np.diff(self._runs)
        for channel in channels:
            if not 0 < abs(channel) <= sizes.max():
                raise InputError(
                    f"{what}={channel} is not in records of {sizes.max()} traces; count from 1, "
                    "or from -1 at the end"
                )
            traces = self._runs[:-1] + channel - 1 if channel > 0 else self._runs[1:] + channel
            self._roles[traces[sizes >= abs(channel)]] = role

    def _arrange(self, key: str, fold: bool | None) -> None:
        """Find the records, the auxiliary traces of each, and the output's shape."""
        self.auxiliary = np.flatnonzero(self._roles)
        run = np.searchsorted(self._runs, self.auxiliary, "right") - 1
        counts = np.diff(self._runs) - np.bincount(run, minlength=len(self._labels))
        kept = np.flatnonzero(counts)
        self._counts, labels = counts[kept], self._labels[kept]
        self._bounds = np.c_[self._runs[kept], self._runs[kept + 1]]
        # Auxiliary traces that stand alone go to the record of their number, else to the next.
        self._owners = np.minimum(np.searchsorted(kept, run), len(kept) - 1)
        for alone in np.flatnonzero(counts[run] == 0):
            if (same := np.flatnonzero(labels == self._labels[run[alone]])).size:
                self._owners[alone] = same[0]
        total, widest = int(self._counts.sum()), int(self._counts.max())
        self._key, self._scattered = key, 2 * len(np.unique(labels)) <= len(labels)
        if fold is None:
            gathers = widest > 1 or self.auxiliary.size > 0
            fold = gathers and not self._scattered and len(kept) * widest <= 2 * total
        self._folded = fold or len(kept) == 1
        self.shape = (*((len(kept), widest) if fold else (1, total)), self.tape.samples)
        self.padding = self.shape[0] * self.shape[1] - total
        self.file_headers = self.tape.headers
        if not self.tape.su:
            binary = bytearray(self.file_headers.binary)
            described = words.binary_words(binary, self.tape.order)
            described["format"] = self.tape.code
            if self.auxiliary.size:
                described["nart"] = 0
            self.file_headers = replace(self.file_headers, binary=bytes(binary))

    def _record_headers(self, record: int, limit: int | None = None) -> Array:
        first, end = self._bounds[record].tolist()
        data = np.flatnonzero(self._roles[first:end] == _DATA)[:limit]
        return self.tape.read_headers(first, int(data[-1]) + 1)[data]

    def _leading_header(self, record: int) -> Array:
        """The header of a record's first live trace, for dead ones are often left blank."""
        header = self._record_headers(record, 1)
        if header["trid"][0] == words.DEAD:
            headers = self._record_headers(record)
            header = headers[[np.argmax(headers["trid"] != words.DEAD)]]
        return header

    def _sampling(self, dt: float | None) -> None:
        header = self._leading_header(0)
        self._stated_dt = int(header["dt"][0])
        self.t0 = float(fields.delays(header, self.tape.su)[0])
        in_file, in_trace = self.tape.interval, self._stated_dt / 1e6
        self._trusts_dt = dt is None
        if dt is None:
            dt = in_file or in_trace
            if not dt:
                raise InputError(f"{self.name} states no sample interval; give dt=, in seconds")
            if in_trace and not math.isclose(dt, in_trace, abs_tol=0.99e-6):
                raise InputError(
                    f"{self.name} is sampled at {in_file:g} s by its binary header but at "
                    f"{in_trace:g} s by its traces; give dt=, in seconds"
                )
        require_positive(dt=dt)
        self.dt = dt

    def blocks(self) -> Iterator[tuple[Array, Array]]:
        """All seismic traces in order, as headers and float32 (trace, time) samples.

        Headers are a record array with Madagascar's names. Dead traces and padding are zeros.
        """
        step = block_traces(self.tape.samples + words.TRACE_BYTES // 4)

        def jobs() -> Iterator[tuple[int, int, bool]]:
            bounds = self._bounds if self.padding else np.array([[0, self.tape.traces]])
            for (first, end), count in zip(bounds.tolist(), self._counts, strict=False):
                yield from ((at, min(step, end - at), False) for at in range(first, end, step))
                missing = int(self.shape[1] - count) if self.padding else 0
                yield from ((end - 1, min(step, left), True) for left in range(missing, 0, -step))

        for headers, samples in ordered_map(lambda job: self._block(*job), jobs()):
            if len(headers):
                yield headers, samples

    def _block(self, first: int, count: int, padding: bool) -> tuple[Array, Array]:
        if padding:
            headers, last = np.zeros(count, words.WORDS), self.tape.read_headers(first, 1)
            for word in ("fldr", "ep", "ns", "dt", "delrt", "tscalar", self._key):
                headers[word] = last[word]
            headers["trid"], headers["unass2"] = words.DEAD, words.PADDING
            return headers, np.zeros((count, self.tape.samples), np.float32)
        headers, samples = self.tape.read(first, count)
        data = self._roles[first : first + count] == _DATA
        live = data & (headers["trid"] != words.DEAD)
        samples[~live] = 0
        require_finite(samples, self.name, first)
        differs = live & (headers["dt"] != 0) & (headers["dt"] != self._stated_dt)
        if self._trusts_dt and self._stated_dt and differs.any():
            raise InputError(
                f"trace {first + differs.argmax() + 1} of {self.name} has another sample interval "
                "than the first; split the file, or give dt= if the headers are wrong"
            )
        if (fields.delays(headers, self.tape.su)[live] != self.t0).any():
            warn(f"delays differ in {self.name}; o1 is the first trace's, and none is shifted")
        if not data.all():
            headers, samples = headers[data], samples[data]
        return headers.astype(words.WORDS), samples

    def _require_records(self, what: str) -> None:
        if not self._folded:
            cause = "is not sorted by" if self._scattered else "is not folded into records by"
            raise InputError(
                f"{what} needs records, and {self.name} {cause} {self._key}; name another header "
                "word with key=, or give fold=y to take each run of traces for a record"
            )

    def _signals(self, what: str, roles: Sequence[int]) -> Auxiliary:
        self._require_records(f"{what}=")
        for role in roles:
            if (found := self._roles[self.auxiliary] == role).any():
                traces, owners = self.auxiliary[found], self._owners[found]
                return Auxiliary(self.tape, traces, owners, self.shape[0], self.dt, what == "pilot")
        raise InputError(
            f"no auxiliary trace of {self.name} has a {what}'s code, "
            f"{' or '.join(map(str, roles[1:]))}; give its place in the record with {what}chan="
        )

    def pilots(self) -> Auxiliary:
        """The sweep traces, else the vibrator references; just one set if all are the same."""
        return self._signals("pilot", (_PILOT, words.SWEEP, words.REFERENCE))

    def forces(self) -> Auxiliary:
        """The ground forces of each record."""
        return self._signals("force", (_FORCE, words.GROUND_FORCE))

    def times(self, fraction: str | None = None, tick: float = 1e-6) -> Array:
        """Each record's start in float64 seconds since 1970, on the recorder's clock.

        `fraction` names a header word that holds the part of a second, in units of `tick` s.
        """
        self._require_records("times=")
        require_positive(tick=tick)
        headers = np.concatenate([self._leading_header(n) for n in range(self.shape[0])])
        times = fields.start_times(
            headers, fraction and words.require_word(fraction, "fraction"), tick
        )
        exact = bool(fraction) or (headers["unass2"] == words.NANOSECONDS).all()
        dated = any(headers[word].any() for word in ("day", "hour", "minute", "sec"))
        if not exact and (not dated or (len(times) > 1 and not np.ptp(times))):
            raise InputError(
                f"the trace headers of {self.name} hold no start times; drop times=, and give "
                "later programs a text table of them"
            )
        if not exact:
            warn("start times are whole seconds; name the word that holds the rest with fraction=")
        return times

    def stations(self, keys: Sequence[str] = ()) -> Iterator[Array]:
        """For each record, a number for each trace's receiver, and -1 for padding.

        Receivers are known by the header words `keys`; by default by their coordinates, or by
        their channel numbers if there are none.
        """
        self._require_records("stations=")
        keys = [words.require_word(key, "stationkey") for key in keys]
        if not keys:
            first = self._record_headers(0)
            keys = ["gx", "gy"] if first["gx"].any() or first["gy"].any() else ["tracf"]
            if keys == ["tracf"] and self.shape[0] > 1:
                warn("with no receiver coordinates, the spread is taken as fixed; see stationkey=")
        number = fields.Stations(keys)
        found = (number(self._record_headers(record)) for record in range(self.shape[0]))
        return (np.pad(row, (0, self.shape[1] - len(row)), constant_values=-1) for row in found)
