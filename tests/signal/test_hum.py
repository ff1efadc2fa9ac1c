import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import db
from vibroseis.signal.hum import offsets, remove_hum

DT = 0.002
TIME = DT * np.arange(1500)


def arrivals(rng):
    """Strong for half a second, and 50 dB weaker after."""
    return rng.normal(size=(12, len(TIME))) * (np.exp(-TIME / 0.15) + 3e-3)


@given(st.sampled_from([50, 60]), st.floats(-0.004, 0.004), st.integers(0, 99))
def test_mains_lines_go_and_the_arrivals_share_of_them_stays(mains, drift, seed):
    rng, lines = np.random.default_rng(seed), mains * (1 + drift) * np.array([1, 3])
    signal = arrivals(rng)
    hum = sum(0.03 * np.sin(2 * np.pi * f * TIME + rng.uniform(0, 7, (12, 1))) for f in lines)
    traces = (signal + hum).astype(np.float32)
    assert remove_hum(traces, DT) == pytest.approx(lines, abs=0.01)
    assert db(hum, traces - signal) > 33


def test_hum_on_one_channel_is_found_and_the_others_are_left():
    signal = arrivals(np.random.default_rng(0)).astype(np.float32)
    traces = signal.copy()
    traces[5] += 0.1 * np.sin(2 * np.pi * 60 * TIME)
    remove_hum(traces, DT)
    assert np.std(traces[5] - signal[5]) < 1e-3
    assert np.array_equal(np.delete(traces, 5, 0), np.delete(signal, 5, 0))


@pytest.mark.parametrize("tone", [0, 52])
def test_no_other_line_is_taken_for_hum(tone):
    signal = arrivals(np.random.default_rng(1)) + 0.05 * np.sin(2 * np.pi * tone * TIME)
    traces = signal.astype(np.float32)
    assert not remove_hum(traces, DT).size
    assert np.array_equal(traces, signal.astype(np.float32))


def test_an_offset_is_read_where_the_trace_is_quiet():
    signal, wanted = arrivals(np.random.default_rng(2)), np.linspace(0.05, 1, 12)
    assert offsets(signal + wanted[:, None], DT) == pytest.approx(wanted, abs=1e-3)
