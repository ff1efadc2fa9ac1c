"""Which part of a larger file a slice is, as the history in its header tells."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vibroseis.rsf import header
from vibroseis.rsf.header import Axis
from vibroseis.signal.arrays import Array

_SLICERS = re.compile(r"\b(sf(?:window|omp|mpi))\s")
_DIGITS = 6  # to which Madagascar prints origins and steps
_OFF_GRID = 0.3  # of a step: the most by which an entry may miss its place


class Cut(NamedTuple):
    """A step that shortened an axis.

    full_size: the size before it. positions: where today's entries stood then, or None if unknown.
    """

    program: str
    full_size: int
    positions: Array | None


def cuts(text: str, number: int, name: str) -> list[Cut]:
    """The steps that shortened axis `number`, latest first, since anything else resized it."""
    history = list(header.states(text))
    now, size = header.axis(history[-1][1], number, name), f"n{number}"
    found: list[Cut] = []
    known = True
    for (_, before), (line, after) in reversed(list(pairwise(history))):
        if before.get(size, "1") == after.get(size, "1"):
            continue
        if not (slicer := _SLICERS.search(line)):
            break
        whole, part = header.axis(before, number, name), header.axis(after, number, name)
        positions, taken = _indices(now, whole), _indices(part, whole)
        known = known and not _squeezed(before, after, number, name)
        # An axis renumbered since, as by sfput, names entries that the cut did not take.
        if positions is None or taken is None or not np.isin(positions, taken).all():
            known = False
        found.append(Cut(slicer[1], whole.n, positions if known else None))
    return found


def _squeezed(before: Mapping[str, str], after: Mapping[str, str], number: int, name: str) -> bool:
    """Whether sfwindow moved this axis down, into the place of one that it left with one entry."""
    if number < 3 or (whole := header.axis(before, number - 1, name)).n == 1:
        return number >= 3 and header.axis(after, number - 1, name).n > 1
    part, first = header.axis(after, number - 1, name), f"f{number - 1}"
    if part.n > whole.n or part.label != whole.label:
        return True
    if before.get(first) == after.get(first):
        return False
    taken = _indices(part, whole)
    return taken is not None and str(taken[0]) != after[first]


def _indices(part: Axis, whole: Axis) -> Array | None:
    """Where the entries of `part` lie on `whole`, if they clearly lie on it."""
    whole_numbers = whole.o == round(whole.o) and whole.d == round(whole.d)
    printed_exactly = whole_numbers and abs(part.o) < 10**_DIGITS
    rounding = 0.0 if printed_exactly else abs(part.o) * 10 ** (1 - _DIGITS) / 2
    if part.label != whole.label or rounding >= _OFF_GRID * abs(whole.d) or part.n > whole.n:
        return None
    index = (part.o + part.d * np.arange(part.n) - whole.o) / whole.d
    near = np.rint(index)
    fits = np.abs(index - near).max() < _OFF_GRID and near.min() >= 0 and near.max() < whole.n
    return near.astype(int) if fits else None
