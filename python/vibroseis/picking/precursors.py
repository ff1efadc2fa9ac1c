"""Weak copies of the first arrival that run ahead of it, and are no first arrivals.

Correlation with a distorted sweep, or with one of several m-sequences, puts them at fixed lags.
On one trace a copy looks like a weak arrival. Across traces it stays parallel to a far stronger
event, which a true first arrival does not do for long.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from vibroseis.picking import tuning
from vibroseis.picking.series import windows
from vibroseis.signal.arrays import Array


def pass_precursors(
    path: Array, trend: Array, rise: Array, traces: Array, *, cell: int, period: float
) -> Array:
    """`path`, with each stretch between its jumps that follows a copy moved to the arrival.

    path: a cell for each trace. trend: the same without jumps. rise: (trace, cell).
    cell: in samples of `traces`. period: in cells.
    """
    path, lead = path.copy(), round(tuning.COPY_LEAD * period)
    jumps = np.flatnonzero(np.abs(np.diff(path - trend)) > lead / 2) + 1
    for start, stop in pairwise([0, *jumps.tolist(), len(path)]):
        if stop - start < tuning.FEWEST_TESTED:
            continue
        some = np.arange(start, stop, (stop - start) // tuning.MOST_TESTED + 1)
        along = windows(rise[some], path[some] + lead, rise.shape[1])
        parallel = np.sort(along, axis=0)[int(tuning.EXCEPTIONS * len(some))]
        if parallel.max() < tuning.COPY_RISE:
            continue
        lag = lead + int(parallel.argmax())
        own, later = (
            np.square(windows(traces[some], cell * cells, round(cell * period))).sum(axis=1)
            for cells in (path[some], path[some] + lag)
        )
        # A stretch with little moveout is parallel to much, so the move must then close a jump.
        steps = np.diff(path - trend)
        remaining = np.append(steps[:start][-1:] + lag, steps[stop - 1 :][:1] - lag)
        joins = (np.abs(remaining) < lead / 2).any()
        long = np.ptp(trend[start:stop]) > tuning.MOVEOUT * period
        if (joins or long) and np.median(later - tuning.STRONGER * own) > 0:
            path[start:stop] = np.minimum(path[start:stop] + lag, rise.shape[1] - 1)
    return path
