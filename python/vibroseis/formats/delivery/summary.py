"""What the headers of a delivery say, for a user to check before a long run."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vibroseis.formats.delivery import start_times, stations, trace_roles
from vibroseis.formats.delivery.continuous import Continuous, Gap
from vibroseis.formats.delivery.files import Path
from vibroseis.formats.delivery.reader import FieldReader
from vibroseis.formats.delivery.vibrator_traces import ROLES
from vibroseis.formats.segy import fields
from vibroseis.signal.arrays import Array

_SPARE_WORDS = ("unass1", "unass2", "timbas", "gaps", "otrav")  # where recorders put fractions
_LISTED = 12


@dataclass(frozen=True)
class DeliverySummary:
    """What `scan_records` found. Printing it gives a report.

    Attributes
    ----------
    kind : str
        The format.
    files, size : int
        How many files there are, and their bytes.
    shape : tuple of int
        (record, receiver, time).
    dt, t0 : float
        The sample interval and the time of the first sample, in s.
    order : str
        How the traces are sorted.
    numbers : tuple of int
        The first and last field record number.
    channels : tuple of int
        The fewest and the most seismic traces in a record.
    tests : int
        The records that are marked as tests.
    auxiliary : dict
        For each role that auxiliary traces are taken for, how many there are.
    auxiliary_places : list of (int, str)
        The place and role of each auxiliary trace of the first record, as `pilot_channels` counts.
    pilots, forces, positions : bool
        Whether the headers mark pilots and forces, and hold source coordinates.
    timing : {"none", "whole seconds", "fractions of a second"}
        How finely the headers give start times.
    span : tuple of float or None
        The earliest and the latest start, in seconds since 1970.
    fraction : str or None
        A header word that looks as if it held the part of a second.
    spread : {"fixed", "rolling", "unknown"}
        Whether the receivers change from record to record.
    correlated : bool or None
        What the headers say, if anything.
    sweep_length : float
        In s; 0 if it is not stated.
    gaps : list of Gap or None
        Those of a continuous record; None for shots.
    sweeps : int
        How many the SPS source file puts within a continuous record.
    shortest_slip : float or None
        The least time between the starts of two shots, in s, if the headers tell.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((2, 6, 250)), 0.004, correlated=True)
    ...     summary = vs.scan_records(file.name)
    >>> summary.correlated, summary.timing
    (True, 'none')
    """

    kind: str
    files: int
    size: int
    shape: tuple[int, int, int]
    dt: float
    t0: float
    order: str
    numbers: tuple[int, int]
    channels: tuple[int, int]
    tests: int
    auxiliary: dict[str, int]
    auxiliary_places: list[tuple[int, str]]
    pilots: bool
    forces: bool
    positions: bool
    timing: str
    span: tuple[float, float] | None
    fraction: str | None
    spread: str
    correlated: bool | None
    sweep_length: float
    gaps: list[Gap] | None
    sweeps: int
    shortest_slip: float | None

    def __str__(self) -> str:
        records, _, samples = self.shape
        fewest, most = self.channels
        tests = f", {self.tests} of them tests" if self.tests else ""
        shots = f"{records}, numbered {self.numbers[0]} to {self.numbers[1]}{tests}; {self.order}"
        if self.gaps is not None:
            shots = "none cut: one continuous record"
            shots += f", in which SPS puts {self.sweeps} sweeps" if self.sweeps else ""
        timing = self.timing
        if self.span:
            timing += ", from " + " to ".join(map(start_times.clock_text, dict.fromkeys(self.span)))
        if self.fraction:
            timing += f"; {self.fraction} may hold the rest"
        places = [f"trace {place}: {role}" for place, role in self.auxiliary_places[:_LISTED]]
        counts = [f"{count} {role}" for role, count in self.auxiliary.items()]
        correlated = {True: "yes", False: "no", None: "the headers do not say"}[self.correlated]
        lines = {
            "Format": self.kind,
            "Files": f"{self.files}, of {self.size / 2**20:.1f} MB",
            "Shots": shots,
            "Channels": f"{fewest} to {most}" if fewest < most else f"{most}",
            "Samples": f"{samples} at {self.dt:g} s, from {self.t0:g} s",
            "Auxiliary": ", ".join(counts) or "none",
            "In a record": ", ".join(places),
            "Sweep": f"{self.sweep_length:g} s" if self.sweep_length else "",
            "Start times": timing,
            "Least slip": "" if self.shortest_slip is None else f"{self.shortest_slip:.4g} s",
            "Spread": self.spread,
            "Sources": "have coordinates" if self.positions else "have no coordinates",
            "Correlated": correlated,
            "Gaps": "" if self.gaps is None else _gaps(self.gaps),
        }
        return "\n".join(f"{name + ':':<13}{text}" for name, text in lines.items() if text)


def _gaps(gaps: list[Gap]) -> str:
    lines = [
        f"{gap.length:.6g} s in {gap.channel}, from {start_times.clock_text(gap.start)}"
        for gap in gaps[:_LISTED]
    ]
    more = [f"and {len(gaps) - _LISTED} more"] if len(gaps) > _LISTED else []
    return ("\n" + " " * 13).join(lines + more) or "none"


def scan_records(path: Path | Iterable[Path], **options: Any) -> DeliverySummary:
    """Describe field files of any format from their headers.

    Parameters
    ----------
    path : path, or sequence of paths
        The files, or patterns for them.
    **options
        Those of `FieldReader`.

    Returns
    -------
    DeliverySummary
        Format, shots, channels, auxiliary traces, timing, spread and state of correlation.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((2, 6, 250)), 0.004, pilot=np.ones(100))
    ...     summary = vs.scan_records(file.name)
    >>> summary.shape, summary.auxiliary
    ((2, 6, 250), {'pilot': 2})
    """
    return summarise(FieldReader(path, **options))


def summarise(reader: FieldReader, station_keys: Iterable[str] = ()) -> DeliverySummary:
    """The `DeliverySummary` of an open reader."""
    index, roles = reader.index, reader.index.auxiliary["role"]
    headers = reader.record_headers() if reader.folded else reader.first_header
    order = "in shot order" if reader.folded else "not in shot order, and read as one run of traces"
    exact, timed = start_times.is_exact(headers), start_times.has_times(headers)
    times = fields.start_times(headers[fields.is_dated(headers) | exact])
    names, counts = np.unique(roles, return_counts=True)
    return DeliverySummary(
        kind=reader.file.kind,
        files=len(reader.paths),
        size=sum(map(os.path.getsize, reader.paths)),
        shape=reader.shape,
        dt=reader.dt,
        t0=reader.t0,
        order="gathered from another order" if index.gathered else order,
        numbers=(int(headers["fldr"][0]), int(headers["fldr"][-1])),
        channels=(int(index.counts.min()) if reader.folded else reader.shape[1], reader.shape[1]),
        tests=int(index.tests.sum()),
        auxiliary={trace_roles.NAMES[it]: int(n) for it, n in zip(names, counts, strict=True)},
        auxiliary_places=_auxiliary_places(reader),
        pilots=bool(np.isin(roles, ROLES["pilot"]).any()),
        forces=bool(np.isin(roles, ROLES["force"]).any()),
        positions=bool(reader.sweeps) or (reader.folded and _has_sources(headers)),
        timing="fractions of a second" if exact else "whole seconds" if timed else "none",
        span=(float(times.min()), float(times.max())) if exact or timed else None,
        fraction=_likely_fraction(headers) if timed and not exact else None,
        spread=_spread(reader, list(station_keys)),
        correlated=reader.correlated,
        sweep_length=(int(reader.first_header["slen"][0]) or reader.file_headers.word("hslen"))
        / 1e3,
        gaps=reader.file.gaps if isinstance(reader.file, Continuous) else None,
        sweeps=reader.sweeps,
        shortest_slip=_shortest_slip(headers, index.tests) if exact and reader.folded else None,
    )


def _has_sources(headers: Array) -> bool:
    return any(fields.coordinate(headers, word).any() for word in ("sx", "sy"))


def _shortest_slip(headers: Array, tests: Array) -> float | None:
    slips = np.diff(np.sort(fields.start_times(headers[~tests])))
    return float(slips.min()) if slips.size else None


def _auxiliary_places(reader: FieldReader) -> list[tuple[int, str]]:
    record, rows = int(reader.index.tests.argmin()), reader.index.auxiliary
    rows = rows[(rows["record"] == record) & rows["beside"]]
    places = np.searchsorted(
        np.sort(np.r_[rows["trace"], reader.index.record(record)]), rows["trace"]
    )
    return [(int(n) + 1, trace_roles.NAMES[it]) for n, it in zip(places, rows["role"], strict=True)]


def _likely_fraction(headers: Array) -> str | None:
    """A spare word whose values go up and down from record to record, within a second's counts."""
    for word in _SPARE_WORDS:
        values = headers[word]
        varied = len(np.unique(values)) > 2 and (len(values) < 8 or (np.diff(values) < 0).any())
        if varied and values.min() >= 0 and 99 < values.max() < 10**9:
            return word
    return None


def _spread(reader: FieldReader, keys: list[str]) -> str:
    if not reader.folded:
        return "unknown"
    known_by = keys or reader.station_words()
    rows = reader.stations(known_by)
    first = next(rows)
    if any((row != first).any() for row in rows):
        return "rolling"
    return "unknown" if known_by == stations.CHANNELS and reader.shape[0] > 1 else "fixed"
