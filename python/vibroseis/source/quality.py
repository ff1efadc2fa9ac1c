"""How well a vibrator followed its pilot: phase error, distortion and force."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.filters import bandpass, trapezoid
from vibroseis.source.decomposition import Decomposer, harmonic_orders
from vibroseis.source.phase_law import SweepLaw

_USUAL_SKIP = 0.5  # s
_FLANK = 0.05  # of the bandwidth, over which distortion fades out
_LEAST_FITTED = 5  # harmonics; those left out would leak into the others at low frequency


@dataclass(frozen=True, eq=False)
class SweepQuality:
    """One sweep's curves, a value for each sample of the pilot and zero where that is silent.

    phase: of the force's fundamental against the pilot, within 180 degrees; negative is late.
    force: the fundamental's amplitude, in the unit of the force.
    distortion: the rms of all else within the bandwidth, noise too, in % of the fundamental's.
    harmonics: the same for harmonics 2, 3 and so on, as (harmonic, time).
    summary: `phase_average` and `phase_peak` (of its size), `force_average`, `force_least`,
    `force_peak`, `distortion_average`, `distortion_peak`, `h2_average`, `h2_peak` and so on. Its
    forces are divided by the pilot's envelope, so that a taper or a low dwell is no weakness.
    """

    phase: Array
    force: Array
    distortion: Array
    harmonics: Array
    summary: dict[str, float]

    @property
    def dead(self) -> bool:
        """Whether there was no force to measure."""
        return not self.force.any()

    def breaches(self, **limits: float) -> list[str]:
        """The names of the limits that are broken; a dead sweep breaks all.

        Limits are named as in `summary`. `force_least` and `force_average` are floors, and the
        others ceilings.
        """
        for name in limits.keys() - self.summary.keys():
            raise InputError(f"there is no limit {name}; choose from {', '.join(self.summary)}")
        sign = {"force_least": -1, "force_average": -1}
        return [
            name
            for name, limit in limits.items()
            if self.dead or sign.get(name, 1) * (self.summary[name] - limit) > 0
        ]


class QualityMeter:
    """Measures forces against one swept-sine pilot; prepared once and picklable.

    harmonics: the highest to measure by itself. bandwidth: distortion counts up to this many Hz;
    by default the Nyquist frequency. window: the seconds over which distortion is averaged, in a
    triangle of at least two cycles. skip: the seconds left out of the summary at both ends of the
    sweep, or at its start and its end; by default 0.5, or a tenth of a short sweep.

    Attributes: `bandwidth`, and `judged`, the slice of samples in the summary.
    """

    def __init__(
        self,
        pilot: Array,
        dt: float,
        *,
        harmonics: int = 5,
        bandwidth: float | None = None,
        window: float = 0.5,
        skip: float | Sequence[float] | None = None,
    ) -> None:
        require_positive(window=window)
        self._orders = np.array(harmonic_orders(harmonics))
        self._law = law = SweepLaw(pilot, dt)
        self._decomposer = Decomposer(law, harmonic_orders(max(harmonics, _LEAST_FITTED)))
        self._envelopes = np.abs([law.harmonic(order) for order in self._orders])
        # The law's envelope peaks at 1 where it overshoots, a little above the pilot's own peak.
        own = np.abs(self._decomposer.gains(law.pilot)[0, law.swept])
        self._full_drive = np.abs(law.pilot).max() / np.median(own)
        self._band: tuple[float, ...] | None = None
        self.bandwidth = 0.5 / dt if bandwidth is None else bandwidth
        if bandwidth is not None:
            if not 0 < bandwidth <= 0.5 / dt * (1 + 1e-6):
                raise InputError(
                    f"a bandwidth of {bandwidth:g} Hz is impossible; give one from 0 to the "
                    f"Nyquist frequency, {0.5 / dt:g} Hz"
                )
            self._band = (0, 0, (1 - _FLANK) * bandwidth, bandwidth)
            self._envelopes[1:] *= trapezoid(np.outer(self._orders[1:], law.frequency), self._band)

        length = (law.live.stop - law.live.start) * dt
        ends = np.ravel(min(_USUAL_SKIP, length / 10) if skip is None else skip).astype(float)
        if ends.size not in (1, 2) or not (ends >= 0).all() or 2 * ends.mean() >= length:
            raise InputError(
                f"skip= is impossible for a sweep of {length:.3g} s; give one or two lengths in "
                "s, 0 or more, that leave some of it"
            )
        if window > length:
            raise InputError(f"window={window:g} is longer than the sweep; give it in seconds")
        first, last = round(ends[0] / dt), round(ends[-1] / dt)
        self.judged = slice(law.live.start + first, law.live.stop - last)
        if not law.swept[self.judged].any():
            raise InputError("skip= leaves only the pilot's tapers; shorten it")
        period = 1 / np.maximum(law.frequency, 1 / length)
        self._box = np.maximum(window / 2, period) / dt  # in samples

    def require_length(self, samples: int) -> None:
        """Refuse forces that end before the sweep does."""
        self._decomposer.require_length(samples)

    def __call__(self, force: Array) -> SweepQuality:
        """Measure one (time,) force, whose first sample is simultaneous with the pilot's."""
        force, law = as_traces(force, "the force", np.float64), self._law
        if force.ndim != 1:
            raise InputError(f"the force has shape {force.shape}; give one sweep at a time")
        self.require_length(len(force))
        force = force[: len(law.pilot)]
        force = fft.fit((force - force[law.live].mean()) * (np.ptp(force) > 0), len(law.pilot))
        gains = self._decomposer.gains(force)[: len(self._orders)]
        rest = force - (gains[0] * law.harmonic(1)).real
        rest -= rest[law.live].mean()
        if self._band:
            rest = bandpass(rest, law.dt, self._band)

        amplitudes = np.abs(gains) * self._envelopes
        fundamental, *others = map(self._averaged, [*amplitudes**2 / 2, rest**2])
        ratios = np.zeros((len(others), len(force)))
        np.divide(others, fundamental, out=ratios, where=law.swept & (fundamental > 0))
        percents = 100 * np.sqrt(ratios)
        phase = np.where(law.swept & (amplitudes[0] > 0), np.angle(gains[0], deg=True), 0)

        curves = {"phase": np.abs(phase), "force": self._full_drive * np.abs(gains[0])}
        curves["distortion"] = percents[-1]
        curves |= {f"h{order}": row for order, row in enumerate(percents[:-1], 2)}
        summary = {}
        for name, curve in curves.items():
            values = curve[self.judged][law.swept[self.judged]]
            summary[f"{name}_average"] = float(values.mean())
            if name == "force":
                summary["force_least"] = float(values.min())
            summary[f"{name}_peak"] = float(values.max())
        return SweepQuality(phase, amplitudes[0] * law.swept, percents[-1], percents[:-1], summary)

    def _averaged(self, power: Array) -> Array:
        """Two running means of `_box` samples, which make a triangle."""
        edges = np.arange(len(power) + 1) - 0.5
        spans = np.arange(len(power)) + np.outer([-0.5, 0.5], self._box)
        for _ in range(2):
            before, after = np.interp(spans, edges, np.append(0, np.cumsum(power)))
            power = np.maximum(after - before, 0) / self._box
        return power
