"""Runs a compression operator over a file of records, in blocks and on all threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals
from vibroseis.cli.times_file import record_origin
from vibroseis.compression.compressor import Compressor
from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map
from vibroseis.source.start_times import clock_reading, starts_in_record

# An output record, the first receiver of a block in it, the operator and the block.
Job = tuple[int, int, Compressor, Array]


def require_listen(raw: rsf.Input, listen: float) -> None:
    """Refuse a listen time that the records cannot hold."""
    if listen / raw.dt > raw.n1 + 1:
        raise InputError(
            f"listen={listen:g} is longer than the records, {raw.n1 * raw.dt:g} s; give it in "
            "seconds"
        )


def sweep_starts(times: Array, raw: rsf.Input, origin: float | None) -> Array:
    """The samples of a continuous record at which sweeps start, given their times in seconds.

    `origin` is the time of the first sample on their clock. Without it, the record's date is used
    if its header has one.
    """
    if origin is None and (recorded := record_origin(raw)) is not None:
        origin = clock_reading(times, recorded, raw.t0, raw.n1 * raw.dt)
    return starts_in_record(times, raw.dt, raw.n1, raw.t0, origin)


def open_sources(
    raw: rsf.Input, pilot: rsf.Input, force: rsf.Input | None, per: str, shots: int | None = None
) -> tuple[Signals, Signals]:
    """The pilots and the forces of each shot; without forces, the pilots twice."""
    pilots = Signals(pilot, raw, shots=shots, per=per)
    forces = Signals(force, raw, shots=shots, per=per) if force else pilots
    if forces.sources != pilots.sources:
        raise InputError(
            f"force= has {forces.sources} traces a shot but pilot= has {pilots.sources}; give a "
            "force for each source, or for each shot"
        )
    shots = len(pilots)
    if pilot.axis(2).label == "Shot" and 1 < pilots.sources != shots > 1 and per == "auto":
        warn(
            f"{pilot.name} has {pilots.sources} shots and the records {shots}, so its traces are "
            "taken for simultaneous sources; give one for each shot, or say per=source"
        )
    return pilots, forces


def check_origin(raw: rsf.Input, source: rsf.Input, remedy: str) -> None:
    """Warn if records and sources, whose first samples count as simultaneous, begin apart."""
    if abs(raw.t0 - source.t0) > raw.dt / 2:
        warn(
            f"the records begin at {raw.t0:g} s and {source.name} at {source.t0:g} s, and both "
            f"are taken for the start of the sweep; {remedy} if that is wrong"
        )


def gather_axes(
    raw: rsf.Input, lags: int, sources: int, shots: int | None = None
) -> list[rsf.Axis]:
    """(lag, receiver, [source], [shot], ...), where `shots` are cut from continuous records."""
    axes = [raw.time_axis(lags), raw.axis(2)]
    axes += [rsf.Axis(sources, 1, 1, "Source")] * (sources > 1)
    if shots:
        return [*axes, rsf.Axis(shots, 1, 1, "Shot"), *raw.joinable_axes[2:]]
    return axes + (raw.joinable_axes[2:] or [raw.axis(3)] * ("n3" in raw.keys))


def whole_records(raw: rsf.Input, prepare: Callable[[int], Compressor]) -> Iterator[Job]:
    """Blocks of records that hold one sweep each. They are read in order, so a pipe streams."""
    for first, count in raw.spans():
        record, trace = divmod(first, raw.axis(2).n)
        if trace == 0:
            operator = prepare(record)
        block, lead = raw.read(count), -operator.window[0]
        yield record, trace, operator, np.pad(block, ((0, 0), (lead, 0))) if lead else block


def cut_records(raw: rsf.Input, prepare: Callable[[int], Compressor], shots: int) -> Iterator[Job]:
    """Blocks of continuous records, cut to the window of each shot in turn."""
    raw.keep()
    receivers = raw.axis(2).n
    for record in rsf.progress(range(raw.gather_count * shots), unit="shot"):
        gather, shot = divmod(record, shots)
        operator = prepare(shot)
        step = block_traces(operator.window[1])
        for trace in range(0, receivers, step):
            count, first = min(step, receivers - trace), gather * receivers + trace
            yield record, trace, operator, raw.read(count, at=first, window=operator.window)


def write_gathers(out: rsf.Output, jobs: Iterator[Job], receivers: int) -> None:
    """Compress every block, and put each source's part in its own gather."""
    for record, trace, gathers in ordered_map(_compress, jobs):
        for gather, block in enumerate(gathers, record * len(gathers)):
            out.write(block, at=gather * receivers + trace)


def _compress(job: Job) -> tuple[int, int, Array]:
    record, trace, operator, block = job
    return record, trace, operator.compress(block)
