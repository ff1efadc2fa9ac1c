"""The commands that suit a delivery, for `sfvibread info=y` to suggest."""

from __future__ import annotations

import shlex

from vibroseis import rsf
from vibroseis.formats.delivery.summary import DeliverySummary

# The parameters that say how to read the files, and so belong in the next command too.
_READING = (
    "tape sps dt type format endian weights key sort fold continuous apart pilotchan forcechan"
)
_SHORTEST_LISTEN = 0.1  # s


def next_commands(summary: DeliverySummary, par: rsf.Par) -> str:
    """Commands that take the files to clean SEG-Y, with comments on what must be supplied."""
    read = [shlex.quote(f"{key}={par.values[key]}") for key in _READING.split() if par.has(key)]
    read.append("tfile=headers.rsf")
    notes, shots = [], summary.shape[0] > 1
    dated = shots and summary.timing != "none"
    pilot = summary.pilots or "signature" in summary.auxiliary
    read += ["pilot=pilot.rsf"] * pilot + ["force=force.rsf"] * summary.forces
    read += ["times=times.rsf"] * dated + ["stations=stations.rsf"] * (summary.spread == "rolling")
    if dated and (fraction := par.values.get("fraction") or summary.fraction):
        read.append(shlex.quote(f"fraction={fraction}"))
        read += [shlex.quote(f"tick={par.values['tick']}")] if par.has("tick") else []
    if not pilot:
        notes.append("make pilot.rsf with sfvibsweep, or name its channel with pilotchan=")
    elif not summary.pilots:
        notes.append("name the signature channels with pilotchan= and forcechan=")
    if shots and summary.spread == "unknown":
        notes.append("if the spread rolls, give sps= or stationkey=")
    if summary.gaps is not None or (shots and not dated):
        notes.append("list the start of each sweep in times.txt")
    if not shots and summary.channels[1] > 1 and summary.order.startswith("not"):
        notes.append("sort=y gathers the shots")

    steps = []
    if summary.gaps is not None or not summary.correlated:
        listen = summary.shape[2] * summary.dt - summary.sweep_length
        known = summary.gaps is None and summary.sweep_length and listen >= _SHORTEST_LISTEN
        notes += [] if known else ["set LISTEN to the listen time in seconds"]
        cut = " times=times.txt" * (summary.gaps is not None)
        steps.append(
            f"sfvibcorr pilot=pilot.rsf{cut} listen={f'{listen:.6g}' if known else '$LISTEN'}"
        )
    if shots or summary.gaps is not None:
        inputs = " force=force.rsf" * summary.forces + f" times=times.{'rsf' if dated else 'txt'}"
        inputs += " stations=stations.rsf" * (summary.spread == "rolling")
        steps.append(f"sfharmcancel pilot=pilot.rsf{inputs}")
    steps.append("sfvibwrite tape=clean.sgy tfile=headers.rsf")
    lines = [f"# {note}" for note in notes if len(steps) > 1 or "pilot" not in note]
    lines.append(f"sfvibread {' '.join(read)} > raw.rsf")
    lines.append("< raw.rsf " + " \\\n    | ".join(steps))
    return "Next:\n" + "\n".join(f"  {line}" for line in lines)
