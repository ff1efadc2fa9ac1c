"""The loop of sfimdrev over the records of a sweep and of its time reverse."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.cli.side_inputs import Signals
from vibroseis.errors import InputError, warn
from vibroseis.intermodulation.remover import IntermodulationRemover, listen_samples
from vibroseis.intermodulation.selection import TraceRanker, best_traces
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map

_COLUMNS = [
    LogColumn("distortion", "dB", "what was radiated beyond the force, over the force"),
    LogColumn("explained", "dB", "fall of the records' misfit through that distortion"),
    LogColumn("excess", "dB", "level of the joint result over the published one, under AGC"),
    LogColumn("published", "", "1 if the output is that of the published method"),
]


class RecordPairs:
    """The forward and reverse records of all shots, with their forces.

    `gather_axes` and `source_axes` are those of the outputs that `clean` writes.
    """

    def __init__(
        self,
        records: tuple[rsf.Input, rsf.Input],
        forces: tuple[rsf.Input, rsf.Input | None],
        listen: float,
        *,
        stack: bool,
    ) -> None:
        self._records, self._listen, self._stack = records, listen, stack
        forward, force = records[0], forces[0]
        _require_alike(*records, force)
        self._lags = listen_samples(listen, forward.dt, forward.n1)
        self._forces = [_forces(file, forward) for file in forces if file]
        self._receivers = forward.axis(2).n
        shots = forward.axes[2:] or [forward.axis(3)] * ("n3" in forward.keys)
        sweeps = [rsf.Axis(2, 1, 1, "Sweep")] * (not stack)
        self.gather_axes = [forward.time_axis(self._lags), forward.axis(2), *sweeps, *shots]
        self.source_axes = [force.time_axis(force.n1), *shots]

    def clean(
        self,
        out: rsf.Output,
        noise: rsf.Output | None,
        sources: Sequence[rsf.Output | None],
        picks: Array | None,
        **settings: Any,
    ) -> None:
        """Write each shot's responses, and what else is asked for. picks: (shot, receiver)."""
        log = LogTable(_COLUMNS)
        for file in self._records:
            file.keep()
        for shot in rsf.progress(range(self._records[0].gather_count), unit="shot"):
            remover = self._prepare(shot, picks, settings)
            _report(shot, remover, log)
            for output, signal in zip(sources, remover.sources, strict=True):
                if output:
                    output.write(signal)
            trace = 0
            for results in ordered_map(partial(_correct, remover, bool(noise)), self._blocks(shot)):
                for output, gathers in zip((out, noise), results, strict=False):
                    for gather, block in enumerate(gathers, shot * len(gathers)):
                        if output:
                            output.write(block, at=gather * self._receivers + trace)
                trace += results[0].shape[1]

    def _prepare(
        self, shot: int, picks: Array | None, settings: dict[str, Any]
    ) -> IntermodulationRemover:
        """A shot's operator, from its best traces."""
        file = self._records[0]
        force, *others = (signals.live(shot)[0] for signals in self._forces)
        ranker = TraceRanker(force, file.dt, self._lags)
        scores = np.concatenate(list(ordered_map(ranker, self._blocks(shot))))
        best = best_traces(scores) if scores.max() > -np.inf else np.zeros(1, int)
        forward, reverse = np.concatenate([self._read(shot, int(k), 1) for k in best], axis=1)
        return IntermodulationRemover(
            forward,
            reverse,
            force,
            file.dt,
            self._listen,
            reverse_force=others[0] if others else None,
            stack=self._stack,
            picks=None if picks is None else picks[shot, best],
            name=f"shot {shot + 1}" * (file.gather_count > 1),
            **settings,
        )

    def _read(self, shot: int, trace: int, count: int) -> Array:
        """(2, trace, time) records."""
        first = shot * self._receivers + trace
        return np.stack([file.read(count, at=first) for file in self._records])

    def _blocks(self, shot: int) -> Iterator[Array]:
        step = block_traces(4 * self._records[0].n1)
        for trace in range(0, self._receivers, step):
            yield self._read(shot, trace, min(step, self._receivers - trace))


def _correct(remover: IntermodulationRemover, noise: bool, records: Array) -> list[Array]:
    """The responses, and the noise if it is wanted."""
    responses = remover.correct(records)
    return [responses, remover.deconvolve(records) - responses] if noise else [responses]


def _report(shot: int, remover: IntermodulationRemover, log: LogTable) -> None:
    text = f"shot {shot + 1}: band=" + ",".join(f"{corner:.4g}" for corner in remover.band)
    if found := remover.estimate:
        text += (
            f"; {found.traces} traces, {found.picks} held to their picks, {found.rounds} rounds; "
            f"distortion {found.distortion:.1f} dB, which explains {found.gain:.1f} dB of misfit"
        )
    if remover.excess is not None:
        text += f"; {remover.excess:+.2f} dB against the published method under AGC"
    rsf.report(f"{text}; method={remover.method}")
    log.add(
        distortion=found.distortion if found else None,
        explained=found.gain if found else None,
        excess=remover.excess,
        published=remover.method == "published",
    )


def _require_alike(forward: rsf.Input, reverse: rsf.Input, force: rsf.Input) -> None:
    reverse.require_interval(forward)
    for number in range(1, max(len(forward.axes), len(reverse.axes)) + 1):
        if reverse.axis(number).n != forward.axis(number).n:
            raise InputError(
                f"{reverse.name} has n{number}={reverse.axis(number).n} but {forward.name} has "
                f"n{number}={forward.axis(number).n}; give the same samples, receivers and shots, "
                "and split both alike"
            )
    for file in reverse, force:
        if abs(file.t0 - forward.t0) > forward.dt / 2:
            warn(
                f"{forward.name} begins at {forward.t0:g} s and {file.name} at {file.t0:g} s, and "
                "both are taken for the start of the sweep; window them if that is wrong"
            )


def _forces(file: rsf.Input, records: rsf.Input) -> Signals:
    signals = Signals(file, records, per="shot")
    if signals.sources > 1:
        raise InputError(
            f"{file.name} has {signals.sources} traces a shot; give one, the sum for a fleet"
        )
    return signals
