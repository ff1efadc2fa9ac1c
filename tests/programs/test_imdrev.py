from pathlib import Path

import numpy as np
import pytest

import pairs
from measures import db
from pairs import DT, LAGS
from vibroseis import rsf

LINE = "sfimdrev reverse=reverse.rsf force=force.rsf listen=1.5 band=8,12,50,60"


@pytest.fixture
def shots(shell):
    """Two shots with different sweeps."""
    cases = [pairs.shot(seed=seed, traces=20) for seed in (0, 1)]
    stacked = pairs.Shot(*map(np.stack, zip(*cases, strict=True)))
    axes = rsf.Axis(20, 25, 100, "Offset", "m"), rsf.Axis(2, 1, 7, "Shot")
    shell.save("forward", stacked.forward, DT, *axes)
    shell.save("reverse", stacked.reverse, DT, *axes)
    shell.save("force", stacked.force, DT)
    shell.save("rforce", stacked.force[:, ::-1], DT)
    return stacked


def test_shots_with_their_own_forces_and_picks(shell, shots):
    np.savetxt("picks.txt", shots.breaks.ravel())
    outputs = "noise=noise.rsf source=source.rsf rsource=rsource.rsf log=log.csv verb=y"
    report = shell.run(f"< forward.rsf {LINE} rforce=rforce.rsf picks=picks.txt {outputs} > h.rsf")
    assert "shot 2: band=8,12,50,60; 20 traces, 20 held to their picks" in report
    distortion, explained, excess, published = np.loadtxt(
        "log.csv", delimiter=",", skiprows=1, usecols=range(1, 5), unpack=True
    )
    true = [
        db(*pairs.filtered(np.array([s - f, f]), pairs.BAND))
        for s, f in zip(shots.source, shots.force, strict=True)
    ]
    np.testing.assert_allclose(distortion, true, atol=2)
    assert (explained > 10).all()
    assert (excess < 0).all()
    assert not published.any()
    assert shell.axes("h")[1:] == shell.axes("forward")[1:]
    result, source = shell.load("h"), shell.load("source")
    for shot in 0, 1:
        assert db(shots.truth[shot], pairs.error(result[shot], shots.truth[shot])) > 50
        sent = pairs.filtered(shots.source[shot], pairs.BAND)
        assert db(sent, pairs.error(pairs.filtered(source[shot], pairs.BAND), sent)) > 40
    assert db(source, shell.load("rsource")[:, ::-1] - source) > 35

    decon = "sfvibcorr method=decon listen=1.5 band=8,12,50,60"
    plain = shell.result(f"< forward.rsf {decon} pilot=force.rsf") / 2
    plain += shell.result(f"< reverse.rsf {decon} pilot=rforce.rsf") / 2
    assert db(plain, result + shell.load("noise") - plain) > 100


@pytest.mark.parametrize("method", ["published", "auto"])
def test_pipes_blocks_and_threads_do_not_matter(shell, shots, method):
    line = f"{LINE} method={method} stack=n"
    whole = shell.result(f"< forward.rsf OMP_NUM_THREADS=1 {line}")
    assert whole.shape == (2, 2, 20, LAGS)
    assert db(shots.truth, whole[:, 1] - shots.truth) > 20
    shell.run(f"cat forward.rsf | RSFMEMSIZE=1 OMP_NUM_THREADS=3 {line} | cat > piped.rsf")
    assert db(whole, shell.load("piped") - whole) > 100


def test_a_slice_of_shots_finds_its_force(madagascar, shots):
    whole = madagascar.result(f"< forward.rsf {LINE} method=reverse")
    window = "sfwindow f3=1 n3=1 squeeze=n"
    madagascar.run(f"< reverse.rsf {window} > part.rsf")
    part = madagascar.result(f"< forward.rsf {window} | {LINE} method=reverse reverse=part.rsf")
    assert db(whole[1], part - whole[1]) > 100


def test_a_record_that_is_not_the_reverse_gets_a_warning(shell, shots):
    message = shell.run(f"< forward.rsf {LINE} reverse=forward.rsf > h.rsf")
    assert "warning: shot 2: the two records have no response in common" in message


def test_a_reverse_force_in_another_unit_gets_a_warning(shell, shots):
    shell.save("newtons", 1000 * shots.force[:, ::-1], DT)
    line = f"< forward.rsf {LINE} method=published"
    message = shell.run(f"{line} rforce=newtons.rsf > h.rsf")
    assert "warning: shot 2: the reverse record is 60.0 dB weaker" in message
    expected = shell.result(line)
    assert db(expected, shell.load("h") - expected) > 40


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reverse=narrow.rsf", "has n2=19 but the input has n2=20"),
        ("reverse=fine.rsf", "sampled at 0.002 s"),
        ("rforce=force.rsf", "shot 1: the reverse force correlates by"),
        ("force=three.rsf", "describes 3 shots but there are 2"),
        ("method=reverse source=source.rsf", "source= has no effect"),
        ("fill=y", "fill= has no effect"),
        ("listen=1500", "give it in seconds"),
    ],
)
def test_refusals(shell, shots, words, message):
    shell.save("narrow", shots.reverse[:, 1:], DT)
    shell.save("fine", shots.reverse, DT / 2)
    shell.save("three", shots.force[[0, 1, 1]], DT)
    assert message in shell.refusal(f"< forward.rsf {LINE} {words} > h.rsf")
    assert not Path("h.rsf").read_bytes()
