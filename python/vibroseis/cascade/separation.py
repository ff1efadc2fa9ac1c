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
    balance: bool = False,
    overlap: float = 0.0,
    extra: bool = False,
    band: Sequence[float] | None = None,
    record_samples: int | None = None,
    damping: float | None = None,
    tolerance: float = 1e-6,
    iterations: int = 100,
) -> Compressor:
    """A picklable operator from (..., time) records to float32 (source, ..., lag) gathers.

    pilots, forces: (source, time), each a whole cascade; for vectors there is no source axis.
    dt: sample interval in s. listen: seconds of output; at most the time between segments' starts.
    segments: N, the length of the phase code. overlap: seconds that neighbouring segments share.
    extra: the sweep has N + 1 segments, and the last repeats the first.
    method:
        "extend" correlates with N + 1 segments of the pilot: the additional one goes in front of
        an upsweep and behind a downsweep, and any other sweep gets both.
        "fold" wraps the record to N segments, and correlates with the pilot around that circle.
        "force" correlates with N + 2 segments of the force, and so uses the harmonics' energy.
        "invert" solves for the earth responses, given the forces or else the pilots.
        Correlation is scaled so that the pilot's, or the force's, own peak is 1.
    balance: adjust a correlation operator so that uneven `forces` cancel too.
    band: Ormsby corners in Hz; for "invert" they default to the band of the pilots.
    record_samples: the length of the records; by default a sweep and a listen time.
    damping, tolerance, iterations: for "invert"; see `Inverter`.

    With phases `2 pi c_j n / N`, harmonic h of source j survives correlation with pilot m only
    where `h c_j = c_m (mod N)`.
    """
    require_choice("method", method, ("extend", "fold", "force", "invert"))
    if balance and method == "invert":
        raise InputError("balance=y has no effect with method=invert; leave it out")
    if forces is None and (balance or method == "force"):
        asked = "balance=y" if balance else "method=force"
        raise InputError(f"{asked} needs the measured ground forces; give force=")
    if forces is not None and method in ("extend", "fold") and not balance:
        raise InputError(
            f"force= has no effect with method={method}; add balance=y, or choose method=invert "
            "or method=force"
        )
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
                "method=invert"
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
    balance: bool = False,
    overlap: float = 0.0,
    extra: bool = False,
    band: Sequence[float] | None = None,
) -> Array:
    """(..., time) records to float32 (source, ..., lag) gathers; see `cascade_operator`."""
    return cascade_operator(
        pilots,
        dt,
        listen,
        segments,
        method=method,
        forces=forces,
        balance=balance,
        overlap=overlap,
        extra=extra,
        band=band,
        record_samples=record_length(records),
    )(records)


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
