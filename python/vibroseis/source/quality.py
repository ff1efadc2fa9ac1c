"""How well a vibrator followed its pilot: phase error, distortion and force."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, as_traces
from vibroseis.signal.filters import bandpass, trapezoid
from vibroseis.source import tuning
from vibroseis.source.decomposition import harmonic_orders, require_whole_sweep
from vibroseis.source.fundamental import HarmonicFit, LinearFit
from vibroseis.source.phase_law import NotSweptError, SweepLaw


@dataclass(frozen=True, eq=False)
class SweepQuality:
    """How one sweep followed its pilot, as `QualityMeter` returns it.

    Each curve has a value for each sample of the pilot, and is zero where that is silent.

    Parameters
    ----------
    phase : (time,) array
        The phase of the force's fundamental against the pilot, in degrees; negative is late.
    force : (time,) array
        The fundamental's amplitude, in the unit of the force.
    distortion : (time,) array
        The rms of all else within the bandwidth, noise too, in % of the fundamental's.
    harmonics : (harmonic, time) array
        The same for harmonics 2, 3 and so on.
    summary : dict of float
        `phase_average` and `phase_peak` (of the error's size), `force_average`, `force_least`,
        `force_peak`, `distortion_average`, `distortion_peak`, `h2_average`, `h2_peak` and so on.
        Its forces are divided by the pilot's envelope, so that a taper or a low dwell is no
        weakness.

    Examples
    --------
    >>> import vibroseis as vs
    >>> pilot = vs.swept_sine(8, 60, 4, 0.002).pilot
    >>> quality = vs.QualityMeter(pilot, 0.002)(0.5 * pilot)
    >>> quality.breaches(phase_peak=10, force_least=0.7)
    ['force_least']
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
        """Check the sweep against limits.

        Parameters
        ----------
        **limits : float
            Named as in `summary`. `force_least` and `force_average` are floors, and the others
            ceilings.

        Returns
        -------
        list of str
            The names of the limits that are broken. A dead sweep breaks all.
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
    """Measures the phase error, force and distortion of sweeps; prepared once and picklable.

    Call it with a (time,) force, whose first sample is simultaneous with the pilot's, to get a
    `SweepQuality`. For a swept sine, the fundamental is the pilot times a slowly varying complex
    gain. For any other pilot, such as a pseudo-random one, the pilot first goes through a short
    filter that is fitted to the force. Such a pilot has no harmonics: their curves are 0 and their
    summary NaN.

    Parameters
    ----------
    pilot : (time,) array
        The signal that the vibrator was to follow.
    dt : float
        The sample interval in s.
    harmonics : int
        The highest harmonic to measure by itself, up to 20.
    bandwidth : float, optional
        Distortion counts up to this frequency in Hz; by default the Nyquist frequency.
    window : float
        The seconds over which distortion is averaged, in a triangle of at least two cycles.
    skip : float or (float, float), optional
        The seconds left out of the summary at both ends of the sweep, or at its start and its end.
        By default it is 0.5, or a tenth of a short sweep.

    Attributes
    ----------
    bandwidth : float
        In Hz.
    judged : slice
        The samples that are in the summary.
    swept_sine : bool
        Whether the pilot was found to be one.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> sweep = vs.swept_sine(8, 60, 4, 0.002)
    >>> force = sweep.turned(-5).pilot + 0.2 * sweep.envelope * np.sin(2 * sweep.phase)
    >>> summary = vs.QualityMeter(sweep.pilot, 0.002)(force).summary
    >>> round(summary["phase_average"]), round(summary["distortion_average"])
    (5, 20)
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
        orders = harmonic_orders(harmonics)[1:]
        pilot = as_source(pilot, "the pilot")
        self._dt, self._samples = dt, len(pilot)
        try:
            fit: HarmonicFit | LinearFit = HarmonicFit(SweepLaw(pilot, dt), harmonics)
        except NotSweptError:
            fit = LinearFit(pilot, dt, harmonics)
        self._fit, self.swept_sine = fit, isinstance(fit, HarmonicFit)
        self._passed: Array | float = 1.0  # how much of each harmonic is within the bandwidth
        self._band: tuple[float, ...] | None = None
        self.bandwidth = 0.5 / dt if bandwidth is None else bandwidth
        if bandwidth is not None:
            if not 0 < bandwidth <= 0.5 / dt * (1 + 1e-6):
                raise InputError(
                    f"bandwidth={bandwidth:g} is impossible; give one from 0 to the Nyquist "
                    f"frequency, {0.5 / dt:g} Hz"
                )
            self._band = (0, 0, (1 - tuning.BANDWIDTH_FLANK) * bandwidth, bandwidth)
            self._passed = trapezoid(np.outer(orders, fit.frequency), self._band)

        length = (fit.live.stop - fit.live.start) * dt
        ends = np.ravel(min(tuning.USUAL_SKIP, length / 10) if skip is None else skip).astype(float)
        if ends.size not in (1, 2) or not (ends >= 0).all() or 2 * ends.mean() >= length:
            raise InputError(
                f"skip= is impossible for a sweep of {length:.3g} s; give one or two lengths in "
                "s, 0 or more, that leave some of it"
            )
        if window > length:
            raise InputError(f"window={window:g} is longer than the sweep; give it in seconds")
        first, last = round(ends[0] / dt), round(ends[-1] / dt)
        self.judged = slice(fit.live.start + first, fit.live.stop - last)
        if not fit.swept[self.judged].any():
            raise InputError("skip= leaves only the pilot's tapers; shorten it")
        period = 1 / np.maximum(fit.frequency, 1 / length)
        self._box = np.maximum(window / 2, period) / dt  # in samples

    def require_length(self, samples: int) -> None:
        """Refuse forces that end before the sweep does."""
        require_whole_sweep(samples, self._fit.swept)

    def __call__(self, force: Array) -> SweepQuality:
        """Measure one (time,) force, whose first sample is simultaneous with the pilot's."""
        force, live, swept = as_traces(force, "the force", float), self._fit.live, self._fit.swept
        if force.ndim != 1:
            raise InputError(f"the force has shape {force.shape}; give one sweep at a time")
        self.require_length(len(force))
        force = force[: self._samples]
        force = fft.fit((force - force[live].mean()) * (np.ptp(force) > 0), self._samples)
        found = self._fit(force, self._averaged)
        rest = force - found.samples
        rest -= rest[live].mean()
        if self._band:
            rest = bandpass(rest, self._dt, self._band)

        powers = [found.amplitude**2 / 2, *(found.harmonics * self._passed) ** 2 / 2, rest**2]
        fundamental, *others = np.maximum([self._averaged(power) for power in powers], 0)
        ratios = np.zeros((len(others), len(force)))
        np.divide(others, fundamental, out=ratios, where=swept & (fundamental > 0))
        percents = 100 * np.sqrt(ratios)
        phase = np.where(swept & (found.amplitude > 0), np.angle(found.gain, deg=True), 0)

        curves = {"phase": np.abs(phase), "force": np.abs(found.gain), "distortion": percents[-1]}
        for order, row in enumerate(percents[:-1], 2):
            curves[f"h{order}"] = row if self.swept_sine else np.full(len(row), np.nan)
        summary = {}
        for name, curve in curves.items():
            values = curve[self.judged][swept[self.judged]]
            summary[f"{name}_average"] = float(values.mean())
            if name == "force":
                summary["force_least"] = float(values.min())
            summary[f"{name}_peak"] = float(values.max())
        return SweepQuality(phase, found.amplitude * swept, percents[-1], percents[:-1], summary)

    def _averaged(self, power: Array) -> Array:
        """Two running means of `_box` samples, which make a triangle."""
        edges = np.arange(len(power) + 1) - 0.5
        spans = np.arange(len(power)) + np.outer([-0.5, 0.5], self._box)
        for _ in range(2):
            before, after = np.interp(spans, edges, np.append(0, np.cumsum(power)))
            power = (after - before) / self._box
        return power
