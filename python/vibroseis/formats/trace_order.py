"""Whether Madagascar's programs have moved traces, as the history in an RSF header tells."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from vibroseis import rsf
from vibroseis.rsf import header

_SORTERS = ("sfheadersort", "sfintbin", "sfintbin3", "sfrotate", "sfshuffle")


class Move(NamedTuple):
    """A step that moved traces: its program, the axes it changed, and whether they show how."""

    program: str
    axes: tuple[int, ...]
    shown: bool


def reorderings(file: rsf.Input) -> list[Move]:
    """The steps that have changed the order of a file's traces.

    Two transposes of the same axes undo each other, and so do two reversals of one axis. A
    reversal of axis 1 moves no trace.
    """
    moves: list[Move] = []
    for (_, before), (line, after) in pairwise(header.states(file.text)):
        program = found[0] if (found := re.search(r"\bsf\w+", line)) else ""
        if program in _SORTERS:
            moves.append(Move(program, (), False))
        if program not in ("sftransp", "sfreverse"):
            continue
        old, new = (
            [header.axis(keys, n, file.name) for n in range(1, header.MAX_AXES + 1)]
            for keys in (before, after)
        )
        changed = tuple(n + 1 for n in range(len(old)) if old[n] != new[n])
        if program == "sftransp":
            # Moving an axis of one entry past a neighbour leaves every sample where it was.
            between = old[changed[0] - 1 : changed[-1]] if changed else old
            moved, shown = sum(axis.n > 1 for axis in between) > 1, bool(changed)
        else:  # opt=i changes no axis, and opt=n mirrors its values
            moved = changed != (1,)
            changed = tuple(number for number in changed if number > 1)
            shown = bool(changed) and all(old[n - 1].d == -new[n - 1].d for n in changed)
        if moved and moves[-1:] == [Move(program, changed, shown)]:
            moves.pop()
        elif moved:
            moves.append(Move(program, changed, shown))
    return moves
