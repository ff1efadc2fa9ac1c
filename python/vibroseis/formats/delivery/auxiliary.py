"""The pilots or forces among a file's auxiliary traces."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.headers import DEAD
from vibroseis.formats.trace_file import TraceFile, resized
from vibroseis.signal.arrays import Array

_TAPER_ZEROS = 0.02  # the share of a sweep that its taper may round to zero
_QUIET_END, _NOISE_FLOOR = 0.05, 0.02  # a trace's last part is noise if this far below its peak
_IDLE = 1e-3  # of the usual energy: a channel that recorded only noise
_SWEEP_CREST = 3.5  # peak over rms: a sweep's is 1.4 to 3, and that of noise or a pulse more
_TRACE = np.dtype([("channel", "i4"), ("kind", "i4"), ("length", "i8"), ("energy", "f8")])


def read_signal(file: TraceFile, number: int) -> tuple[Array, Array]:
    """An auxiliary trace's header and samples. A dead or failed one is zeros."""
    (header,), (samples,) = file.read(np.array([number]))
    finite = np.isfinite(samples)
    if header["trid"] == DEAD or not finite.any():
        return header, np.zeros_like(samples)
    if not finite.all():
        raise InputError(
            f"{file.where(number)} has NaN or infinity in sample {finite.argmin() + 1}; zero or "
            "mend that trace first"
        )
    return header, samples


def is_sweep(samples: Array) -> bool:
    """Whether a trace has the even strength of a sweep, unlike a time break or an idle channel."""
    samples = samples - samples.mean(dtype=float)
    crossings = np.count_nonzero(np.diff(samples > 0))
    return bool(crossings > 8 and np.abs(samples).max() < _SWEEP_CREST * samples.std())


def _signal_length(samples: Array) -> int:
    """The samples up to the zeros that pad a signal, or up to the faint noise that follows it."""
    size = np.abs(samples)
    floor = 0.0
    if size[-1]:
        floor = float(size[-max(int(_QUIET_END * len(size)), 1) :].max())
        floor = 2 * floor if floor < _NOISE_FLOOR * size.max() else 0.0
    return int(np.flatnonzero(size > floor)[-1]) + 1


class Auxiliary:
    """Signals of one kind, a record at a time: iterating gives (vibrator, time) arrays.

    traces: their numbers in the file. owners: the record of each. idle: which records had no sweep.
    What pads them to the record's length is trimmed, and a missing one is all zeros. Pilots that
    are all the same come once, unless a record is idle. `shape` is (record, vibrator, time).
    """

    def __init__(
        self, file: TraceFile, traces: Array, owners: Array, idle: Array, dt: float, what: str
    ) -> None:
        self._file, records = file, len(idle)
        order = np.argsort(owners, kind="stable")
        order = order[~idle[owners[order]]] if not idle[owners].all() else order
        traces, owners = traces[order], owners[order]
        found, stated = self._survey(traces)
        live = found["energy"] > 0
        if not live.any():
            raise InputError(
                f"{file.where(traces[0])} and all others of its kind are dead; choose other "
                f"channels with {what}_channels="
            )
        faint = live & (found["energy"] < _IDLE * np.median(found["energy"][live]))
        if what == "pilot":
            live &= ~faint
            idle = idle | (np.bincount(owners, faint, records) > 0)
            idle &= np.bincount(owners, live, records) == 0
        length, sweep = int(found["length"][live & ~faint].max()), round(stated / 1e3 / dt)
        if length < sweep <= min(length * (1 + _TAPER_ZEROS) + 2, file.lengths(traces).max()):
            length = sweep
        slots = _slots(owners, found["channel"], records)
        self._table, kinds = np.full((2, records, slots.max() + 1), -1)
        self._table[owners[live], slots[live]] = traces[live]
        kinds[owners[live], slots[live]] = found["kind"][live]
        if what == "pilot":
            self._share(kinds, idle)
        self._report_missing(idle, what)
        self.shape = (*self._table.shape, length)

    def _survey(self, traces: Array) -> tuple[Array, int]:
        """A row of `_TRACE` for each, equal in `kind` if the same; and the stated length in ms."""
        found, stated = np.zeros(len(traces), _TRACE), 0
        known: dict[int, int] = {}
        for row, trace in enumerate(traces):
            header, samples = read_signal(self._file, trace)
            stated = max(stated, int(header["slen"]))
            found["channel"][row] = header["tracf"]
            if samples.any():
                length = _signal_length(samples)
                kind = known.setdefault(hash((samples[:length] + 0).tobytes()), len(known))
                found[row] = header["tracf"], kind, length, np.square(samples, dtype=float).sum()
        return found, stated or self._file.headers.word("hslen")

    def _share(self, kinds: Array, idle: Array) -> None:
        """Where pilots are all the same, let one stand for those of every record that swept."""
        if len(np.unique(kinds[kinds >= 0])) == 1:
            common = self._table.max(keepdims=True)
        elif all(len(np.unique(column[column >= 0])) == 1 for column in kinds.T):
            common = self._table.max(axis=0, keepdims=True)
        else:
            return
        self._table = np.where(idle[:, None], -1, common) if idle.any() else common

    def _report_missing(self, idle: Array, what: str) -> None:
        if what == "pilot" and idle.any():
            warn(
                f"{idle.sum()} of {len(idle)} records are tests or have no sweep, and get a dead "
                f"pilot, the first being record {idle.argmax() + 1}"
            )
        lacking = np.flatnonzero((self._table < 0).any(axis=1) & ~idle[: len(self._table)])
        if lacking.size:
            warn(
                f"{lacking.size} of {len(idle)} records lack a live {what} and get zeros, "
                f"the first being record {lacking[0] + 1}"
            )

    def __iter__(self) -> Iterator[Array]:
        for traces in self._table:
            signals = np.zeros(self.shape[1:], np.float32)
            for signal, trace in zip(signals, traces, strict=True):
                if trace >= 0:
                    signal[:] = resized(read_signal(self._file, trace)[1][None], len(signal))
            yield signals


def _slots(owners: Array, channels: Array, records: int) -> Array:
    """Which vibrator each trace is. When a record lacks one of several, channels tell which."""
    slots = np.arange(len(owners)) - np.searchsorted(owners, owners)
    vibrators, ranks = slots.max() + 1, np.unique(channels, return_inverse=True)[1]
    distinct = len(np.unique(owners * vibrators + ranks)) == len(owners)
    if ranks.max() + 1 == vibrators and distinct and len(owners) < records * vibrators:
        # Keep the vibrators in the order of a whole record; channels may count down.
        whole = ranks[owners == owners[slots.argmax()]]
        return np.argsort(whole)[ranks]
    return slots
