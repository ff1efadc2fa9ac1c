"""Where the traces of a SEG-Y or SU file lie, found from its headers and its size together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vibroseis.formats.segy import extension
from vibroseis.formats.segy.headers import MAX_SHORT, TRACE_BYTES, packed_words
from vibroseis.formats.trace_file import PAD_BYTES, Bytes
from vibroseis.signal.arrays import Array

PROBE_TRACES = 64
_WRAP = MAX_SHORT + 1
_MAX_WRAPS = 4096  # 268 million samples


@dataclass(frozen=True)
class Layout:
    """Stretches of traces of one length: the first trace, its offset and its samples, for each.

    `lead` is the bytes of header in a trace, and `sample_bytes` those of a sample.
    """

    firsts: Array
    offsets: Array
    samples: Array
    traces: int
    lead: int
    sample_bytes: int

    def lengths(self, numbers: Array) -> Array:
        """The samples in each of these traces."""
        return self.samples[np.searchsorted(self.firsts, numbers, "right") - 1]

    def starts(self, numbers: Array) -> Array:
        """The offset of each of these traces."""
        stretch = np.searchsorted(self.firsts, numbers, "right") - 1
        stride = self.lead + self.samples[stretch] * self.sample_bytes
        return self.offsets[stretch] + (numbers - self.firsts[stretch]) * stride

    def probes(self) -> Array:
        """The numbers of a few traces from all over the file, the second among them."""
        spaced = np.linspace(0, self.traces - 1, PROBE_TRACES).astype(int)
        return np.array(sorted({*spaced.tolist(), min(1, self.traces - 1)}))


@dataclass(frozen=True)
class Region:
    """A guess at the bytes that hold traces, from `start` to `end`, and at how to read them."""

    file: Bytes
    order: str
    start: int
    end: int
    extensions: int
    sample_bytes: int

    @property
    def lead(self) -> int:
        """The bytes of header in a trace."""
        return TRACE_BYTES * (1 + self.extensions)

    def stride(self, samples: int) -> int:
        """The bytes in a trace of so many samples."""
        return self.lead + samples * self.sample_bytes

    def stated_samples(self, offset: int) -> int:
        """The length that the trace header at `offset` gives."""
        size = min(self.lead, 2 * TRACE_BYTES)
        header = self.file.at(offset, size).ljust(size, b"\0")
        if self.extensions:
            first = np.frombuffer(header, extension.layout(self.order), 1, TRACE_BYTES)[0]
            if first["ns"] and first["name"] == b"SEG00001":
                return int(first["ns"])
        return int(np.frombuffer(header, packed_words(self.order), 1)["ns"][0])

    def even(self, samples: int) -> Layout | None:
        """Traces of one length, if they fill the region up to any padding."""
        stride = self.stride(samples)
        traces, rest = divmod(self.end - self.start, stride)
        if samples <= 0 or traces <= 0:
            return None
        if not self.file.is_padding(self.end - rest, self.end):
            return None
        if self.file.at(self.start, TRACE_BYTES).translate(None, PAD_BYTES):
            # Padding may be longer than a trace, and is then told by its blank header.
            while self.file.is_padding(last := self.start + (traces - 1) * stride, last + stride):
                traces -= 1
        return self._layout([(0, self.start, samples)], traces)

    def in_step(self, layout: Layout) -> bool:
        """Whether trace headers that agree in length and interval stand where they should."""
        raw = self.file.rows(layout.starts(layout.probes()), TRACE_BYTES)
        headers = raw.view(packed_words(self.order))[:, 0]
        lengths = set(headers["ns"].tolist())
        # A dead trace's header may be blank, but so are samples read for a header.
        blank = (headers["ns"] == 0) & (headers["trid"] == 2)
        return len(lengths) == 1 or len(set(headers["ns"][~blank].tolist())) == 1

    def wrapped(self, samples: int) -> Iterator[Layout]:
        """The layouts that fit if the count of `samples` overflowed its two bytes."""
        room = (self.end - self.start - self.lead) // self.sample_bytes
        for length in range(samples + _WRAP, min(room, _MAX_WRAPS * _WRAP) + 1, _WRAP):
            second = self.start + self.stride(length)
            alone = second == self.end
            follows = self.file.at(second + 114, 4) == self.file.at(self.start + 114, 4)
            if (alone or follows) and (layout := self.even(length)):
                yield layout

    def uneven(self) -> Layout | None:
        """Traces that each state their own length, if they fill the region."""
        stretches: list[tuple[int, int, int]] = []
        offset, traces = self.start, 0
        while offset < self.end:
            samples = self.stated_samples(offset)
            if not samples or offset + self.stride(samples) > self.end:
                break
            if not stretches or samples != stretches[-1][2]:
                stretches.append((traces, offset, samples))
            offset, traces = offset + self.stride(samples), traces + 1
        if len(stretches) < 2 or not self.file.is_padding(offset, self.end):
            return None
        # Samples taken for headers can add up by chance, but then no two state one interval.
        layout = self._layout(stretches, traces)
        intervals = self.file.rows(layout.starts(layout.probes()) + 116, 2)
        return layout if len(np.unique(intervals, axis=0)) < len(intervals) else None

    def _layout(self, stretches: list[tuple[int, int, int]], traces: int) -> Layout:
        firsts, offsets, samples = np.array(stretches, np.int64).T
        return Layout(firsts, offsets, samples, traces, self.lead, self.sample_bytes)


def find_layout(regions: list[Region], samples: int, lenient: bool) -> tuple[Region, Layout] | None:
    """The first of `regions` that traces fill, by the most ordinary reading that does.

    `samples` is the length that the file header gives, or 0. With `lenient` it is believed, as a
    last resort, against trace headers whose lengths are junk.
    """
    for region in regions:
        for length in dict.fromkeys((samples, region.stated_samples(region.start))):
            if (layout := region.even(length)) and region.in_step(layout):
                return region, layout
    for region in regions:
        if layout := region.uneven():
            return region, layout
        for layout in region.wrapped(region.stated_samples(region.start) or samples):
            if region.in_step(layout):
                return region, layout
    for region in regions if lenient else ():
        if layout := region.even(samples):
            return region, layout
    return None
