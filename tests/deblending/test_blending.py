"""The operator and the transforms under it: adjoints, inverses, and a slow direct version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from independent_sweeps import DT, LAGS, PILOT, alone, blend, fleet_times, forces, responses
from measures import chirp, db
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.patches import HALF_PATCH, ShotPatches
from vibroseis.deblending.stretch_solver import window
from vibroseis.deblending.swept_band import SweptBand
from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.deblending.windows import HOP, ShotWindows, from_cells, to_cells
from vibroseis.signal import fft

TIMES = fleet_times(8)
UP_AND_DOWN = np.array([PILOT, chirp(60, 8, 4, DT)] * 4)
SOURCES = {
    "pilot": (PILOT[None], None),
    "forces": (PILOT[None], forces()),
    "up and down": (UP_AND_DOWN, None),
}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view("c8")[..., 0]


def operator_for(pilots, emitted, times=TIMES):
    return BlendingOperator(SweptBand(pilots, DT), times / DT, LAGS, pilots, emitted, None)


@pytest.mark.parametrize("sources", SOURCES)
def test_the_adjoint_passes_the_dot_test(sources):
    operator = operator_for(*SOURCES[sources])
    shots, record = noise(8, operator.windows.length), noise(operator.windows.size, seed=1)
    there, back = np.vdot(record, operator.forward(shots)), np.vdot(operator.adjoint(record), shots)
    assert there == pytest.approx(back, rel=1e-4)


@pytest.mark.parametrize("sources", ["pilot", "forces"])
def test_the_operator_matches_convolution_with_each_force(sources):
    pilots, emitted = SOURCES[sources]
    operator, earths = operator_for(pilots, emitted), responses(30.0 * np.arange(8)[:, None])

    def correlated(signals, only):
        record = np.zeros(20000)
        for shot in only:
            heard = np.convolve(earths[shot, 0], np.broadcast_to(signals, (8, 1000))[shot])
            # Sinc interpolation puts the sweep between samples.
            start, late = divmod(TIMES[shot] / DT, 1)
            taps = np.arange(-40, 41) - late
            heard = np.convolve(heard, np.sinc(taps) * np.cos(np.pi * taps / 82) ** 2)
            record[int(start) - 40 :][: len(heard)] += heard
        return operator.correlate(window(record.astype(np.float32), operator.span))

    shots = np.array([operator.cut(correlated(PILOT, [shot]))[shot] for shot in range(8)])
    direct = correlated(pilots if emitted is None else emitted, range(8))
    assert db(direct, operator.forward(shots) - direct) > 38
    truth = alone(earths, PILOT)[:, 0]
    assert db(truth, operator.records(shots) - truth) > 38


def test_the_operator_for_different_sweeps_explains_their_record():
    operator, earths = operator_for(UP_AND_DOWN, None), responses(30.0 * np.arange(8)[:, None])
    raw = blend(earths, UP_AND_DOWN, TIMES)[0].astype(np.float32)
    direct, band = operator.correlate(window(raw, operator.span)), operator.band
    size = band.size(2 * operator.windows.length)
    late = operator.starts - operator.windows.starts
    delays = np.exp(-2j * np.pi * np.outer(late, band.frequencies(size)) / band.rate)
    spectra = band.spectra(earths[:, 0], size) * band.wavelet(size) * delays
    shots = fft.ifft(spectra)[:, : operator.windows.length].astype(np.complex64)
    assert db(direct, operator.forward(shots) - direct) > 38


@given(st.lists(st.integers(0, 90), min_size=1, max_size=12), st.integers(1, 30))
def test_windows_are_added_one_by_one_however_they_overlap(starts, length):
    windows, shots = ShotWindows(np.array(starts), length, 120), noise(len(starts), length)
    record = np.zeros(120, np.complex64)
    for start, shot in zip(starts, shots, strict=True):
        record[start : start + length] += shot
    np.testing.assert_allclose(windows.add(shots), record, atol=1e-5)
    np.testing.assert_array_equal(windows.cut(record), [record[s : s + length] for s in starts])


@given(st.integers(0, HOP - 1), st.integers(2, 5))
def test_cells_keep_the_energy_and_give_the_windows_back(offset, frames):
    windows = noise(3, frames * FRAME_SAMPLES)
    windows[:, :FRAME_SAMPLES] = 0
    cells = to_cells(windows, offset)
    assert db(cells, windows) == pytest.approx(0, abs=1e-4)
    np.testing.assert_allclose(from_cells(cells, offset), windows, atol=1e-5)


@given(st.integers(0, HALF_PATCH - 1), st.permutations(range(4 * HALF_PATCH)))
def test_patches_give_the_cells_back_along_any_ring(shift, ring):
    patches, cells = ShotPatches(np.array(ring), 20, shift), noise(4 * HALF_PATCH, 2, 3)
    back = np.zeros_like(cells)
    patches.inverse(patches.forward(cells), back)
    np.testing.assert_allclose(back, cells, atol=1e-5)


@given(st.floats(2, 40), st.floats(15, 80), st.sampled_from([0.001, 0.002, 0.004]))
def test_the_swept_band_holds_the_pilot_in_few_samples(lowest, width, dt):
    pilot = chirp(lowest, min(lowest + width, 0.42 / dt), 4, dt)[None]
    band = SweptBand(pilot, dt)
    back = band.signals(band.spectra(pilot, band.size(pilot.size / band.step)))
    assert db(pilot, back[:, : pilot.size] - pilot) > 35
    assert band.rate < 1.3 * width + 15
