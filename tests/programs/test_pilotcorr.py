import time
from pathlib import Path

import numpy as np
import pytest

from measures import chirp, db
from vibroseis import PilotCorrector, RealTimeCorrector, Vibrator, simulate_force
from vibroseis.predistortion.realtime import sweep_in_real_time

DT = 0.002
SWEEP = chirp(6, 60, 3, DT).astype(np.float32)
LINE = "< sweep.rsf sfpilotcorr target=sweep.rsf"


@pytest.fixture(autouse=True)
def sweep(shell):
    shell.save("sweep", SWEEP)


def test_one_step_is_the_librarys(shell):
    forces = 2e5 * simulate_force(np.tile(SWEEP, (3, 1)), DT, noise=0.01)
    shell.save("force", forces)
    expected = PilotCorrector(SWEEP, DT, peak=1.1).correct(SWEEP, forces)
    found = shell.result(f"{LINE} force=force.rsf peak=1.1 log=log.csv")
    assert db(expected, found - expected) > 80
    logged = float(Path("log.csv").read_text().split(",")[-1])
    assert logged == pytest.approx(PilotCorrector(SWEEP, DT).distortion(forces), abs=0.01)


def test_the_loop_logs_each_round_and_leaves_no_files(shell):
    said = shell.run(f"{LINE} vibrator='sfvibsim ground=hard' niter=2 log=log.rsf verb=y > out.rsf")
    log = shell.load("log")
    assert log.shape == (3,)
    assert log[2] < log[0] - 15
    assert f"round 2: distortion {log[2]:.1f} dB" in said
    assert {path.name for path in Path().iterdir()} == {
        "sweep.rsf",
        "log.rsf",
        "out.rsf",
        "out.rsf@",
    }


def test_real_time_is_the_librarys(shell):
    corrector = RealTimeCorrector(SWEEP, DT)
    force = sweep_in_real_time(corrector, Vibrator(DT), 50, 12)
    assert (
        db(
            SWEEP,
            shell.result(f"{LINE} realtime=y emitted=force.rsf log=log.rsf") - corrector.pilot,
        )
        > 80
    )
    before, after = shell.load("log")
    assert after < before - 1
    assert db(force, shell.load("force") - force) > 80


def test_a_loop_that_gains_nothing_says_why(shell):
    shell.save("late", np.roll(SWEEP, 3))
    said = shell.run(f"{LINE} vibrator='cat late.rsf' method=published > out.rsf")
    assert "no correction did better" in said
    assert "try method=auto" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give force=, vibrator= or realtime=y"),
        ("force=sweep.rsf niter=3", "niter= has no effect"),
        ("force=sweep.rsf compress=1", "compress= has no effect"),
        ("force=sweep.rsf noiselevel=1", "noiselevel= has no effect"),
        ("realtime=y stroke=4", "stroke= has no effect"),
        ("vibrator=no-such-program", "names no program"),
        ("vibrator=./no-shebang", "cannot be started"),
        ("vibrator='sfvibsim | cat'", "without a shell"),
        ("""vibrator="sh -c 'echo no oil >&2; exit 3'" """, "status 3 (no oil)"),
        ("vibrator=true", "its output is empty"),
        ("vibrator='echo hello'", "not an RSF file"),
        ("vibrator='cat short.rsf'", "has 100 samples"),
        ("vibrator='cat coarse.rsf'", "sampled at 0.004"),
        ("vibrator=cat log=missing/log.rsf", "cannot write log="),
    ],
)
def test_refusals(shell, words, message):
    shell.save("short", SWEEP[:100])
    shell.save("coarse", SWEEP, 0.004)
    Path("no-shebang").write_text("cat\n")
    Path("no-shebang").chmod(0o755)
    assert message in shell.refusal(f"{LINE} {words} > out.rsf")
    assert not Path("out.rsf").read_bytes()


def test_a_command_that_hangs_is_stopped_with_its_children(shell):
    command = "sh -c '(sleep 1; touch survived) & sleep 60'"
    assert "no answer in 0.2 s" in shell.refusal(f'{LINE} vibrator="{command}" timeout=0.2 > o.rsf')
    time.sleep(1.2)
    assert not Path("survived").exists()
