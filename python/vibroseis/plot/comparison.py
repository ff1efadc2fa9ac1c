"""The panels of several files in one figure: their order, differences, titles and labels."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.plot.files import FileWindow
from vibroseis.plot.panel import Panel, coordinates
from vibroseis.plot.stdio import name_behind
from vibroseis.rsf.header import legible
from vibroseis.signal.arrays import Array


def printable(text: str | None) -> str:
    """A user's text without the control characters that no font has."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", legible(text or ""))


def compared_panels(
    first: rsf.Input,
    after: rsf.Input | None,
    files: str | None,
    window: FileWindow,
    picks: Array | None,
    titles: str | None,
) -> list[Panel]:
    """The titled panels of the input, of `after` and the difference, and of the listed `files`."""
    paths = [] if not files else [files] if os.path.exists(files) else files.split(",")
    inputs = [first, *([after] if after else []), *(rsf.Input(path=path) for path in paths)]
    if after and after.shape != first.shape:
        raise InputError(f"{after.name} differs in size from the input; compare it with files=")
    if len({file.axes[0].seconds for file in inputs}) > 1:
        raise InputError("the files differ in unit1=; give them all in s, or all in ms")
    groups = [window.read(file, picks) for file in inputs]
    stems = [os.path.basename(path) for path in [name_behind(0) or "Input", *paths]]
    names = [printable(stem.removesuffix(".rsf")) for stem in stems] if paths else [""]
    if after:
        groups.insert(2, _removed(groups[0], groups[1]))
        names[:1] = ["Before", "After", "Removed"]
    return _entitle(groups, names, printable(titles))


def relabelled(axis: rsf.Axis, label: str | None) -> rsf.Axis:
    """An axis under the user's name for it, if one was given."""
    return axis._replace(label=printable(label) or axis.label)


def _removed(before: Sequence[Panel], after: Sequence[Panel]) -> list[Panel]:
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


def _entitle(
    groups: Sequence[Sequence[Panel]], names: list[str], titles: str | None
) -> list[Panel]:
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
