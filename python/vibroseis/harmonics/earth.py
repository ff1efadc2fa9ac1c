"""The earth responses behind a correlated record.

The paper predicts ghosts with `H_k = S_k conj(S_1) / |S_1|^2` (equations 5 to 8), applied to the
record. But a record is cut at time zero, which spreads energy past the sweep's ends, where `S_1`
vanishes and `S_k` does not. So the operator is applied in two steps: the cut record is solved for
a causal earth response, and each harmonic is modelled forward from that.
"""

from __future__ import annotations

import numpy as np

from vibroseis.errors import require_memory
from vibroseis.harmonics import tuning
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array


class EarthSolver:
    """The damped least-squares inverse of "convolve with the Klauder wavelet, then cut".

    With G that symmetric operator, it is `G (G G + damping)^-1`. Away from the record's ends this
    is a filter. The rest has low rank, so a trace costs one transform and two thin products.

    `klauder` is the pilot's power on the grid's lag axis, with a peak of 1.
    """

    def __init__(self, grid: GhostGrid, klauder: Array) -> None:
        self._grid, n = grid, grid.samples
        require_memory(
            32 * n * n,
            f"records of {grid.listen:g} s",
            "give correlated records, cut to the listen time",
        )
        wavelet = grid.wavelets(klauder + 0j)
        lags = grid.window(wavelet, 0)
        #: The pilot's power on the frequencies of a frame.
        self.power = power = np.maximum(grid.spectra(lags).real, 0).astype(np.float32)
        self._filter = power / (power**2 + np.float32(tuning.EARTH_DAMPING))

        index = np.arange(n)
        operator = lags[index[:, None] - index]
        normal = operator @ operator.T
        normal[index, index] += tuning.EARTH_DAMPING

        def excess(records: Array) -> Array:
            """What the filter misses of the exact solution."""
            exact = np.linalg.solve(normal, operator @ records.T).T
            return grid.spectra(exact) - self._filter * grid.spectra(records)

        # A randomised singular value decomposition, of the excess as a harmonic sees it.
        seen = np.sqrt(power)
        probes = np.random.default_rng(0).standard_normal((2 * tuning.EDGE_PATTERNS, grid.size))
        probes = grid.spectra(probes) * seen
        sample = np.linalg.solve(normal, operator @ grid.traces(probes).T)
        sample -= grid.traces(self._filter * probes).T
        patterns = np.linalg.svd(sample, full_matrices=False)[0][:, : tuning.EDGE_PATTERNS]
        self._patterns = np.ascontiguousarray(patterns, np.float32)
        self._mends = np.ascontiguousarray(excess(patterns.T), np.complex64).view(np.float32)

    def __call__(self, traces: Array) -> Array:
        """The spectra of the earth responses, with the vibrator's linear response in them."""
        earth = ((traces @ self._patterns) @ self._mends).view(np.complex64)
        spectra = fft.rfft(traces, self._grid.size)[:, : earth.shape[1]]
        spectra *= self._filter
        earth += spectra
        return earth
