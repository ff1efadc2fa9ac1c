import shutil
from pathlib import Path

import numpy as np
import pytest

from measures import chirp, db
from vibroseis import rsf
from vibroseis.cli.times_file import origin_keys, record_origin
from vibroseis.rsf import header

DT = 0.002
PILOT = chirp(8, 90, 1, DT)
PILOTS = np.stack([chirp(8 + 3 * k, 90 - 5 * k, 1, DT, turn=k) * (k + 1) for k in range(4)])
RAW = np.random.default_rng(0).normal(size=(4, 3, 600))
CORR = "sfvibcorr pilot=pilot.rsf listen=0.2"
GPS = 1400000000.5


def direct(records, pilot):
    lags = np.apply_along_axis(np.correlate, -1, records, pilot, "valid")[..., :100]
    return lags / (pilot @ pilot)


def assert_close(found, expected, decibels=100):
    expected = np.asarray(expected, float)
    assert found.shape == expected.shape
    assert db(expected, found - expected) > decibels


PER_SHOT = np.stack([direct(*pair) for pair in zip(RAW, PILOTS, strict=True)])


@pytest.fixture(autouse=True)
def files(shell):
    shell.save("pilot", PILOT)
    shell.save("pilots", PILOTS)
    shell.save("raw", RAW, DT, rsf.Axis(1, 25, 100, "Offset", "m"), rsf.Axis(1, 1, 231, "Record"))


def test_correlation_keeps_the_other_axes_and_dead_traces(shell):
    shell.save("raw", RAW * [[1], [0], [1]], DT, *shell.axes("raw")[1:])
    found = shell.result(f"< raw.rsf {CORR}")
    assert_close(found[:, ::2], direct(RAW[:, ::2], PILOT))
    assert not found[:, 1].any()
    assert shell.axes("result") == [(100, DT, 0, "Time", "s"), *shell.axes("raw")[1:]]


@pytest.mark.parametrize("key", ["pilot", "force"])
def test_a_signal_for_each_shot(shell, key):
    assert_close(shell.result(f"cat raw.rsf | {CORR} {key}=<(cat pilots.rsf)"), PER_SHOT)


@pytest.mark.parametrize("end", ["", "| cat"])
def test_a_gather_for_each_source(shell, end):
    shell.save("raw", wide := np.tile(RAW[:2], (1, 30, 1)))
    found = shell.result(f"< raw.rsf RSFMEMSIZE=1 {CORR} pilot=pilots.rsf {end}")
    assert_close(found, np.stack([direct(wide, pilot) for pilot in PILOTS], axis=1))
    assert shell.axes("result")[2].label == "Source"


@pytest.mark.parametrize(
    ("clock", "feed"),
    [
        ("float32", "< raw.rsf"),
        ("ms", "< raw.rsf"),
        ("gps", "cat raw.rsf |"),
        ("text", "< raw.rsf"),
    ],
)
def test_a_continuous_record_is_cut_at_its_times(shell, clock, feed):
    starts = np.array([700.25, 0, 351, 1090.6])
    earth = np.random.default_rng(1).normal(size=(3, 1201))
    record = np.apply_along_axis(np.convolve, 1, earth, PILOT)
    shell.save("raw", record)
    words = "times=times.rsf"
    if clock == "text":
        Path("times.txt").write_text("".join(f"{GPS + start * DT:.6f}\n" for start in starts))
        words = f"times=times.txt t0={GPS}"
    elif clock == "gps":
        rsf.write("times.rsf", GPS + starts * DT, dtype=np.float64)
    elif clock == "ms":
        rsf.write("times.rsf", starts * 2)
        Path("times.rsf").write_bytes(b"unit=ms\n" + Path("times.rsf").read_bytes())
    else:
        rsf.write("times.rsf", starts * DT)
    said = shell.run(f"{feed} {CORR} pilot=pilots.rsf {words} > out.rsf")
    assert ("give t0=" in said) == (clock == "gps")
    cuts = [record @ np.sinc(np.c_[:1700] - start - np.arange(599)) for start in starts]
    expected = np.stack([direct(*pair) for pair in zip(cuts, PILOTS, strict=True)])
    assert_close(shell.load("out"), expected, 75)


