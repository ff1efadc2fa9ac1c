"""Panels from RSF files, reading only what will be drawn; and the file that takes the figure."""

from __future__ import annotations

import fcntl
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import match_picks
from vibroseis.errors import InputError, warn
from vibroseis.plot.canvas import FORMATS, Limits
from vibroseis.plot.panel import Panel, coordinates
from vibroseis.rsf.session import current
from vibroseis.signal.arrays import Array

FEW = 8  # traces that may be drawn one by one without being asked for
_MAX_SAMPLES = 2**23  # of a panel
_MAX_LIST = 64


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
class Selection:
    """The part of each file to draw.

    `shot` and `trace` are lists as in `numbers`. `window` is on axis 1, in seconds if that is in
    ms. With `apart`, each trace is a panel; otherwise each shot is, thinned to `most` traces.
    """

    shot: str | None
    trace: str | None
    window: Limits
    apart: bool
    most: int

    def _samples(self, file: rsf.Input) -> tuple[int, int]:
        axis = file.axes[0]
        if self.window == (None, None):
            return 0, axis.n
        low, high = (
            default if end is None else (end - file.t0) / file.dt
            for end, default in zip(self.window, (0, axis.n - 1), strict=True)
        )
        slack = 1e-3  # of a sample, for the rounding of a header's numbers
        first, last = np.ceil(max(low, 0) - slack), np.floor(min(high, axis.n - 1) + slack)
        if last < first:
            raise InputError(
                f"tmin= to tmax= holds no sample of {file.name}; choose a window between "
                f"{file.t0:g} and {file.t0 + (axis.n - 1) * file.dt:g}"
            )
        return int(first), int(last - first) + 1

    def _traces(self, file: rsf.Input, samples: int) -> Sequence[int]:
        count = file.axis(2).n
        chosen = numbers(self.trace, count, "trace", file.name) if self.trace else range(count)
        if self.apart and not self.trace and count > FEW:
            warn(f"only trace {count // 2 + 1} of {count} is drawn; choose others with trace=")
            return [count // 2]
        if self.apart:
            return chosen
        step = math.ceil(len(chosen) / min(self.most, max(_MAX_SAMPLES // samples, 1)))
        if step > 1:
            warn(f"one trace in {step} is used; narrow trace= or the time window to see them all")
        return chosen[::step]

    def read(self, file: rsf.Input, picks: Array | None = None, even: bool = False) -> list[Panel]:
        """A file's panels, titled by whatever tells them apart.

        `picks` comes from `read_pick_table`. `even` demands a regular axis 2.
        """
        file.keep()
        first, samples = self._samples(file)
        shots = numbers(self.shot or "1", file.gather_count, "shot", file.name)
        traces = self._traces(file, samples)
        if len(shots) * (len(traces) if self.apart else 1) > _MAX_LIST:
            raise InputError("that is too much for one figure; choose fewer with shot= and trace=")
        steps = set(np.diff(traces).tolist()) or {1}
        if even and (len(steps) > 1 or 0 in steps):
            raise InputError(f"trace={self.trace} is unevenly spaced; give a range, as in 10:90:2")
        along, across = _axes(file)
        picks = None if picks is None else match_picks(picks, file, shared=True)
        along = along._replace(o=along.o + first * along.d)
        drawn = across._replace(o=across.o + traces[0] * across.d, d=across.d * steps.pop())
        panels = []
        for shot in shots:
            for group in [[trace] for trace in traces] if self.apart else [traces]:
                at = shot * across.n + np.array(group)
                data = np.vstack([file.read(1, at=int(i), window=(first, samples)) for i in at])
                names = [_entry(file.axis(3), shot, file.gather_count, "Shot")] * (len(shots) > 1)
                if self.apart and across.n > 1:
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


def removed(before: Sequence[Panel], after: Sequence[Panel]) -> list[Panel]:
    """The differences of two files' panels, which must lie on the same samples."""

    def times(panel: Panel) -> Array:
        return coordinates(panel.axis1) * panel.axis1.seconds

    if [p.data.shape for p in before] != [p.data.shape for p in after] or not np.allclose(
        times(before[0]), times(after[0]), rtol=1e-5, atol=abs(before[0].dt) / 100
    ):
        raise InputError("after= is not sampled like the input; compare unlike files with files=")
    return [
        Panel(old.data - new.data, old.axis1, old.axis2, old.title, old.picks)
        for old, new in zip(before, after, strict=True)
    ]


def entitle(groups: Sequence[Sequence[Panel]], names: list[str], titles: str | None) -> list[Panel]:
    """All files' panels in one list. `titles`, split at semicolons, name each panel or file."""
    panels = [panel for group in groups for panel in group]
    if titles:
        names = [titles] if len(panels) == 1 else [name.strip() for name in titles.split(";")]
        if len(names) == len(panels):
            for panel, name in zip(panels, names, strict=True):
                panel.title = name
            return panels
        if len(names) != len(groups):
            raise InputError(
                f"titles= has {len(names)} for {len(panels)} panels or lines; give one for each, "
                "with semicolons between, all in quotes"
            )
    for group, name in zip(groups, names, strict=True):
        for panel in group:
            panel.title = ", ".join(filter(None, [name, panel.title]))
    return panels


def name_behind(descriptor: int) -> str:
    """The name of the regular file behind a descriptor, or nothing."""
    path = ""
    with suppress(OSError):
        if command := getattr(fcntl, "F_GETPATH", None):  # macOS
            path = os.fsdecode(fcntl.fcntl(descriptor, command, bytes(1024)).rstrip(b"\0"))
        else:
            path = os.readlink(f"/proc/self/fd/{descriptor}")
    return os.path.basename(path) if os.path.isfile(path) else ""


def output_format(asked: str | None) -> str:
    """The format for standard output, once that is known to be fit for a figure."""
    if os.isatty(1):
        raise InputError("the output is a terminal; send it to > figure.png, .pdf or .svg")
    current().refuse_input(1, "the output")
    suffix = os.path.splitext(name_behind(1))[1][1:].lower()
    if not asked and suffix and suffix not in FORMATS:
        warn(f"the .{suffix} file will hold a PNG; name it .png, .pdf or .svg")
    return asked or (suffix if suffix in FORMATS else "png")
