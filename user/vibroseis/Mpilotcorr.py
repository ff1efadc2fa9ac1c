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

method=auto learns how the vibrator responds, and corrects through the inverse. method=published,
also called operator, is the noise operator of WO 2015/097557, which diverges on a vibrator that
lags.

The force may be in any unit, of either polarity, and longer than the pilot. If it is within a
factor of two of the target it is made to match it; otherwise it keeps its level, unless scale=
sets one. A lag of up to 40 ms is corrected, and a longer one is put down to the recorder.

A corrected pilot peaks higher than its target. It keeps its tapered ends, and stays within peak=,
stroke= and flow=: where one binds, the sweep is turned down. In real time, crests are cut instead.

Distortion, in log= and under verb=y, is the error of the force within the band, in dB relative to
the force that is wanted. Round 0 is the input, and in real time round 1 is the corrected sweep. A
warning says when no correction did better than the input.

There is no axis to split.

Examples:
    < pilot.rsf sfpilotcorr target=sweep.rsf force=force.rsf peak=1.3 > next.rsf
    < sweep.rsf sfpilotcorr target=sweep.rsf vibrator="sfvibsim ground=hard" log=log.rsf > best.rsf
    < sweep.rsf sfpilotcorr target=sweep.rsf realtime=y emitted=force.rsf > sent.rsf
"""

from vibroseis import rsf
from vibroseis.cli.pilot_correction import PilotCorrection, SimulatedSweep


@rsf.program(harmonics="nharm", rounds="niter")
def main(par: rsf.Par) -> None:
    pilot = rsf.Input()
    target = rsf.Input("target")  # the force that is wanted
    force = rsf.Input("force") if par.has("force") else None  # measured for the input
    command = par.string("vibrator", None)  # a command that turns a pilot into a force
    realtime = par.bool("realtime", False)  # correct within one simulated sweep
    method = par.string("method", "auto")  # [auto,published,operator] the update
    par.string("band", None)  # f1,f2,f3,f4 in Hz to correct; a little wider than the target
    peak = par.float("peak", None)  # bound on the samples; twice the peak of the input if unset
    stroke = par.float("stroke", None)  # lowest Hz at which a pilot of 1 is within the stroke
    flow = par.float("flow", None)  # lowest Hz at which a pilot of 1 is within the oil flow
    scale = par.float("scale", None)  # force wanted for a target of 1, in its own unit and sign
    alpha = par.float("alpha", None)  # [0,1] fraction of a correction; 1, or 0.7 for published
    threshold = par.float("threshold", 0.0)  # [0,1] zero the operator under this much of its peak
    compress = par.float("compress", 0.0)  # [0,1] for published; 1 levels the force to the target
    rounds = par.int("niter", 8)  # [0,1000] most corrections against vibrator=
    timeout = par.float("timeout", None)  # s allowed to vibrator=; a minute and ten sweeps if unset
    par.string("log", None)  # table of the distortion in each round: .txt, .csv or .rsf
    par.bool("verb", False)  # report the band, scale, lag and distortion

    ground = par.string("ground", "soft")  # [soft,hard] real time: under the simulated vibrator
    noise = par.float("noiselevel", 0.0)  # [0,inf] real time: rms sensor noise, for a pilot of 1
    if not par.has("noiselevel"):
        noise = par.float("noise", 0.0)  # [0,inf] another name for noiselevel=
    seed = par.int("seed", 0)  # [0,inf] real time: of that noise
    piece = par.float("piece", 0.1)  # real time: s of pilot sent at once
    latency = par.float("latency", 0.024)  # [0,3600] real time: s that the force takes to arrive
    beta = par.float("beta", None)  # [0,1] real time: fraction to apply; 1, or 0.5 for published
    harmonics = par.int("nharm", 16)  # [3,32] real time: highest harmonic that auto tracks
    window = par.float("window", 2.0)  # real time: s of latest force that give the operator
    delay = par.float("delay", 0.0)  # real time: s by which the operator is applied late
    convolve = par.string("convolve", "whole")
    # [whole,portion] real time: apply the operator to the input, or to the pilot as sent so far

    job = PilotCorrection(par, pilot, target, realtime=realtime, method=method, peak=peak)
    shaping = job.if_published(threshold=threshold, compress=compress)
    if realtime:
        running = job.if_published(window=window, delay=delay, convolve=convolve)
        sweep = SimulatedSweep(ground, noise, seed, piece, latency)
        settings = shaping | running or {"harmonics": harmonics}
        emitted = job.in_real_time(sweep, beta=beta, **settings)
        if par.has("emitted"):
            rsf.Output("emitted", like=pilot, keys={"label": "Ground force"}).write(emitted)
            # real time: the force that the sweep gave
        return
    corrector = job.corrector(alpha=alpha, stroke=stroke, flow=flow, scale=scale, **shaping)
    if force:
        job.once(corrector, force)
    elif command:
        job.in_rounds(corrector, command, rounds, timeout)


if __name__ == "__main__":
    main()
