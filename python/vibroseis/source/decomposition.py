"""A ground force as fundamental, harmonics and residual."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.splines import ModulatedFit
from vibroseis.signal.stft import ShortTimeTransform, hann_window
from vibroseis.source import tuning
from vibroseis.source.phase_law import SweepLaw

METHODS = ("adaptive", "mask")
SUBHARMONICS = (0.5, 1.5, 2.5)
MAX_HARMONIC = 20


def harmonic_orders(harmonics: int, subharmonics: bool = False) -> list[float]:
    """1, 2, ... `harmonics`, then the half orders that a bouncing baseplate adds, if wanted."""
    if not 1 <= harmonics <= MAX_HARMONIC:
        raise InputError(f"the highest harmonic is {harmonics}; give one from 1 to {MAX_HARMONIC}")
    return [*range(1, harmonics + 1), *(SUBHARMONICS if subharmonics else ())]


def require_whole_sweep(samples: int, swept: Array) -> None:
    """Refuse forces of so many samples if they end before the last that is `swept`."""
    needed = int(np.flatnonzero(swept)[-1]) + 1
    if samples < needed:
        raise InputError(
            f"the force has {samples} samples but the pilot sweeps for {needed}; give the force "
            "of the whole sweep"
        )


class Decomposer:
    """Splits forces into the harmonics of one pilot; prepared once and picklable.

    "adaptive" finds the time-varying filter that best turns each reference
    `a(t) cos(k phase(t))` into the force: on a sweep, that is a slowly varying complex gain. All
    orders are fitted together, since at low frequency they are not orthogonal.

    "mask" keeps the part of the force's short-time spectrum where the reference lies, one order
    after another, each from what the ones before it left.
    """

    def __init__(self, law: SweepLaw, orders: Sequence[float], method: str = "adaptive") -> None:
        require_choice("method", method, METHODS)
        self.law, self.orders, self.method = law, list(orders), method
        self._references = np.array([law.harmonic(order) for order in orders])
        spacing = np.diff(sorted(orders), prepend=0).min()
        if method == "adaptive":
            carriers = np.concatenate([self._references.real, -self._references.imag])
            knots = law.knots(cycles=tuning.GAIN_BEATS / spacing)
            self._fit = ModulatedFit(carriers, knots, tuning.GAIN_STIFFNESS)
            return
        # A longer window parts neighbouring orders better, until the sweep smears across it.
        frequency = law.frequency[law.swept]
        duration = len(frequency) * law.dt
        seconds = np.sqrt(4 * duration / max(np.ptp(frequency), 1.0) / spacing)
        hop = max(round(min(seconds, duration / 4) / law.dt / tuning.MASK_OVERLAP), 2)
        self._transform = ShortTimeTransform(hann_window(tuning.MASK_OVERLAP * hop), hop)
        power = np.abs(self._transform.forward(self._references.real)) ** 2
        floor = 1e-6 * power.max()
        expected = [1 if order == 1 else tuning.MASK_HARMONIC_POWER / order for order in orders]
        power *= np.array(expected)[:, None, None]
        self._masks = power / (np.cumsum(power[::-1], axis=0)[::-1] + floor)

    def _fitted(self, force: Array) -> Array:
        return fft.fit(np.asarray(force, float), len(self.law.pilot))

    def gains(self, force: Array) -> Array:
        """The adaptive method's complex gain on each `law.harmonic(order)`: (order, time)."""
        real, imaginary = np.split(self._fit.gains(self._fitted(force)), 2)
        return real + 1j * imaginary

    def __call__(self, force: Array) -> Array:
        """One force to its (order, time) parts, as long as the pilot."""
        if self.method == "adaptive":
            return (self.gains(force) * self._references).real
        left, parts = self._transform.forward(self._fitted(force)), []
        for mask in self._masks:
            parts.append(self._transform.inverse(mask * left, len(self.law.pilot)))
            left = left * (1 - mask)
        return np.array(parts)

    def require_length(self, samples: int) -> None:
        """Refuse forces that end before the sweep does."""
        require_whole_sweep(samples, self.law.swept)

    def with_residual(self, forces: Array) -> Array:
        """(trace, time) forces to (trace, order + 1, time) parts; the last is the residual."""
        self.require_length(forces.shape[-1])
        parts = fft.fit(np.array([self(force) for force in forces]), forces.shape[-1])
        return np.concatenate([parts, (forces - parts.sum(axis=1))[:, None]], axis=1)


def decompose_force(
    force: Array,
    pilot: Array,
    dt: float,
    *,
    harmonics: int = 5,
    subharmonics: bool = False,
    method: str = "adaptive",
) -> Array:
    """Split ground forces into the fundamental, its harmonics and a residual.

    Harmonic k is modelled as `Re[g_k(t) a(t) exp(i k phase(t))]`, where the envelope `a` and the
    phase are found from the pilot's samples (Babaia, Mender and Benchabana, equation 11).

    Parameters
    ----------
    force : (..., time) array
        In any unit. Its first sample is simultaneous with the pilot's.
    pilot : (time,) array
        An upsweep or a downsweep.
    dt : float
        The sample interval in s.
    harmonics : int
        The highest order, up to 20.
    subharmonics : bool
        Add the orders 1/2, 3/2 and 5/2, which a bouncing baseplate makes.
    method : "adaptive" or "mask"
        "adaptive" fits slowly varying complex gains `g_k` for all orders together. "mask" cuts each
        order out of the time-frequency plane, which is less exact at low frequency.

    Returns
    -------
    parts : float64 (..., part, time) array
        Orders 1 to `harmonics`, then the half orders if asked for, then the residual. They add up
        to the force.

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> sweep = vs.swept_sine(8, 60, 4, 0.002)
    >>> force = sweep.pilot + 0.2 * sweep.envelope * np.sin(2 * sweep.phase)
    >>> parts = vs.decompose_force(force, sweep.pilot, 0.002, harmonics=3)
    >>> (parts.std(axis=1) / parts[0].std()).round(2).tolist()
    [1.0, 0.2, 0.0, 0.0]
    """
    force = as_traces(force, "the force", np.float64)
    decomposer = Decomposer(SweepLaw(pilot, dt), harmonic_orders(harmonics, subharmonics), method)
    parts = decomposer.with_residual(force.reshape(-1, force.shape[-1]))
    return parts.reshape(*force.shape[:-1], *parts.shape[1:])
