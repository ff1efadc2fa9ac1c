import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import convolution_matrix
from scipy.signal import fftconvolve

from measures import chirp, db
from vibroseis.compression.inversion import Inverter, invert
from vibroseis.errors import InputError, InputWarning

DT, ALL, BAND = 0.002, (0, 0, 250, 250), (20, 30, 60, 70)
RNG = np.random.default_rng(0)
SOURCES, EARTH = RNG.normal(size=(3, 900)), RNG.normal(size=(3, 5, 100))


def blend(earth, sources):
    return fftconvolve(earth, sources[:, None], axes=-1).sum(axis=0)


def ormsby(x, band):
    response = np.interp(np.fft.rfftfreq(2**15, DT), band, [0, 1, 1, 0])
    return np.fft.irfft(np.fft.rfft(x, 2**15) * response)[..., : x.shape[-1]]


RECORDS = blend(EARTH, SOURCES)


@given(st.integers(1, 3), st.integers(0, 29), st.integers(0, 99))
def test_noise_is_fitted_as_by_dense_least_squares(count, missing, seed):
    rng = np.random.default_rng(seed)
    sources, record = rng.normal(size=(count, 300)), rng.normal(size=329 - missing)
    model = np.hstack([convolution_matrix(source, 30) for source in sources])[: len(record)]
    expected = np.linalg.lstsq(model, record)[0].reshape(count, 30)
    found = invert(record, sources, DT, 0.06, band=ALL, tolerance=1e-9)
    assert db(expected, found - expected) > 100


def test_sources_in_any_units_give_responses_at_true_scale():
    scales = np.array([2e5, 1, 1e-3])[:, None]
    found = invert(RECORDS, SOURCES * scales, DT, 0.2, band=BAND) * scales[:, None]
    assert db(found, found - ormsby(EARTH, BAND)) > 90


def test_a_sweep_is_inverted_inside_its_band_and_padding_is_ignored():
    sweep = chirp(10, 90, 2, DT)
    records = blend(EARTH[:1], sweep[None])
    found = invert(records, np.pad(sweep, (0, 99)), DT, 0.2, band=BAND)
    assert db(found, found - ormsby(EARTH[0], BAND)) > 70


def test_arrivals_after_the_listen_time_do_not_leak():
    found = invert(RECORDS, SOURCES, DT, 0.08, band=BAND)
    assert db(found, found - ormsby(EARTH, BAND)[..., :40]) > 90


def test_a_long_record_is_not_solved_past_the_shift_between_codes():
    sources = np.stack([SOURCES[0], np.roll(SOURCES[0], 150)])
    records = np.pad(blend(EARTH[:2], sources), ((0, 0), (0, 400)))
    assert Inverter(sources, DT, 0.2, record_samples=records.shape[1]).noise_gain < 3


def test_shots_may_start_between_samples():
    sources = ormsby(np.pad(SOURCES, ((0, 0), (60, 60))), (0, 0, 100, 200))
    earth = ormsby(np.pad(EARTH[..., :40], ((0, 0), (0, 0), (30, 30))), (0, 0, 100, 200))
    spectrum = np.fft.rfft(blend(earth, sources), 4096)
    delays = np.exp(-2j * np.pi * np.fft.rfftfreq(4096) * np.c_[[5.3, 2000]]).sum(axis=0)
    records = np.fft.irfft(spectrum * delays)
    found = invert(records, sources, DT, 0.2, times=np.array([5.3, 2000]) * DT, band=BAND)
    assert db(found, found - ormsby(earth, BAND)) > 65


def test_a_trace_does_not_depend_on_its_block_and_a_dead_one_stays_dead():
    records = (RECORDS[:, :940] * np.c_[[1, 0, 1e6, 1e-6, 1]]).astype("f4")
    inverter = Inverter(SOURCES, DT, 0.2, record_samples=940, tolerance=1e-2)
    together = pickle.loads(pickle.dumps(inverter))(records)
    assert not together[:, 1].any()
    for trace in (0, 2, 3):
        alone = inverter(records[trace])
        np.testing.assert_allclose(together[:, trace], alone, atol=1e-7 * np.abs(alone).max())


def test_it_warns_when_it_does_not_converge():
    with pytest.warns(InputWarning, match="did not converge"):
        invert(RECORDS[:, :910], SOURCES, DT, 0.2, iterations=1)


def test_an_ill_posed_problem_is_damped_with_a_warning():
    sources = np.stack([np.pad(SOURCES[0], (0, 50)), np.pad(SOURCES[0], (50, 0))])
    sources += 0.01 * np.random.default_rng(1).normal(size=sources.shape)
    with pytest.warns(InputWarning, match="hardly determines"):
        damped = Inverter(sources, DT, 0.2)
    assert damped.noise_gain < 3
    assert Inverter(sources, DT, 0.2, damping=1e-6).noise_gain > 30


@pytest.mark.parametrize(
    ("sources", "listen", "options", "message"),
    [
        (SOURCES, 0.8, {}, "too short to separate 3 sources"),
        (SOURCES[[0, 1, 0]], 0.2, {}, "sources 1 and 3 have the same code"),
        (chirp(10, 40, 1, DT), 0.2, {"band": (150, 160, 200, 210)}, "no energy inside"),
        (np.tile(SOURCES, 2), 0.2, {}, "fewer than the pilot's"),
        (SOURCES, 0.2, {"damping": 0}, "above zero"),
    ],
)
def test_bad_input_is_refused(sources, listen, options, message):
    with pytest.raises(InputError, match=message):
        invert(RECORDS, sources, DT, listen, **options)
