"""The part of a file that is drawn. Nothing else of it is read."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis import rsf
from vibroseis.cli.log_table import columns_of
from vibroseis.cli.side_inputs import match_picks
from vibroseis.errors import InputError, warn
from vibroseis.plot.canvas import Limits
from vibroseis.plot.panel import Panel
from vibroseis.plot.stdio import Log
from vibroseis.signal.arrays import Array

MOST_APART = 8  # traces that may be drawn one by one without being asked for
_MAX_SAMPLES = 2**23  # of a panel
_MAX_LIST = 64  # panels
_MAX_WIGGLES, _MAX_TRACES = 300, 3000  # in a panel; a page resolves no more


def is_time(axis: rsf.Axis) -> bool:
    """Whether an axis is recording time, as an unlabelled one is taken to be."""
    timed = axis.seconds != 1 or axis.unit.lower() in ("", "s", "sec", "second", "seconds")
    return timed and axis.label.lower() in ("", "t", "time", "lag", "two-way time", "twt")


def numbers(text: str, count: int, key: str, name: str) -> Sequence[int]:
    """Indices from 0, for a list like 1,5,10:20:2 that counts from 1 and includes its ends."""
    ranges = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?::(\d{1,18})(?::([1-9]\d{0,18}))?)?\s*", item)
        if not match:
            raise InputError(f"{key}={text} cannot be read; give numbers, as in 1,5 or 10:20:2")
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= count:
            raise InputError(f"{key}={item} is not in {name}; count upward from 1 to {count}")
        ranges.append(range(first - 1, last, int(match[3] or 1)))
    if len(ranges) == 1:
        return ranges[0]
    if sum(map(len, ranges)) > _MAX_SAMPLES:
        raise InputError(f"{key}={text} lists too many; give one range, as in 10:2000")
    return [index for part in ranges for index in part]


@dataclass
class FileWindow:
    """The part of each file to draw in a figure of some `kind`.

    `shot` and `trace` are lists as in `numbers`. `limits` are on axis 1, in seconds if that is in
    ms. With `apart`, each trace is a panel; otherwise each shot is. With `timed`, the figure needs
    the sample interval.
    """

    kind: str
    shot: str | None
    trace: str | None
    limits: Limits
    apart: bool
    timed: bool

    def _samples(self, axis: rsf.Axis, name: str) -> tuple[int, int]:
        if self.limits == (None, None):
            return 0, axis.n
        start, step = axis.o * axis.seconds, axis.d * axis.seconds
        low, high = (
            default if end is None else (end - start) / step
            for end, default in zip(self.limits, (0, axis.n - 1), strict=True)
        )
        slack = 1e-3  # of a sample, for the rounding of a header's numbers
        first, last = np.ceil(max(low, 0) - slack), np.floor(min(high, axis.n - 1) + slack)
        if last < first:
            raise InputError(
                f"tmin= to tmax= holds no sample of {name}; choose a window between "
                f"{start:g} and {start + (axis.n - 1) * step:g}"
            )
        return int(first), int(last - first) + 1

    def _traces(self, file: rsf.Input, samples: int) -> Sequence[int]:
        count = file.axis(2).n
        chosen = numbers(self.trace, count, "trace", file.name) if self.trace else range(count)
        if self.apart and not self.trace and count > MOST_APART:
            warn(f"only trace {count // 2 + 1} of {count} is drawn; choose others with trace=")
            return [count // 2]
        if self.apart:
            return chosen
        most = _MAX_WIGGLES if self.kind == "wiggle" else _MAX_TRACES
        step = math.ceil(len(chosen) / min(most, max(_MAX_SAMPLES // samples, 1)))
        if step > 1:
            warn(f"one trace in {step} is used; narrow trace= or the time window to see them all")
        return chosen[::step]

    def of_log(self, log: Log) -> tuple[dict[str, Array], rsf.Axis]:
        """The chosen columns of a log by their headings, and the axis of the chosen rows."""
        rows, columns, values = log
        first, count = self._samples(rows, "the log")
        chosen = numbers(self.trace or f"1:{len(columns)}", len(columns), "trace", "the log")
        table = {columns[index].heading: values[index, first : first + count] for index in chosen}
        return table, rows._replace(n=count, o=rows.o + first * rows.d)

    def read(self, file: rsf.Input, picks: Array | None = None) -> list[Panel]:
        """A file's panels, titled by whatever tells them apart. `picks` are a whole table's."""
        file.keep()
        if self.timed or self.limits != (None, None):
            rsf.report(f"{file.name} is sampled at {file.dt:g} s")  # which dt insists on
        first, samples = self._samples(file.axes[0], file.name)
        shots = numbers(self.shot or "1", file.gather_count, "shot", file.name)
        traces = self._traces(file, samples)
        if len(shots) * (len(traces) if self.apart else 1) > _MAX_LIST:
            raise InputError("that is too much for one figure; choose fewer with shot= and trace=")
        steps = set(np.diff(traces).tolist()) or {1}
        if self.kind in ("image", "wiggle") and (len(steps) > 1 or 0 in steps):
            raise InputError(f"trace={self.trace} is unevenly spaced; give a range, as in 10:90:2")
        along, across = _axes(file)
        picks = None if picks is None else match_picks(picks, file, shared=True)
        along = along._replace(o=along.o + first * along.d)
        drawn = across._replace(o=across.o + traces[0] * across.d, d=across.d * steps.pop())
        panels, headings = [], columns_of(file) if self.apart else None
        for shot in shots:
            for group in [[trace] for trace in traces] if self.apart else [traces]:
                at = shot * across.n + np.array(group)
                data = np.vstack([file.read(1, at=int(i), window=(first, samples)) for i in at])
                names = [_entry(file.axis(3), shot, file.gather_count, "Shot")] * (len(shots) > 1)
                if headings and len(headings) > 1:
                    names.append(headings[group[0]].heading)
                elif self.apart and across.n > 1:
                    names.append(_entry(across, group[0], across.n, "Trace"))
                times = None if picks is None else picks[shot, group] / along.seconds
                panels.append(Panel(data, along, drawn, ", ".join(names), times))
        rsf.report(f"{file.name}: {len(shots)} x {len(traces)} traces of {samples} samples")
        return panels


def _axes(file: rsf.Input) -> tuple[rsf.Axis, rsf.Axis]:
    """Axes 1 and 2, with a label even where the header has none."""
    along, across = file.axis(1), file.axis(2)
    if not file.keys.get("d1"):
        along = along._replace(label=along.label or "Sample")
    elif is_time(along):
        along = along._replace(label=along.label or "Time", unit=along.unit or "s")
    if not (across.label or across.unit) and across.d == 1 and across.o in (0, 1):
        across = rsf.Axis(across.n, 1, 1, "Trace")
    return along, across


def _entry(axis: rsf.Axis, index: int, count: int, noun: str) -> str:
    """What to call one of `count` shots or traces."""
    if axis.n != count or not axis.label:
        return f"{noun} {index + 1}"
    return f"{axis.label} {axis.o + index * axis.d:.10g} {axis.unit}".strip()
