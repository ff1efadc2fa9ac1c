"""The commands that suit a delivery, for `sfvibread info=y` to suggest."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from vibroseis import rsf
from vibroseis.formats.delivery.summary import DeliverySummary

# The parameters that say how to read the files, and so belong in the next command too.
_READING = (
    "tape sps dt type format endian weights key sort fold continuous apart pilotchan forcechan "
    "stationkey"
)
_SHORTEST_LISTEN = 0.1  # s


def next_commands(summary: DeliverySummary, par: rsf.Par) -> str:
    """Commands that take the files to clean SEG-Y, with comments on what must be supplied."""
    plan = _Plan(summary)
    lines = [f"# {note}" for note in plan.notes()]
    lines.append(f"sfvibread {' '.join(map(shlex.quote, plan.reading(par)))} > raw.rsf")
    lines.append("< raw.rsf " + " \\\n    | ".join(plan.steps()))
    return "Next:\n" + "\n".join(f"  {line}" for line in lines)


class _Plan:
    """What the files supply of the inputs that the programs need."""

    def __init__(self, summary: DeliverySummary) -> None:
        self._summary, self._continuous = summary, summary.gaps is not None
        self._shots = summary.shape[0] > 1
        self._placed = summary.sweeps > 0
        self._dated = (self._shots and summary.timing != "none") or self._placed
        self._correlates = self._continuous or not summary.correlated
        self._cancels = self._shots or self._continuous
        # The auxiliary channels of a continuous record hold all its sweeps in one trace.
        self._pilots = not self._continuous and (summary.pilots or "signature" in summary.auxiliary)
        self._forces = not self._continuous and summary.forces
        listen = summary.shape[2] * summary.dt - summary.sweep_length
        known = not self._continuous and summary.sweep_length and listen >= _SHORTEST_LISTEN
        self._listen = listen if known else None

    def reading(self, par: rsf.Par) -> Iterator[str]:
        """The words of the sfvibread command."""
        yield from (f"{key}={par.values[key]}" for key in _READING.split() if par.has(key))
        for key, wanted in (
            ("pilot", self._pilots),
            ("force", self._forces),
            ("times", self._dated),
            ("stations", self._summary.spread == "rolling"),
            ("positions", self._placed),
        ):
            if wanted:
                yield f"{key}={key}.rsf"
        yield "tfile=headers.rsf"
        if self._dated and (fraction := par.values.get("fraction") or self._summary.fraction):
            yield f"fraction={fraction}"
            if par.has("tick"):
                yield f"tick={par.values['tick']}"

    def steps(self) -> Iterator[str]:
        """The programs of the pipe."""
        times = f"times=times.{'rsf' if self._dated else 'txt'}"
        if self._correlates:
            listen = f"{self._listen:.6g}" if self._listen else "$LISTEN"
            yield f"sfvibcorr pilot=pilot.rsf{f' {times}' * self._continuous} listen={listen}"
        if self._cancels:
            force = " force=force.rsf" * self._forces
            stations = " stations=stations.rsf" * (self._summary.spread == "rolling")
            yield f"sfharmcancel pilot=pilot.rsf{force} {times}{stations}"
        shots = f" {times}" * self._continuous + " positions=positions.rsf" * self._placed
        yield f"sfvibwrite tape=clean.sgy tfile=headers.rsf{shots}"

    def notes(self) -> Iterator[str]:
        """What the user must supply or check."""
        summary = self._summary
        if self._correlates or self._cancels:
            if self._continuous:
                yield "make pilot.rsf with sfvibsweep, or read it from a file of its own"
            elif not self._pilots:
                yield "make pilot.rsf with sfvibsweep, or name its channel with pilotchan="
            elif not summary.pilots:
                yield "name the signature channels with pilotchan= and forcechan="
        if self._shots and summary.spread == "unknown":
            yield "if the spread rolls, give sps= or stationkey="
        if self._cancels and not self._dated:
            yield "list the start of each sweep in times.txt, or give sps="
        if not self._shots and summary.channels[1] > 1 and summary.order.startswith("not"):
            yield "sort=y gathers the shots"
        if self._correlates and not self._listen:
            yield "set LISTEN to the listen time in seconds"
        if summary.correlated is None and not self._continuous:
            yield "if the records are correlated already, leave out sfvibcorr"
        if self._continuous:
            yield "if sweeps start within a listen time, put sfvibdeblend for the first two steps"
        elif self._listen and (summary.shortest_slip or self._listen) < self._listen:
            yield "shots start within a listen time: see continuous=y and sfvibdeblend"
