"""Pilots of any kind, from the description that a crew would give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.signal.arrays import Array
from vibroseis.source.sweeps.cascade import cascade_pilots
from vibroseis.source.sweeps.codes import choose_phases
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.sweep import Sweep, band_between
from vibroseis.source.sweeps.swept import swept_sine

NOISE_LIKE = ("random", "mseq")


@dataclass
class SweepDesign:
    """The arguments of `swept_sine`, `random_sweeps` and `m_sequence_sweeps` in one place.

    `law` is one of the first's, or "random" or "mseq" for the other two. `f1`, `f2` and `length`
    default to the ends of `frequencies` and `knots`, and `band` to the span from `f1` to `f2`.
    """

    law: str = "linear"
    dt: float = 0.002
    f1: float | None = None
    f2: float | None = None
    length: float | None = None
    slope: float | None = None
    power: float | None = None
    frequencies: Sequence[float] | None = None
    knots: Sequence[float] | None = None
    levels: Sequence[float] | None = None
    spectrum: tuple[Array, Array] | None = None  # in place of `frequencies` and `levels`
    low_dwell: float | None = None
    band: Sequence[float] | None = None
    seed: int = 0
    degree: int = 13
    baud: float | None = None
    cycles: int = 1
    shift: float | None = None
    listen: float | None = None
    taper: Sequence[float] | None = None
    shape: str = "cosine"

    def sweeps(self, sources: int = 1) -> list[Sweep]:
        """A set for so many sources if the law is noise-like, and otherwise the one swept sine."""
        if self.law == "mseq":
            shaped = self.band or (self.f1, self.f2) != (None, None)
            return m_sequence_sweeps(
                self.degree,
                self.dt,
                sources=sources,
                band=self._band() if shaped else None,
                **self._arguments("baud cycles shift listen"),
            )
        if self.law == "random":
            arguments = self._arguments("seed frequencies levels listen")
            return random_sweeps(
                self._band(), self._length(), self.dt, sources=sources, **arguments
            )
        arguments = self._arguments("law slope power frequencies knots levels low_dwell")
        return [swept_sine(*self._ends(), self._length(), self.dt, **arguments)]

    def _arguments(self, names: str) -> dict[str, Any]:
        arguments = {name: getattr(self, name) for name in (*names.split(), "taper", "shape")}
        if self.spectrum and "levels" in arguments:
            arguments["frequencies"], arguments["levels"] = self.spectrum
        return arguments

    def _ends(self) -> tuple[float, float]:
        listed: Sequence[float | None] = self.frequencies or [None]
        f1 = listed[0] if self.f1 is None else self.f1
        f2 = listed[-1] if self.f2 is None else self.f2
        if f1 is None or f2 is None:
            name, which = ("f1", "first") if f1 is None else ("f2", "last")
            raise InputError(f"{name}= is missing; give the sweep's {which} frequency, in Hz")
        return f1, f2

    def _band(self) -> Sequence[float]:
        return self.band or band_between(*self._ends(), self.dt)

    def _length(self) -> float:
        if self.length is not None:
            return self.length
        if not self.knots:
            raise InputError("length= is missing; give the sweep's length, in s")
        return self.knots[-1]


@dataclass
class CascadeDesign:
    """The arguments of `choose_phases` and `cascade_pilots`."""

    segments: int | None = None
    harmonics: int | None = None
    columns: Sequence[int] | None = None
    phases: Sequence[float] | None = None
    overlap: float = 0.0
    extra: bool = False

    def code(self, sources: int | None) -> Array:
        """The (source, segment) phases in degrees."""
        return choose_phases(
            sources, self.harmonics, self.segments, columns=self.columns, phases=self.phases
        )

    def pilots(self, segment: Sweep, code: Array, listen: float | None) -> Array:
        """The (source, time) cascades of one segment."""
        return cascade_pilots(segment, code, overlap=self.overlap, extra=self.extra, listen=listen)


def start_phases(listed: Sequence[float] | None, shots: int | None, seed: int = 0) -> Array:
    """Each shot's start phase in degrees: those listed, in turn, or with None random ones."""
    shots = shots or len(listed or [0])
    require_memory(16 * shots, f"{shots} shots", "ask for fewer")
    if listed is None:
        return np.random.default_rng(seed).uniform(0, 360, shots)
    if shots < len(listed):
        raise InputError(f"{len(listed)} start phases are too many for shots={shots}; raise it")
    return np.resize(listed, shots)
