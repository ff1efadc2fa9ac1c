"""A ground force as fundamental, harmonics and remainder."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.splines import ModulatedFit
from vibroseis.source.phase_law import SweepLaw

METHODS = ("adaptive", "mask")
SUBHARMONICS = (0.5, 1.5, 2.5)
MAX_HARMONIC = 20
_OVERLAP = 4  # windows of the time-frequency transform over each sample


def harmonic_orders(harmonics: int, subharmonics: bool = False) -> list[float]:
    """1, 2, ... `harmonics`, then the half orders that a bouncing baseplate adds, if wanted."""
    if not 1 <= harmonics <= MAX_HARMONIC:
        raise InputError(f"the highest harmonic is {harmonics}; give one from 1 to {MAX_HARMONIC}")
    return [*range(1, harmonics + 1), *(SUBHARMONICS if subharmonics else ())]


class Decomposer:
    """Splits forces into the harmonics of one pilot; prepared once and picklable.

    "adaptive" finds the time-varying filter that best turns each reference
    `a(t) cos(k phase(t))` into the force: on a sweep, that is a slowly varying complex gain. All
    orders are fitted together, since at low frequency they are not orthogonal.

    "mask" keeps the part of the force's short-time spectrum where the reference lies, one order
    after another, each from what the ones before it left.
    """

    def __init__(self, law: SweepLaw, orders: Sequence[float], method: str = "adaptive") -> None:
        require_choice("decomp", method, METHODS)
        self.law, self.orders, self.method = law, list(orders), method
        self._references = np.array([law.harmonic(order) for order in orders])
        spacing = np.diff(sorted(orders), prepend=0).min()
        if method == "adaptive":
            carriers = np.concatenate([self._references.real, -self._references.imag])
            self._fit = ModulatedFit(carriers, law.knots(cycles=1.5 / spacing))
            return
        # A longer window parts neighbouring orders better, until the sweep smears across it.
        frequency = law.frequency[law.swept]
        duration = len(frequency) * law.dt
        seconds = np.sqrt(4 * duration / max(np.ptp(frequency), 1.0) / spacing)
        self._hop = max(round(min(seconds, duration / 4) / law.dt / _OVERLAP), 2)
        power = np.abs(self._analyse(self._references.real)) ** 2
        floor = 1e-6 * power.max()
        power *= np.array([1 if order == 1 else 0.1 / order for order in orders])[:, None, None]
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
        left, parts = self._analyse(self._fitted(force)), []
        for mask in self._masks:
            parts.append(self._synthesise(mask * left))
            left = left * (1 - mask)
        return np.array(parts)

    def _window(self) -> Array:
        return np.sin(np.pi * np.arange(_OVERLAP * self._hop) / (_OVERLAP * self._hop)) ** 2

    def _analyse(self, signals: Array) -> Array:
        window = self._window()
        padded = np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(len(window), len(window))])
        frames = np.lib.stride_tricks.sliding_window_view(padded, len(window), axis=-1)
        return fft.rfft(frames[..., :: self._hop, :] * window)

    def _synthesise(self, spectra: Array) -> Array:
        window, hop = self._window(), self._hop
        frames = fft.irfft(spectra, len(window)) * window * hop / (window @ window)
        total = np.zeros((len(frames) + _OVERLAP, hop))
        for piece in range(_OVERLAP):
            total[piece : piece + len(frames)] += frames[:, piece * hop : (piece + 1) * hop]
        return total.ravel()[len(window) : len(window) + len(self.law.pilot)]

    def require_length(self, samples: int) -> None:
        """Refuse forces that end before the sweep does."""
        needed = int(np.flatnonzero(self.law.swept)[-1]) + 1
        if samples < needed:
            raise InputError(
                f"the force has {samples} samples but the pilot sweeps for {needed}; give the "
                "force of the whole sweep"
            )

    def with_remainder(self, forces: Array) -> Array:
        """(trace, time) forces to (trace, order + 1, time) parts that add up to them."""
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
    """Split (..., time) forces by the pilot's harmonics; see `Decomposer` for the methods.

    Returns float64 (..., part, time): orders 1 to `harmonics`, then 1/2, 3/2 and 5/2 if
    `subharmonics`, then the remainder. The parts add up to the force.
    """
    force = as_traces(force, "the force", np.float64)
    decomposer = Decomposer(SweepLaw(pilot, dt), harmonic_orders(harmonics, subharmonics), method)
    parts = decomposer.with_remainder(force.reshape(-1, force.shape[-1]))
    return parts.reshape(*force.shape[:-1], *parts.shape[1:])
