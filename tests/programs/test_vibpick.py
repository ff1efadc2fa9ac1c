import numpy as np
import pytest

from vibroseis import rsf

DT = 0.002
RECEIVERS, SHOTS = rsf.Axis(20, 25, 100, "Receiver", "m"), rsf.Axis(3, 2, 231, "Record")
TIMES = 0.1 + 0.0113 * np.abs(np.arange(20) - np.array([[8], [9], [10]]))
LATER = TIMES + 0.3


def pulses(times):
    square = (np.pi * 35 * (DT * np.arange(400) - times[..., None])) ** 2
    return (1 - 2 * square) * np.exp(-square)


GATHERS = pulses(TIMES) + pulses(LATER)


def close_to(times):
    return pytest.approx(times, abs=DT / 10)


@pytest.fixture(autouse=True)
def files(shell):
    shell.save("shots", GATHERS, DT, RECEIVERS, SHOTS)


def test_the_true_breaks_of_a_synthetic_line_on_its_axes(shell):
    shell.run("sfvibearth nx=48 dx=40 nshot=3 listen=1.5 picks=true.rsf > earth.rsf")
    assert shell.result("sfvibpick < earth.rsf") == close_to(shell.load("true"))
    assert shell.axes("result") == shell.axes("true")


@pytest.mark.parametrize("start", [-200, 1e8])
def test_times_are_seconds_on_the_axis_of_the_input(shell, start):
    rsf.write("ms.rsf", GATHERS, [rsf.Axis(1, 2, start, "Time", "ms"), RECEIVERS, SHOTS])
    assert shell.result("sfvibpick < ms.rsf") == close_to(TIMES + start / 1000)
    assert shell.axes("result") == [RECEIVERS, SHOTS]
    np.savetxt("rough.txt", LATER.ravel() + start / 1000 + 0.02)
    assert shell.result("sfvibpick < ms.rsf picks=rough.txt") == close_to(LATER + start / 1000)


def test_a_single_trace(shell):
    shell.save("one", GATHERS[0, 0])
    assert shell.result("sfvibpick < one.rsf") == close_to(TIMES[0, :1])


def test_guides(shell):
    shell.save("rough", LATER[1], 1)
    assert shell.result("sfvibpick < shots.rsf picks=rough.rsf") == close_to(LATER)
    assert shell.result("sfvibpick < shots.rsf points=1,0.5,10,0.4,15,0.46") == close_to(LATER)


def test_a_pipe_and_any_threads_give_the_same(shell):
    shell.run("sfvibearth nx=24 nshot=6 listen=1 > earth.rsf")
    alone = shell.result("OMP_NUM_THREADS=1 sfvibpick < earth.rsf")
    piped = shell.result("sfvibearth nx=24 nshot=6 listen=1 | OMP_NUM_THREADS=3 sfvibpick")
    assert np.array_equal(alone, piped)


def test_a_slice_finds_its_part_of_the_guide(madagascar):
    madagascar.save("rough", LATER, 1)
    line = "sfwindow < shots.rsf f2=4 f3=1 | sfvibpick picks=rough.rsf reach=0.008"
    assert madagascar.result(line) == close_to(LATER[1:, 4:])


def test_bad_traces_and_dead_gathers_are_reported(shell):
    gathers = GATHERS.copy()
    gathers[0, 3] *= -1
    gathers[0, 14:16] = gathers[2] = 0
    shell.save("bad", gathers)
    report = shell.run("sfvibpick < bad.rsf verb=y > picks.rsf")
    assert "1 traces of the other sign, 2 interpolated" in report
    assert "dead, first number 3" in report
    assert shell.load("picks") == close_to(TIMES * [[1], [1], [0]])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reach=0.1", "no effect"),
        ("tshot=0.1", "no effect"),
        ("mode=onset tshot=50", "in seconds"),
        ("points=1,0.4,10", "pairs"),
        ("points=0.4,1", "from 1 to 20"),
        ("points=3,0.4,3,0.5", "twice"),
        ("points=1,400,20,500", "in seconds"),
        ("points=1,0.4 reach=50", "in seconds"),
        ("points=1,0.4 picks=short.txt", "one of them"),
        ("picks=short.txt", "7 times"),
        ("picks=absent.txt", "cannot read"),
    ],
)
def test_refusals(shell, words, message):
    np.savetxt("short.txt", TIMES[0, :7])
    assert message in shell.refusal(f"sfvibpick < shots.rsf {words} > picks.rsf")


def test_onsets_follow_the_shot_and_come_with_their_confidence(shell):
    lag = np.maximum(DT * np.arange(400) - TIMES[..., None] - 0.2, 0)
    gathers = np.sin(200 * lag) * np.exp(-30 * lag)
    gathers += np.roll(gathers, -100, axis=2) * (np.arange(400) < 100)  # steps before the shot
    gathers[1, 5] = 0
    rsf.write("hammer.rsf", gathers, [rsf.Axis(400, DT, -0.2, "Time", "s"), RECEIVERS, SHOTS])
    picks = shell.result("sfvibpick < hammer.rsf mode=onset confidence=sure.rsf")
    assert picks == pytest.approx(TIMES, abs=DT)
    assert shell.axes("sure") == [RECEIVERS, SHOTS]
    assert np.argwhere(shell.load("sure") < 0.5).tolist() == [[1, 5]]
    assert shell.result("sfvibpick < hammer.rsf mode=onset tshot=0.15").min() > 0.1499


def test_picks_in_noise_draw_a_warning(shell):
    shell.save("noise", np.random.default_rng(0).normal(size=(30, 400)))
    assert "little confidence" in shell.run("sfvibpick < noise.rsf mode=onset > picks.rsf")
    assert not shell.run("sfvibpick < shots.rsf > picks.rsf")
