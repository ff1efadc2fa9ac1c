import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError
from vibroseis.proj import (
    Axis,
    noise_removed,
    noise_removed_agc,
    signal_over_error,
    signal_over_error_agc,
)

TRUTH, NOISE = np.random.default_rng(0).standard_normal((2, 3, 400))


def test_a_tenth_of_the_noise_is_20_db():
    before, after = TRUTH + NOISE, TRUTH - 0.1 * NOISE
    assert noise_removed(before, after, TRUTH) == pytest.approx(20)
    assert noise_removed_agc(before, after, TRUTH, 0.004) == pytest.approx(20)
    assert signal_over_error(1.1 * TRUTH, TRUTH) == pytest.approx(20)
    assert signal_over_error_agc(1.1 * TRUTH, TRUTH, 0.004) == pytest.approx(20)


def test_the_gain_is_the_inverse_rms_of_the_truth_in_its_window():
    truth, error = TRUTH[0] * np.geomspace(1, 0.01, 400), np.zeros(400)
    error[200] = 1
    halved = np.roll(error, 100) / 2
    rms = [np.sqrt(np.mean(truth[at - 25 : at + 26] ** 2)) for at in (200, 300)]
    score = noise_removed_agc(truth + error, truth + halved, truth, [Axis(400, 4, unit="ms")], 0.2)
    assert score == pytest.approx(20 * np.log10(2 * rms[1] / rms[0]))


@given(st.lists(st.floats(0.1, 10), min_size=3, max_size=3))
def test_under_agc_the_strength_of_a_trace_does_not_count(gains):
    gains, result = np.array(gains)[:, None], TRUTH + NOISE * [[1], [0.1], [0]]
    assert signal_over_error_agc(gains * result, gains * TRUTH, 0.004) == pytest.approx(
        signal_over_error_agc(result, TRUTH, 0.004)
    )


def test_what_cannot_be_scored_is_refused():
    with pytest.raises(InputError, match="before, after and truth have shapes"):
        noise_removed(TRUTH, TRUTH, TRUTH[:1])
    with pytest.raises(InputError, match="truth is all zeros"):
        signal_over_error_agc(NOISE, 0 * TRUTH, 0.004)
