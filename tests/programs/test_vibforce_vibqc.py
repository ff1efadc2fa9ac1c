import csv
from pathlib import Path

import numpy as np
import pytest

from measures import chirp, db
from vibroseis import rsf
from vibroseis.cli.log_table import read_log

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


def test_the_log_holds_the_table_and_a_pseudo_random_pilot_has_no_harmonics(shell):
    shell.run("sfvibsweep type=random f1=8 f2=60 length=2 > pilot.rsf")
    shell.save("forces", np.outer([1, 0.5], shell.load("pilot")))
    shell.run(f"{QC} log=log.rsf > qc.rsf")
    assert [row["h2_average"] for row in table()] == ["", ""]
    _, columns, values = read_log("log.rsf")
    least = values[[column.name for column in columns].index("force_least")]
    np.testing.assert_allclose(least, [float(row["force_least"]) for row in table()], 1e-4)
    assert least[1] == pytest.approx(least[0] / 2)


@pytest.mark.parametrize("program", ["sfvibqc", "sfvibdecomp"])
def test_uneven_slices_with_a_pilot_each_join_to_the_whole(madagascar, program):
    pilots = [chirp(8, 60, 3, DT, turn=turn) for turn in range(3)]
    madagascar.save("pilots", pilots)
    madagascar.save("forces", np.power(pilots, 3))
    line = f"{program} pilot=pilots.rsf"
    whole = madagascar.result(f"< forces.rsf {line}")
    madagascar.run(f"< forces.rsf sfwindow n2=2 squeeze=n | {line} > a.rsf")
    madagascar.run(f"< forces.rsf sfwindow f2=2 squeeze=n | {line} > b.rsf")
    np.testing.assert_array_equal(madagascar.result("sfcat axis=3 a.rsf b.rsf < /dev/null"), whole)
