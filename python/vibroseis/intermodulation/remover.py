"""Earth responses free of intermodulation noise, from the two records of one shot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.compression.correlation import Correlator
from vibroseis.errors import InputError, require_choice, require_positive
from vibroseis.intermodulation.mirror import Mirror
from vibroseis.intermodulation.pair import paired_forces, reconcile, sweep_samples
from vibroseis.intermodulation.radiated import Radiated, estimate_radiated
from vibroseis.intermodulation.selection import TraceRanker, best_traces
from vibroseis.intermodulation.solver import Deconvolver, Grid, padded_lags
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces, sample_count
from vibroseis.signal.blocks import block_traces, ordered_map, serial_blas
from vibroseis.signal.filters import check_band, occupied_band

_LONGEST_RESPONSE = 8.0  # s of a record after its sweep that are used, if the listen time is less
# Division amplifies the distortion at every dip in the force's spectrum; least squares does not.
_WATER_LEVELS = {"joint": 1e-3, "reverse": 1e-2}
_LONGEST_TAPER = 0.2  # s
_TAPER_SHARE = 0.05  # of the sweep: the noise spreads over its length, and the taper spares some


class IntermodulationRemover:
    """Deconvolves the records of a sweep and of its time reverse; prepared once and picklable.

    The records are `g_k = (f_k + d_k) * h`, where the distortion d reaches the ground but is
    missing from the force f. `method="reverse"` subtracts from each deconvolved record the other's
    noise at negative lags, mirrored (EP 2722690); it holds where d_2 is the time reverse of d_1.
    `method="joint"` estimates both `f_k + d_k` from the gather and deconvolves by them, and holds
    for a distortion with memory too.

    forward, reverse: uncorrelated (receiver, time) records of one shot, or some of their traces.
    The operator is prepared from the best 32, and then serves any traces of that shot.
    force: (time,) ground force or pilot. dt: sample interval in s. listen: seconds of output.
    reverse_force: by default `force` reversed. band: Ormsby corners in Hz; by default the force's.
    water_level: the least power to divide by, over the mean power in the band; by default 0.001
    for "joint" and 0.01 for "reverse".
    stack: return one response for each receiver, and not one for each record.
    picks: for "joint", first breaks in s, one for each trace; by default they are picked.
    taper: for "reverse", of the listen window in s; by default 0.2, or 5% of a sweep under 4 s.
    fill: for "reverse", make the patent's optional steps 20 and 21.
    name: begins each warning, to tell shots apart.

    Attributes: `band`, `listen_samples`, `sources` (the two signals deconvolved by, as long as
    the force) and `estimate` (how "joint" found them, or None).
    """

    def __init__(
        self,
        forward: Array,
        reverse: Array,
        force: Array,
        dt: float,
        listen: float,
        *,
        reverse_force: Array | None = None,
        method: str = "joint",
        band: Sequence[float] | None = None,
        water_level: float | None = None,
        stack: bool = True,
        picks: Any = None,
        taper: float | None = None,
        fill: bool = False,
        name: str = "",
    ) -> None:
        require_choice("method", method, ("joint", "reverse"))
        water_level = _WATER_LEVELS[method] if water_level is None else water_level
        require_positive(water_level=water_level)
        if method == "joint" and (fill or taper is not None):
            raise InputError("taper and fill have no effect with method=joint; leave them out")
        records, name = _pair(forward, reverse), name and f"{name}: "
        if records.ndim > 3:
            raise InputError("the records hold several shots; give one, as (receiver, time)")
        records = records.reshape(2, -1, records.shape[-1])
        self._stack, self._length = stack, records.shape[-1]
        self.listen_samples = count = sample_count(listen, dt, "listen")
        if count > self._length:
            raise InputError(
                f"listen={listen:g} is longer than the records, {self._length * dt:g} s; give it "
                "in seconds"
            )
        forces = paired_forces(force, reverse_force, self._length, name)
        swept = occupied_band(forces, dt)
        self.band = swept if band is None else check_band(band, dt)
        if self.band[0] >= swept[3] or self.band[3] <= swept[0]:
            raise InputError(
                f"band= lies outside the force's {swept[0]:.3g} to {swept[3]:.3g} Hz; choose a "
                "band that it sweeps"
            )
        sweep = sweep_samples(forces[0])
        lags = max(count, min(self._length - sweep, round(_LONGEST_RESPONSE / dt)))
        self._used = min(self._length, forces.shape[1] + lags)
        if picks is not None:
            picks = _checked_picks(picks, records.shape[1], method, self._length * dt)

        ranker = TraceRanker(forces[0], dt, count)
        best = best_traces(np.concatenate(list(ordered_map(ranker, _blocks(records)))))
        # Copies of a trace share its noise, which would then pass for something radiated.
        best = np.array(
            sorted({records[0, trace].tobytes(): trace for trace in best}.values()), int
        )
        records = records[:, best, : self._used]
        matched = reconcile(records, forces, dt, name) if best.size else None
        forces = (forces if matched is None else matched)[:, : self._used]
        self._plain = [
            Correlator(row, dt, listen, method="decon", band=self.band, water_level=water_level)
            for row in forces
        ]

        self.estimate: Radiated | None = None
        self._mirror: Mirror | None = None
        sources = forces
        if method == "reverse":
            taper = min(_LONGEST_TAPER, _TAPER_SHARE * sweep * dt) if taper is None else taper
            require_positive(taper=taper)
            self._mirror = Mirror(
                forces, dt, self._used, lags, count, self.band, water_level, taper=taper, fill=fill
            )
        else:
            samples = max(self._used, forces.shape[1] + padded_lags(lags, dt))
            if matched is not None:
                chosen = None if picks is None else picks[best]
                with serial_blas():
                    self.estimate = estimate_radiated(records, forces, dt, samples, lags, chosen)
                sources = self.estimate.signals
            self._grid = grid = Grid.covering(samples, dt, self.band[3])
            shares = 1.0, self.estimate.balance if self.estimate else 1.0
            self._both = Deconvolver(sources, grid, lags, self.band, water_level, shares)
            self._single = [
                Deconvolver(row[None], grid, lags, self.band, water_level) for row in sources
            ]
        self.sources = fft.fit(sources, np.shape(force)[-1])

    def correct(self, records: Array) -> Array:
        """Float32 (2, trace, time) records to (1 or 2, trace, lag) responses, on one thread."""
        records, count = records[..., : self._used], self.listen_samples
        if self._mirror:
            return self._mirror(records, stack=self._stack)
        spectra = self._grid.spectrum(records)
        if not self._stack:
            return np.stack([self._single[k](spectra[k : k + 1], count) for k in (0, 1)])
        responses, live = self._both(spectra, count), np.asarray(records.any(axis=-1))
        for k in 0, 1:
            if (alone := live[k] & ~live[1 - k]).any():
                responses[alone] = self._single[k](spectra[k : k + 1, alone], count)
        return responses[None]

    def deconvolve(self, records: Array) -> Array:
        """As `correct`, but by plain deconvolution with the forces, which leaves the noise in."""
        responses = np.concatenate(
            [
                plain.compress(np.pad(record, ((0, 0), (-plain.window[0], 0))))
                for plain, record in zip(self._plain, records, strict=True)
            ]
        )
        if not self._stack:
            return responses
        live = np.maximum(records.any(axis=-1).sum(axis=0, dtype=np.float32), 1)
        return np.asarray(responses.sum(axis=0, keepdims=True) / live[:, None])

    def __call__(self, forward: Array, reverse: Array) -> Array:
        """(..., time) records to float32 (..., lag) responses, or (2, ..., lag) without `stack`."""
        records = _pair(forward, reverse)
        if records.shape[-1] != self._length:
            raise InputError(
                f"the records have {records.shape[-1]} samples and the operator was prepared for "
                f"{self._length}; give traces of the same shot"
            )
        blocks = ordered_map(self.correct, _blocks(records.reshape(2, -1, self._length)))
        responses = np.concatenate(list(blocks), axis=1)
        if not np.isfinite(responses).all():
            raise InputError("the result overflows float32; scale the records' amplitudes down")
        responses = responses.reshape(-1, *records.shape[1:-1], self.listen_samples)
        return responses[0] if self._stack else responses


def remove_intermodulation(
    forward: Array, reverse: Array, force: Array, dt: float, listen: float, **settings: Any
) -> Array:
    """The earth responses of one shot, from (receiver, time) records of a sweep and its reverse.

    Returns float32 (receiver, lag), at true scale and filtered by the band; with `stack=False`,
    (2, receiver, lag). See `IntermodulationRemover` for the methods and the settings.
    """
    return IntermodulationRemover(forward, reverse, force, dt, listen, **settings)(forward, reverse)


def _pair(forward: Array, reverse: Array) -> Array:
    first, second = as_traces(forward, "the record"), as_traces(reverse, "the reverse record")
    if first.shape != second.shape:
        raise InputError(
            f"the reverse record has shape {second.shape} and the forward one {first.shape}; give "
            "the same receivers and samples"
        )
    return np.stack([first, second])


def _blocks(records: Array) -> list[Array]:
    step = block_traces(4 * records.shape[-1])
    return [records[:, first : first + step] for first in range(0, records.shape[1], step)]


def _checked_picks(picks: Any, traces: int, method: str, duration: float) -> Array:
    if method != "joint":
        raise InputError(f"picks have no effect with method={method}; leave them out")
    times = as_traces(np.ravel(picks), "picks", np.float64)
    if len(times) != traces:
        raise InputError(f"there are {len(times)} picks for {traces} traces; give one for each")
    if times.max() > duration:
        raise InputError(f"a pick of {times.max():g} s lies past the records; give them in seconds")
    return times