def test_deconvolution_by_the_force_is_at_true_scale(shell):
    force = 1e5 * PILOT * np.linspace(1, 0.3, 500)
    shell.save("force", force)
    shell.save("raw", -2 * np.pad(force, (50, 50)))
    found = shell.result(f"< raw.rsf {CORR} force=force.rsf method=decon band=25,35,55,70")
    response = np.interp(np.fft.rfftfreq(8192, DT), [25, 35, 55, 70], [0, 1, 1, 0])
    assert_close(found, -2 * np.roll(np.fft.irfft(response), 50)[:100], 55)


def test_results_do_not_depend_on_blocks_or_threads(shell):
    shell.save("raw", np.random.default_rng(2).normal(size=(2, 101, 600)))
    line = f"{CORR} method=decon < raw.rsf"
    one = shell.result(f"OMP_NUM_THREADS=1 {line}")
    assert_close(shell.result(f"OMP_NUM_THREADS=5 RSFMEMSIZE=1 {line}"), one, 125)


def test_verb_reports_the_band_and_a_delayed_record_is_pointed_out(shell):
    rsf.write("raw.rsf", RAW, [rsf.Axis(1, DT, -0.1)])
    said = shell.run(f"< raw.rsf {CORR} method=decon verb=y > out.rsf")
    assert "sfvibcorr: band=" in said
    assert "warning: the records begin at -0.1 s" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("listen=4000", "give it in seconds"),
        ("listen=-1", "above zero"),
        ("t0=5", "no effect without times="),
        ("eps=0.1", "no effect without method=decon"),
        ("pilot=coarse.rsf", "resample"),
        ("pilot=dead.rsf method=decon", "all zeros"),
        ("force=two.rsf", "force= has 2 traces a shot"),
        ("times=late.rsf", "fewer than the pilot's"),
        ("< nan.rsf", "trace 12, sample 600"),
        ("< huge.rsf", "overflows"),
    ],
)
def test_bad_input_is_refused(shell, words, message):
    shell.save("coarse", PILOT, 0.004)
    shell.save("dead", 0 * PILOTS)
    shell.save("two", PILOTS[:2])
    shell.save("late", np.array([0, 0.5]))
    shell.save("huge", 5e37 * RAW)
    Path("nan.rsf").write_bytes(Path("raw.rsf").read_bytes()[:-4] + np.float32("nan").tobytes())
    assert message in shell.refusal(f"< raw.rsf {CORR} {words} > out.rsf")
    assert not Path("out.rsf").read_bytes()


@pytest.mark.parametrize(
    ("window", "part"),
    [("f3=1 j3=2", np.s_[1::2]), ("f3=2 n3=1", 2), ("f2=1 n2=1 squeeze=n", np.s_[:, 1:2])],
)
def test_a_window_finds_its_pilots(madagascar, window, part):
    found = madagascar.result(f"< raw.rsf sfwindow {window} | {CORR} pilot=pilots.rsf")
    assert_close(found, PER_SHOT[part])


def test_a_receiver_gather_is_not_taken_for_a_shot(madagascar):
    madagascar.run("< raw.rsf sfwindow f2=2 n2=1 > part.rsf")
    assert "squeeze=n" in madagascar.refusal(f"< part.rsf {CORR} pilot=pilots.rsf")


@pytest.mark.parametrize(
    "words", ["split=2 pilot=pilots.rsf", "split=3 pilot=pilots.rsf method=decon", "join=4"]
)
def test_sfomp_gives_the_result_of_one_run(madagascar, words):
    madagascar.save("pilot", PILOTS[:2])
    own = " ".join(word for word in words.split() if not word.startswith(("split", "join")))
    whole = madagascar.result(f"< raw.rsf {CORR} {own}")
    assert_close(madagascar.result(f"< raw.rsf OMP_NUM_THREADS=2 sfomp {CORR} {words}"), whole)


