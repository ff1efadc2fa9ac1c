"""What a table's columns mean: which is time, in what unit, and which merely count."""

from __future__ import annotations

import math
import os
import re
from itertools import pairwise
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.formats.tables.dates import DAY, numbered_clock, numbered_dates, past_midnight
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
_PARTS = {
    3600.0: _words("hours?|hh?|hr"),
    60.0: _words("minutes?|min|mm?"),
    1.0: _words("seconds?|sec|ss?"),
}
_DATE = _words(r"(\w+[ _])?(date|datum|fecha|yyyymmdd)")
_HHMMSS = _words("hhmmss")
_PERIODS = {DAY: _words("day|doy|jday|julian( day)?|day.of.year"), 7 * DAY: _words("(gps.?)?week")}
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
    return not (np.abs(column.values - np.rint(column.values)) > 0).any()


def _counts(column: Column) -> bool:
    return _is_whole(column) and not (np.abs(np.diff(column.values) - 1) > 0).any()


def read_times(path: str | os.PathLike[str], name: str | None = None) -> Array:
    """Read start times or picks from a text table.

    Among several columns, time is the one whose heading says so, else the only one that is not
    whole numbers, else the only one that does not count. Its unit is seconds unless the table
    states another.

    Parameters
    ----------
    path : str or path
        The table. docs/files.md lists the encodings, layouts and spellings that are read.
    name : str, optional
        What messages call the file; by default its path.

    Returns
    -------
    times : float64 (row,) array
        In s, in the order of the rows. Times with dates count from 1970, in UTC. Clock times
        without dates count from the first midnight, and run on past the next.

    Examples
    --------
    >>> import pathlib, tempfile, vibroseis as vs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "times.csv")
    ...     _ = table.write_text("shot;start\\n101;23:59:58,5\\n102;00:00:03,0\\n")
    ...     vs.read_times(table).tolist()
    [86398.5, 86403.0]
    """
    name = name or os.fspath(path)
    columns, title = read_columns(path, name)
    columns = [_as_clock(_as_date(column), name) for column in columns]
    if len(columns) > 1 and any(_CLOCK_PART.fullmatch(column.heading) for column in columns):
        columns = _with_joined_clock(columns, name)
    columns = _with_joined_fraction(columns)
    times = _time_column([column for column in columns if column.kind != "date"], name)
    scale = _scale(times, title)
    seconds = _in_seconds(times.complete(), scale or 1.0)
    if scale is None:
        _warn_of_clock(seconds, name)
    if times.kind == "stamp":
        return seconds
    place = next(index for index, column in enumerate(columns) if column is times)
    nearest = [*columns[:place][::-1], *columns[place + 1 :]]
    date = next((column for column in nearest if column.kind == "date"), None)
    if date and times.kind == "clock":
        return date.complete() + seconds
    # Seconds of a day or a week begin again where the column that counts those moves on.
    counters = [(date, 1.0)] if date else []
    for length, heading in _PERIODS.items():
        counters += [(column, length) for column in nearest if heading.fullmatch(column.heading)]
    for counter, length in counters:
        steps = np.diff(counter.values)
        if (steps < 0).any() and counter is not date:
            continue  # a day of the month
        if (steps * np.diff(seconds) < 0).any() or (times.kind == "clock" and steps.any()):
            return seconds + length * (counter.complete() - counter.values.min())
    return past_midnight(seconds, name) if times.kind == "clock" else seconds


def _as_date(column: Column) -> Column:
    """A column that is headed as a date and holds dates as plain numbers, as such; else itself."""
    headed = column.kind == "number" and _DATE.fullmatch(column.heading)
    if not headed or (seconds := numbered_dates(column.values)) is None:
        return column
    return Column(seconds, column.heading, "s", "date" if _is_whole(column) else "stamp")


def _as_clock(column: Column, name: str) -> Column:
    """A column that is headed hhmmss and holds plain numbers, as clock times; else itself."""
    if column.kind != "number" or not _HHMMSS.search(column.heading):
        return column
    if (seconds := numbered_clock(column.complete())) is None:
        raise InputError(f"{name} has a number under hhmmss that is no time of day; correct it")
    return Column(seconds, column.heading, "s", "clock")


