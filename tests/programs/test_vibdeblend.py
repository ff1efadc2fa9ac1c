import csv

import numpy as np
import pytest

from independent_sweeps import DT, LISTEN, PILOT, survey
from measures import db
from vibroseis import rsf
from vibroseis.deblending.deblender import Deblender

SPREAD = survey(32, 3, fleets=2, interval=1.5)
DEBLEND = f"sfvibdeblend pilot=pilot.rsf force=force.rsf times=times.txt listen={LISTEN}"
EXPECTED = Deblender(PILOT, DT, LISTEN, SPREAD.times, force=SPREAD.forces).separate(SPREAD.raw)


@pytest.fixture(autouse=True)
def files(shell):
    shell.save("raw", SPREAD.raw, DT, rsf.Axis(3, 35, 100, "Receiver", "m"))
    shell.save("pilot", PILOT, DT)
    shell.save("force", SPREAD.forces, DT)
    np.savetxt("times.txt", SPREAD.times)


def assert_close(records, expected=EXPECTED.records):
    assert records.shape == expected.shape
    assert db(expected, records - expected) > 60


def test_a_pipe_gives_the_librarys_records_on_the_axes_of_sfvibcorr(shell):
    said = shell.run(f"cat raw.rsf | {DEBLEND} noise=noise.rsf log=log.csv | cat > out.rsf")
    shell.run(f"< raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen={LISTEN} > plain.rsf")
    assert not said
    assert SPREAD.score(shell.load("out")) > 30
    assert_close(shell.load("out"))
    assert db(EXPECTED.unexplained, shell.load("noise") - EXPECTED.unexplained) > 35
    assert shell.axes("out") == shell.axes("noise") == shell.axes("plain")
    with open("log.csv") as file:
        rows = list(csv.reader(file))
    column = next(i for i, heading in enumerate(rows[0]) if heading.startswith("unexplained"))
    logged = [float(row[column]) for row in rows[1:]]
    assert logged == pytest.approx([report.unexplained for report in EXPECTED.reports], abs=0.1)


@pytest.mark.parametrize("name", ["positions.csv", "positions.rsf"])
def test_positions_fleets_and_a_clock_of_the_users(shell, name):
    order = np.random.default_rng(0).permutation(32)
    points = np.c_[5e5 + 10 * order, np.full(32, 6e6)]
    rsf.write("positions.rsf", points, [rsf.Axis(2)])
    table = np.c_[1000 + order, points[:, ::-1]]
    np.savetxt("positions.csv", table, "%.1f", ";", header="Point;Northing;Easting", comments="")
    np.savetxt("times.txt", SPREAD.times[order] + 3600)
    shell.save("force", SPREAD.forces[order, None] * [[0.9e5], [1.1e5]], DT)
    records = shell.result(f"< raw.rsf {DEBLEND} positions={name} t0=3600")
    assert_close(records, EXPECTED.records[order])


def test_components_on_axis_3_each_get_their_shots(shell):
    shell.save("raw", SPREAD.raw[[[0, 1], [2, 0]]], DT)
    expected = EXPECTED.records[:, [[0, 1], [2, 0]]].swapaxes(0, 1)
    assert_close(shell.result(f"< raw.rsf {DEBLEND}"), expected)


def test_sfomp_gives_the_result_of_one_run(madagascar):
    assert_close(madagascar.result(f"< raw.rsf OMP_NUM_THREADS=2 sfomp {DEBLEND} split=2"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("t0=20", "sweep 1 "),
        ("force=few.rsf", "force="),
        ("positions=wide.txt", "positions=wide.txt has 4 columns"),
        ("niter=1", "niter=1"),
    ],
)
def test_bad_input_is_refused_in_one_line(shell, words, cause):
    shell.save("few", SPREAD.forces[:5], DT)
    np.savetxt("wide.txt", np.random.default_rng(0).random((32, 4)))
    assert cause in shell.refusal(f"< raw.rsf {DEBLEND} {words} > out.rsf")


def test_correlated_records_are_refused(shell):
    shell.save("raw", EXPECTED.records, DT)
    assert "correlated" in shell.refusal(f"< raw.rsf {DEBLEND} > out.rsf")
