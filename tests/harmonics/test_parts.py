import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.signal import fftconvolve

from measures import chirp, db
from vibroseis import InputError, Wiener
from vibroseis.harmonics import tuning
from vibroseis.harmonics.cells import CellTransform
from vibroseis.harmonics.despiking import mend
from vibroseis.harmonics.inputs import SurveyInputs
from vibroseis.harmonics.prior import OrderPrior
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.sweeps import sort_pilots


def one_shot(pilot, force, dt, samples):
    return SurveyInputs(pilot, dt, samples, [0.0], force, None, None, False, "adaptive").shot(0)


@given(st.integers(20, 300), st.integers(4, 40), st.floats(20, 124))
def test_cells_pass_the_adjoint_test(samples, hop, top):
    rng, cells = np.random.default_rng(samples), CellTransform(hop, 0.004, top)
    x = rng.normal(size=(3, samples)).astype(np.float32)
    z = rng.normal(size=cells.forward(x).shape).astype(np.float32)
    expected = np.vdot(cells.adjoint(z, samples), x)
    assert np.vdot(z, cells.forward(x)) == pytest.approx(expected, abs=1e-3)


@given(st.integers(20, 300), st.integers(4, 40))
def test_cells_of_the_whole_band_keep_a_signal(samples, hop):
    x = np.random.default_rng(hop).normal(size=(2, samples)).astype(np.float32)
    cells = CellTransform(hop, 0.004, 125)
    assert db(x, cells.adjoint(cells.forward(x), samples) - x) > 110


def test_the_earth_solver_agrees_with_the_dense_solution():
    dt, samples, pilot = 0.004, 300, chirp(8, 64, 6, 0.004)
    sweep = one_shot(pilot, None, dt, samples).sweep
    klauder = fftconvolve(pilot, pilot[::-1])[len(pilot) - 1 :][:samples]
    operator = toeplitz(klauder / np.max(np.abs(np.fft.rfft(pilot, 8192)) ** 2))
    records = np.random.default_rng(0).normal(size=(4, samples)) @ operator
    normal = operator @ operator + tuning.EARTH_DAMPING * np.eye(samples)
    dense = sweep.grid.spectra(np.linalg.solve(normal, operator @ records.T).T)
    seen = np.sqrt(sweep.earth.power)
    error = sweep.earth(records.astype(np.float32)) - dense
    assert db(np.abs(dense * seen), np.abs(error * seen)) > 50


@pytest.mark.parametrize(("dt", "delay"), [(0.004, -600), (0.002, -1201), (0.001, -2999)])
def test_a_predicted_ghost_equals_the_direct_convolution(dt, delay):
    samples = round(2 / dt)
    pilot, second = chirp(8, 64, 8, dt), 0.2 * chirp(8, 64, 8, dt, 2, 1.0)
    earth = np.zeros(samples)
    earth[(np.array([0.048, 0.56, 1.332]) / dt).astype(int)] = 1, -0.5, 0.2

    def record(source, start):
        lags = fftconvolve(fftconvolve(earth, source), pilot[::-1]) / (pilot @ pilot)
        return lags[None, len(pilot) - 1 + start :][:, :samples].astype(np.float32)

    shot = one_shot(pilot, pilot + second, dt, samples)
    shot.signature, grid = shot.force, shot.sweep.grid
    kernels = grid.kernels(shot.wavelets(shot.sweep, [shot.sweep.orders]), delay * dt, 0)
    ghost = grid.records(shot.sweep.earth(record(pilot, 0)[:, :: grid.step]) * kernels)
    assert db(ghost, ghost - record(second, delay)) > 42


@given(st.floats(-3, 3), st.floats(0.1, 10))
def test_pilots_are_sorted_by_sweep_start_phase_and_size(turn, size):
    first, other = chirp(8, 64, 4, 0.004), chirp(8, 70, 4, 0.004)
    turned = size * chirp(8, 64, 4, 0.004, turn=turn)
    laws, pilots = sort_pilots(np.array([first, other, 0 * first, turned]), 0.004, 4)
    assert len(laws) == 2
    assert [pilot and pilot.sweep for pilot in pilots] == [0, 1, None, 0]
    assert pilots[3][1:] == pytest.approx((turn, size), rel=2e-3, abs=2e-3)


@pytest.mark.parametrize("share", [1.0, 0.0])
def test_a_force_fills_in_what_no_record_shows_only_if_it_proved_right(share):
    rng, basis = np.random.default_rng(0), one_shot(chirp(8, 64, 8, 0.004), None, 0.004, 500)
    basis = basis.sweep.bases[2]
    waves = np.exp(1j * np.outer([0, 3, 6], basis.position))
    forces = 0.1 * rng.normal(size=(8, 3)) @ waves
    truth = share * forces + (1 - share) * 0.2 * waves[1]
    hessians = np.array([(1e5 if shot else 0) * np.eye(len(basis)) for shot in range(8)])
    prior = OrderPrior([basis], forces)
    for _ in range(12):
        prior.solve(hessians, (hessians @ truth[..., None])[..., 0], np.ones(8))
    assert db(np.abs(truth[0]), np.abs(prior.gains[0] - truth[0])) > 25


def test_the_dynamic_band_keeps_a_strong_arrival_out_of_the_filter():
    rng, step = np.random.default_rng(0), 0.01
    t = step * np.arange(200)
    ghosts = np.exp(2j * np.pi * (55 * t - 3 * t**2 + rng.random((7, 1, 1)))).astype(np.complex64)
    ground_roll = 30 * np.exp(2j * np.pi * (9 * t + t**2 + rng.random((7, 1))))
    record = (1.4j * ghosts[:, 0] + ground_roll).astype(np.complex64)
    weights = np.full(record.shape, 1 / 900, np.float32)

    def found(dynamic):
        noise = Wiener(dynamic_band=dynamic).noise("multi", ghosts, record, weights, step)
        return db(np.abs(ghosts[:, 0]), np.abs(noise - 1.4j * ghosts[:, 0]))

    assert found(True) > found(False) + 3


def test_a_wiener_filter_needs_a_centre():
    with pytest.raises(InputError, match="odd"):
        Wiener(taps=2)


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
def test_a_scratch_file_behaves_like_a_dictionary(steps, budget):
    scratch, model = ScratchFile(budget), {}
    for number, (key, size) in enumerate(steps):
        if size:
            model[key] = number + np.arange(3 * size, dtype=np.complex64).reshape(size, 3)
            scratch.put(key, model[key])
        elif key in model:
            assert np.array_equal(scratch.take(key), model.pop(key))
        assert (key in scratch) == (key in model)
    assert all(np.array_equal(scratch.get(key), array) for key, array in model.items())
    for key, array in model.items():
        rows = np.array([0, len(array) - 1, 0])
        assert np.array_equal(scratch.rows(key, rows), array[rows])
    scratch.close()
