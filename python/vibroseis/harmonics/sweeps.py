"""The pilots of a survey: a few sweeps, each perhaps at several start phases."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np

from vibroseis.errors import InputError
from vibroseis.harmonics import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.source.phase_law import SweepLaw


class PerShot(Protocol):
    """An array with a shot on its first axis, or anything that hands out shots like one."""

    def __len__(self) -> int: ...
    def __getitem__(self, shot: int, /) -> Any: ...


class Pilot(NamedTuple):
    """A shot's pilot: which of the survey's sweeps it is, turned by how many radians.

    Its `amplitude` is against that of the survey's first pilot.
    """

    sweep: int
    turn: float
    amplitude: float = 1.0


def sort_pilots(
    pilots: PerShot, dt: float, shots: int
) -> tuple[list[SweepLaw], list[Pilot | None]]:
    """The distinct sweeps among one pilot or one for each shot, and each shot's own.

    A shot whose pilot is silent, as that of a noise record is, has None.
    """
    if len(pilots) and np.ndim(pilots[0]) == 0:
        pilots = np.asarray(pilots)[None]
    if len(pilots) <= 1:
        return [SweepLaw(pilots[0] if len(pilots) else np.zeros(0), dt)], [Pilot(0, 0.0)] * shots
    if len(pilots) != shots:
        raise InputError(
            f"pilot describes {len(pilots)} shots but there are {shots} times; give one for each, "
            "or one for all"
        )
    laws: list[SweepLaw] = []
    planes: list[Array] = []
    found: list[Pilot | None] = []
    for shot in range(shots):
        pilot = as_traces(pilots[shot], "the pilot", np.float64)
        known = _among(pilot, planes) if pilot.any() else None
        if pilot.any() and known is None:
            laws.append(law := SweepLaw(pilot, dt))
            # The sweep and its quadrature, whose combinations are its turns.
            planes.append(np.array([pilot / peak_amplitude(law), -law.harmonic(1).imag]))
            known = Pilot(len(laws) - 1, 0.0, peak_amplitude(law))
        found.append(known)
    if not laws:
        raise InputError(
            "every pilot is silent; give the sweeps that the records were correlated with"
        )
    unit = peak_amplitude(laws[0])
    return laws, [p and p._replace(amplitude=p.amplitude / unit) for p in found]


def peak_amplitude(law: SweepLaw) -> float:
    """The factor that takes a sweep's law, whose envelope peaks at 1, to its pilot."""
    unit = law.harmonic(1).real
    return float(law.pilot @ unit / (unit @ unit))


def _among(pilot: Array, planes: list[Array]) -> Pilot | None:
    for sweep, plane in reversed(list(enumerate(planes))):
        plane = fft.fit(plane, len(pilot))
        seen = plane @ pilot
        cosine, sine = parts = np.linalg.solve(plane @ plane.T, seen)
        if parts @ seen > (1 - tuning.SAME_SWEEP) * (pilot @ pilot):
            return Pilot(sweep, float(np.arctan2(sine, cosine)), float(np.hypot(sine, cosine)))
    return None
