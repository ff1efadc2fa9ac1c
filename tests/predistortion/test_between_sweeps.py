import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from hysteresis import Hysteretic
from measures import chirp, db
from vibroseis import InputError, InputWarning, PilotCorrector, bandpass, simulate_force
from vibroseis.predistortion.limits import Limits
from vibroseis.predistortion.published import NoiseOperator

DT = 0.002
UP, DOWN = chirp(5, 70, 8, DT), chirp(70, 5, 8, DT)
NOISE = np.random.default_rng(0).normal(size=(16, len(UP)))
RANDOM = signal.sosfilt(signal.butter(8, (8, 60), "band", fs=1 / DT, output="sos"), NOISE[0])
RANDOM *= signal.windows.tukey(len(UP), 0.06) / np.abs(RANDOM).max()


def bent(pilot):
    """A cube, and a square whose steady part dies away."""
    square = signal.lfilter(*signal.butter(1, 1, "high", fs=1 / DT), pilot**2)
    return pilot + 0.1 * square - 0.1 * pilot**3


def late(pilot):
    """Lags by 6 ms and rings at 30 Hz."""
    rung = pilot + 0.5 * signal.lfilter(*signal.iirpeak(30, 2, 1 / DT), pilot)
    return bent(np.append(np.zeros(3), rung[:-3]))


def ghosts(force, target):
    lags = signal.correlate(force - target, target)
    return np.delete(lags, np.arange(-250, 251) + len(target) - 1)


def gain(vibrator, pilot, target):
    return db(ghosts(vibrator(target), target), ghosts(vibrator(pilot), target))


@pytest.mark.parametrize("target", [UP, DOWN, RANDOM], ids=["up", "down", "random"])
@pytest.mark.parametrize("vibrator", [bent, late])
def test_corrections_clean_any_sweep(target, vibrator):
    corrector = pickle.loads(pickle.dumps(PilotCorrector(target, DT)))
    assert gain(vibrator, corrector.correct(target, vibrator(target)), target) > 11
    pilot = corrector.learn(target, vibrator).pilot
    assert gain(vibrator, pilot, target) > 28
    assert np.abs(pilot[[0, -1]]).max() < 0.01
    assert np.abs(pilot[:10]).max() < 0.07


@pytest.mark.parametrize("ground", ["soft", "hard"])
def test_the_simulated_vibrator_is_cleaned(ground):
    def vibrator(pilot):
        return simulate_force(pilot, DT, ground)

    assert gain(vibrator, PilotCorrector(UP, DT).learn(UP, vibrator, 4).pilot, UP) > 30


def test_a_linear_vibrator_is_inverted():
    pilot = PilotCorrector(UP, DT).correct(UP, 0.8 * np.roll(UP, 4))
    assert db(UP, pilot - np.roll(UP, -4) / 0.8) > 40


@pytest.mark.parametrize(
    "record",
    [
        lambda force: -force,
        lambda force: force + 0.3,
        lambda force: np.pad(force, (0, 900)),
        lambda force: np.pad(force, (700, 900)),
        lambda force: [force + 0.1 * NOISE[0], force - 0.1 * NOISE[0]],
    ],
    ids=["reversed", "offset", "longer", "early start", "repeats"],
)
def test_the_way_a_force_is_recorded_does_not_matter(record):
    corrector = PilotCorrector(UP, DT)
    plain = corrector.correct(UP, bent(UP))
    assert db(plain, corrector.correct(UP, record(bent(UP))) - plain) > 50


def test_a_force_in_newtons_keeps_its_level_unless_a_scale_is_given():
    plain, newtons = PilotCorrector(UP, DT).correct(UP, bent(UP)), -2e5 * bent(UP)
    np.testing.assert_allclose(
        PilotCorrector(UP, DT, scale=-2e5).correct(UP, newtons), plain, atol=1e-4
    )
    force = bent(PilotCorrector(UP, DT).correct(UP, newtons))
    level = 1 - 0.1 * 3 / 4  # the fundamental of the cube
    assert force @ UP / (UP @ UP) == pytest.approx(level, abs=0.01)
    assert db(ghosts(bent(UP), level * UP), ghosts(force, level * UP)) > 15


def test_sensor_noise_stays_out_of_the_pilot():
    in_band = 0.05 * NOISE[1] * np.sqrt(70 / 250)
    assert db(in_band, PilotCorrector(UP, DT).correct(UP, UP + 0.05 * NOISE[1]) - UP) > 8


def test_the_published_operator_converges_only_without_lag():
    corrector = PilotCorrector(UP, DT, method="operator")
    assert gain(bent, corrector.learn(UP, bent).pilot, UP) > 15
    pilot, best, distortion = corrector.learn(UP, late)
    assert best == 0
    assert len(distortion) == 3
    np.testing.assert_array_equal(pilot, UP)


def test_one_published_step_warns_of_a_lag_and_answers_to_both_names():
    steps = [
        PilotCorrector(UP, DT, method=name).correct(UP, bent(UP))
        for name in ("published", "operator")
    ]
    np.testing.assert_array_equal(*steps)
    with pytest.warns(InputWarning, match=r"[56]\.\d ms out of step"):
        PilotCorrector(UP, DT, method="published").correct(UP, late(UP))


