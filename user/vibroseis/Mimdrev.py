#!/usr/bin/env python3
"""Remove intermodulation noise, with the records of a sweep and of its time reverse.

In, and reverse=: uncorrelated records (time, receiver, shot, ...) that begin with their sweeps.
Out: earth responses (lag, receiver, shot, ...), at true scale and filtered by band=. With stack=n,
those of the forward and the reverse record stand apart on axis 3, and shots move to axis 4.
After Sallas and Castor, EP 2722690.

The noise comes from distortion that reaches the ground and is missing from force=; for a swept
sine it is harmonic. force= and rforce= hold measured forces or pilots: one for each shot, or one
for all. By method=:

    joint     estimate the signal that was radiated from the 32 best traces of each shot, and
              deconvolve by it. The distortion may have memory, and need not repeat exactly
    reverse   as published: subtract the noise that the other record shows at negative lags,
              mirrored. The distortion must reverse with the sweep

noise= is what plain deconvolution gives beyond the output. source= and rsource= are (time, shot),
in the unit of the force. A trace that is dead in one record is taken from the other.

Each shot is read twice, so a pipe waits in a scratch file on the data path.

Split along axis 3, with reverse= split alike. Along axis 2, method=reverse gives the same result,
and method=joint estimates the signal anew in each slice.

Example:
    < forward.rsf sfimdrev reverse=reverse.rsf force=force.rsf listen=4 verb=y > earth.rsf
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals, read_picks
from vibroseis.errors import InputError, warn
from vibroseis.intermodulation.remover import IntermodulationRemover
from vibroseis.intermodulation.selection import TraceRanker, best_traces
from vibroseis.signal.arrays import Array, sample_count
from vibroseis.signal.blocks import block_traces, ordered_map


@rsf.program
def main(par: rsf.Par) -> None:
    forward = rsf.Input()
    reverse = rsf.Input("reverse")  # the records of the reversed sweep
    force = rsf.Input("force")  # ground force or pilot of the forward sweep
    rforce = rsf.Input("rforce") if par.has("rforce") else None
    # that of the reversed sweep; by default force= reversed
    listen = par.float("listen")  # seconds of output, from lag 0
    method = par.string("method", "joint")  # [joint,reverse] how to remove the noise
    par.string("band", None)  # f1,f2,f3,f4: Ormsby filter in Hz; by default the band of the force
    par.string("picks", None)  # first breaks in s, RSF or a text table; picked if unset
    eps = par.float("eps", None)
    # [1e-12,1] water level, over the mean in-band power; 0.001, or 0.01 for method=reverse
    stack = par.bool("stack", True)  # one response from both records; n keeps them apart
    taper = par.float("taper", None)
    # s of taper outside the listen window of method=reverse; 0.2, or 5% of a sweep under 4 s
    fill = par.bool("fill", False)  # make the optional steps 20 and 21 of method=reverse
    par.bool("verb", False)  # report what was estimated and chosen

    for name in ("taper", "fill") if method == "joint" else ("picks", "source", "rsource"):
        par.refuse(name, f"with method={method}")
    _require_alike(forward, reverse, force)
    dt, count = forward.dt, sample_count(listen, forward.dt, "listen")
    if count > forward.n1:
        raise InputError(
            f"listen={listen:g} is longer than the records, {forward.n1 * dt:g} s; give it in "
            "seconds"
        )
    forces, rforces = _forces(force, forward), _forces(rforce, forward) if rforce else None
    joint = method == "joint"
    picks = read_picks(par, forward) if joint and par.has("picks") else None

    shots = forward.axes[2:] or [forward.axis(3)] * ("n3" in forward.keys)
    axes = [forward.time_axis(count), forward.axis(2)]
    axes += [rsf.Axis(2, 1, 1, "Sweep")] * (not stack) + shots
    out = rsf.Output(like=forward, axes=axes)
    noise = rsf.Output("noise", like=forward, axes=axes) if par.has("noise") else None
    # what was removed
    axes = [force.time_axis(force.n1), *shots]
    source = rsf.Output("source", axes=axes) if joint and par.has("source") else None
    # the forward signal that was radiated, as estimated
    rsource = rsf.Output("rsource", axes=axes) if joint and par.has("rsource") else None
    # the reverse one

    forward.keep()
    reverse.keep()
    receivers = forward.axis(2).n
    for shot in rsf.progress(range(forward.gather_count), unit="shot"):
        ranker = TraceRanker(forces.live(shot)[0], dt, count)
        scores = np.concatenate(list(ordered_map(ranker, _blocks(forward, reverse, shot))))
        best = best_traces(scores) if scores.max() > -np.inf else np.zeros(1, int)
        chosen = [
            np.concatenate([file.read(1, at=shot * receivers + int(trace)) for trace in best])
            for file in (forward, reverse)
        ]
        remover = IntermodulationRemover(
            chosen[0],
            chosen[1],
            forces.live(shot)[0],
            dt,
            listen,
            reverse_force=rforces.live(shot)[0] if rforces else None,
            method=method,
            band=par.floats("band"),
            water_level=eps,
            stack=stack,
            picks=None if picks is None else picks[shot, best],
            taper=taper,
            fill=fill,
            name=f"shot {shot + 1}" * (forward.gather_count > 1),
        )
        rsf.report(f"shot {shot + 1}: {_summary(remover)}")
        for file, signal in zip((source, rsource), remover.sources, strict=True):
            if file:
                file.write(signal)

        trace = 0
        work = partial(_correct, remover, bool(noise))
        for results in ordered_map(work, _blocks(forward, reverse, shot)):
            for file, gathers in zip((out, noise), results, strict=False):
                for gather, block in enumerate(gathers, shot * len(gathers)):
                    if file:
                        file.write(block, at=gather * receivers + trace)
            trace += results[0].shape[1]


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


def _blocks(forward: rsf.Input, reverse: rsf.Input, shot: int) -> Iterator[Array]:
    """The (2, trace, time) blocks of one shot."""
    receivers, step = forward.axis(2).n, block_traces(4 * forward.n1)
    for trace in range(0, receivers, step):
        count, first = min(step, receivers - trace), shot * receivers + trace
        yield np.stack([forward.read(count, at=first), reverse.read(count, at=first)])


def _correct(remover: IntermodulationRemover, noise: bool, records: Array) -> list[Array]:
    """The responses, and the noise if it is wanted."""
    responses = remover.correct(records)
    return [responses, remover.deconvolve(records) - responses] if noise else [responses]


def _summary(remover: IntermodulationRemover) -> str:
    text = "band=" + ",".join(f"{corner:.4g}" for corner in remover.band)
    if not (found := remover.estimate):
        return text
    return (
        f"{text}; {found.traces} traces, {found.picks} held to their picks, {found.rounds} rounds; "
        f"distortion {found.distortion:.1f} dB, which explains {found.gain:.1f} dB of the misfit"
    )


if __name__ == "__main__":
    main()
