"""The shots of `sfslantartifact`: which gathers go together, their pilots, and the log."""

from __future__ import annotations

from itertools import count

import numpy as np

from vibroseis import rsf
from vibroseis.artifacts.removal import CleanFleet
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.cli.side_inputs import Signals
from vibroseis.errors import InputError, warn

_MODELS = ("none", "filter", "aligned", "mean")
_COLUMNS = (
    LogColumn("model", "", ", ".join(f"{k} for {name}" for k, name in enumerate(_MODELS))),
    LogColumn("removed", "dB", "energy of the artifacts over that of the gather"),
    LogColumn("gain", "dB", "mean fall in the power of 0.1 s windows; 0 for a clean gather"),
    LogColumn("keep", "s", "lag within which nothing counted as a copy"),
)


def count_shots(gathers: rsf.Input, sources: int, *, hint: bool) -> int:
    """The shots of `sources` gathers each. With `hint`, point out an axis of sources."""
    third = gathers.axis(3)
    of_sources = third.label == "Source" and third.n > 1
    if gathers.gather_count % sources or (of_sources and third.n % sources):
        raise InputError(
            f"nsource={sources} does not divide the {third.n} gathers on axis 3; give the number "
            "of sources in each shot, and keep a shot's gathers together"
        )
    if hint and of_sources:
        warn(f"axis 3 holds sources, whose crosstalk goes only if you say nsource={third.n}")
    return gathers.gather_count // sources


def open_pilots(file: rsf.Input, gathers: rsf.Input, sources: int) -> Signals:
    """The pilots of each shot of `sources` gathers."""
    if sources == 1:
        pilots = Signals(file, gathers)
    else:
        pilots = Signals(file, gathers, shots=gathers.gather_count // sources, per="source")
    if pilots.sources != sources:
        raise InputError(
            f"pilot= has {pilots.sources} traces a shot but nsource={sources}; give a pilot for "
            "each source, and their number as nsource="
        )
    return pilots


class ArtifactLog:
    """A row of `log=`, and a line of `verb=y`, for each gather."""

    def __init__(self) -> None:
        self._table, self._numbers = LogTable(_COLUMNS, rows="Gather"), count(1)

    def add(self, shot: CleanFleet) -> None:
        """Record the gathers of the next shot."""
        for clean, (method, removed, gain, note) in zip(shot.sources, shot.reports, strict=True):
            model = _MODELS.index(method)
            self._table.add(note, model=model, removed=removed, gain=gain, keep=clean.keep)
            parts = ["no artifacts removed"]
            if np.isfinite(removed):
                parts = [f"method={method} removed {removed:.1f} dB and gained {gain:.2f} dB"]
            if clean.picks is not None and method in ("aligned", "mean"):
                picks = clean.picks[clean.gather.any(axis=1)]
                parts += (
                    [f"picks from {picks.min():.3f} to {picks.max():.3f} s"] if picks.size else []
                )
            if clean.keep is not None:
                parts.append(f"keep={clean.keep:.3g}")
            if (slopes := clean.slopes) is not None:
                parts.append(f"pmin={slopes[0]:.4g} pmax={slopes[-1]:.4g} np={len(slopes)}")
            rsf.report(f"gather {next(self._numbers)}: {', '.join(parts + [note] * bool(note))}")