def test_distortion_is_the_error_over_the_wanted_force():
    assert PilotCorrector(UP, DT).distortion(1.1 * UP) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_vibrator_with_hysteresis_and_a_dead_band_is_cleaned(seed):
    """No term of the corrector's models has a state that depends on the path, as this one has."""

    def vibrator(pilot):
        return Hysteretic(DT, seed)(pilot)

    pilots = [
        PilotCorrector(UP, DT, method=method, peak=3).learn(UP, vibrator, 5).pilot
        for method in ("published", "auto")
    ]
    published, default = (gain(vibrator, pilot, UP) for pilot in pilots)
    assert default > max(published + 10, 28)


def test_the_operator_of_an_echo_is_that_echo():
    """If the noise is 0.2 of the target 100 samples later, so is the anti-noise of any pilot."""
    target, pilot = np.pad(UP, (0, 200)), np.pad(chirp(15, 55, 8, DT), (0, 200))
    signature = target + 0.2 * np.roll(target, 100)
    anti_noise = NoiseOperator(DT, (0, 0, 100, 120)).anti_noise(signature, target, pilot)
    assert db(anti_noise, anti_noise - 0.2 * np.roll(pilot, 100)) > 40


def test_shaping_of_the_operator():
    band, target = (0, 0, 100, 120), np.pad(UP, (0, 600))
    strong = target + 0.2 * np.roll(target, 100)
    both = strong + 0.01 * np.roll(target, 500)
    kept = NoiseOperator(DT, band, threshold=0.1).anti_noise(both, target, target)
    assert abs(kept @ np.roll(target, 500)) < 0.001 * (UP @ UP) < kept @ np.roll(target, 100) / 100
    assert db(UP, NoiseOperator(DT, band, compress=1).anti_noise(1.3 * UP, UP, UP)) > 40
    assert db(UP, NoiseOperator(DT, (0, 0, 20, 25)).anti_noise(2 * UP, UP, UP)[2000:]) > 40


def test_the_best_pilot_tried_is_returned():
    tried = []

    def worsening(pilot):
        tried.append(pilot)
        return bent(pilot) + 0.2 * (len(tried) > 2) * NOISE[len(tried)]

    pilot, best, distortion = PilotCorrector(UP, DT).learn(UP, worsening)
    assert (best, len(tried), distortion.argmin()) == (1, 4, 1)
    np.testing.assert_array_equal(pilot, tried[1])


def test_a_force_that_strays_ends_the_loop_and_loses_nothing():
    forces = iter([bent(UP), NOISE[0]])
    with pytest.warns(InputWarning, match="round 1 does not follow"):
        pilot = PilotCorrector(UP, DT).learn(UP, lambda _: next(forces)).pilot
    np.testing.assert_array_equal(pilot, UP)


@pytest.mark.filterwarnings("ignore:the starting pilot")
@given(
    peak=st.floats(0.4, 1.3),
    stroke=st.none() | st.floats(2, 12),
    flow=st.none() | st.floats(2, 20),
    method=st.sampled_from(["auto", "operator"]),
    target=st.sampled_from([UP, DOWN, RANDOM]),
)
def test_no_pilot_past_the_limits_reaches_the_vibrator(peak, stroke, flow, method, target):
    def vibrator(pilot):
        assert np.abs(pilot.astype(np.float32)).max() <= peak * (1 + 1e-7)
        assert Limits(DT, peak, stroke, flow).load(pilot) <= 1
        return late(pilot)

    corrector = PilotCorrector(target, DT, method=method, peak=peak, stroke=stroke, flow=flow)
    corrector.learn(target, vibrator, 2)


def test_a_limited_sweep_is_weaker_but_clean():
    force = bent(PilotCorrector(UP, DT, peak=1).learn(UP, bent).pilot)[700:1500]
    target = UP[700:1500]
    level = force @ target / (target @ target)
    assert 0.75 < level < 0.95
    in_band = bandpass(force - level * target, DT, (5, 8, 60, 65))
    assert db(force, in_band[100:-100]) > 35


@pytest.mark.parametrize(("limit", "power"), [("stroke", 2), ("flow", 1)])
def test_stroke_and_flow_fall_with_frequency(limit, power):
    tone = chirp(4, 4, 12, DT, taper=4)
    assert Limits(DT, 9, **{limit: 6}).load(tone) == pytest.approx(1.5**power, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "force", "message"),
    [
        ({}, UP[:-1], "whole sweep"),
        ({}, 0 * UP, "dead"),
        ({}, UP * np.nan, "NaN"),
        ({}, DOWN, "does not follow"),
        ({"scale": -1}, UP, "polarity"),
        ({"peak": 0}, UP, "peak=0"),
        ({"alpha": 2}, UP, "fraction"),
        ({"threshold": 0.1}, UP, 'method="published"'),
        ({"band": (100, 110, 120, 130)}, UP, "misses"),
    ],
)
def test_bad_input_is_refused(settings, force, message):
    with pytest.raises(InputError, match=message):
        PilotCorrector(UP, DT, **settings).correct(UP, force)
