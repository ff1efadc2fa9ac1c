import numpy as np
import pytest

from measures import db
from vibroseis.simulate.earth import Earth

LINE = np.arange(0, 2500, 125.0)


def test_first_breaks_follow_the_direct_and_head_waves():
    head = 100 / 2000 + 2 * 20 * np.cos(np.arcsin(900 / 2000)) / 900
    breaks = Earth(0.002, 1, statics=0).first_breaks(0, [0, -18, 100, 3000, 3320])
    np.testing.assert_allclose(breaks[:3], [0, 0.02, head])
    assert breaks[4] - breaks[3] == pytest.approx(0.1)


def test_first_arrivals_peak_at_the_breaks_with_silence_before():
    earth = Earth(0.001, 2, band=(0, 0, 100, 200), roll=0, reflections=0)
    breaks = earth.first_breaks(600, LINE)
    np.testing.assert_allclose(earth.gather(600, LINE).argmax(axis=1) * 0.001, breaks, atol=6e-4)
    rest = Earth(0.001, 2, first=0).gather(600, LINE)
    assert db(rest, rest[np.arange(2000) * 0.001 < breaks[:, None] - 0.02]) > 40


def test_families_add_and_sources_swap_with_receivers():
    whole = Earth(0.002, 2, first=2, roll=3, reflections=4).gather(0, LINE)
    off = {"first": 0, "roll": 0, "reflections": 0}
    parts = [Earth(0.002, 2, **off | {name: 1}).gather(0, LINE) for name in off]
    assert db(whole, whole - np.tensordot([2, 3, 4], parts, 1)) > 100
    earth = Earth(0.002, 2)
    np.testing.assert_allclose(earth.gather(100, [900]), earth.gather(900, [100]), atol=1e-7)


def test_ground_roll_is_slower_at_high_frequency():
    def arrival(band):
        roll = Earth(0.004, 4, band=band, first=0, reflections=0).gather(0, [600])
        return np.abs(roll).argmax() * 0.004

    assert 600 / 750 < arrival((1, 3, 4, 6)) < arrival((14, 18, 22, 26)) - 0.4


def test_a_short_record_is_the_start_of_a_long_one():
    long = Earth(0.004, 8).gather(0, LINE)[:, :125]
    assert db(long, Earth(0.004, 0.5).gather(0, LINE) - long) > 50
