import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import fftconvolve

from measures import chirp, db
from vibroseis.harmonics.baseband import Baseband
from vibroseis.harmonics.despiking import mend
from vibroseis.harmonics.prediction import Predictor
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.weights import inverse_power
from vibroseis.source.phase_law import SweepLaw


@given(st.integers(50, 700), st.floats(30, 124))
def test_analysis_passes_the_adjoint_test(samples, top):
    rng, frame = np.random.default_rng(samples), Baseband(samples, 0.004, top)
    x, z = rng.normal(size=(1, samples)), rng.normal(size=(1, 2 * frame.size)).view(complex)
    assert np.vdot(z, frame.analyse(x)).real == pytest.approx(np.vdot(frame.adjoint(z), x))


def test_a_complex_tone_synthesises_to_its_real_part_up_to_the_ends():
    frame = Baseband(1000, 0.002, 80)
    tone = frame.synthesise(np.exp(2j * np.pi * 31.3 * frame.times)[None])[0]
    expected = np.cos(2 * np.pi * 31.3 * 0.002 * np.arange(1000))
    assert db(expected, tone / np.abs(tone).max() - expected) > 60


def test_a_predicted_ghost_equals_the_direct_convolution():
    dt, samples, delay = 0.004, 500, -600
    pilot, second = chirp(8, 64, 8, dt), 0.2 * chirp(8, 64, 8, dt, 2, 1.0)
    earth = np.zeros(samples)
    earth[[12, 140, 333]] = 1, -0.5, 0.2

    def record(source, start):
        lags = fftconvolve(fftconvolve(earth, source), pilot[::-1]) / (pilot @ pilot)
        return lags[None, len(pilot) - 1 + start :][:, :samples].astype(np.float32)

    predictor = Predictor(SweepLaw(pilot, dt), samples)
    kernels = predictor.kernels(predictor.wavelets(np.array([pilot, second])), delay * dt)
    spectra = predictor.earth(predictor.frame.analyse(record(pilot, 0))) * kernels
    ghost = predictor.frame.synthesise(predictor.waveforms(spectra))
    assert db(ghost, ghost - record(second, delay)) > 45


def test_weights_are_the_inverse_of_a_triangular_mean():
    residual = np.random.default_rng(0).normal(size=(3, 120)).astype(np.float32).view(np.complex64)
    residual[1] = 0
    triangle = np.convolve(np.ones(4), np.ones(4)) / 16
    weights = inverse_power(residual, np.ones(60, np.float32), octaves=2)
    assert np.allclose(
        1 / weights[2], np.convolve(np.abs(residual[2]) ** 2, triangle, "same"), 1e-4
    )
    assert not weights[1].any()


def test_mending_restores_spikes_and_flat_tops_and_leaves_sound_traces():
    sound = np.tile(fftconvolve(chirp(8, 60, 1, 0.002), chirp(60, 8, 1, 0.002)), (3, 1))
    sound = (sound / sound.max()).astype(np.float32)
    bad = sound.copy()
    bad[0, [200, 700]] += 9
    bad[1] = np.clip(bad[1], -0.8, 0.8)
    assert mend(sound, 0.002, 65) is sound
    mended = mend(bad, 0.002, 65)
    assert np.array_equal(mended[2], sound[2])
    assert min(db(bad[i] - sound[i], mended[i] - sound[i]) for i in (0, 1)) > 20


@given(st.sampled_from([0.001, 0.002, 0.004]), st.floats(40, 80), st.integers(0, 40), st.booleans())
def test_an_arrival_at_a_cut_end_is_no_spike_but_a_spike_beside_it_is(dt, top, arrival, last):
    pilot = chirp(6, top - 5, 4, dt)
    wavelet = fftconvolve(pilot, pilot[::-1])[len(pilot) - 1 - arrival :][:600] / (pilot @ pilot)
    sound = wavelet[None, :: -1 if last else 1].astype(np.float32)
    assert mend(sound, dt, top) is sound
    bad = sound.copy()
    bad[0, -10 if last else 9] += 5
    assert db(bad - sound, mend(bad, dt, top) - sound) > 30


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), max_size=30), st.integers(0, 200))
def test_a_shelf_behaves_like_a_dictionary(steps, budget):
    shelf, model = ScratchFile(budget), {}
    for number, (key, size) in enumerate(steps):
        if size:
            model[key] = np.full((size, 3), number, np.complex64)
            shelf.put(key, model[key])
        elif key in model:
            assert np.array_equal(shelf.take(key), model.pop(key))
        assert (key in shelf) == (key in model)
    assert all(np.array_equal(shelf.get(key), array) for key, array in model.items())
    shelf.close()
