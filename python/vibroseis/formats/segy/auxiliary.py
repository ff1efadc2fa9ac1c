"""The pilots or forces among a file's auxiliary traces."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.headers import DEAD
from vibroseis.formats.segy.tape import Tape
from vibroseis.signal.arrays import Array, require_finite

_TAPER_ZEROS = 0.02  # the share of a sweep that its taper may round to zero


class Auxiliary:
    """Signals of one kind, a record at a time: iterating gives (vibrator, time) arrays.

    traces: their numbers in the file. owners: the record of each, out of `records`.
    Zeros that pad them to the record's length are trimmed, and a missing one is all zeros.
    With `collapse`, signals that are all the same come once. `shape` is (record, vibrator, time).
    """

    def __init__(
        self, tape: Tape, traces: Array, owners: Array, records: int, dt: float, collapse: bool
    ) -> None:
        self._tape = tape
        order = np.argsort(owners, kind="stable")
        traces, owners = traces[order], owners[order]
        slots = np.arange(len(owners)) - np.searchsorted(owners, owners)
        channels, kinds = np.empty(len(traces), int), np.full(len(traces), -1)
        known: dict[int, int] = {}
        length = stated = 0
        for index, trace in enumerate(traces):
            header, samples = self._read(trace)
            channels[index], stated = header["tracf"], max(stated, int(header["slen"]))
            if samples.any():
                length = max(length, int(np.flatnonzero(samples)[-1]) + 1)
                kinds[index] = known.setdefault(hash(samples.tobytes()), len(known))
        if not length:
            raise InputError(
                f"trace {traces[0] + 1} of {tape.name} and all others of its kind are dead; choose "
                "other channels with pilotchan= or forcechan="
            )
        sweep = round(stated / 1e3 / dt)
        if length < sweep <= min(length * (1 + _TAPER_ZEROS) + 2, tape.samples):
            length = sweep
        # When a record lacks one of several, channel numbers tell which.
        vibrators, ranks = slots.max() + 1, np.unique(channels, return_inverse=True)[1]
        distinct = len(np.unique(owners * vibrators + ranks)) == len(traces)
        if ranks.max() + 1 == vibrators and distinct and len(traces) < records * vibrators:
            slots = ranks
        self._table, held = np.full((2, records, vibrators), -1)
        self._table[owners, slots], held[owners, slots] = np.where(kinds < 0, -1, traces), kinds
        if collapse and len(known) == 1:
            self._table = self._table.max(keepdims=True)
        elif collapse and all(len(np.unique(column[column >= 0])) == 1 for column in held.T):
            self._table = self._table.max(axis=0, keepdims=True)
        if (lacking := np.flatnonzero((self._table < 0).any(axis=1))).size:
            what = "pilot" if collapse else "force"
            warn(
                f"{lacking.size} of {records} records lack a live {what} and get zeros, "
                f"the first being record {lacking[0] + 1}"
            )
        self.shape = (*self._table.shape, length)

    def _read(self, trace: int) -> tuple[Array, Array]:
        headers, samples = self._tape.read(int(trace), 1)
        samples[headers["trid"] == DEAD] = 0
        require_finite(samples, self._tape.name, int(trace))
        return headers[0], samples[0]

    def __iter__(self) -> Iterator[Array]:
        for traces in self._table:
            signals = np.zeros(self.shape[1:], np.float32)
            for signal, trace in zip(signals, traces, strict=True):
                if trace >= 0:
                    signal[:] = self._read(trace)[1][: len(signal)]
            yield signals