def _warn_of_clock(seconds: Array, name: str) -> None:
    """Warn if quick shots skip just those numbers that a clock without its colons would."""
    steps = np.diff(seconds)
    looks_so = seconds.min() >= 1e4 and numbered_clock(seconds) is not None
    if looks_so and np.diff(seconds // 100).any() and 0 < np.abs(steps).min() < 40:
        warn(
            f"the times in {name} are taken for seconds, but look like clock times without colons; "
            "head the column hhmmss or time_s, whichever is right"
        )


def _with_joined_fraction(columns: list[Column]) -> list[Column]:
    """The columns, with one headed ms, us or ns added to the whole seconds just before it."""
    for place, (whole, part) in enumerate(pairwise(columns)):
        scale = next((s for s, unit in _UNITS.items() if unit.fullmatch(part.heading)), 1.0)
        timed = whole.kind != "date" and _is_time(whole) and _scale(whole, "") in (None, 1.0)
        if scale < 1 and timed and _is_whole(whole):
            fraction = _in_seconds(part.complete(), scale)
            if ((fraction >= 0) & (fraction <= 1)).all():
                joined = whole._replace(values=whole.values + fraction, unit="s")
                return [*columns[:place], joined, *columns[place + 2 :]]
    return columns


def _time_column(columns: list[Column], name: str) -> Column:
    for test in (
        _is_time,
        lambda column: _START.search(column.heading),
        lambda column: not _COUNTER.search(column.heading),
        lambda column: not any(period.fullmatch(column.heading) for period in _PERIODS.values()),
        lambda column: not _is_whole(column),
        lambda column: not _HHMMSS.search(column.heading),
        lambda column: not _counts(column),
    ):
        columns = [column for column in columns if test(column)] or columns
    if not columns:
        raise InputError(f"{name} has dates but no times; add a column of times")
    if len(columns) > 1:
        named = ", ".join(f"'{column.heading[:40]}'" for column in columns[:4] if column.heading)
        raise InputError(
            f"{name} has {len(columns)} columns that may be the times{named and f' ({named})'}; "
            "head the right one start, or remove the others"
        )
    (times,) = columns
    if _COUNTER.fullmatch(times.heading) and _is_whole(times):
        raise InputError(f"{name} has numbers only under '{times.heading}'; add a column of times")
    return times


def _with_joined_clock(columns: list[Column], name: str) -> list[Column]:
    """The columns, with those of hours, minutes and seconds made into one."""
    headings = [column.heading for column in columns]
    first = next((n for n, text in enumerate(headings) if _PARTS[3600].fullmatch(text)), None)
    parts = [] if first is None else columns[first : first + len(_PARTS)]
    pairs = list(zip(_PARTS.items(), parts, strict=False))
    if first is None or sum(bool(p.fullmatch(c.heading)) for (_, p), c in pairs) < len(_PARTS):
        raise InputError(f"{name} spreads its times over columns; join them, as in 12:00:04.3")
    seconds = np.sum([size * column.complete() for (size, _), column in pairs], axis=0)
    clock = Column(seconds, "start", "s", "clock")
    return [*columns[:first], clock, *columns[first + len(_PARTS) :]]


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
    """Read pilots or forces from a text table that has a column for each.

    Parameters
    ----------
    path : str or path
        The table. docs/files.md lists the encodings, layouts and spellings that are read.
    dt : float, optional
        The sample interval in s. It is needed if there is no time column, and must agree with one.
    name : str, optional
        What messages call the file; by default its path.

    Returns
    -------
    signals : float64 (signal, time) array
    dt : float
        The sample interval in s.
    t0 : float
        The time of the first sample in s.

    Examples
    --------
    >>> import pathlib, tempfile, vibroseis as vs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "pilot.csv")
    ...     _ = table.write_text("time (ms),pilot\\n0,0\\n2,0.5\\n4,-1\\n")
    ...     signals, dt, t0 = vs.read_signals(table)
    >>> signals.tolist(), dt, t0
    ([[0.0, 0.5, -1.0]], 0.002, 0.0)
    """
    name = name or os.fspath(path)
    columns, title = read_columns(path, name)
    columns = [column for column in columns if column.kind != "date"] or columns
    for column in columns:
        column.complete()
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
        if clock.kind == "clock":
            clock = clock._replace(values=past_midnight(clock.values, name))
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
    """Save signals as a text table, a column each, with every digit of a float32.

    Parameters
    ----------
    path : str or path
        The file to write.
    signals : (time,) or (signal, time) array
        The samples.
    dt : float
        The sample interval in s.
    t0 : float
        The time of the first sample in s.
    separator : str
        What stands between the columns.
    labelled : bool
        Write a header row, and a first column of seconds.

    Examples
    --------
    >>> import pathlib, tempfile, vibroseis as vs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "pilot.csv")
    ...     vs.write_signals(table, [0, 0.5], 0.002, separator=",")
    ...     table.read_text().split()
    ['time_s,amplitude', '0,0', '0.002,0.5']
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
