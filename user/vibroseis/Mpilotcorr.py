#!/usr/bin/env python3
"""Pre-distort a pilot, so that the vibrator emits a clean sweep.

In: one pilot (time), at first the target itself. Out: a better one, of the same shape and unit.
target= is the force that is wanted. Units are s and Hz. There are three forms:

    force=       one correction, from the force that the input gave. Further traces are repeats,
                 and are averaged. The result has not been tried: sweep with it, and compare.
    vibrator=    a sweep with the input, then niter= corrections, each of them tried. The command
                 reads a pilot on standard input and writes the force on standard output, both
                 RSF; it is split into words and run without a shell. The loop ends early if it
                 stalls, and the output is the best pilot that was tried.
    realtime=y   one sweep of the vibrator of sfvibsim, corrected as it goes. The output is the
                 pilot that was sent.

method=auto learns how the vibrator responds, and corrects through the inverse. method=operator is
the noise operator of WO 2015/097557, which diverges on a vibrator that lags.

The force may be in any unit, of either polarity, and longer than the pilot. If it is within a
factor of two of the target it is made to match it; otherwise it keeps its level, unless scale=
sets one. A lag of up to 40 ms is corrected, and a longer one is put down to the recorder.

A corrected pilot peaks higher than its target. It keeps its tapered ends, and stays within peak=,
stroke= and flow=: where one binds, the sweep is turned down. In real time, crests are cut instead.

Distortion, in log= and under verb=y, is the error of the force within the band, in dB relative to
the force that is wanted. Round 0 is the input.

There is no axis to split.

Examples:
    < pilot.rsf sfpilotcorr target=sweep.rsf force=force.rsf peak=1.3 > next.rsf
    < sweep.rsf sfpilotcorr target=sweep.rsf vibrator="sfvibsim ground=hard" log=log.rsf > best.rsf
    < sweep.rsf sfpilotcorr target=sweep.rsf realtime=y emitted=force.rsf > sent.rsf
"""

from typing import Any

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.predistortion.corrector import PilotCorrector
from vibroseis.signal.arrays import Array, sample_count

_LOOP = ("niter", "timeout", "log")
_REAL_TIME = ("ground", "noise", "seed", "piece", "latency", "beta", "nharm", "emitted")
_REAL_TIME_OPERATOR = ("window", "delay", "convolve")
_BETWEEN_SWEEPS = ("alpha", "stroke", "flow", "scale")
_SETUP = 60.0  # s that a command may take besides its sweeps
_SWEEPS = 10  # that a command may stack within the usual timeout


