import csv

import numpy as np
import pytest

from crews import delivery
from measures import db
from surveys import survey
from vibroseis import rsf

CANCEL = "sfharmcancel pilot=pilot.rsf times=times.txt force=force.rsf"


def lay_out(shell, **layout):
    scene = survey(**layout)
    for name in ("records", "pilot", "force"):
        shell.save(name, getattr(scene, name), scene.dt)
    shell.save("stations", scene.stations, 1)
    rows = "".join(f"{shot};{time + 1.4e9:.6f}\r\n" for shot, time in enumerate(scene.times, 1))
    (shell.folder / "times.txt").write_text("Shot;Time (s)\r\n" + rows)
    return scene


def test_between_pipes_with_noise_and_a_report(shell):
    scene = lay_out(shell)
    said = shell.run(
        f"cat records.rsf | RSFMEMSIZE=1 {CANCEL} noise=noise.rsf verb=y | cat > a.rsf"
    )
    assert scene.removed(shell.load("a")) > 38
    assert db(scene.records, shell.load("a") + shell.load("noise") - scene.records) > 120
    assert said.count("measured force: removed") == 5


def test_a_rolling_spread_and_a_dead_force(shell):
    scene = lay_out(shell, roll=3)
    shell.save("force", scene.force * (np.arange(5) != 3)[:, None], scene.dt)
    said = shell.run(f"< records.rsf {CANCEL} stations=stations.rsf verb=y > a.rsf")
    assert "shot 4, estimated harmonics" in said
    assert db((scene.records - scene.truth)[:, 9:], (shell.load("a") - scene.truth)[:, 9:]) > 28


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("force=few.rsf", "describes 3 shots but there are 5"),
        ("times=short.txt", "times= has 2 entries"),
        ("pilot=coarse.rsf", "0.008"),
        ("pilot=two.rsf", "describes 2 shots but there are 5"),
        ("stations=few.rsf", "stations=few.rsf"),
        ("taps=5", "no effect with method=auto"),
        ("nharm=1", "out of range"),
        ("noise=force.rsf", "also an input"),
    ],
)
def test_refusals(shell, words, message):
    scene = lay_out(shell)
    shell.save("few", scene.force[:3], scene.dt)
    shell.save("coarse", scene.pilot, 0.008)
    shell.save("two", [scene.pilot, scene.pilot[::-1]], scene.dt)
    (shell.folder / "short.txt").write_text("0\n3\n")
    assert message in shell.refusal(f"< records.rsf {CANCEL} {words} > a.rsf")
    assert not (shell.folder / "a.rsf").stat().st_size


def test_whole_seconds_and_start_phases_with_a_log_and_the_times_found(shell):
    scene = delivery(phases=(0, 90, 200))
    for name in ("records", "pilot", "force"):
        shell.save(name, getattr(scene, name), scene.dt)
    np.savetxt(shell.folder / "times.txt", np.floor(scene.times) + 43200)
    assert not shell.run(f"< records.rsf {CANCEL} log=log.csv timesout=found.txt > a.rsf")
    assert scene.removed(shell.load("a")) > 30
    found = np.loadtxt(shell.folder / "found.txt", skiprows=1) - 43200
    assert found == pytest.approx(scene.times, abs=scene.dt / 2)
    with open(shell.folder / "log.csv") as file:
        rows = list(csv.DictReader(file))
    shifts = [float(row["time_shift[ms]"]) for row in rows]
    assert shifts == pytest.approx(1e3 * (scene.times % 1), abs=2)
    assert min(float(row["gain[dB]"]) for row in rows[:4]) > 15
    assert "own ghosts" in rows[4]["note"]

    line = "sfharmcancel pilot=pilot.rsf force=force.rsf times=found.txt method=predict"
    assert not shell.run(f"< records.rsf {line} > b.rsf")
    assert scene.removed(shell.load("b")) > 20


def test_times_in_milliseconds_are_noticed(shell):
    scene = lay_out(shell)
    np.savetxt(shell.folder / "times.txt", 1000 * scene.times)
    assert "no two sweeps" in shell.run(f"< records.rsf {CANCEL} > a.rsf")


@pytest.mark.parametrize(("method", "floor"), [("predict", 80), ("auto", 30)])
def test_slices_of_receivers_agree_with_the_whole(madagascar, method, floor):
    scene = lay_out(madagascar, stray=0.2)
    line = f"{CANCEL} stations=stations.rsf method={method}"
    whole = madagascar.result(f"< records.rsf {line}")
    parts = madagascar.result(f"< records.rsf OMP_NUM_THREADS=2 sfomp split=2 {line}")
    assert db(scene.records - scene.truth, parts - whole) > floor


def test_a_window_of_shots_finds_its_own_forces_and_times(madagascar):
    scene = lay_out(madagascar)
    said = madagascar.run(f"< records.rsf sfwindow f3=2 | {CANCEL} > a.rsf")
    assert "window of the shots" in said
    assert db((scene.records - scene.truth)[2:], madagascar.load("a") - scene.truth[2:]) > 35


def test_vibdecomp_parts_add_up_on_a_new_axis(shell):
    scene = lay_out(shell)
    said = shell.run("< force.rsf sfvibdecomp pilot=pilot.rsf nharm=4 verb=y > parts.rsf")
    parts, axes = rsf.read(shell.folder / "parts.rsf")
    assert parts.shape == (5, 5, 2000)
    assert axes[1].label == "Part"
    assert db(scene.force, parts.sum(axis=1) - scene.force) > 120
    assert db(scene.pilot, parts[3, 0] - scene.pilot) > 45
    assert f"order 2: {db(parts[:, 1], parts[:, 0]):.1f} dB" in said
