"""Cascades: one segment, repeated with a coded phase and no listen time between."""

from __future__ import annotations

from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_memory, warn
from vibroseis.signal.arrays import Array, sample_count
from vibroseis.source.sweeps.codes import check_phases
from vibroseis.source.sweeps.sweep import Sweep


def cascade_pilots(
    segment: Sweep,
    phases: Any,
    *,
    overlap: float = 0.0,
    extra: bool = False,
    listen: float | None = None,
) -> Array:
    """Each source's whole cascade, as float64 (source, time).

    phases: (source, segment) in degrees, as from `design_phases`, added to the segment's own.
    overlap: seconds, rounded to samples. Segment n starts at `n (length - overlap)`, and where
    two overlap they add. extra: repeat the first segment at the end, so that the vibrator's sweep
    carries the additional segment in place of the correlation operator.
    listen: in s, to be warned if the segments are too short for it.
    """
    phases, samples = check_phases(phases), len(segment.phase)
    if not 0 <= overlap / segment.dt < samples - 0.5:
        raise InputError(
            f"overlap={overlap:g} is impossible for segments of {samples * segment.dt:g} s; give "
            "seconds, from 0 to less than that"
        )
    step = samples - round(overlap / segment.dt)
    if listen is not None and sample_count(listen, segment.dt, "listen") > step:
        warn(
            f"segments start {step * segment.dt:g} s apart, within listen={listen:g}, so arrivals "
            "will come back as copies; lengthen the segments"
        )
    if extra:
        phases = np.column_stack([phases, phases[:, 0]])
    require_memory(32.0 * phases.size * samples, "the cascades", "use fewer or shorter segments")
    pilots = np.zeros((len(phases), (phases.shape[1] - 1) * step + samples))
    loudest = 1.0
    for (source, index), degrees in np.ndenumerate(phases):
        turned = segment.turned(degrees).pilot
        pilots[source, index * step : index * step + samples] += turned
        loudest = max(loudest, np.abs(turned).max())
    pilots /= loudest  # turning an m-sequence moves its peak
    if (peak := np.abs(pilots).max()) > 1.01:
        warn(
            f"overlapping segments add up to {peak:.2f} of full drive; scale the pilot down, or "
            "make the tapers as long as the overlap"
        )
    return pilots
