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
    """Join phase-turned copies of one segment into a cascade for each source.

    Parameters
    ----------
    segment : Sweep
        The sweep that is repeated.
    phases : (source, segment) array
        Degrees added to the segment's own phase, as from `design_phases`.
    overlap : float
        In s, rounded to samples. Segment n starts at `n (length - overlap)`, and where two overlap
        they add.
    extra : bool
        Repeat the first segment at the end, so that the vibrator's sweep carries the additional
        segment in place of the correlation operator.
    listen : float, optional
        The listen time in s. A warning says if the segments are too short for it.

    Returns
    -------
    pilots : float64 (source, time) array

    Examples
    --------
    >>> import vibroseis as vs
    >>> segment = vs.swept_sine(8, 60, 2, 0.004)
    >>> vs.cascade_pilots(segment, vs.design_phases(sources=2, harmonics=5)).shape
    (2, 3500)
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
