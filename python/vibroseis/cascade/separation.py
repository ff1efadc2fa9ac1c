"""From the records of simultaneous cascades to a gather for each source."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.cascade.correlator import CascadeCorrelator
from vibroseis.cascade.layout import read_layout
from vibroseis.compression.compressor import Compressor, record_length
from vibroseis.errors import InputError, require_choice, warn
from vibroseis.signal.arrays import Array, as_sources, sample_count
from vibroseis.signal.filters import occupied_band


def cascade_operator(
    pilots: Array,
    dt: float,
    listen: float,
    segments: int,
    *,
    method: str = "extend",
    forces: Array | None = None,
    scale: bool | None = None,
    balance: bool = False,
    overlap: float = 0.0,
    extra: bool = False,
    band: Sequence[float] | None = None,
    record_samples: int | None = None,
    damping: float | None = None,
    tolerance: float = 1e-6,
    iterations: int = 100,
) -> Compressor:
    """Prepare the separation of vibrators that sweep phase-coded cascades at the same time.

    After Moerig and others, AU 2005202928. If segment n of source j has the phase
    ``2 pi c_j n / N``, its harmonic h survives correlation with pilot m only where
    ``h c_j = c_m (mod N)``. That is exact while all segments have one level and one distortion.

    Parameters
    ----------
    pilots : (source, time) or (time,) array
        The whole cascade of each source. For a vector, the result has no source axis.
    dt : float
        The sample interval in s.
    listen : float
        Seconds of output; at most the time from the start of one segment to that of the next.
    segments : int
        N, the length of the phase code.
    method : {"extend", "published", "fold", "force", "invert"}
        "extend" correlates with N + 1 segments of the pilot: the additional one goes in front of
        an upsweep and behind a downsweep, and any other sweep gets both. "published" is the same,
        with `scale` whenever there are `forces`. "fold" wraps the record to N segments, and
        correlates with the pilot around that circle. "force" correlates with N + 2 segments of the
        force, and so uses the harmonics' energy. All of these give the pilot's, or the force's,
        own peak the height 1. "invert" solves for the earth responses, given the forces or else
        the pilots.
    forces : array, optional
        The measured ground forces, in any unit, shaped and ordered like `pilots`.
    scale : bool, optional
        Divide each segment of the operator by the level of its force, as the patent does.
    balance : bool
        Change the operator by least squares, so that uneven forces cancel as even ones would.
    overlap : float
        The seconds that neighbouring segments share.
    extra : bool
        The sweep has N + 1 segments, and the last repeats the first.
    band : four floats, optional
        Ormsby corners in Hz; for "invert" they default to the band of the pilots.
    record_samples : int, optional
        The length of the records; by default a sweep and a listen time.
    damping, tolerance, iterations
        For "invert"; see `Inverter`.

    Returns
    -------
    callable
        It turns (..., time) records into float32 (source, ..., lag) gathers, and can be pickled.
        Its `describe` says what was found and chosen.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> sweep = vs.swept_sine(10, 60, 1, 0.004)
    >>> pilots = vs.cascade_pilots(sweep, vs.column_phases([2, 5], 7))
    >>> separate = vs.cascade_operator(pilots, 0.004, 0.5, 7)
    >>> separate(np.zeros((48, 1875))).shape
    (2, 48, 125)
    """
    require_choice("method", method, ("extend", "published", "fold", "force", "invert"))
    if scale is None:
        scale = method == "published" and forces is not None and not balance
    _check_use_of_forces(method, forces is not None, scale, balance)
    method = "extend" if method == "published" else method
    which = 0 if np.ndim(pilots) == 1 else slice(None)
    pilots = as_sources(pilots, "the pilot")
    layout = read_layout(pilots, dt, segments, overlap, extra)
    if forces is not None:
        forces = _check_forces(forces, pilots[:, : layout.samples])

    if sample_count(listen, dt, "listen") > layout.step:
        cause = (
            f"listen={listen:g} is longer than the {layout.step * dt:g} s from one segment to the "
            "next"
        )
        if method != "invert":
            raise InputError(
                f"{cause}, so each arrival would come back as a copy; shorten it, or use "
                'method="invert"'
            )
        warn(f"{cause}, so the inversion amplifies noise; shorten it if you can")

    if method == "invert":
        from vibroseis.compression.inversion import Inverter

        sources = pilots[:, : layout.samples] if forces is None else forces
        return Inverter(
            sources[which],
            dt,
            listen,
            record_samples=record_samples,
            band=occupied_band(pilots, dt) if band is None else band,
            damping=damping,
            tolerance=tolerance,
            iterations=iterations,
        )
    layout.warn_of_leaks()
    return CascadeCorrelator(
        layout,
        pilots[which],
        None if forces is None else forces[:, : layout.samples],
        dt,
        listen,
        method=method,
        scale=scale,
        balance=balance,
        band=band,
        record_samples=record_samples,
    )


def separate_cascades(
    records: Array,
    pilots: Array,
    dt: float,
    listen: float,
    segments: int,
    *,
    method: str = "extend",
    forces: Array | None = None,
    scale: bool | None = None,
    balance: bool = False,
    overlap: float = 0.0,
    extra: bool = False,
    band: Sequence[float] | None = None,
) -> Array:
    """Separate the records of simultaneous cascades into a gather for each source.

    Parameters
    ----------
    records : (..., time) array
        Uncorrelated, and beginning with the sweep.
    pilots : (source, time) or (time,) array
        The whole cascade of each source. For a vector, the result has no source axis.
    dt, listen : float
        The sample interval and the length of the output, in s.
    segments : int
        The length of the phase code.
    method, forces, scale, balance, overlap, extra, band
        As in `cascade_operator`, which prepares the work once for many records.

    Returns
    -------
    (source, ..., lag) float32 array
        The gathers.

    Examples
    --------
    One source arrives after 0.1 s, and the other after 0.3 s at half the strength.

    >>> import numpy as np, vibroseis as vs
    >>> sweep = vs.swept_sine(10, 60, 1, 0.004)
    >>> pilots = vs.cascade_pilots(sweep, vs.column_phases([2, 5], 7))
    >>> record = np.pad(pilots[0], (25, 100)) + np.pad(pilots[1], (75, 50)) / 2
    >>> gathers = vs.separate_cascades(record, pilots, 0.004, 0.5, 7)
    >>> print(gathers.argmax(axis=1), gathers.max(axis=1).round(2))
    [25 75] [1.  0.5]
    """
    return cascade_operator(
        pilots,
        dt,
        listen,
        segments,
        method=method,
        forces=forces,
        scale=scale,
        balance=balance,
        overlap=overlap,
        extra=extra,
        band=band,
        record_samples=record_length(records),
    )(records)


def _check_use_of_forces(method: str, given: bool, scale: bool, balance: bool) -> None:
    if scale and balance:
        raise InputError("scale=True and balance=True both even out the segments; give one")
    evening = "scale=True" if scale else "balance=True" if balance else ""
    if evening and method == "invert":
        raise InputError(f'{evening} has no effect with method="invert"; leave it out')
    if not given and (evening or method == "force"):
        asked = evening or 'method="force"'
        raise InputError(f"{asked} needs the measured ground forces; give forces=")
    if given and not evening and method not in ("force", "invert"):
        raise InputError(
            f'forces= has no effect with method="{method}"; add balance=True or scale=True, or '
            'choose method="invert" or method="force"'
        )


def _check_forces(forces: Array, pilots: Array) -> Array:
    """Forces as (source, time), refused unless each is a whole recording of its own pilot."""
    from vibroseis.cascade.balancing import force_gains

    forces = as_sources(forces, "the force")
    if len(forces) != len(pilots) or forces.shape[1] < pilots.shape[1]:
        raise InputError(
            "there are {} forces of {} samples for {} cascades of {}; give the whole force of "
            "each source".format(*forces.shape, *pilots.shape)
        )
    force_gains(pilots, forces[:, : pilots.shape[1]])
    return forces
