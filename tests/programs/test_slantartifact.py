import numpy as np
import pytest

from fleet import shot
from measures import db
from spreads import DT, spread
from vibroseis import rsf
from vibroseis.signal.filters import bandpass

SCENES = [spread(0), spread(1, source=900.0)]
GATHERS = np.array([scene.gather for scene in SCENES])
PICKS = np.array([scene.picks for scene in SCENES])
TRUTH = np.array([scene.arrivals + scene.reflections for scene in SCENES])


@pytest.fixture
def files(shell):
    shell.save("in", GATHERS, DT)
    shell.save("picks", PICKS, 1)
    return shell


def test_the_default_cleans_each_gather_from_a_pipe_on_any_threads(files):
    log = files.run("sfslantartifact verb=y noise=noise.rsf < in.rsf > out.rsf")
    clean = files.load("out")
    assert db(GATHERS - TRUTH, clean - TRUTH) > 24
    assert db(GATHERS, clean + files.load("noise") - GATHERS) > 120
    assert "gather 2: method=aligned removed" in log
    piped = "sfslantartifact method=none slant=none < in.rsf | OMP_NUM_THREADS=1 sfslantartifact"
    np.testing.assert_array_equal(files.result(piped), clean)


def test_picks_count_on_the_time_axis_in_any_unit(files):
    expected = files.result("sfslantartifact picks=picks.rsf method=mean slant=none < in.rsf")
    rsf.write("late.rsf", GATHERS, [rsf.Axis(1, 2, 500, "Time", "ms")])
    np.savetxt("picks.txt", 500 + 1000 * PICKS.ravel(), header="time (ms)", comments="")
    got = files.result("sfslantartifact picks=picks.txt method=mean slant=none < late.rsf")
    assert db(expected, got - expected) > 80


def test_the_bandpass_can_run_alone(files):
    got = files.result("sfslantartifact band=15,30,100,150 method=none slant=none < in.rsf")
    assert db(got, got - bandpass(GATHERS, DT, (15, 30, 100, 150))) > 100


@pytest.mark.usefixtures("madagascar")
def test_slices_find_their_picks(files):
    line = "sfslantartifact picks=picks.rsf method=mean slant=none"
    whole = files.result(f"{line} < in.rsf")
    np.testing.assert_array_equal(files.result(f"sfwindow f3=1 < in.rsf | {line}"), whole[1])
    part = files.result(f"sfwindow f2=10 n2=20 < in.rsf | {line}")
    assert db(part, part[:, 1:-1] - whole[:, 11:29]) > 50


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("picks=absent.txt", "absent.txt"),
        ("picks=short.txt", "64 traces a shot and 128 in all"),
        ("picks=late.txt slant=none", "in gather 2, the pick of trace 64"),
        ("picks=picks.rsf method=none", "no effect"),
        ("ntr=5", "no effect"),
        ("nsource=3", "does not divide"),
        ("np=5 slant=none", "no effect"),
        ("method=mean ntr=4", "odd"),
        ("keep=150", "in seconds"),
        ("method=none pmin=0.01 pmax=-0.01", "pmin= under pmax="),
        ("method=none pmin=-5 pmax=5", "seconds per trace"),
    ],
)
def test_bad_input_is_refused(files, words, message):
    np.savetxt("short.txt", PICKS[0])
    np.savetxt("late.txt", np.append(PICKS.ravel()[:-1], 9))
    assert message in files.refusal(f"sfslantartifact {words} < in.rsf > out.rsf")


def test_sources_that_were_shot_together_are_cleaned_together(shell):
    scene, receivers = shot(3), rsf.Axis(64, 30, 0, "Receiver", "m")
    shell.save("in", scene.gathers, DT, receivers, rsf.Axis(3, 1, 1, "Source"))
    shell.save("pilots", scene.pilots, DT)
    line = "sfslantartifact slant=none < in.rsf"
    assert not shell.run(f"{line} nsource=3 pilot=pilots.rsf log=log.rsf > out.rsf")
    assert scene.fall(shell.load("out")) > 12
    model, _, gain, _ = shell.load("log")[-4:]
    assert (model == 1).all()
    assert (gain > 3).all()
    assert "nsource=3" in shell.run(f"{line} > out.rsf")


def test_the_published_method_by_its_name(files):
    named = files.result("sfslantartifact method=published < in.rsf")
    np.testing.assert_array_equal(
        named, files.result("sfslantartifact method=mean slant=max < in.rsf")
    )
