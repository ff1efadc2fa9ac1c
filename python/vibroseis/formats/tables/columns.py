"""What a table's columns mean: which is time, in what unit, and which merely count."""

from __future__ import annotations

import math
import os
import re
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.formats.tables.text import Column, read_columns
from vibroseis.signal.arrays import Array, as_traces


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])")


_UNITS = {
    1e-9: _words("ns|nsec|nanosec[a-z]*"),
    1e-6: _words("[uμ]s|[uμ]sec|microsec[a-z]*"),
    1e-3: _words("ms|msecs?|millis|millise[ck][a-z]*|timems"),
    60.0: _words("min|minutes"),
    1.0: _words("s|secs?|seconds?"),
}
_TIME = _words(r"t|\w*time\w*|\w*zeit|temps|tiempo|tempo|czas|start|picks?|break|fb|gps|tb")
_START = _words(r"start\w*|picks?|break|t0")
_COUNTER = _words("n|i|no|nr|number|index|id|sample|shot|trace|channel|record|ffid|station|week")
_CLOCK_PART = _words("hours?|hh|hr|minutes?|min")
_LONGEST_INTERVAL = 0.1  # s; a step this long, without a unit, is not in seconds


def _scale(column: Column, title: str) -> float | None:
    """The seconds in a column's unit, if its cells, its heading or the title state one."""
    stated = " ".join(re.findall(r"(?:\bin |[(\[]|time_|units?[:=] ?)(\w+)", title))
    for text in (column.unit, re.sub(r"\d ?\w+", "", column.heading), stated):
        for scale, unit in _UNITS.items():
            if unit.search(text):
                return scale
    return None


def _in_seconds(values: Array, scale: float) -> Array:
    """Scaled by division, so that 4300 ms is the same number as 4.3 s."""
    return values / round(1 / scale) if scale < 1 else values * scale


def _is_time(column: Column) -> bool:
    named = _TIME.search(column.heading) and not re.search("week$|date$", column.heading)
    return bool(named or _scale(column, ""))


def _is_whole(column: Column) -> bool:
    return bool((column.values == np.rint(column.values)).all())


def _counts(column: Column) -> bool:
    return _is_whole(column) and bool((np.diff(column.values) == 1).all())


def read_times(path: str | os.PathLike[str], name: str | None = None) -> Array:
    """Start times or picks from a text table, as a float64 vector in seconds, in row order.

    Among several columns, time is the one whose heading says so, else the only one that is not
    whole numbers, else the only one that does not count. Its unit is seconds unless the table
    states another. Dates and clock times become seconds since 1970. `name` is for messages.
    """
    name = name or os.fspath(path)
    columns, title = read_columns(path, name)
    if len(columns) > 1 and any(_CLOCK_PART.fullmatch(column.heading) for column in columns):
        raise InputError(f"{name} spreads its times over columns; join them, as in 12:00:04.3")
    for test in (
        _is_time,
        lambda column: _START.search(column.heading),
        lambda column: not _COUNTER.search(column.heading),
        lambda column: not _is_whole(column),
        lambda column: not _counts(column),
    ):
        columns = [column for column in columns if test(column)] or columns
    if len(columns) > 1:
        raise InputError(
            f"{name} has {len(columns)} columns that may be the times; head just one of them "
            "time, or remove the others"
        )
    (times,) = columns
    if _COUNTER.fullmatch(times.heading) and _is_whole(times):
        raise InputError(f"{name} has numbers only under '{times.heading}'; add a column of times")
    return _in_seconds(times.values, _scale(times, title) or 1.0)


def _step(values: Array) -> float | None:
    """The step of a column that rises evenly, but for the rounding of its digits."""
    if len(values) < 2:
        return None
    step = (values[-1] - values[0]) / (len(values) - 1)
    even = np.abs(values - values[0] - step * np.arange(len(values))).max() < 0.3 * step
    return float(f"{step:.9g}") if even else None


def read_signals(
    path: str | os.PathLike[str], dt: float | None = None, name: str | None = None
) -> tuple[Array, float, float]:
    """Pilots or forces from a text table, a column each: (signal, time) samples, dt and t0 in s.

    The interval comes from a time column, or else from `dt`; if from both, they must agree.
    """
    name = name or os.fspath(path)
    columns, title = read_columns(path, name)
    if dt is not None:
        require_positive(dt=dt)
    clock = None
    if len(columns) == 1 and _is_time(columns[0]) and _step(columns[0].values):
        raise InputError(f"{name} has a time column alone; add a column of samples")
    if len(columns) > 1:
        clock = next((column for column in columns if _is_time(column)), None)
        columns = [column for column in columns if column is not clock]
    if len(columns) > 1 and _counts(columns[0]) and (clock or _COUNTER.search(columns[0].heading)):
        columns.pop(0)
    # A first column that only rises is no signal, even if a missing row makes it uneven.
    if not clock and len(columns) > 1 and (np.diff(columns[0].values) >= 0).all():
        clock = columns.pop(0) if np.ptp(columns[0].values) else None
    start = 0.0
    if clock:
        dt, start = _sampling(clock, title, dt, name)
    if dt is None:
        raise InputError(f"{name} has no time column; give the sample interval with dt=, in s")
    return as_traces([column.values for column in columns], name, np.float64), dt, start


def _sampling(clock: Column, title: str, dt: float | None, name: str) -> tuple[float, float]:
    """The interval and first time, in seconds, that a time column gives."""
    step, scale = _step(clock.values), _scale(clock, title)
    if step is None:
        raise InputError(
            f"the time column of {name} does not rise evenly; look for missing rows or too few "
            "digits, or remove the column and give dt="
        )
    if scale is None and dt is not None:
        if _counts(clock) and not _is_time(clock):
            return dt, 0.0
        scale = min(_UNITS, key=lambda unit: abs(math.log(step * unit / dt)))
    elif scale is None and step < _LONGEST_INTERVAL:
        scale = 1.0
    elif scale is None:
        if step * 1e-3 >= _LONGEST_INTERVAL or (step == 1 and not _is_time(clock)):
            raise InputError(
                f"the first column of {name} rises by {step:g} and has no unit; give dt=, in s"
            )
        warn(f"the time column of {name} rises by {step:g}, taken as ms; give dt= to be sure")
        scale = 1e-3
    if dt is not None and not math.isclose(dt, step * scale, rel_tol=1e-3):
        raise InputError(
            f"dt={dt:g} but the time column of {name} rises by {step * scale:g} s; drop one of them"
        )
    return dt or step * scale, float(clock.values[0] * scale)


def write_signals(
    path: str | os.PathLike[str],
    signals: Any,
    dt: float,
    t0: float = 0.0,
    *,
    separator: str = "\t",
    labelled: bool = True,
) -> None:
    """Save (signal, time) samples as a table, a column each, with every digit of a float32.

    A `labelled` table has a header row and a first column of seconds.
    """
    require_positive(dt=dt)
    signals = as_traces(signals, "signals")
    columns = list(signals.reshape(-1, signals.shape[-1]))
    names = [f"amplitude{n + 1 if len(columns) > 1 else ''}" for n in range(len(columns))]
    formats = ["%.9g"] * len(columns)
    if labelled:
        columns.insert(0, t0 + dt * np.arange(signals.shape[-1]))
        names, formats = ["time_s", *names], ["%.15g", *formats]
    with open(path, "w", encoding="ascii") as file:
        header = separator.join(names) if labelled else ""
        np.savetxt(file, np.column_stack(columns), formats, separator, header=header, comments="")
