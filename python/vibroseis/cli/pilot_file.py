"""Writes the pilots of a design, and reports what they are like."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.signal.arrays import Array
from vibroseis.source.sweeps.codes import first_leak
from vibroseis.source.sweeps.design import NOISE_LIKE, CascadeDesign, SweepDesign
from vibroseis.source.sweeps.sidelobes import measure_sidelobes
from vibroseis.source.sweeps.sweep import Sweep


def write_pilots(
    design: SweepDesign,
    cascade: CascadeDesign | None,
    sources: int | None,
    phases: Array,
    *,
    reverse: bool,
    verbose: bool,
) -> None:
    """Write (time, [source], [shot]) pilots to standard output, a shot for each start phase."""
    dt, sweeps = design.dt, design.sweeps(1 if cascade else sources or 1)
    code: Array = cascade.code(sources) if cascade else np.empty(0)

    def pilots(phase: float) -> Array:
        turned = [sweep.turned(phase) for sweep in sweeps]
        if cascade:
            return cascade.pilots(turned[0], code, design.listen)
        return np.array([sweep.pilot for sweep in turned])

    count, samples = np.shape(pilots(phases[0]))
    axes = [rsf.Axis(samples, dt, 0.0, "Time", "s")]
    axes += [rsf.Axis(n, 1, 1, name) for n, name in ((count, "Source"), (len(phases), "Shot"))]
    keys: dict[str, object] = {}
    lines = [*_describe_sweeps(design, [s.turned(phases[0]) for s in sweeps])] if verbose else []
    if cascade:
        overlap = float(f"{round(cascade.overlap / dt) * dt:.9g}")
        keys = {"nseg": code.shape[1], "overlap": overlap, "extra": "y" if cascade.extra else "n"}
        segment = len(sweeps[0].phase) * dt
        listen = segment - overlap if design.listen is None else design.listen
        lines += _describe_code(code, segment, samples * dt, listen)
    if len(phases) > 1:
        lines.append("start phases " + _angles(phases))
    for line in lines:
        rsf.report(line)
    out = rsf.Output(axes=[axis for axis in axes if axis.n > 1], keys=keys)
    for phase in phases:
        out.write(pilots(phase)[:, :: -1 if reverse else 1])


def write_reversed(file: rsf.Input) -> None:
    """Write each trace of a file to standard output, reversed in time."""
    out = rsf.Output(like=file)
    for block in file.blocks():
        out.write(block[:, ::-1])


def _angles(degrees: Array) -> str:
    return ", ".join(f"{angle:.5g}" for angle in degrees)


def _describe_sweeps(design: SweepDesign, sweeps: list[Sweep]) -> Iterator[str]:
    pilots, frequency = np.array([sweep.pilot for sweep in sweeps]), sweeps[0].frequency
    law, samples, dt = design.law, pilots.shape[1], design.dt
    drive = f"{np.mean([sweep.envelope**2 for sweep in sweeps]):.0%} of the energy of a full sine"
    if law not in NOISE_LIKE:
        yield (
            f"{law}: {samples} samples, {frequency[0]:.3g} to {frequency[-1]:.3g} Hz, "
            f"{frequency[samples // 2]:.3g} Hz halfway, {drive}"
        )
        return
    crest = np.abs(pilots).max() / np.sqrt(np.mean(pilots**2))
    yield f"{law}: {samples} samples, {samples * dt:g} s, crest factor {crest:.2f}, {drive}"
    listen = samples * dt / (2 * len(pilots)) if design.listen is None else design.listen
    worst = measure_sidelobes(pilots, dt, listen)
    yield f"worst sidelobe from {worst.wavelet:g} to {listen:g} s: {worst.sidelobe:.1f} dB"
    if worst.crosstalk is not None:
        yield f"worst crosstalk within {listen:g} s: {worst.crosstalk:.1f} dB"


def _describe_code(code: Array, segment: float, cascade: float, listen: float) -> Iterator[str]:
    """The lengths of a `segment`, of the whole `cascade` and to `listen` for are in s."""
    for source, row in enumerate(code, 1):
        yield f"source {source}: phases {_angles(row)}"
    leak = first_leak(code)
    yield f"the first harmonic to leak is {leak}" if leak else "no harmonic leaks"
    together, apart = cascade + listen, code.size * (segment + listen)
    yield (
        f"with a listen time of {listen:g} s, the record takes {together:g} s against {apart:g} s "
        f"for {code.size} separate sweeps: {1 - together / apart:.0%} saved"
    )