@rsf.program
def main(par: rsf.Par) -> None:
    pilots = rsf.Input()
    targets = rsf.Input("target")  # the force that is wanted
    forces = rsf.Input("force") if par.has("force") else None  # measured for the input
    command = par.string("vibrator", None)  # a command that turns a pilot into a force
    realtime = par.bool("realtime", False)  # correct within one simulated sweep
    method = par.string("method", "auto")  # [auto,operator] the update
    par.string("band", None)  # f1,f2,f3,f4 in Hz to correct; a little wider than the target
    peak = par.float("peak", None)  # bound on the samples; twice the peak of the input if unset
    stroke = par.float("stroke", None)  # lowest Hz at which a pilot of 1 is within the stroke
    flow = par.float("flow", None)  # lowest Hz at which a pilot of 1 is within the oil flow
    scale = par.float("scale", None)  # force wanted for a target of 1, in its own unit and sign
    alpha = par.float("alpha", None)  # [0,1] fraction of a correction; 1, or 0.7 for operator
    threshold = par.float("threshold", 0.0)  # [0,1] zero the operator under this much of its peak
    compress = par.float("compress", 0.0)  # [0,1] for operator; 1 levels the force to the target
    rounds = par.int("niter", 8)  # [0,1000] most corrections against vibrator=
    timeout = par.float("timeout", None)  # s allowed to vibrator=; a minute and ten sweeps if unset
    par.string("log", None)  # RSF file for the distortion of each round, in dB
    par.bool("verb", False)  # report the band, scale, lag and distortion

    if bool(forces) + bool(command) + realtime != 1:
        raise InputError("the force must come from one place; give force=, vibrator= or realtime=y")
    for names, unused, when in (
        (_LOOP, not command, "without vibrator="),
        (_REAL_TIME + _REAL_TIME_OPERATOR, not realtime, "without realtime=y"),
        (_BETWEEN_SWEEPS, realtime, "with realtime=y"),
        (("threshold", "compress", *_REAL_TIME_OPERATOR), method == "auto", "with method=auto"),
        (("nharm",), method == "operator", "with method=operator"),
    ):
        for name in names if unused else ():
            par.refuse(name, when)
    for file in (pilots, targets):
        if file.traces != 1:
            raise InputError(f"{file.name} holds {file.traces} traces; give one sweep at a time")
    target, pilot, dt = targets.sources(pilots)[0], pilots.sources(pilots)[0], pilots.dt
    settings: dict[str, Any] = {"method": method, "band": par.floats("band"), "peak": peak}
    if method == "operator":
        settings |= {"threshold": threshold, "compress": compress}
    if realtime:
        sweep_once(par, pilots, pilot, target, settings)
        return

    corrector = PilotCorrector(
        target, dt, alpha=alpha, stroke=stroke, flow=flow, scale=scale, **settings
    )
    out = rsf.Output(like=pilots)
    rsf.report("band=" + ",".join(f"{corner:.4g}" for corner in corrector.band))
    if forces:
        out.write(corrector.correct(pilot, forces.sources(pilots), rsf.report))
    elif command:
        from vibroseis.cli.vibrator_command import VibratorCommand

        usual = _SETUP + _SWEEPS * len(pilot) * dt
        vibrator = VibratorCommand(command, pilots, usual if timeout is None else timeout)
        log = rsf.staged_path("log") if par.has("log") else None
        learning = corrector.learn(pilot, vibrator, rounds, rsf.report)
        rsf.report(f"the best pilot is that of round {learning.best}")
        if rounds and not learning.best:
            warn("no correction did better than the input, which is returned")
        out.write(learning.pilot)
        if log:
            axes = [rsf.Axis(len(learning.distortion), 1, 0, "Round")]
            keys = {"label": "Distortion", "unit": "dB"}
            rsf.Output(axes=axes, keys=keys, path=log, packed=True).write(learning.distortion)


def sweep_once(
    par: rsf.Par, pilots: rsf.Input, pilot: Array, target: Array, settings: dict[str, Any]
) -> None:
    """The real-time form."""
    from vibroseis.predistortion.realtime import RealTimeCorrector, sweep_in_real_time
    from vibroseis.simulate.vibrator import Vibrator

    ground = par.string("ground", "soft")  # [soft,hard] real time: under the simulated vibrator
    noise = par.float("noise", 0.0)  # [0,inf] real time: rms sensor noise, in the unit of the pilot
    seed = par.int("seed", 0)  # [0,inf] real time: of that noise
    piece = par.float("piece", 0.1)  # real time: s of pilot sent at once
    latency = par.float("latency", 0.024)  # [0,3600] real time: s that the force takes to arrive
    beta = par.float("beta", None)  # [0,1] real time: fraction to apply; 1, or 0.5 for operator
    harmonics = par.int("nharm", 16)  # [3,32] real time: highest harmonic that auto tracks
    window = par.float("window", 2.0)  # real time: s of latest force that give the operator
    delay = par.float("delay", 0.0)  # real time: s by which the operator is applied late
    convolve = par.string("convolve", "whole")
    # [whole,portion] real time: apply the operator to the input, or to the pilot as sent so far

    dt = pilots.dt
    if settings["method"] == "operator":
        settings |= {"window": window, "delay": delay, "convolve": convolve}
    else:
        settings["harmonics"] = harmonics
    corrector = RealTimeCorrector(target, dt, pilot=pilot, beta=beta, **settings)
    out = rsf.Output(like=pilots)
    emitted = None
    if par.has("emitted"):
        emitted = rsf.Output("emitted", like=pilots, keys={"label": "Ground force"})
        # real time: the force that the sweep gave
    rsf.report("band=" + ",".join(f"{corner:.4g}" for corner in corrector.band))
    vibrator = Vibrator(dt, ground, noise=noise, seed=seed)
    samples = sample_count(piece, dt, "piece")
    force = sweep_in_real_time(corrector, vibrator, samples, round(latency / dt))
    out.write(corrector.pilot)
    if emitted:
        emitted.write(force)


if __name__ == "__main__":
    main()
