"""The three forms of sfpilotcorr: one correction, rounds against a command, and real time."""

from __future__ import annotations

from typing import Any, NamedTuple

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable
from vibroseis.errors import InputError, warn
from vibroseis.predistortion.corrector import PilotCorrector
from vibroseis.signal.arrays import Array, sample_count

_ROUNDS = ("niter", "timeout")
_BETWEEN_SWEEPS = ("alpha", "stroke", "flow", "scale")
_RUNNING_OPERATOR = ("window", "delay", "convolve")
_SIMULATION = ("ground", "noiselevel", "noise", "seed", "piece", "latency", "emitted")
_COLUMNS = [LogColumn("distortion", "dB", "error of the force in the band, over the wanted force")]
_SETUP = 60.0  # s that a command may take besides its sweeps
_SWEEPS = 10  # that a command may stack within the usual timeout


class SimulatedSweep(NamedTuple):
    """The simulated vibrator's ground and sensor noise, and the timing of its link in s."""

    ground: str
    noise: float
    seed: int
    piece: float
    latency: float


class PilotCorrection:
    """Reads the pilot and the target. Each form then writes the new pilot and the log."""

    def __init__(
        self,
        par: rsf.Par,
        pilot: rsf.Input,
        target: rsf.Input,
        *,
        realtime: bool,
        method: str,
        peak: float | None,
    ) -> None:
        _refuse_unused(par, realtime, method)
        for file in pilot, target:
            if file.traces != 1:
                raise InputError(
                    f"{file.name} holds {file.traces} traces; give one sweep at a time"
                )
        self._file, self._published = pilot, method != "auto"
        self._target, self._pilot = target.sources(pilot)[0], pilot.sources(pilot)[0]
        self._settings: dict[str, Any] = {"method": method, "band": par.floats("band")}
        self._settings["peak"] = peak

    def if_published(self, **settings: Any) -> dict[str, Any]:
        """These settings for the published method, and none for the default."""
        return settings if self._published else {}

    def corrector(self, **settings: Any) -> PilotCorrector:
        """A corrector for the forms that work between sweeps."""
        return PilotCorrector(self._target, self._file.dt, **self._settings, **settings)

    def once(self, corrector: PilotCorrector, force: rsf.Input) -> None:
        """Make one correction from a measured force."""
        out, log = self._outputs(corrector.band)
        repeats = force.sources(self._file)
        out.write(corrector.correct(self._pilot, repeats, rsf.report))
        if log:
            log.add(distortion=corrector.distortion(repeats))

    def in_rounds(
        self, corrector: PilotCorrector, command: str, rounds: int, timeout: float | None
    ) -> None:
        """Correct against a command, and write the best pilot that it tried."""
        from vibroseis.cli.vibrator_command import VibratorCommand

        out, log = self._outputs(corrector.band)
        usual = _SETUP + _SWEEPS * len(self._pilot) * self._file.dt
        vibrator = VibratorCommand(command, self._file, usual if timeout is None else timeout)
        learning = corrector.learn(self._pilot, vibrator, rounds, rsf.report)
        rsf.report(f"the best pilot is that of round {learning.best}")
        out.write(learning.pilot)
        for distortion in learning.distortion:
            log.add(distortion=distortion)
        if rounds and not learning.best:
            cause = (
                "the published update fails on a vibrator that lags, so try method=auto"
                if self._published
                else "the force may be clean already, or too noisy, or may not repeat"
            )
            warn(f"no correction did better than the input, which is returned; {cause}")

    def in_real_time(self, sweep: SimulatedSweep, **settings: Any) -> Array:
        """Correct one simulated sweep as it goes, write the pilot, and return the force."""
        from vibroseis.predistortion.realtime import RealTimeCorrector, sweep_in_real_time
        from vibroseis.simulate.vibrator import Vibrator

        dt = self._file.dt
        corrector = RealTimeCorrector(
            self._target, dt, pilot=self._pilot, **self._settings, **settings
        )
        out, log = self._outputs(corrector.band)
        corrected, plain = (
            Vibrator(dt, sweep.ground, noise=sweep.noise, seed=sweep.seed) for _ in range(2)
        )
        piece, latency = sample_count(sweep.piece, dt, "piece"), round(sweep.latency / dt)
        force = sweep_in_real_time(corrector, corrected, piece, latency)
        out.write(corrector.pilot)
        before, after = corrector.distortion(plain(self._pilot)), corrector.distortion()
        rsf.report(f"distortion {before:.1f} dB without correction, and {after:.1f} dB with it")
        for distortion in before, after:
            log.add(distortion=distortion)
        if after >= before:
            warn("the corrected sweep is no cleaner than the input; correct between sweeps instead")
        return force

    def _outputs(self, band: tuple[float, ...]) -> tuple[rsf.Output, LogTable]:
        outputs = rsf.Output(like=self._file), LogTable(_COLUMNS, rows="Round", first=0)
        rsf.report("band=" + ",".join(f"{corner:.4g}" for corner in band))
        return outputs


def _refuse_unused(par: rsf.Par, realtime: bool, method: str) -> None:
    if par.has("force") + par.has("vibrator") + realtime != 1:
        raise InputError("the force must come from one place; give force=, vibrator= or realtime=y")
    for names, unused, when in (
        (_ROUNDS, not par.has("vibrator"), "without vibrator="),
        ((*_SIMULATION, "beta", "nharm", *_RUNNING_OPERATOR), not realtime, "without realtime=y"),
        (_BETWEEN_SWEEPS, realtime, "with realtime=y"),
        (("threshold", "compress", *_RUNNING_OPERATOR), method == "auto", "with method=auto"),
        (("nharm",), method != "auto", f"with method={method}"),
    ):
        for name in names if unused else ():
            par.refuse(name, when)
