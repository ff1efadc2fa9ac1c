from pathlib import Path

import numpy as np
import pytest

from vibroseis.rsf import header

SWEEP = "sfvibsweep f1=8 f2=60 length=2"


def test_a_reverse_is_exact_whether_made_or_read(shell):
    shell.run(f"{SWEEP} type=random nsource=2 seed=4 > forward.rsf")
    backward = shell.load("forward")[:, ::-1]
    assert np.array_equal(shell.result(f"{SWEEP} type=random nsource=2 seed=4 reverse=y"), backward)
    assert np.array_equal(shell.result("sfvibsweep reverse=forward.rsf"), backward)
    assert shell.axes("result") == shell.axes("forward")


def test_a_cascade_records_and_reports_its_design(shell):
    said = shell.run(f"{SWEEP} nsource=2 nharm=5 overlap=0.2 extra=y listen=1 verb=y > c.rsf")
    keys = header.parse(Path("c.rsf").read_text())
    assert (keys["nseg"], keys["overlap"], keys["extra"]) == ("7", "0.2", "y")
    assert shell.load("c").shape == (2, 7 * 900 + 1000)
    assert "0, 257.14, 154.29" in said
    assert "first harmonic to leak is 6" in said
    assert "15.6 s against 42 s" in said


def test_columns_and_phases_give_the_same_cascade(shell):
    expected = shell.result(f"{SWEEP} nseg=3 columns=1,2")
    assert np.array_equal(shell.result(f"{SWEEP} nseg=3 phases=0,120,240,0,240,120"), expected)


def test_an_m_sequence_set_has_the_papers_length_and_reports_its_crosstalk(shell):
    said = shell.run("sfvibsweep type=mseq nsource=4 f1=5 f2=150 listen=3 verb=y > m.rsf")
    assert shell.load("m").shape == (4, round(16.382 / 0.002))
    assert "worst sidelobe" in said
    assert "worst crosstalk within 3 s" in said


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("seed=1", "seed= has no effect"),
        ("overlap=1", "overlap= has no effect"),
        ("type=mseq", "length= has no effect"),
        ("type=random band=5,8,50,60", "f1= has no effect"),
        ("reverse=pilot.rsf", "no effect when reverse= names a file"),
        ("nseg=5 columns=2,2", "same code"),
    ],
)
def test_parameters_that_make_no_sense_are_refused(shell, words, cause):
    assert cause in shell.refusal(f"{SWEEP} {words} > out.rsf")


def test_each_shot_gets_its_start_phase(shell):
    sine, cosine = (shell.result(f"{SWEEP} phase={phase}") for phase in (0, 90))
    pilots = shell.result(f"{SWEEP} phase=0,90,180 nshot=4")
    np.testing.assert_allclose(pilots, [sine, cosine, -sine, sine], atol=1e-6)
    assert shell.axes("result")[1].label == "Shot"
    said = shell.run(f"{SWEEP} phase=random nshot=2 seed=3 nseg=3 nsource=2 verb=y > random.rsf")
    phase = np.radians(float(said.partition("start phases ")[2].split(",")[1]))
    assert shell.load("random").shape == (2, 2, 3000)
    expected = np.cos(phase) * sine + np.sin(phase) * cosine
    np.testing.assert_allclose(shell.load("random")[1, 0, :1000], expected, atol=1e-3)


def test_messages_name_parameters_and_not_python_arguments(shell):
    assert "raise nseg=" in shell.refusal(f"{SWEEP} nsource=2 nharm=5 nseg=3 > out.rsf")
