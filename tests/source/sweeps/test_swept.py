import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from vibroseis.errors import InputError
from vibroseis.source.sweeps.sweep import taper_window
from vibroseis.source.sweeps.swept import swept_sine

DT = 0.002
TIME = np.arange(4000) * DT


def levels_at(pilot, frequencies):
    power, axis = np.abs(np.fft.rfft(pilot)) ** 2, np.fft.rfftfreq(len(pilot), DT)
    levels = [10 * np.log10(power[np.abs(axis - f) < 0.5].mean()) for f in frequencies]
    return np.subtract(levels, levels[0])


@given(
    st.floats(1, 240), st.floats(1, 240), st.floats(-360, 360), st.sampled_from(["linear", "log"])
)
def test_matches_scipy_up_and_down(f1, f2, phase, law):
    expected = signal.chirp(TIME, f1, 8, f2, "logarithmic" if law == "log" else law, phase - 90)
    pilot = swept_sine(f1, f2, 8, DT, law=law, phase=phase, taper=0).pilot
    np.testing.assert_allclose(pilot, expected, atol=1e-4)


@pytest.mark.parametrize("power", [0.5, 2.0])
def test_tpower_has_its_closed_form(power):
    cycles = 5 * TIME + 75 * 8 / (power + 1) * (TIME / 8) ** (power + 1)
    sweep = swept_sine(5, 80, 8, DT, law="tpower", power=power)
    np.testing.assert_allclose(sweep.phase, 2 * np.pi * cycles, atol=1e-3)


def test_piecewise_passes_through_its_knots():
    sweep = swept_sine(4, 20, 8, DT, law="piecewise", frequencies=[4, 60, 20], knots=[0, 2, 8])
    np.testing.assert_allclose(sweep.frequency[[500, 1000, 2500]], [32, 60, 40], atol=0.03)


@pytest.mark.parametrize("ends", [(2, 100), (100, 2)])
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"law": "dboctave", "slope": 3}, [0, 3, 6, 9]),
        ({"law": "dbhz", "slope": -0.1}, [0, -1, -3, -7]),
        ({"law": "shaped", "frequencies": [10, 40, 80], "levels": [0, 6, 0]}, [0, 2, 6, 0]),
        ({"low_dwell": 12}, [0, 0, 0, 0]),
    ],
)
def test_spectrum_is_the_one_asked_for(ends, settings, expected):
    pilot = swept_sine(*ends, 400, DT, **settings).pilot
    np.testing.assert_allclose(levels_at(pilot, [10, 20, 40, 80]), expected, atol=0.3)


def test_low_dwell_holds_the_stroke():
    sweep = swept_sine(2, 80, 20, DT, low_dwell=6, taper=0)
    low = sweep.frequency < 5.9
    np.testing.assert_allclose(sweep.envelope[low] / sweep.frequency[low] ** 2, 1 / 36, rtol=1e-3)


@pytest.mark.parametrize(
    ("shape", "window"),
    [("linear", np.bartlett), ("cosine", np.hanning), ("blackman", np.blackman)],
)
def test_tapers_are_halves_of_the_named_windows(shape, window):
    expected = np.concatenate([window(101)[:50], np.ones(350), window(201)[101:]])
    np.testing.assert_allclose(taper_window(500, DT, (0.1, 0.2), shape), expected, atol=1e-12)


def test_half_a_turn_negates():
    sweep = swept_sine(5, 80, 2, DT)
    np.testing.assert_allclose(sweep.turned(180).pilot, -sweep.pilot, atol=1e-10)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"f2": 250}, "Nyquist"),
        ({"f1": -1}, "impossible"),
        ({"f1": 0, "law": "log"}, "0 Hz"),
        ({"slope": 3}, "no use for slope"),
        ({"law": "tpower"}, "needs power"),
        ({"taper": 250}, "seconds"),
        ({"length": 1e15}, "memory"),
        ({"law": "shaped", "frequencies": [5, 80], "levels": [0]}, "one for each"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        swept_sine(**{"f1": 5, "f2": 80, "length": 8, "dt": DT, **settings})
