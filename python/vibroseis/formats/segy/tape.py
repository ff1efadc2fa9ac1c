"""A SEG-Y or SU file on disk: its layout, found unaided, and its traces by number."""

from __future__ import annotations

import os
from itertools import product
from typing import BinaryIO

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.formats.segy import formats
from vibroseis.formats.segy.headers import (
    BINARY_BYTES,
    TEXT_BYTES,
    TRACE_BYTES,
    FileHeaders,
    binary_words,
    decode_text,
    packed_words,
)
from vibroseis.signal.arrays import Array

_FILE_HEADERS = TEXT_BYTES + BINARY_BYTES
_PROBE_TRACES, _PROBE_SAMPLES = 64, 4096
_SUSPECT_SHARE = 0.02  # of unnormalised IBM words
_MAX_EXTENDED_TEXTS = 2**15
_FORMAT_CODES = range(1, 17)


class Tape:
    """The traces of an open file, all of one length.

    Attributes: `su`, `order` ("<" or ">"), `code` (the sample format), `samples`, `traces`,
    `interval` (the binary header's, in s, or 0), `extensions` (further 240-byte headers for each
    trace) and `headers`.
    """

    def __init__(
        self, file: BinaryIO, name: str, su: bool | None, order: str | None, code: int | None
    ) -> None:
        self._file, self.name = file, name
        self._size = os.fstat(file.fileno()).st_size
        self.interval, self.extensions = 0.0, 0
        if not self._size:
            raise InputError(f"{name} is empty; check the step that should have made it")
        orders = order or "><"
        problem = InputError(
            f"{name} is not whole {'SU' if su else 'SEG-Y or SU'}: its headers give no known "
            "sample format or trace length; check that it is one, and not cut short or compressed"
        )
        if not su:
            try:
                if self._open_segy(orders, code):
                    return
            except InputError as error:
                problem = error
        if su is False or not self._open_su(orders, code):
            raise problem

    def _bytes(self, offset: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, offset)

    def _fits(self, start: int, end: int, samples: int) -> bool:
        """Adopt a layout, and say whether whole traces fill the file."""
        self._start, self.samples = start, samples
        self._lead = TRACE_BYTES * (1 + self.extensions)
        self._stride = self._lead + samples * formats.SIZES[self.code]
        self.traces, self._rest = divmod(end - start, self._stride)
        return samples > 0 and self.traces > 0 and not self._rest

    def _stated_samples(self, offset: int) -> int:
        header = self._bytes(offset, TRACE_BYTES).ljust(TRACE_BYTES, b"\0")
        return int(np.frombuffer(header, packed_words(self.order))["ns"][0])

    def _in_step(self) -> bool:
        """Whether the second and last headers stand where the layout expects them."""
        traces = {0, min(1, self.traces - 1), self.traces - 1}
        return len({self._stated_samples(self._start + n * self._stride) for n in traces}) == 1

    def _open_su(self, orders: str, code: int | None) -> bool:
        self.su, self.code, self.interval, self.extensions = True, code or formats.IEEE, 0.0, 0

        def oddness(order: str) -> float:
            """Infinite if this order cannot be; else how wild its samples and words look."""
            self.order = order
            if not (self._fits(0, self._size, self._stated_samples(0)) and self._in_step()):
                return np.inf
            exponents = self._probe() >> 23 & 0xFF
            words = self.read_headers(0, 1)[["tracl", "fldr", "dt"]][0].item()
            return float(exponents.std() + np.log1p(np.abs(words, dtype=float)).mean())

        if oddness(min(orders, key=oddness)) == np.inf:
            return False
        self.headers = FileHeaders(order=self.order)
        return True

    def _open_segy(self, orders: str, code: int | None) -> bool:
        binary = self._bytes(TEXT_BYTES, BINARY_BYTES)
        if len(binary) < BINARY_BYTES:
            return False
        known = [it for it in orders if int(binary_words(binary, it)["format"]) in _FORMAT_CODES]
        if not known and code is None:
            return False
        self.su, self.order = False, (known or orders)[0]
        words = binary_words(binary, self.order)
        self.code = code or int(words["format"])
        if self.code not in formats.SIZES:
            raise InputError(
                f"{self.name} has sample format {self.code}, which is not read; convert it to "
                "IEEE floats, or give format= if the code is wrong"
            )
        texts = self._extended_texts(int(words["extended_texts"]))
        starts, end = [_FILE_HEADERS + texts * TEXT_BYTES], self._size
        samples, interval = int(words["hns"]), float(words["hdt"])
        if words["revision"] == 2:
            samples = max(int(words["long_hns"]), 0) or samples
            interval = float(words["long_hdt"]) if 0 < words["long_hdt"] < np.inf else interval
            # Revision 2.0 counts extensions in four bytes, and 2.1 in the first two of them.
            in_four = self.order == ">" and self._bytes(3501, 1) == b"\0"
            self.extensions = int(words["extensions"]) or int(words["survey_type"]) * in_four
            starts = [min(int(words["first_trace"]), end) or starts[0]]
            end -= max(int(words["trailers"]), 0) * TEXT_BYTES
        elif not words["revision"]:
            starts.append(_FILE_HEADERS)  # the count's bytes were unassigned, and may hold anything
        self.interval = interval / 1e6
        for strict, start in product((True, False), starts):
            for count in (samples, self._stated_samples(start))[: 1 + strict]:
                if self._fits(start, end, count) and (self._in_step() or not strict):
                    held = (start - _FILE_HEADERS) // TEXT_BYTES
                    extended = self._bytes(_FILE_HEADERS, max(min(texts, held), 0) * TEXT_BYTES)
                    text = self._bytes(0, TEXT_BYTES)
                    self.headers = FileHeaders(text, binary, extended, self.order)
                    if code is None and self.code == formats.IBM:
                        self._require_true_ibm()
                    return True
        self._fits(starts[0], end, samples or self._stated_samples(starts[0]))
        if not self.samples or self._size <= self._start:
            raise InputError(f"{self.name} holds no traces, or states no length; copy it again")
        raise InputError(
            f"{self.name} ends {self._rest} bytes into trace {self.traces + 1} of {self.samples} "
            "samples, so it is cut short or its traces differ in length; copy it again, or export "
            "it with one length"
        )

    def _extended_texts(self, stated: int) -> int:
        """How many extended text headers there are; -1 stands for all up to an end stanza."""
        if stated != -1:
            return max(stated, 0)
        for count in range(min((self._size - _FILE_HEADERS) // TEXT_BYTES, _MAX_EXTENDED_TEXTS)):
            text = decode_text(self._bytes(_FILE_HEADERS + count * TEXT_BYTES, TEXT_BYTES)[:80])
            if "seg:endtext" in text.lower().replace(" ", ""):
                return count + 1
        return 0

    def _probe(self) -> Array:
        """Four-byte words from the middle of traces all over the file."""
        length = min(self._stride - self._lead, 4 * _PROBE_SAMPLES) // 4 * 4
        first = self._start + self._lead + (self._stride - self._lead - length) // 8 * 4
        traces = np.unique(np.linspace(0, self.traces - 1, _PROBE_TRACES).astype(int))
        content = b"".join(self._bytes(first + int(n) * self._stride, length) for n in traces)
        return np.frombuffer(content, self.order + "u4")

    def _require_true_ibm(self) -> None:
        if (share := formats.unnormalised_share(self._probe())) > _SUSPECT_SHARE:
            raise InputError(
                f"{self.name} declares IBM floats, but {share:.0%} of them are unnormalised, as "
                "when a recorder writes IEEE; give format=ieee, or format=ibm to trust the header"
            )

    def read_headers(self, first: int, count: int) -> Array:
        """The headers of `count` traces, without reading their samples."""
        start, descriptor = self._start + first * self._stride, self._file.fileno()
        offsets = range(start, start + count * self._stride, self._stride)
        content = b"".join([os.pread(descriptor, TRACE_BYTES, offset) for offset in offsets])
        return np.frombuffer(content, packed_words(self.order))

    def read(self, first: int, count: int) -> tuple[Array, Array]:
        """The headers and float32 (trace, time) samples of `count` traces. Safe in threads."""
        require_memory(4 * count * self._stride, f"a trace of {self.name}", "check its length")
        raw = np.empty((count, self._stride), np.uint8)
        view, offset = raw.reshape(-1).data, self._start + first * self._stride
        while view:
            done = os.preadv(self._file.fileno(), [view], offset)
            if not done:
                raise InputError(f"{self.name} shrank while it was read; wait until it is whole")
            view, offset = view[done:], offset + done
        headers = raw[:, :TRACE_BYTES].copy().view(packed_words(self.order))[:, 0]
        return headers, formats.decode(raw[:, self._lead :], self.code, self.order)
