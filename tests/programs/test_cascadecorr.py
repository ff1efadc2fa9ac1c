import numpy as np
import pytest
from scipy.signal import fftconvolve

from measures import db
from vibroseis.cascade import separate_cascades

DT, BAND = 0.002, (25, 30, 55, 60)
SWEEP = "sfvibsweep f1=12 f2=80 length=2 nseg=7 columns=2,5"
SEPARATE = "sfcascadecorr pilot=pilot.rsf listen=0.5"
EARTH = np.random.default_rng(0).normal(size=(3, 2, 20, 250))  # shot, source, receiver, time


def record(shell, design=""):
    """Save three shots whose forces differ, and return the pilots, forces and records."""
    shell.run(f"{SWEEP} {design} > pilot.rsf")
    pilots = shell.load("pilot").astype(float)
    shell.save("force", [pilots * (1 + k) + 0.2 * pilots**3 for k in range(3)])
    forces = shell.load("force")
    shell.save("raw", fftconvolve(EARTH, forces[:, :, None].astype(float), axes=-1).sum(axis=1))
    return pilots, forces, shell.load("raw")


def test_the_design_comes_from_the_pilots_header(shell):
    pilots, _, raw = record(shell, "overlap=0.25 extra=y")
    said = shell.run(f"cat raw.rsf | {SEPARATE} verb=y | cat > out.rsf")
    expected = separate_cascades(raw, pilots, DT, 0.5, 7, overlap=0.25, extra=True).swapaxes(0, 1)
    assert db(expected, shell.load("out") - expected) > 120
    assert shell.axes("out")[2].label == "Source"
    assert "source 2: phases 0, 257, 154, 51, 309, 206, 103" in said


@pytest.mark.parametrize("program", ["sfcascadecorr", "sfvibcorr"])
def test_each_shot_is_inverted_with_its_own_forces_in_any_blocks(shell, program):
    record(shell)
    line = f"{program} pilot=pilot.rsf force=force.rsf listen=0.5 method=invert band=25,30,55,60"
    found = shell.result(f"< raw.rsf OMP_NUM_THREADS=1 {line}")
    response = np.interp(np.fft.rfftfreq(2**14, DT), BAND, [0, 1, 1, 0])
    assert db(found, found - np.fft.irfft(np.fft.rfft(EARTH, 2**14) * response)[..., :250]) > 75
    again = shell.result(f"< raw.rsf OMP_NUM_THREADS=3 RSFMEMSIZE=1 {line}")
    assert db(found, again - found) > 130


def test_two_codes_are_two_sources_even_in_two_shots(shell):
    pilots, _, raw = record(shell)
    shell.save("raw", raw[:2])
    both = shell.result(f"< raw.rsf {SEPARATE}")
    assert both.shape == EARTH[:2].shape
    shell.save("pilot", pilots[[0, 0]])  # one source, recorded with each shot
    np.testing.assert_allclose(shell.result(f"< raw.rsf {SEPARATE} nseg=7"), both[:, 0], atol=1e-4)


def test_published_scales_by_the_forces_of_each_shot(shell):
    pilots, forces, raw = record(shell)
    said = shell.run(f"< raw.rsf {SEPARATE} method=published force=force.rsf verb=y > out.rsf")
    assert "source 2: scaled for levels 1.00, 1.00" in said
    expected = separate_cascades(raw[2], pilots, DT, 0.5, 7, forces=forces[2], scale=True)
    assert db(expected, shell.load("out")[2] - expected) > 120


def test_bad_input_is_refused(shell):
    pilots, _, raw = record(shell)
    shell.save("bare", pilots)
    shell.save("short", raw[..., :6000])
    for words, message in [
        ("pilot=bare.rsf", "nseg= is missing"),
        ("nseg=5", "do not divide into nseg=5"),
        ("scale=y", "scale=y needs the measured ground forces; give force="),
        ("listen=3", "longer than the 2 s"),
        ("eps=0.1", "no effect"),
        ("method=fold < short.rsf", "fewer than the pilot's"),
    ]:
        assert message in shell.refusal(f"< raw.rsf {SEPARATE} {words} > out.rsf")


def test_sfomp_gives_the_result_of_one_run(madagascar):
    record(madagascar)
    line = f"{SEPARATE} force=force.rsf balance=y"
    whole = madagascar.result(f"< raw.rsf {line}")
    for split in ("split=2", "split=3 join=4"):
        found = madagascar.result(f"< raw.rsf OMP_NUM_THREADS=2 sfomp {line} {split}")
        assert db(whole, found - whole) > 120
