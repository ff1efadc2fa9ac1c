"""Writing SEG-Y and SU, a record at a time."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from vibroseis import __version__
from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.formats.segy import extension, fields, formats
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.headers import MAX_SHORT, ORDERS, FileHeaders
from vibroseis.signal.arrays import Array

_BYTE_ORDER = 0x01020304


def new_headers(record: int, first: int, count: int, receivers: int) -> Array:
    """Plain headers for `count` traces of a record from channel `first`, both counted from 0."""
    headers = np.zeros(count, words.WORDS)
    headers["tracf"] = first + 1 + np.arange(count)
    headers["tracl"] = headers["tracr"] = record * receivers + headers["tracf"]
    headers["fldr"] = headers["ep"] = record + 1
    headers["trid"] = headers["scalco"] = headers["scalel"] = 1
    return headers


class SegyWriter:
    """Encodes records, and hands their bytes in order to `write`.

    shape: (record, receiver, time). dt, t0: in s. like: the headers of the file that the data
    came from; they and the trace headers change only where they would be untrue. format: "ibm" or
    "ieee"; by default IBM if `like` was. endian: "big" or "little"; by default that of `like`.
    correlated: sets the field of that name, unless None. renumber: count traces afresh.
    sweep: the traces are pilots, and the first of each block gives the block's sweep fields.
    described: words of the binary header that are no longer true of `like`, and their values.
    """

    def __init__(
        self,
        write: Callable[[Array], object],
        shape: tuple[int, int, int],
        dt: float,
        t0: float = 0.0,
        *,
        like: FileHeaders | None = None,
        su: bool = False,
        format: str | None = None,
        endian: str | None = None,
        correlated: bool | None = None,
        renumber: bool = False,
        sweep: bool = False,
        described: Mapping[str, int] | None = None,
    ) -> None:
        require_positive(dt=dt)
        require_choice("format", format or "ieee", ["ieee"] if su else ["ibm", "ieee"])
        require_choice("endian", endian or "big", ORDERS)
        self._write, self._t0, self._su, self._renumber = write, t0, su, renumber
        _, self._receivers, self._samples = shape
        self._dt, self._microseconds = dt, float(f"{dt * 1e6:.6g}")
        whole = self._microseconds.is_integer() and self._microseconds <= MAX_SHORT
        self._long = self._samples > MAX_SHORT or not whole
        if su and self._long:
            raise InputError(
                f"SU holds up to {MAX_SHORT} samples at whole microseconds, not {self._samples} "
                f"at {dt:g} s; write SEG-Y"
            )
        self._like = like = like or FileHeaders(order="")
        self._from_su = bool(like.order) and not like.binary
        usual = ORDERS[sys.byteorder] if su else ">"
        own = like.order if like.order and self._from_su == su else usual
        self._order = ORDERS[endian] if endian else own
        old = words.binary_words(like.binary or bytes(words.BINARY_BYTES), like.order or ">")
        was_ibm = not su and old["format"] == formats.IBM
        self._code = formats.CODES[format or ("ibm" if was_ibm else "ieee")]
        self._set: dict[str, int] = {}  # words that every trace gets
        if su or self._samples != old["hns"]:
            self._set["ns"] = self._samples if self._samples <= MAX_SHORT else 0
        if su or self._microseconds != old["hdt"]:
            self._set["dt"] = round(self._microseconds) if self._microseconds <= MAX_SHORT else 0
        if correlated is not None:
            self._set["corr"] = 1 + correlated
        self._shift: float | None = None
        self._sweep, self._described, self.traces = sweep, described or {}, 0
        self._extensions = 0

    def record(
        self,
        blocks: Iterable[tuple[Array, Array]],
        *,
        pilot: Array | None = None,
        force: Array | None = None,
        start: float | None = None,
        source: Array | None = None,
    ) -> None:
        """Write one record from blocks of trace headers and (trace, time) samples.

        pilot, force: (vibrator, time), written first as auxiliary traces. The pilot also gives
        the sweep fields, and gives only those if it is longer than the record. start: in s.
        source: its x and y, in the unit of the other coordinates.
        """
        if pilot is not None:
            self._set |= fields.sweep_words(pilot[0], self._dt)
        auxiliary: list[tuple[int, Array]] = []
        if pilot is not None and not pilot[:, self._samples :].any():
            auxiliary += [(words.SWEEP, trace) for trace in pilot]
        if force is not None:
            if force[:, self._samples :].any():
                raise InputError(
                    f"the force has {force.shape[1]} samples and a trace only {self._samples}; "
                    "write it with uncorrelated records, or to a file of its own"
                )
            auxiliary += [(words.GROUND_FORCE, trace) for trace in force]
        for headers, samples in blocks:
            real = headers["unass2"] != words.PADDING
            if not real.any():
                continue
            headers, samples = (headers, samples) if real.all() else (headers[real], samples[real])
            if self._sweep:
                self._set |= {"trid": words.SWEEP, **fields.sweep_words(samples[0], self._dt)}
            if not self.traces and self._su and words.extension_count(headers):
                warn("SU has no place for the trace header extensions, so they are left out")
            if not self.traces and not self._su:
                self._extensions = words.extension_count(headers)
                self._write(np.frombuffer(self._file_headers(len(auxiliary), start), np.uint8))
            headers = self._updated(headers, start)
            if source is not None:
                fields.set_source(headers, *source)
            if auxiliary:
                self._traces(*self._auxiliary(auxiliary, headers[:1]))
                auxiliary = []
            self._traces(headers, samples)

    def _updated(self, headers: Array, start: float | None) -> Array:
        headers = words.widened(headers, self._extensions)
        for word, value in self._set.items():
            headers[word] = value
        if "ns" in self._set:
            extension.write_word(headers, "ns", self._samples)
        if "dt" in self._set:
            extension.write_word(headers, "dt", self._microseconds)
        delays = fields.delays(headers, self._from_su)
        if self._shift is None:
            self._shift = round(self._t0 - delays[np.argmax(headers["trid"] != words.DEAD)], 7)
        if self._shift or (fields.delays(headers, self._su) != delays).any():
            fields.set_delays(headers, delays + self._shift, self._su)
        if start is not None:
            fields.set_start_time(headers, start)
        words.require_fit(headers)
        return headers

    def _auxiliary(self, signals: list[tuple[int, Array]], model: Array) -> tuple[Array, Array]:
        """Auxiliary traces, with the record's words from the header `model`."""
        headers = model.repeat(len(signals))
        samples = np.zeros((len(signals), self._samples), np.float32)
        for word in ("offset", "gx", "gy", "gelev", "cdp", "cdpt", "cdpx", "cdpy"):
            headers[word] = 0
            extension.write_word(headers, word, 0)
        headers["tracf"] = -1 - np.arange(len(signals))
        headers["trid"] = [code for code, _ in signals]
        for row, (_, signal) in zip(samples, signals, strict=True):
            row[: len(signal)] = signal[: self._samples]
        return headers, samples

    def _traces(self, headers: Array, samples: Array) -> None:
        if self._renumber:
            headers["tracl"] = headers["tracr"] = self.traces + 1 + np.arange(len(headers))
            for word in ("tracl", "tracr"):
                extension.write_word(headers, word, 0)
        ibm = self._code == formats.IBM
        layout = [
            ("header", words.packed_words(self._order)),
            ("extensions", np.uint8, (self._extensions * words.TRACE_BYTES,)),
            ("samples", self._order + ("u4" if ibm else "f4"), (self._samples,)),
        ]
        traces = np.empty(len(headers), layout)
        traces["header"] = headers[list(words.WORDS.names or ())]
        if self._extensions:
            traces["extensions"] = extension.encode(headers["extensions"], self._order)
        traces["samples"] = formats.to_ibm(samples) if ibm else samples
        self._write(traces.view(np.uint8))
        self.traces += len(headers)

    def _file_headers(self, auxiliary: int, start: float | None) -> bytes:
        like = self._like
        binary = bytearray(like.binary or words.BINARY_BYTES)
        new = words.binary_words(binary, self._order)
        if like.binary:
            new[...] = words.binary_words(like.binary, like.order)
        else:
            new["ntrpr"] = self._receivers if self._receivers <= MAX_SHORT else 0
            new["revision"] = new["fixed_length"] = new["tsort"] = 1
        for word, stated in self._described.items():
            new[word] = stated if stated <= MAX_SHORT else 0
        if (self._long or self._extensions) and new["revision"] != 2:
            # Bytes that were free for any use gain a meaning in revision 2.
            new[[name for name in new.dtype.names or () if name.startswith("long_")]] = 0
            new[["extensions", "survey_type", "time_basis", "traces", "first_trace"]] = 0
            new["revision"], new["byte_order"], binary[301] = 2, _BYTE_ORDER, 0
        new["format"] = self._code
        in_traces = {"hns": "ns", "hdt": "dt", "hcorr": "corr", "hsfs": "sfs", "hsfe": "sfe",
                     "hslen": "slen", "hstyp": "styp"}  # fmt: skip
        for word, source in in_traces.items():
            new[word] = self._set.get(source, new[word])
        if auxiliary:
            new["nart"] = auxiliary
        if like.extended or new["revision"]:
            count = len(like.extended) // words.TEXT_BYTES
            new["extended_texts"] = -1 if count and new["extended_texts"] == -1 else count
        if new["revision"] == 2:
            for word, value in (("long_hns", self._samples), ("long_hdt", self._microseconds)):
                new[word] = value if self._long or new[word] else 0
            new["long_nart"] = new["nart"] if new["long_nart"] else 0
            if new["long_ntrpr"] and "ntrpr" in self._described:
                new["long_ntrpr"] = self._described["ntrpr"]
            new["trailers"] = new["traces"] = 0
            # Revision 2.0 counts extensions in four bytes, and 2.1 in the first two of them.
            size = 2 if binary[301] else 4
            count_type = np.dtype(f"{self._order}u{size}")
            binary[306 : 306 + size] = np.array(self._extensions, count_type).tobytes()
            if new["first_trace"]:
                new["first_trace"] = words.TEXT_BYTES + len(binary) + len(like.extended)
        return (like.text or self._new_text(int(new["revision"]), start)) + binary + like.extended

    def _new_text(self, revision: int, start: float | None) -> bytes:
        lines = [
            f"WRITTEN BY MADAGASCAR-VIBROSEIS {__version__}",
            f"{self._samples} SAMPLES A TRACE AT {self._microseconds:g} MICROSECONDS",
            "FIELD RECORD IN BYTES 9-12, CHANNEL IN 13-16",
            "TRACE CODE IN BYTES 29-30: 1 SEISMIC, 6 PILOT, 20 GROUND FORCE",
        ]
        if start is not None:
            lines.append("START TIME IN BYTES 157-166, ITS NANOSECONDS IN 233-236")
        return words.card_images(lines, revision)
