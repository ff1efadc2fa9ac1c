"""Matching the columns of a tfile to traces that processing may have sliced or multiplied."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.headers import WORD_COUNT, as_words
from vibroseis.formats.segy.writer import new_headers
from vibroseis.signal.arrays import Array


class TraceHeaders:
    """The header of each trace of `data`: from `tfile`, or plain ones if there is none.

    `renumbered` says that the traces are not those which the tfile counted.
    """

    def __init__(self, tfile: rsf.Input | None, data: rsf.Input) -> None:
        self._tfile, self._spread = tfile, data.axis(2)
        self._width, self._copies = self._spread.n, 1
        self._records, self._receivers = np.arange(data.gather_count), np.arange(self._width)
        self.renumbered = tfile is None
        if tfile is None:
            return
        if tfile.dtype.kind != "i" or tfile.n1 < WORD_COUNT:
            raise InputError(
                f"{tfile.name} is not a file of {WORD_COUNT} whole numbers a trace; give the tfile "
                "of sfvibread or sfsegyread"
            )
        width, total = tfile.axis(2).n, tfile.gather_count
        if tfile.traces == data.traces:
            return
        tfile.keep()
        records, receivers = data.positions(3, total), data.positions(2, width)
        if receivers is not None and records is not None and len(records) == data.gather_count:
            self._records = records
        elif receivers is not None and data.gather_count % total == 0:
            self._copies, self.renumbered = data.gather_count // total, True
            self._records //= self._copies
            self._first = int(as_words(tfile.read(1, at=0, dtype=np.int32))["fldr"][0]) or 1
            warn(
                f"each record of {tfile.name} became {self._copies}, so its headers are repeated "
                f"and records are numbered from {self._first}"
            )
        else:
            raise InputError(
                f"{tfile.name} describes {total} records of {width} traces but the input has "
                f"{data.gather_count} of {self._width}; window the tfile likewise, or drop it"
            )
        self._width, self._receivers = width, receivers

    def read(self, record: int, first: int, count: int) -> Array:
        """The headers of `count` traces of a record, from its trace `first` on."""
        if self._tfile is None:
            headers, axis = new_headers(record, first, count, self._width), self._spread
            if axis.label.lower() == "offset":
                metres = 1e3 if axis.unit.lower() == "km" else 1
                headers["offset"] = np.rint((axis.o + axis.d * (headers["tracf"] - 1)) * metres)
            return headers
        wanted = self._receivers[first : first + count]
        low, at = int(wanted.min()), int(self._records[record]) * self._width
        columns = self._tfile.read(int(wanted.max()) + 1 - low, at=at + low, dtype=np.int32)
        headers = as_words(columns[wanted - low])
        if self._copies > 1:
            headers["fldr"] = self._first + record
        return headers
