import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import db
from spreads import DT, ricker
from vibroseis.artifacts.slant import slant_stack
from vibroseis.artifacts.slopes import slope_range
from vibroseis.errors import InputError

X = np.arange(50) - 25
EVENTS = [
    ricker(time + slope * X)
    for time, slope in ((0.25, 0.0031), (0.5, -0.0047), (0.8, 0.0009), (1.1, 0.0062))
]


def strongest_mean(gather, slopes):
    """Appendix A, a sample at a time, with zeros before and after the record."""
    traces, samples = gather.shape
    out = np.zeros_like(gather)
    for i, t in np.ndindex(gather.shape):
        near = [j for j in (-1, 0, 1) if 0 <= i + j < traces]
        sums = [
            sum(gather[i + j, t + j * k] for j in near if 0 <= t + j * k < samples) for k in slopes
        ]
        out[i, t] = max(sums, key=abs) / len(near)
    return out


@given(st.integers(1, 45), st.lists(st.integers(-9, 9), min_size=1, max_size=4), st.integers(0, 9))
def test_max_is_appendix_a_and_nothing_wraps(traces, slopes, seed):
    gather = np.random.default_rng(seed).normal(size=(traces, 12))
    stacked = slant_stack(gather, DT, DT * np.array(slopes), method="max")
    np.testing.assert_allclose(stacked, strongest_mean(gather, slopes), atol=1e-5)


def test_a_slope_between_samples_passes_its_event():
    assert db(EVENTS[0], slant_stack(EVENTS[0], DT, 0.0031, method="max") - EVENTS[0]) > 35
    assert db(EVENTS[0], slant_stack(EVENTS[0], DT, -0.0031, method="max") - EVENTS[0]) < 5


@pytest.mark.parametrize("white", [True, False])
def test_coherent_gains_5_db_at_0_db_and_keeps_amplitudes(white):
    signal = sum(EVENTS)
    noise = np.random.default_rng(0).normal(size=signal.shape)
    if not white:
        noise = np.array([np.convolve(n, ricker([0.04], samples=41)[0], "same") for n in noise])
    noise *= signal.std() / noise.std()
    stacked = slant_stack(signal + noise, DT)
    assert db(noise, stacked - signal) > 6
    for event in EVENTS:
        assert np.sum(stacked * event) / np.sum(event**2) == pytest.approx(1, abs=0.06)


def test_coherent_keeps_crossings_apexes_and_statics():
    statics = np.random.default_rng(0).normal(0, 0.003, 50)
    gather = ricker(0.1 + 0.012 * np.abs(X) + statics) + EVENTS[1] + ricker(0.5 + 0.005 * X)
    assert db(gather, slant_stack(gather, DT) - gather) > 50


def test_a_higher_quiet_reaches_noise_that_varies_in_time():
    noise = np.random.default_rng(0).normal(size=(30, 700)) * np.where(np.arange(700) < 200, 0.1, 1)
    assert db(noise, slant_stack(noise, DT)) < 1
    assert db(noise, slant_stack(noise, DT, quiet=0.5)) > 5


def test_the_slopes_follow_from_the_data():
    noise = 0.2 * np.random.default_rng(0).normal(size=EVENTS[0].shape)
    slopes = slope_range(sum(EVENTS) + noise, DT, 7)
    assert -0.009 < slopes[0] < -0.0047
    assert 0.0062 < slopes[-1] < 0.011
    assert slope_range(sum(EVENTS), DT, 7, low=0.0)[0] == 0
    np.testing.assert_allclose(slope_range(noise, DT, 7, -0.01, 0.02, 4), [-0.01, 0, 0.01, 0.02])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slopes": [4.0]}, "seconds per trace"),
        ({"slopes": []}, "no samples"),
        ({"quiet": 1}, "quantile"),
        ({"aperture": 4}, "odd"),
        ({"method": "mean"}, "not known"),
    ],
)
def test_impossible_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        slant_stack(EVENTS[0], DT, **options)
