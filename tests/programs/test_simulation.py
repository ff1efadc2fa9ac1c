import numpy as np
import pytest

from measures import chirp, db
from vibroseis.simulate.blending import blend
from vibroseis.simulate.vibrator import simulate_force

PILOT = chirp(8, 80, 2, 0.002)


@pytest.fixture
def scene(shell):
    earth = np.random.default_rng(0).normal(size=(3, 10, 50))
    earth[:, 4] = 0
    shell.save("earth", earth)
    shell.save("pilot", PILOT)
    return earth


def test_a_simulated_survey_correlates_to_its_first_breaks(shell):
    shell.run("sfvibsweep f1=8 f2=80 length=4 > pilot.rsf")
    shell.run("< pilot.rsf sfvibsim nshot=3 vary=0.1 > force.rsf")
    shell.run(
        "sfvibearth nx=12 dx=60 nshot=3 listen=1 roll=0 spread=end picks=picks.rsf"
        "| sfvibblend force=force.rsf slip=3,4 timesout=times.rsf > raw.rsf"
    )
    records = shell.result("< raw.rsf sfvibcorr pilot=pilot.rsf times=times.rsf listen=1")
    np.testing.assert_allclose(
        records.argmax(axis=2) * 0.002, shell.load("picks").reshape(3, 12), atol=0.002
    )


def test_a_spectrum_file_equals_its_table(shell):
    shell.save("spectrum", [1, 1, 2], 50.0)
    line = "sfvibsweep type=shaped f1=5 f2=90 length=2"
    table = shell.result(f"{line} frequencies=0,50,100 levels=0,0,6.0206")
    np.testing.assert_allclose(shell.result(f"{line} spectrum=spectrum.rsf"), table, atol=1e-4)


def test_vibsim_writes_sensors_and_the_radiated_signal(shell, scene):
    force = shell.result(
        "cat pilot.rsf | sfvibsim nshot=2 vary=0.2 noise=0.01 coupling=0.1 newtons=y "
        "mass=mass.rsf plate=plate.rsf radiated=radiated.rsf"
    )
    assert db(force, 4000 * shell.load("mass") + 1700 * shell.load("plate") - force) > 110
    clean = simulate_force([PILOT, PILOT], 0.002, vary=0.2)
    assert np.std(force / 2e5 - clean) == pytest.approx(0.01, 0.1)
    assert db(PILOT, shell.load("radiated")[1] / 2e5 - clean[1]) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("cut", [False, True])
def test_a_long_record_through_pipes_equals_the_library(shell, scene, cut):
    times = np.float32([0.5, 523.0007, 524.1])
    shell.save("times", times)
    record = shell.result(
        "cat earth.rsf | RSFMEMSIZE=1 sfvibblend force=pilot.rsf times=times.rsf "
        f"noiselevel=0.1 hum=0.2 mains=60 cut={cut} | cat"
    )
    expected = blend(scene, PILOT, 0.002, times, noise=0.1, hum=0.2, mains=60, cut=cut)
    np.testing.assert_allclose(record, expected, atol=1e-4)
    assert not record[..., 4, :].any()


def test_slips_are_saved_as_text(shell, scene):
    record = shell.result("< earth.rsf sfvibblend force=pilot.rsf slip=1,2 timesout=times.txt")
    expected = blend(scene, PILOT, 0.002, np.loadtxt("times.txt"))
    np.testing.assert_allclose(record, expected, atol=1e-4)


def test_a_pilot_in_counts_can_be_normalized(shell):
    shell.save("counts", 32767 * PILOT)
    force = shell.result("< counts.rsf sfvibsim normalize=y")
    np.testing.assert_allclose(force, simulate_force(PILOT, 0.002), atol=1e-3)


def test_a_slice_of_receivers_gets_its_own_part_of_the_noise(madagascar, scene):
    line = "sfvibblend force=pilot.rsf slip=1,2 noise=0.3"
    whole = madagascar.result(f"< earth.rsf {line}")
    part = madagascar.result(f"< earth.rsf sfwindow f2=3 | {line}")
    np.testing.assert_allclose(part, whole[3:], atol=1e-4)


def test_sources_share_each_start_time(shell, scene):
    forces = np.random.default_rng(1).normal(size=(2, 3, 100))
    shell.save("forces", forces)
    expected = blend(np.tile(scene, (2, 1, 1)), forces, 0.002, [0, 0, 0, 0.1, 0.1, 0.1])
    record = shell.result("< earth.rsf sfvibblend force=forces.rsf slip=0.1")
    np.testing.assert_allclose(record, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sfvibsweep f1=5 length=4", "f2= is missing"),
        ("sfvibsweep f1=5 f2=80 length=4 dt=2", "seconds"),
        ("sfvibsweep f1=5 f2=80 length=4 type=dboctav", "did you mean dboctave"),
        ("< pilot.rsf sfvibsim coupling=0.1", "radiated="),
        ("< pilot.rsf sfvibsim stiffness=5", "N/m"),
        ("sfvibearth listen=1e12", "memory"),
        ("sfvibearth dt=2", "seconds"),
        ("< earth.rsf sfvibblend force=pilot.rsf nshot=2 slip=1", "3 earth gathers"),
        ("< earth.rsf sfvibblend force=pilot.rsf slip=2,1", "out of order"),
    ],
)
def test_refusals(shell, scene, line, words):
    assert words in shell.refusal(f"{line} > out.rsf")
