"""Correction of a pilot while it is being sent."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.predistortion import tuning
from vibroseis.predistortion.anti_noise import TrackedAntiNoise
from vibroseis.predistortion.limits import Limits
from vibroseis.predistortion.measured_force import aligned_force
from vibroseis.predistortion.published import (
    NoiseOperator,
    RunningOperator,
    method_name,
    require_fraction,
)
from vibroseis.predistortion.response import Cells
from vibroseis.predistortion.target import Target
from vibroseis.signal.arrays import Array, as_traces, sample_count


class RealTimeCorrector:
    """Corrects one sweep as it goes, from the force that has been measured so far.

    Call `next_pilot` for samples to send, and `observe` with force as it arrives, in any order
    and in pieces of any size. A pilot sample depends only on force observed before it was asked
    for. The work for a piece does not grow along the sweep.

    The default tracks the amplitude and phase of each harmonic and sends its opposite, through the
    vibrator's gain and lag, which it also tracks. The fundamental is drawn to the target's. Below
    30 Hz it also learns a model of the servo valve. For a pseudo-random target, its square and
    cube take the harmonics' place, and less is gained. The force may have any unit and polarity,
    as for `PilotCorrector`. If it falls silent, a warning is given and the rest of the pilot is
    sent uncorrected. A target that the vibrator cannot reach drives the pilot up to `peak`.

    The published method is WO 2015/097557, equations 6 to 11. It needs the force in the target's
    unit, and can correct only frequencies that the target has already visited.

    Parameters
    ----------
    target : (time,) array
        The force that is wanted.
    dt : float
        The sample interval in s.
    pilot : (time,) array, optional
        The pilot to start from, such as one corrected on earlier sweeps; by default the target.
    method : {"auto", "published"}
        "operator" is another name for "published".
    beta : float, optional
        The fraction of the correction to apply; 1, or 0.5 for "published".
    band : four floats, optional
        Ormsby corners in Hz of what is corrected; by default a little wider than the target's.
    peak : float, optional
        The bound at which the crests of the pilot are cut; by default twice the peak of `pilot`.
    harmonics : int, optional
        For "auto", the highest harmonic that is tracked; 16.
    window : float, optional
        For "published", the seconds of latest force that give the operator; 2.
    delay : float
        For "published", the seconds by which the correction is late (equation 11).
    convolve : {"whole", "portion"}
        For "published", apply the operator to `pilot` (equation 9), or to the pilot as sent, up
        to the end of the piece (equation 9').
    threshold, compress : float
        For "published", as in `PilotCorrector`.

    Attributes
    ----------
    band : four floats
        The Ormsby corners, in Hz, of the band that is corrected.

    Examples
    --------
    >>> import vibroseis as vs
    >>> target = vs.swept_sine(5, 30, 3, 0.004).pilot
    >>> corrector = vs.RealTimeCorrector(target, 0.004)
    >>> def vibrator(pilot):
    ...     return pilot - 0.1 * pilot**3
    >>> while len(piece := corrector.next_pilot(25)):
    ...     corrector.observe(vibrator(piece))
    >>> bool(corrector.distortion() < corrector.distortion(vibrator(target)) - 10)
    True
    """

    def __init__(
        self,
        target: Array,
        dt: float,
        *,
        pilot: Array | None = None,
        method: str = "auto",
        beta: float | None = None,
        band: Sequence[float] | None = None,
        peak: float | None = None,
        harmonics: int | None = None,
        window: float | None = None,
        delay: float = 0.0,
        convolve: str = "whole",
        threshold: float = 0.0,
        compress: float = 0.0,
    ) -> None:
        method = method_name(method)
        require_choice("convolve", convolve, ("whole", "portion"))
        self._beta = tuning.BETA[method] if beta is None else beta
        require_fraction(beta=self._beta)
        self._target = wanted = Target(target, dt, band)
        self.band = wanted.band
        start = wanted.as_pilot(wanted.samples if pilot is None else pilot)
        self._limits = Limits(
            dt, tuning.HEADROOM * float(np.abs(start).max()) if peak is None else peak
        )
        start = start * self._limits.gain(start, local=wanted.swept)
        self._start, self._level = start, float(np.abs(start).max())
        self._pilot, self._force = start.copy(), np.zeros(len(start))
        self._sent = self._seen = 0
        self._method: TrackedAntiNoise | RunningOperator
        if method == "auto":
            if window or delay or threshold or compress or convolve != "whole":
                raise InputError(
                    "window=, delay=, convolve=, threshold= and compress= belong to the noise "
                    'operator; give method="published"'
                )
            harmonics = tuning.HARMONICS if harmonics is None else harmonics
            if not 3 <= harmonics <= tuning.MOST_HARMONICS:
                raise InputError(
                    f"harmonics={harmonics} cannot be tracked; give 3 to {tuning.MOST_HARMONICS}"
                )
            self._method = TrackedAntiNoise(wanted, start, self._pilot, harmonics, self._beta)
        else:
            if harmonics is not None:
                raise InputError('harmonics= has no effect with method="published"; leave it out')
            window = tuning.OPERATOR_WINDOW if window is None else window
            if not 0 <= delay < len(start) * dt:
                raise InputError(f"delay={delay:g} is not within the sweep; give it in seconds")
            operator = NoiseOperator(dt, wanted.band, threshold, compress, tuning.PART_WATER_LEVEL)
            span = min(sample_count(window, dt, "window"), len(start))
            whole = convolve == "whole"
            source = start if whole else self._pilot
            self._method = RunningOperator(
                operator, wanted.samples, source, span, round(delay / dt), whole
            )

    @property
    def pilot(self) -> Array:
        """All the samples that have been handed out."""
        return self._pilot[: self._sent].copy()

    def next_pilot(self, n: int) -> Array:
        """Give the next samples to send.

        Parameters
        ----------
        n : int
            How many are wanted.

        Returns
        -------
        (n,) float64 array
            Fewer at the end of the sweep, and none after it.
        """
        if not isinstance(n, int | np.integer) or n < 0:
            raise InputError(f"{n} samples cannot be sent; ask for a whole number, 0 or more")
        part = slice(self._sent, min(self._sent + n, len(self._pilot)))
        if part.stop > part.start:
            anti_noise = self._method.anti_noise(part, self._force[: self._seen])
            piece = self._start[part] - self._beta * anti_noise  # (10), (11)
            self._pilot[part] = self._limits.clipped(self._target.tapered(piece, self._level, part))
        self._sent = part.stop
        return self._pilot[part].copy()

    def observe(self, force: Array) -> None:
        """Take in the force that has arrived since the last call.

        Parameters
        ----------
        force : (time,) array
            The first sample ever given goes with the pilot's first. Any past the sweep are ignored.
        """
        if np.ndim(force) != 1:
            raise InputError("the force is not a vector; give the new samples of one vibrator")
        if not len(force):
            return
        force = as_traces(force, "the force", np.float64)[: len(self._force) - self._seen]
        part = slice(self._seen, self._seen + len(force))
        if part.stop > self._sent:
            raise InputError(
                f"there are {part.stop} samples of force but only {self._sent} of pilot were sent; "
                "give each sample of force once"
            )
        self._force[part], self._seen = force, part.stop
        if isinstance(self._method, TrackedAntiNoise):
            self._method.observe(self._force[: self._seen], self._sent)

    def distortion(self, force: Array | None = None) -> float:
        """Measure how far the force is from the target, once the sweep is over.

        Parameters
        ----------
        force : (time,) array, optional
            The force of another sweep, to compare with; by default the one that was observed.

        Returns
        -------
        float
            The energy of its error within the band, over that of the wanted force, in dB.
        """
        if force is None:
            force = self._force[: self._seen]
            # The last samples may still be on their way, and are taken to be right.
            wanted = self._target.samples[: self._seen]
            level = force @ wanted / (wanted @ wanted or 1.0)
            force = np.append(force, level * self._target.samples[self._seen :])
        measured = aligned_force(force, self._target, Cells(self._target), None)
        return self._target.distortion(measured.spectrum)


def sweep_in_real_time(
    corrector: RealTimeCorrector, vibrator: Callable[[Array], Array], piece: int, latency: int
) -> Array:
    """Run a whole sweep against a vibrator that keeps its state, and return the force.

    The pilot goes `piece` samples at a time, and the force arrives `latency` samples late.
    """
    pieces, waiting = [], np.zeros(0)
    while len(pilot := corrector.next_pilot(piece)):
        pieces.append(vibrator(pilot))
        waiting = np.append(waiting, pieces[-1])
        arrived, waiting = np.split(waiting, [max(len(waiting) - latency, 0)])
        corrector.observe(arrived)
    return np.concatenate(pieces)
