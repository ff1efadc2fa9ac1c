import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError, InputWarning
from vibroseis.source.start_times import start_samples, starts_in_record

samples = st.lists(st.integers(0, 10**6), min_size=1).map(np.array)
intervals = st.sampled_from([0.0005, 0.001, 0.002, 0.004])


@given(samples, intervals)
def test_a_float32_time_within_rounding_of_a_sample_means_that_sample(whole, dt):
    times = (whole * dt).astype(np.float32)
    np.testing.assert_array_equal(start_samples(times, dt, 0.0), whole)
    np.testing.assert_array_equal(start_samples(times, dt), whole - whole.min())


@given(samples, intervals)
def test_gps_seconds_keep_whole_and_fractional_samples(whole, dt):
    origin = 1.4e9 + 0.123
    np.testing.assert_array_equal(start_samples(origin + whole * dt, dt, origin), whole)
    found = start_samples(origin + (whole + 0.3) * dt, dt, origin)
    np.testing.assert_allclose(found, whole + 0.3, atol=1e-3, rtol=0)


def test_times_count_on_the_records_own_axis():
    assert list(starts_in_record([10, 11.001], 0.002, 1000, 10.0)) == pytest.approx([0, 500.5])


def test_another_clock_starts_at_its_earliest_time():
    with pytest.warns(InputWarning, match="1400000000 s"):
        assert list(starts_in_record([1400000001, 1400000000], 0.002, 1000)) == [500, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "empty"),
        ([0, np.nan], "NaN"),
        ([0, -0.1], "sweep 2"),
        ([500, 1500], "in seconds"),
        (np.float32([86400]), "coarser than a sample"),
    ],
)
def test_unusable_times_are_refused(times, message):
    with pytest.raises(InputError, match=message):
        starts_in_record(times, 0.002, 1000)
