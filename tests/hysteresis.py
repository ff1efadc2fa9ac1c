"""A vibrator that shares no model with the library: soil with hysteresis, and a dead band."""

import numpy as np
from scipy import signal


class Hysteretic:
    """Iwan's sliders, each of which sticks until its load passes a limit. It keeps its state.

    The distortion rings at a resonance. A reversed sweep does not give its reverse.
    """

    def __init__(self, dt, seed=0, strength=1.0):
        rng = np.random.default_rng(seed)
        self.limits = np.sort(rng.uniform(0.05, 0.6, 4))
        self.weights = strength * rng.uniform(0.04, 0.1, 4)
        self.dead_band = strength * rng.uniform(0.02, 0.04)
        self.ring = signal.iirpeak(rng.uniform(25, 45), 1.5, 1 / dt)
        self.relax = signal.butter(1, 1, "high", fs=1 / dt)  # no steady force reaches the ground
        self.slid, self.ringing, self.relaxing = np.zeros(4), np.zeros(2), np.zeros(1)

    def __call__(self, pilot):
        slid = np.empty((4, len(pilot)))
        for slider, limit in enumerate(self.limits.tolist()):
            position, path = self.slid[slider], []
            for load in pilot.tolist():
                # The soil gives way sooner in release than in compression.
                position = min(max(position, load - limit), load + limit / 2)
                path.append(position)
            slid[slider], self.slid[slider] = path, position
        bent = -self.weights @ slid - np.clip(pilot, -self.dead_band, self.dead_band)
        bent, self.relaxing = signal.lfilter(*self.relax, bent, zi=self.relaxing)
        rung, self.ringing = signal.lfilter(*self.ring, bent, zi=self.ringing)
        return pilot + bent + 0.7 * rung
