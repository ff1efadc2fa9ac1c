"""Whether Madagascar's programs have moved traces, as the history in an RSF header tells."""

from __future__ import annotations

import re
from itertools import pairwise

from vibroseis import rsf
from vibroseis.rsf import header

_SORTERS = ("sfheadersort", "sfintbin", "sfintbin3", "sfrotate", "sfshuffle")


def reorderings(file: rsf.Input) -> list[str]:
    """The programs that have changed the order of a file's traces since it was imported.

    Two transposes that restore the axes undo each other, and so do two reversals of one axis.
    A reversal of axis 1 moves no trace.
    """
    history = list(header.states(file.text))
    moves: list[tuple[str, object, object]] = []  # program, the axes before it, and after
    for (_, before), (line, after) in pairwise(history):
        program = found[0] if (found := re.search(r"\bsf\w+", line)) else ""
        old, new = (
            [header.axis(keys, n, file.name) for n in range(1, header.MAX_AXES + 1)]
            for keys in (before, after)
        )
        if program == "sfvibread":
            moves = []
        elif program in _SORTERS:
            moves.append((program, None, ()))
        elif program == "sftransp":
            moved = [n for n in range(len(old)) if old[n] != new[n]]
            # Moving an axis of one entry past a neighbour leaves every sample where it was.
            between = old[moved[0] : moved[-1] + 1] if moved else old
            if sum(axis.n > 1 for axis in between) > 1:
                _note(moves, program, moved, moved)
        elif program == "sfreverse":
            moved = [n for n in range(1, len(old)) if old[n] != new[n] and old[n].n > 1]
            if moved or old == new:  # opt=i leaves no trace of which axis it reversed
                _note(moves, program, moved, moved)
    return [program for program, _, _ in moves]


def _note(moves: list[tuple[str, object, object]], *move: object) -> None:
    if moves and moves[-1] == move:
        moves.pop()
    else:
        moves.append((str(move[0]), move[1], move[2]))