def test_sfmpi_gives_the_result_of_one_run(madagascar):
    if not (shutil.which("sfmpi") and shutil.which("mpirun")):
        pytest.skip("Madagascar was built without MPI")
    madagascar.env |= {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }
    madagascar.run("< raw.rsf sfwindow > apart.rsf")  # sfmpi cannot seek in a packed file
    files = "--input=apart.rsf --output=out.rsf"
    madagascar.run(f"mpirun -np 3 sfmpi split=3 {CORR} pilot=pilots.rsf {files}")
    assert_close(madagascar.load("out"), PER_SHOT)


@pytest.mark.parametrize("method", ["correlate", "decon", "invert"])
def test_a_noise_record_gives_zeros_and_leaves_its_neighbours_alone(shell, method):
    line = f"< raw.rsf {CORR} pilot=pilots.rsf method={method}"
    expected = shell.result(line) * np.reshape([0, 1, 0, 1], (4, 1, 1))
    shell.save("pilots", [0 * PILOT, PILOTS[1], 0.2 + 1e-4 * RAW[0, 0, :500], PILOTS[3]])
    assert "shots 1, 3 have no pilot" in shell.run(f"{line} > out.rsf")
    np.testing.assert_array_equal(shell.load("out"), expected)


def test_a_dead_force_is_replaced_by_its_pilot_at_the_level_of_the_others(shell):
    shell.save("forces", -1e5 * PILOTS * [[0], [1], [1], [1]])
    said = shell.run(f"< raw.rsf {CORR} pilot=pilots.rsf force=forces.rsf > out.rsf")
    assert "shot 1 has a dead force" in said
    assert_close(shell.load("out"), PER_SHOT / -1e5)


def test_one_dead_source_of_several_gets_zeros(shell):
    shell.save("pilots", PILOTS[:3] * [[1], [0], [1]])
    gathers = shell.result(f"< raw.rsf {CORR} pilot=pilots.rsf")
    assert not gathers[:, 1].any()
    assert_close(gathers[:, 2], direct(RAW, PILOTS[2]))


def test_a_continuous_record_is_cut_with_a_sweep_of_its_own_for_each_shot(shell):
    short = np.pad(chirp(70, 10, 0.6, DT, turn=1), (0, 200))
    pilots, record = np.array([PILOT, 0 * PILOT, short, PILOTS[2]]), RAW.reshape(2, -1)
    shell.save("node", record)
    shell.save("pilots", pilots)
    shell.save("times", np.array([0.1, 1, 6.4, 2]))
    gathers = shell.result(f"< node.rsf {CORR} pilot=pilots.rsf times=times.rsf")
    assert not gathers[1].any()
    for shot, start in ((0, 50), (2, 3200), (3, 1000)):
        assert_close(gathers[shot], direct(np.pad(record, (0, 300))[:2, start:], pilots[shot]))


@pytest.mark.parametrize("clock", ["2024-05-01 12:00:0", "12:00:0", "171456480", ""])
def test_a_dated_record_takes_times_on_any_clock_and_its_keys_pass_on(shell, clock):
    shell.save("node", RAW.reshape(2, -1))
    keys = header.render({**origin_keys(1714564800.0), "crew": "north"})
    Path("dated.rsf").write_bytes(keys.encode() + Path("node.rsf").read_bytes())
    Path("times.txt").write_text(f"{clock}1.5\n{clock}3.0\n")
    assert not shell.run(f"< dated.rsf {CORR} times=times.txt > out.rsf")
    assert_close(shell.load("out")[0], direct(RAW.reshape(2, -1)[:, 750:], PILOT))
    with rsf.opened("out.rsf") as out:
        assert (out.keys["crew"], record_origin(out)) == ("north", None)
    Path("times.txt").write_text(f"{GPS}\n")
    message = shell.refusal(f"< dated.rsf {CORR} times=times.txt > out.rsf")
    assert "begins at 2024-05-01 12:00:00 UTC" in message
    assert "t0=" in message


def test_correlated_records_draw_a_warning(shell):
    wavelet = np.correlate(PILOT, PILOT, "same")
    shell.save("raw", [np.pad(wavelet, (shift, 100 - shift)) for shift in (0, 30, 90)])
    assert "correlated already" in shell.run(f"< raw.rsf {CORR} > out.rsf")
