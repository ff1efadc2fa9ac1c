"""A SEG-Y or SU file on disk, whose byte order, sample format and layout are found unaided."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import extension, formats
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.headers import BINARY_BYTES, TEXT_BYTES, TRACE_BYTES, FileHeaders
from vibroseis.formats.segy.layout import Layout, Region, find_layout
from vibroseis.formats.trace_file import Bytes, TraceFile, groups, merged
from vibroseis.signal.arrays import Array

_FILE_HEADERS = TEXT_BYTES + BINARY_BYTES
_PROBE_SAMPLES = 4096
_SUSPECT_SHARE = 0.02  # of unnormalised IBM words
_MAX_EXTENDED_TEXTS = 2**15
_FORMAT_CODES = range(1, 17)
_MAX_WEIGHT = 64  # a weighting factor past this power of two is junk in an unused word


class Tape(TraceFile):
    """The traces of a SEG-Y or SU file.

    su, order ("<" or ">") and code (the sample format) are found unless they are given. With
    `weights`, SEG-Y samples are scaled by their trace weighting factors.
    """

    def __init__(
        self, file: Bytes, su: bool | None, order: str | None, code: int | None, weights: bool
    ) -> None:
        self._file, self.name = file, file.name
        kinds = {True: "SU", False: "SEG-Y", None: "SEG-Y or SU, nor SEG-D, SEG-2 or miniSEED"}[su]
        problem = InputError(
            f"{self.name} is not whole {kinds}: its headers give no known sample format or trace "
            "length; check that it is one, and not cut short or compressed"
        )
        try:
            found = not su and self._open_segy(order or "><", code)
        except InputError as error:
            found, problem = False, error
        if not found and (su is False or not self._open_su(order, code)):
            raise problem
        self.traces, self._weights = self._layout.traces, weights and not self.su
        # Lengths in trace headers are often junk; they count only if the first is right.
        self._checks_lengths = False
        first = np.zeros(1, int)
        self._checks_lengths = self.read_headers(first)["ns"][0] == self.lengths(first)[0]
        ends = [f"{'big' if it == '>' else 'little'}-endian" for it in (self.order, self._samples)]
        orders = ends[0] if ends[0] == ends[1] else f"{ends[0]} headers and {ends[1]} samples"
        self.kind = f"{'SU' if self.su else 'SEG-Y'}, {orders}, {formats.NAMES[self.code]}"

    def _open_segy(self, orders: str, code: int | None) -> bool:
        binary = self._file.at(TEXT_BYTES, BINARY_BYTES)
        if len(binary) < BINARY_BYTES:
            return False
        stated = {it: int(words.binary_words(binary, it)["format"]) for it in orders}
        known = [it for it in orders if stated[it] in _FORMAT_CODES]
        if not known and code is None:
            return False
        self.order = self._samples = (known or orders)[0]
        self.code = code or stated[self.order]
        if self.code not in formats.SIZES:
            raise InputError(
                f"{self.name} has sample format {self.code}, which is not read; convert it to "
                "IEEE floats, or give format= if the code is wrong"
            )
        described = words.binary_words(binary, self.order)
        samples, interval = int(described["hns"]), float(described["hdt"])
        if described["revision"] == 2:
            samples = max(int(described["long_hns"]), 0) or samples
            if 0 < described["long_hdt"] < np.inf:
                interval = float(described["long_hdt"])
        regions = self._regions(described, minor_revision=binary[301])
        if not (found := find_layout(regions, samples, lenient=True)):
            raise self._cut_short(regions, samples)
        region, self._layout = found
        self.interval, self.extensions = interval / 1e6, region.extensions
        texts = min((region.start - _FILE_HEADERS) // TEXT_BYTES, _MAX_EXTENDED_TEXTS)
        extended = self._file.at(_FILE_HEADERS, texts * TEXT_BYTES)
        headers = FileHeaders(self._file.at(0, TEXT_BYTES), binary, extended, self.order)
        self.headers = headers.with_words(format=self.code)
        if code is None and self.code == formats.IBM:
            self._require_true_ibm()
        return True

    def _regions(self, described: Array, minor_revision: int) -> list[Region]:
        """Where the traces may lie, the likeliest first. The count of texts is often junk."""
        stated, held = int(described["extended_texts"]), self._texts_held()
        starts = [_FILE_HEADERS + n * TEXT_BYTES for n in (stated, held, 0) if n >= 0]
        end, extensions = self._file.size, 0
        if described["revision"] == 2:
            # Revision 2.0 counts extensions in four bytes, and 2.1 in the first two of them.
            in_four = self.order == ">" and not minor_revision
            extensions = int(described["extensions"]) or int(described["survey_type"]) * in_four
            starts.insert(0, int(described["first_trace"]))
            end -= max(int(described["trailers"]), 0) * TEXT_BYTES
        size = formats.SIZES[self.code]
        return [
            Region(self._file, self.order, start, end, count, size)
            for count in dict.fromkeys((extensions, 0))
            for start in dict.fromkeys(starts)
            if _FILE_HEADERS <= start < end
        ]

    def _texts_held(self) -> int:
        """How many extended text headers there seem to be: up to an end stanza, or to a trace."""
        for count in range(_MAX_EXTENDED_TEXTS):
            start = self._file.at(_FILE_HEADERS + count * TEXT_BYTES, TRACE_BYTES)
            if not start or b"\0" in start.rstrip(b"\0")[:16]:
                return count
            if "seg:endtext" in words.decode_text(start[:80]).lower().replace(" ", ""):
                return count + 1
        return 0

    def _cut_short(self, regions: list[Region], samples: int) -> InputError:
        samples = samples or (regions[0].stated_samples(regions[0].start) if regions else 0)
        if not samples or not regions:
            return InputError(f"{self.name} holds no traces, or states no length; copy it again")
        traces, rest = divmod(regions[0].end - regions[0].start, regions[0].stride(samples))
        return InputError(
            f"{self.name} ends {rest} bytes into trace {traces + 1} of {samples} samples, so it "
            "is cut short or misstates their lengths; copy or export it again"
        )

    def _open_su(self, order: str | None, code: int | None) -> bool:
        """SU states no byte order, and its headers may have another than its samples."""
        self.su, self.code, self.interval, self.extensions = True, code or formats.IEEE, 0.0, 0
        readings = []
        for it in "><":
            region = Region(self._file, it, 0, self._file.size, 0, formats.SIZES[self.code])
            if found := find_layout([region], 0, lenient=False):
                first = self._file.at(0, TRACE_BYTES)
                header = np.frombuffer(first, words.packed_words(it))[["tracl", "fldr", "dt"]]
                size = np.log1p(np.abs(header[0].item(), dtype=float)).mean()
                oddness = {other: formats.oddness(self._probe(found[1], other)) for other in "><"}
                readings.append((it != (order or it), size + oddness[it], it, found[1], oddness))
        if not readings:
            return False
        *_, self.order, self._layout, oddness = min(readings, key=lambda it: it[:2])
        other = "<" if self.order == ">" else ">"
        mixed = self.code == formats.IEEE and oddness[other] + 1 < oddness[self.order]
        self._samples = order or (other if mixed else self.order)
        self.headers = FileHeaders(order=self.order)
        return True

    def _probe(self, layout: Layout, order: str) -> Array:
        """Four-byte words from the middle of traces all over the file."""
        numbers = layout.probes()
        sizes = layout.lengths(numbers) * layout.sample_bytes
        size = min(int(sizes.min()), 4 * _PROBE_SAMPLES) // 4 * 4
        offsets = layout.starts(numbers) + layout.lead + (sizes - size) // 8 * 4
        return self._file.rows(offsets, size).reshape(-1).view(order + "u4")

    def _require_true_ibm(self) -> None:
        share = formats.unnormalised_share(self._probe(self._layout, self.order))
        if share > _SUSPECT_SHARE:
            raise InputError(
                f"{self.name} declares IBM floats, but {share:.0%} of them are unnormalised, as "
                'when a recorder writes IEEE; give format="ieee", or format="ibm" to trust the '
                "header"
            )

    def lengths(self, numbers: Array) -> Array:
        return self._layout.lengths(numbers)

    def read_headers(self, numbers: Array) -> Array:
        headers = self._headers(self._file.rows(self._layout.starts(numbers), self._layout.lead))
        if self._checks_lengths:
            stated = headers["ns"]
            if (wrong := (stated != 0) & (stated != self.lengths(numbers))).any():
                raise InputError(
                    f"{self.where(numbers[wrong.argmax()])} states {stated[wrong.argmax()]} "
                    "samples, which the size of the file belies; export it with one length"
                )
        return headers

    def _headers(self, raw: Array) -> Array:
        headers = raw[:, :TRACE_BYTES].copy().view(words.packed_words(self.order))[:, 0]
        if self.extensions:
            headers = words.widened(headers, self.extensions)
            more = raw[:, TRACE_BYTES : self._layout.lead]
            headers["extensions"] = extension.decode(more, self.order)
        return headers

    def read(self, numbers: Array) -> tuple[Array, Array]:
        layout, starts, parts = self._layout, self._layout.starts(numbers), []
        leads = np.empty((len(numbers), layout.lead), np.uint8)
        for length, index in groups(self.lengths(numbers)):
            raw = self._file.rows(starts[index], layout.lead + length * layout.sample_bytes)
            leads[index] = raw[:, : layout.lead]
            parts.append((index, formats.decode(raw[:, layout.lead :], self.code, self._samples)))
        headers, samples = self._headers(leads), merged(parts, len(numbers))
        if self._weights and headers["trwf"].any():
            self._weigh(headers, samples)
        return headers, samples

    def _weigh(self, headers: Array, samples: Array) -> None:
        """A sample's true value is 2 ** -trwf times the stored one. Once applied, trwf is 0."""
        powers = headers["trwf"].astype(int)
        powers[np.abs(powers) > _MAX_WEIGHT] = 0
        with np.errstate(over="ignore", invalid="ignore"):
            samples *= np.ldexp(np.float32(1), -powers)[:, None]
        headers["trwf"][powers != 0] = 0
        if powers.any() and self.code in formats.FLOATS:  # many programs ignore them for floats
            warn("the traces' weighting factors are applied; weights=False leaves them out")
