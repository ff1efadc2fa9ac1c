"""The sources' coordinates, as programs hand them on: RSF files or text tables."""

from __future__ import annotations

import re

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

_X = re.compile(r"(?<![a-z])(s?x|easting|east|rechtswert)(?![a-z])")
_Y = re.compile(r"(?<![a-z])(s?y|northing|north|hochwert)(?![a-z])")


def read_positions(par: rsf.Par, shots: int) -> Array:
    """The (shot, coordinate) table that `positions=` names.

    RSF has the coordinates on axis 1 and the shots on axis 2, or the other way round.
    """
    path = par.string("positions")
    if not rsf.is_rsf(path):
        return _from_text(rsf.protect(path), f"positions={path}")
    table = rsf.Input("positions").read(dtype=np.float64)
    return table.T if len(table) != shots == table.shape[1] else table


def _from_text(path: str, name: str) -> Array:
    """The columns that are headed x and y; or else the table's one or two columns."""
    from vibroseis.formats.tables.text import read_columns

    columns = [column for column in read_columns(path, name)[0] if column.kind == "number"]
    headed = [[column for column in columns if axis.search(column.heading)] for axis in (_X, _Y)]
    if any(headed) and max(map(len, headed)) == 1:
        columns = headed[0] + headed[1]
    if len(columns) not in (1, 2):
        raise InputError(
            f"{name} has {len(columns)} columns that may be coordinates; head just two of them x "
            "and y, or remove the others"
        )
    return np.column_stack([column.complete() for column in columns])
