"""Matching the columns of a tfile to traces that processing has sliced, turned or multiplied."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.writer import new_headers
from vibroseis.formats.trace_order import reorderings
from vibroseis.rsf import header
from vibroseis.signal.arrays import Array

_EXTENSIONS = "segy_extensions"
_FEET = ("ft", "feet", "foot")
_COMMON_RECEIVER = 6  # a sorting code


def tfile_layout(headers: words.FileHeaders, extensions: int) -> tuple[rsf.Axis, dict[str, object]]:
    """Axis 1 of a tfile, and the keys that carry the file's own headers."""
    keys = headers.as_keys() | ({_EXTENSIONS: extensions} if extensions else {})
    return rsf.Axis(words.WORD_COUNT + extensions * words.EXTENSION_WORDS), keys


class TraceHeaders:
    """The header of each trace of `data`: from `tfile`, or plain ones if there is none.

    `renumbered` says that the traces are not those which the tfile counted, and `described` holds
    the words of the binary header that have changed since the tfile was made.
    """

    def __init__(self, tfile: rsf.Input | None, data: rsf.Input) -> None:
        self._tfile, self._spread, self._copies = tfile, data.axis(2), 1
        # A trace's column is the sum of its record's entry and its receiver's.
        self._receivers = np.arange(self._spread.n)
        self._records = self._spread.n * np.arange(data.gather_count)
        self.renumbered, self.described = tfile is None, dict[str, int]()
        if tfile is None:
            feet = self._spread.unit.lower() in _FEET
            self.described["mfeet"] = words.FEET if feet else words.METRES
            return
        if tfile.dtype.kind != "i" or tfile.n1 < words.WORD_COUNT:
            raise InputError(
                f"{tfile.name} is not a file of {words.WORD_COUNT} whole numbers a trace; give the "
                "tfile of sfvibread or sfsegyread"
            )
        room = (tfile.n1 - words.WORD_COUNT) // words.EXTENSION_WORDS
        self._extensions = int(np.clip(header.number(tfile.keys, _EXTENSIONS, 0, ""), 0, room))
        tfile.keep()
        self._match(tfile, data)
        self._describe_gathers(tfile, data)

    def _match(self, tfile: rsf.Input, data: rsf.Input) -> None:
        moves, own_moves = reorderings(data), reorderings(tfile)
        shown = all(move.shown for move in moves + own_moves)
        squeezed = data.axis(2).label != tfile.axis(2).label  # as by sfwindow n2=1
        if (moves or own_moves or squeezed) and shown and self._follow_axes(tfile, data):
            return
        if [move.program for move in moves] != [move.program for move in own_moves]:
            warn(
                f"{(moves or own_moves)[0].program} moved the traces of "
                f"{data.name if moves else tfile.name}, so they may get the headers of others; "
                "undo that, or do the same to data and tfile"
            )
        if tfile.traces != data.traces:
            self._follow_slices(tfile, data)

    def _follow_axes(self, tfile: rsf.Input, data: rsf.Input) -> bool:
        """Find each trace by its place on labelled axes, which reversing and transposing keep."""
        steps = np.cumprod([1, *(axis.n for axis in tfile.axes[1:])])
        unmatched = {
            axis.label: (axis, int(step)) for axis, step in zip(tfile.axes[1:], steps, strict=False)
        }
        entries = []
        for axis in (data.axis(number) for number in range(2, header.MAX_AXES + 1)):
            whole, step = unmatched.pop(axis.label, (rsf.Axis(1, 1, axis.o), 0))
            places = (axis.o + axis.d * np.arange(axis.n) - whole.o) / (whole.d or 1)
            rounded = np.rint(places).astype(int)
            on_it = (
                np.allclose(places, rounded, 0, 0.01)
                and 0 <= rounded.min() <= rounded.max() < whole.n
            )
            if not on_it or (step and axis.n > 1 and not axis.label):
                return False
            entries.append(rounded * step)
        if any(axis.n > 1 for axis, _ in unmatched.values()):
            return False
        self._receivers, self._records = entries[0], np.zeros(1, int)
        for entry in entries[1:]:
            self._records = np.add.outer(entry, self._records).ravel()
        return True

    def _follow_slices(self, tfile: rsf.Input, data: rsf.Input) -> None:
        width, total = tfile.axis(2).n, tfile.gather_count
        records, receivers = data.positions(3, total), data.positions(2, width)
        if receivers is not None and records is not None and len(records) == data.gather_count:
            self._records = width * records
        elif receivers is not None and data.gather_count % total == 0:
            self._copies, self.renumbered = data.gather_count // total, True
            self._records = width * (np.arange(data.gather_count) // self._copies)
            self._first = int(words.as_words(tfile.read(1, at=0, dtype=np.int32))["fldr"][0]) or 1
            warn(
                f"each record of {tfile.name} became {self._copies}, so its headers are repeated "
                f"and records are numbered from {self._first}"
            )
        else:
            raise InputError(
                f"{tfile.name} describes {total} records of {width} traces but the input has "
                f"{data.gather_count} of {self._spread.n}; window the tfile likewise, or drop it"
            )
        self._receivers = receivers

    def _describe_gathers(self, tfile: rsf.Input, data: rsf.Input) -> None:
        """Note the traces in a gather, if they are no longer as many as when the tfile was made."""
        first = next(keys for _, keys in header.states(tfile.text) if "n1" in keys)
        made, width = header.axis(first, 2, tfile.name), self._spread.n
        if made.label == "Trace" and self._spread.label == "Shot":
            if data.gather_count > 1:
                self.described = {"ntrpr": width, "tsort": _COMMON_RECEIVER}
            else:  # one channel of each shot
                self.described = {"ntrpr": 1}
        elif made.n != width:
            like = words.FileHeaders.from_keys(tfile.keys, tfile.name)
            unfolded = data.gather_count == 1 and like and 0 < like.word("ntrpr") < width
            self.described = {} if unfolded else {"ntrpr": width}

    def read(self, record: int, first: int, count: int) -> Array:
        """The headers of `count` traces of a record, from its trace `first` on."""
        if self._tfile is None:
            headers, axis = new_headers(record, first, count, self._spread.n), self._spread
            if axis.label.lower() == "offset":
                metres = 1e3 if axis.unit.lower() == "km" else 1
                headers["offset"] = np.rint((axis.o + axis.d * (headers["tracf"] - 1)) * metres)
            return headers
        wanted = self._records[record] + self._receivers[first : first + count]
        low, span = int(wanted.min()), int(np.ptp(wanted)) + 1
        if span <= 16 * count:
            columns = self._tfile.read(span, at=low, dtype=np.int32)[wanted - low]
        else:
            rows = [self._tfile.read(1, at=at, dtype=np.int32) for at in wanted.tolist()]
            columns = np.concatenate(rows)
        headers = words.as_words(columns, self._extensions)
        if self._copies > 1:
            headers["fldr"] = self._first + record
        return headers
