import warnings

import numpy as np
import pytest

from vibroseis.compression.correlation import correlate
from vibroseis.compression.record_check import RecordCheck
from vibroseis.errors import InputError, InputWarning
from vibroseis.simulate.blending import blend
from vibroseis.simulate.earth import Earth
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.swept import swept_sine

DT = 0.004
EARTH = Earth(DT, 2, roll=3).gather(0, 30.0 * np.arange(40))
UP = swept_sine(8, 80, 8, DT).pilot
PILOTS = [UP, swept_sine(60, 6, 3, DT).pilot, random_sweeps((6, 10, 70, 80), 2, DT)[0].pilot]


def said(traces, pilot):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check = RecordCheck()
        check.examine(traces.astype(np.float32), pilot)
        check.conclude()
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("pilot", PILOTS)
def test_correlated_records_are_told_from_sound_ones(pilot):
    raw = blend(EARTH, pilot, DT, noise=0.05, hum=0.2)
    assert not said(raw, pilot)
    assert "correlated already" in said(correlate(raw, pilot, DT, 2), pilot[:500])


def test_a_pilot_that_sweeps_the_wrong_way_is_noticed():
    assert "reversed in time" in said(blend(EARTH, UP, DT, noise=0.05), UP[::-1])


def test_noise_spikes_and_dead_traces_draw_no_warning():
    noise = np.random.default_rng(0).normal(size=(8, 2500))
    noise[:2, 700], noise[2] = 300, 0
    assert not said(noise, UP)
    assert not said(0 * noise, UP)


def test_a_band_beside_the_pilots_is_refused_or_held_down():
    noise = np.random.default_rng(0).normal(size=2500)
    with pytest.raises(InputError, match="outside the pilot's band"):
        correlate(noise, UP, DT, 2, method="decon", band=(95, 100, 115, 120))
    with pytest.warns(InputWarning, match="outside the pilot's band"):
        correlate(noise, UP, DT, 2, band=(95, 100, 115, 120))
    with pytest.warns(InputWarning, match=r"sweeps only \d+% of band="):
        edge = correlate(noise, UP, DT, 2, method="decon", band=(76, 78, 115, 120))
    # The water level of 0.001 lets no frequency gain more than 30 dB.
    assert edge.std() < 10 * correlate(noise, UP, DT, 2, method="decon").std()
