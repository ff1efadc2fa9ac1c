"""Earth responses free of intermodulation noise, from the two records of one shot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.compression.correlation import Correlator
from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.intermodulation import tuning
from vibroseis.intermodulation.comparison import compare
from vibroseis.intermodulation.mirror import Mirror
from vibroseis.intermodulation.pair import paired_forces, reconcile, sweep_samples
from vibroseis.intermodulation.radiated import Radiated, estimate_radiated
from vibroseis.intermodulation.selection import TraceRanker, best_traces
from vibroseis.intermodulation.solver import Grid, PairDeconvolver, padded_lags
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces, sample_count
from vibroseis.signal.blocks import block_traces, ordered_map, serial_blas
from vibroseis.signal.filters import check_band, occupied_band


class IntermodulationRemover:
    """Deconvolve the records of a sweep and of its time reverse, free of intermodulation noise.

    After Sallas and Castor, EP 2722690. The records are ``g_k = (f_k + d_k) * h``, where the
    distortion d reaches the ground but is missing from the force f. The operator is prepared from
    the 32 best traces of one shot. It then serves any traces of that shot, and can be pickled.

    Parameters
    ----------
    forward, reverse : (receiver, time) array
        The uncorrelated records of one shot, or some of their traces.
    force : (time,) array
        The ground force or the pilot of the forward sweep.
    dt, listen : float
        The sample interval and the length of the output, in s.
    reverse_force : (time,) array, optional
        That of the reverse sweep; by default `force` reversed.
    method : {"auto", "joint", "published", "reverse"}
        "joint" estimates both ``f_k + d_k`` from the gather and deconvolves by them; the distortion
        may have memory. "published", also called "reverse", subtracts from each deconvolved record
        the other's noise at negative lags, mirrored; d_2 must be the time reverse of d_1. "auto"
        is "joint", unless that leaves more noise under AGC: then it warns, and is "published".
    band : four floats, optional
        Ormsby corners in Hz; by default the force's band.
    water_level : float, optional
        The least power to divide by, over the mean power in the band; by default 0.001 for "joint"
        and 0.01 for "published".
    stack : bool
        Return one response for each receiver, and not one for each record.
    picks : (receiver,) array, optional
        For "auto" and "joint": first breaks in s. By default they are picked.
    taper : float, optional
        For "published": of the listen window, in s; by default 0.2, or 5% of a sweep under 4 s.
    fill : bool
        For "published": make the patent's optional steps 20 and 21.
    name : str
        Begins each warning, to tell shots apart.

    Attributes
    ----------
    method : {"joint", "published"}
        The method in use.
    band : four floats
        The corners of the output's filter, in Hz.
    listen_samples : int
        The length of the output.
    sources : (2, time) array
        The signals that are deconvolved by, as long as `force`.
    estimate : Radiated or None
        How the joint method found its signals.
    excess : float or None
        For "auto": the dB by which the joint result is louder than the published one under AGC.

    Examples
    --------
    The force misses a distortion of 20%, and three receivers hear one arrival each.

    >>> import numpy as np, vibroseis as vs
    >>> force = vs.swept_sine(8, 60, 4, 0.004).pilot
    >>> sent = force + vs.coupling_distortion(force, 0.004, 0.2)
    >>> earth = np.eye(250)[[30, 45, 60]]
    >>> forward, reverse = ([np.convolve(h, s) for h in earth] for s in (sent, sent[::-1]))
    >>> remover = vs.IntermodulationRemover(forward, reverse, force, 0.004, 1, method="joint")
    >>> print(remover(forward, reverse).argmax(axis=1))
    [30 45 60]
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
        method: str = "auto",
        band: Sequence[float] | None = None,
        water_level: float | None = None,
        stack: bool = True,
        picks: Any = None,
        taper: float | None = None,
        fill: bool = False,
        name: str = "",
    ) -> None:
        require_choice("method", method, ("auto", "joint", "published", "reverse"))
        joint = method in ("auto", "joint")
        if water_level is not None:
            require_positive(water_level=water_level)
        levels = {key: water_level or usual for key, usual in tuning.WATER_LEVELS.items()}
        if joint and (fill or taper is not None):
            raise InputError(
                f'taper and fill have no effect with method="{method}"; leave them out'
            )
        if not joint and picks is not None:
            raise InputError(f'picks have no effect with method="{method}"; leave them out')
        records, name = _pair(forward, reverse), name and f"{name}: "
        if records.ndim > 3:
            raise InputError("the records hold several shots; give one, as (receiver, time)")
        records = records.reshape(2, -1, records.shape[-1])
        self._stack, self._length = stack, records.shape[-1]
        self.listen_samples = count = listen_samples(listen, dt, self._length)
        forces = paired_forces(force, reverse_force, self._length, name)
        swept = occupied_band(forces, dt)
        self.band = swept if band is None else check_band(band, dt)
        if self.band[0] >= swept[3] or self.band[3] <= swept[0]:
            raise InputError(
                f"band= lies outside the force's {swept[0]:.3g} to {swept[3]:.3g} Hz; choose a "
                "band that it sweeps"
            )
        sweep = sweep_samples(forces[0])
        lags = max(count, min(self._length - sweep, round(tuning.LONGEST_RESPONSE / dt)))
        self._used = min(self._length, forces.shape[1] + lags)
        if picks is not None:
            picks = _checked_picks(picks, records.shape[1], self._length * dt)

        ranker = TraceRanker(forces[0], dt, count)
        best = best_traces(np.concatenate(list(ordered_map(ranker, _blocks(records)))))
        # Copies of a trace share its noise, which would then pass for something radiated.
        best = np.array(
            sorted({records[0, trace].tobytes(): trace for trace in best}.values()), int
        )
        records = records[:, best, : self._used]
        matched = reconcile(records, forces, dt, name) if best.size else None
        forces = (forces if matched is None else matched)[:, : self._used]

        if taper is None:
            taper = min(tuning.LONGEST_TAPER, tuning.TAPER_SHARE * sweep * dt)
        require_positive(taper=taper)
        mirror = Mirror(
            forces,
            dt,
            self._used,
            lags,
            count,
            self.band,
            levels["published"],
            taper=taper,
            fill=fill,
        )
        self.method, sources = "published", forces
        self._operator: Mirror | PairDeconvolver = mirror
        self.estimate: Radiated | None = None
        self.excess: float | None = None
        if joint:
            samples, balance = max(self._used, forces.shape[1] + padded_lags(lags, dt)), 1.0
            if matched is not None:
                chosen = None if picks is None else picks[best]
                with serial_blas():
                    self.estimate = estimate_radiated(records, forces, dt, samples, lags, chosen)
                sources, balance = self.estimate.signals, self.estimate.balance
            grid = Grid.covering(samples, dt, self.band[3])
            solver = PairDeconvolver(
                sources, grid, lags, count, self.band, levels["joint"], balance
            )
            self.method, self._operator = "joint", solver
        if method == "auto" and self.estimate:
            verdict = compare(solver(records, stack=True)[0], mirror(records, stack=False), dt)
            self.excess = verdict.excess
            if verdict.favours_published:
                warn(
                    f"{name}the published method is used, for the joint estimate leaves more noise "
                    f'({self.excess:+.1f} dB in all under AGC); method="joint" keeps the estimate'
                )
                self.method, self._operator, sources = "published", mirror, forces
        self.sources = fft.fit(sources, np.shape(force)[-1])
        level = levels[self.method]
        self._plain = [
            Correlator(row, dt, listen, method="decon", band=self.band, water_level=level)
            for row in forces
        ]

    def correct(self, records: Array) -> Array:
        """Float32 (2, trace, time) records to (1 or 2, trace, lag) responses, on one thread."""
        return self._operator(records[..., : self._used], stack=self._stack)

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
    """Find the earth responses of one shot, from the records of a sweep and its time reverse.

    Parameters
    ----------
    forward, reverse : (receiver, time) array
        Uncorrelated, and each beginning with its sweep.
    force : (time,) array
        The ground force or the pilot of the forward sweep.
    dt, listen : float
        The sample interval and the length of the output, in s.
    **settings
        As in `IntermodulationRemover`, which describes the methods.

    Returns
    -------
    (receiver, lag) float32 array
        At true scale, and filtered by the band. With ``stack=False``, (2, receiver, lag).

    Examples
    --------
    >>> import numpy as np, vibroseis as vs
    >>> force = vs.swept_sine(8, 60, 4, 0.004).pilot
    >>> sent = force + vs.coupling_distortion(force, 0.004, 0.2)
    >>> forward, reverse = np.pad([sent, sent[::-1]], ((0, 0), (50, 200)))
    >>> response = vs.remove_intermodulation(forward, reverse, force, 0.004, 1, method="published")
    >>> print(response.shape, response.argmax())
    (250,) 50
    """
    return IntermodulationRemover(forward, reverse, force, dt, listen, **settings)(forward, reverse)


def listen_samples(listen: float, dt: float, record_samples: int) -> int:
    """The samples of output; refused if the records have fewer."""
    count = sample_count(listen, dt, "listen")
    if count > record_samples:
        raise InputError(
            f"listen={listen:g} is longer than the records, {record_samples * dt:g} s; give it in "
            "seconds"
        )
    return count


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


def _checked_picks(picks: Any, traces: int, duration: float) -> Array:
    times = as_traces(np.ravel(picks), "picks", np.float64)
    if len(times) != traces:
        raise InputError(f"there are {len(times)} picks for {traces} traces; give one for each")
    if times.max() > duration:
        raise InputError(f"a pick of {times.max():g} s lies past the records; give them in seconds")
    return times
