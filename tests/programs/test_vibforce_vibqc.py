import csv
from pathlib import Path

import numpy as np
import pytest

from measures import chirp, db
from vibroseis import rsf

DT = 0.002
PILOT = chirp(8, 60, 3, DT)
QC = "< forces.rsf sfvibqc pilot=pilot.rsf table=qc.csv"


def table():
    return list(csv.DictReader(Path("qc.csv").read_text().splitlines()))


@pytest.fixture
def crew(shell):
    shell.save("pilot", PILOT)
    distorted = PILOT + 0.3 * chirp(8, 60, 3, DT, order=2)
    shell.save("forces", [PILOT, distorted, chirp(8, 60, 3, DT, turn=np.radians(-12)), 0 * PILOT])
    return shell


def test_the_simulators_accelerometers_give_its_force(crew):
    crew.run("< pilot.rsf sfvibsim newtons=y mass=mass.rsf plate=plate.rsf > true.rsf")
    line = "< mass.rsf sfvibforce plate=plate.rsf reactionmass=4000 platemass=1700"
    assert db(crew.load("true"), crew.result(line) - crew.load("true")) > 100


def test_a_near_field_response_counts_from_its_origin(crew):
    crew.save("sensor", np.convolve(PILOT, [0, 0, 0, 2, -1])[: len(PILOT)])
    rsf.write("response.rsf", np.array([2.0, -1.0]), [rsf.Axis(2, 2, 6, unit="ms")])
    assert db(PILOT, crew.result("< sensor.rsf sfvibforce response=response.rsf") - PILOT) > 60


def test_sweeps_outside_the_limits_have_their_own_status_and_whole_outputs(crew):
    done = crew.attempt(f"{QC} maxphase=10 avgdist=25 > qc.rsf")
    assert done.returncode == 3
    assert "3 of 4 sweeps are outside the limits" in done.stderr.decode()
    assert [row["verdict"] for row in table()] == ["ok", "distortion_average", "phase_peak", "dead"]
    assert float(table()[1]["h2_average"]) == pytest.approx(30, abs=0.2)
    curves = crew.load("qc")
    assert curves.shape == (4, 7, 1500)
    assert np.allclose(curves[1:3, :4, 750], [[0, 1, 30, 30], [-12, 1, 0, 0]], atol=0.2)
    assert not curves[3].any()


def test_each_force_may_have_its_own_pilot(crew):
    crew.save("pilot", [PILOT, chirp(8, 60, 3, DT, turn=2)])
    assert crew.run("< pilot.rsf sfvibqc pilot=pilot.rsf maxphase=0.5 > qc.rsf") == ""


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("< pilot.rsf sfvibforce", "either plate="),
        ("< pilot.rsf sfvibforce plate=forces.rsf reactionmass=1 platemass=1", "window both"),
        (f"{QC} fmax=400", "Nyquist"),
    ],
)
def test_errors_have_status_1_and_leave_nothing(crew, line, cause):
    assert cause in crew.refusal(f"{line} > out.rsf")
    assert not Path("qc.csv").exists()
