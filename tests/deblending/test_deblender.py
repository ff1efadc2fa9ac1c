"""Separation, judged on a vibrator and an earth that share nothing with the library."""

import pickle

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import vibroseis as vs
from independent_sweeps import DT, LAGS, LISTEN, PILOT, alone, blend, forces, survey
from measures import chirp, db
from vibroseis.deblending import stretches
from vibroseis.deblending.deblender import Deblender, deblend
from vibroseis.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::vibroseis.errors.InputWarning")

LINE, FLEETS = survey(), survey(96, fleets=4)
SECONDS = np.arange(LINE.raw.shape[1]) * DT


def separated(scene=LINE, pilot=PILOT, **changes):
    given = {"raw": scene.raw, "times": scene.times, "force": scene.forces} | changes
    raw = given.pop("raw")
    return Deblender(pilot, DT, LISTEN, **given).separate(raw)


@pytest.fixture(scope="module")
def best():
    """The score on the line when every input is right."""
    return LINE.score(separated().records)


def test_four_fleets_are_separated_down_to_their_weak_late_reflections():
    plain = vs.correlate(FLEETS.raw, PILOT, DT, LISTEN, times=FLEETS.times)
    records = deblend(FLEETS.raw, PILOT, DT, LISTEN, FLEETS.times, force=FLEETS.forces)
    assert (records.shape, records.dtype) == (plain.shape, np.float32)
    assert FLEETS.score(plain) < 2
    assert FLEETS.late_score(plain) < -25
    assert FLEETS.score(records) > 38
    assert FLEETS.late_score(records) > 18


def test_without_forces_the_harmonics_are_found_in_the_record(best):
    assert best > 37
    assert LINE.score(separated(force=None).records) > best - 5


def test_with_no_overlap_the_result_is_correlation_less_the_harmonics():
    apart = survey(6, interval=14)
    perfect = blend(apart.earths, PILOT, apart.times)
    expected = vs.correlate(perfect, PILOT, DT, LISTEN, times=apart.times)
    assert db(expected, separated(apart).records - expected) > 50


@pytest.mark.parametrize("unit", [1e-12, -2e5])
def test_the_units_of_force_and_record_do_not_matter(best, unit):
    records = separated(raw=LINE.raw * abs(unit), force=unit * LINE.forces).records
    assert LINE.score(records / abs(unit)) == pytest.approx(best, abs=0.1)


def test_a_downsweep_works_with_forces_and_without():
    emitted = forces(60, 8)[np.arange(48) % 8]
    scene = LINE._replace(raw=blend(LINE.earths, emitted, LINE.times), forces=emitted)
    assert scene.score(separated(scene, chirp(60, 8, 4, DT)).records) > 31
    assert scene.score(separated(scene, chirp(60, 8, 4, DT), force=None).records) > 28


@pytest.mark.parametrize(
    "pilots",
    [
        [chirp(8, 60, 4, DT, turn=1.3 * shot) for shot in range(48)],
        [PILOT, chirp(60, 8, 4, DT)] * 24,
    ],
    ids=["start phases", "up and down"],
)
def test_each_shot_may_have_its_own_pilot(pilots):
    raw = blend(LINE.earths, pilots, LINE.times)
    truth, records = alone(LINE.earths, pilots), separated(LINE, pilots, raw=raw, force=None)[0]
    assert db(truth, records - truth) > 26


def test_band_filters_the_output():
    spectra = [np.abs(np.fft.rfft(separated(band=b).records)) for b in (None, (10, 15, 30, 35))]
    assert db(*(spectrum[..., 34:56] for spectrum in spectra)) == pytest.approx(0, abs=0.1)
    assert db(*(spectrum[..., 76:110] for spectrum in spectra)) > 30


def test_positions_put_shots_in_any_order_back_along_their_line():
    order = np.random.default_rng(0).permutation(96)
    given = {"times": FLEETS.times[order], "force": FLEETS.forces[order]}
    records = separated(FLEETS, positions=10.0 * order, **given).records
    assert db(records, records - separated(FLEETS).records[order]) > 100


def test_positions_on_a_grid_beat_the_order_of_shooting():
    x, y = 15.0 * np.array(np.divmod(np.arange(160), 16))
    grid = survey(offsets=np.hypot(x - 60, y - 100)[:, None], fleets=4)
    placed = grid.score(separated(grid, positions=np.c_[x, y]).records)
    assert placed > max(grid.score(separated(grid).records) + 3, 22)


def test_stretches_leave_no_seam(monkeypatch):
    long = survey(offsets=300 * np.sin(np.arange(240) / 30)[:, None])
    whole = long.score(separated(long).records)
    monkeypatch.setattr(stretches, "STRETCH_SHOTS", 60)
    assert len(Deblender(PILOT, DT, LISTEN, long.times).stretches) > 1
    assert long.score(separated(long).records) > whole - 0.7


def test_hum_and_an_offset_do_no_harm_and_are_left_unexplained(best):
    hum = LINE.raw.std() * (3 + np.sin(2 * np.pi * 50 * SECONDS + np.sin(SECONDS / 5)))
    records, unexplained, (report,) = separated(raw=LINE.raw + hum)
    assert LINE.score(records) > best - 1
    assert report.hum == pytest.approx([50], abs=0.1)
    heard = vs.correlate(hum[None], PILOT, DT, LISTEN, times=LINE.times)[:-3]
    assert db(heard, unexplained[:-3] - heard) > 12


def test_a_gap_and_spikes_are_filled_from_the_neighbours(best):
    raw = LINE.raw.copy()
    raw[:, 5000:5250], raw[:, [3000, 7000]] = 0, 100 * raw.std()
    records, _, (report,) = separated(raw=raw)
    assert LINE.score(records) > best - 4
    assert report.gap == pytest.approx(1, abs=0.05)


def test_a_dead_node_gives_zeros_and_leaves_the_others_alone(best):
    records, _, reports = separated(raw=[0 * LINE.raw[0], LINE.raw[0], 0 * LINE.raw[0] + 7])
    assert not records[:, ::2].any()
    assert LINE.score(records[:, 1:2]) == pytest.approx(best)
    assert [report.note for report in reports] == ["dead", "", "dead"]


def test_a_shot_that_never_swept_comes_out_nearly_empty(best):
    earths = LINE.earths * (np.arange(48) != 20)[:, None, None]
    scene = LINE._replace(raw=blend(earths, LINE.forces, LINE.times), truth=alone(earths, PILOT))
    records = separated(scene).records
    assert scene.score(records) > best - 4
    assert db(records[19], records[20]) > 20


def test_a_dead_force_is_replaced_with_a_warning(best):
    with pytest.warns(InputWarning, match="force= is dead.*shot 6"):
        records = separated(force=LINE.forces * (np.arange(48) != 5)[:, None]).records
    assert LINE.score(records) > best - 3


def test_a_reversed_force_draws_a_warning():
    with pytest.warns(InputWarning, match="opposite sign.*shot 6"):
        separated(force=LINE.forces * np.where(np.arange(48) == 5, -1, 1)[:, None])


@pytest.mark.parametrize("force", [np.roll(LINE.forces, 1, 0), PILOT], ids=["shifted", "pilot"])
def test_wrong_forces_are_corrected_from_the_record(force):
    with pytest.warns(InputWarning, match="other ghosts than force="):
        records = separated(force=force).records
    assert LINE.score(records) > LINE.score(separated(force=None).records) - 2


def test_a_sweep_that_the_times_leave_out_is_found_and_dropped(best):
    listed = np.arange(48) != 20
    with pytest.warns(InputWarning, match=f"times= leaves out .* {LINE.times[20]:.1f} s"):
        records = separated(times=LINE.times[listed], force=LINE.forces[listed]).records
    assert db(LINE.truth[listed], records - LINE.truth[listed]) > best - 3


@pytest.mark.parametrize("seed", range(6))
def test_near_offset_shots_are_not_taken_for_unlisted_sweeps(seed):
    aliased = survey(offsets=25.0 * np.arange(-20, 28)[:, None], fleets=6, seed=seed)
    assert separated(aliased).reports[0].note == ""


def test_statics_and_uneven_coupling_are_kept_and_hardly_hinder():
    rng, hertz = np.random.default_rng(0), np.fft.rfftfreq(2 * LAGS, DT)
    ground = np.exp(
        rng.normal(0, 0.15, (96, 1)) + 2j * np.pi * hertz * rng.normal(0, 2e-3, (96, 1))
    )
    earths = np.fft.irfft(np.fft.rfft(FLEETS.earths, 2 * LAGS) * ground[:, None])[..., :LAGS]
    raw = blend(earths, FLEETS.forces, FLEETS.times)
    rough = FLEETS._replace(raw=raw, truth=alone(earths, PILOT))
    assert rough.score(separated(rough).records) > 30


@pytest.mark.parametrize(("level", "iterations"), [(0, 4), (0.5, 40)])
def test_right_inputs_draw_no_warning_in_few_rounds_or_in_noise(level, iterations):
    noise = np.random.default_rng(0).normal(0, level * FLEETS.raw.std(), FLEETS.raw.shape)
    (report,) = separated(FLEETS, raw=FLEETS.raw + noise, iterations=iterations).reports
    assert report.note == ""
    assert report.rounds <= min(iterations, 20)


def test_regular_start_times_draw_a_warning():
    with pytest.warns(InputWarning, match="too regular"):
        Deblender(PILOT, DT, LISTEN, np.arange(48.0))
    Deblender(PILOT, DT, LISTEN, 2.5 * np.arange(48))  # slip-sweep may be regular


def test_times_of_another_record_draw_a_warning():
    with pytest.warns(InputWarning, match="too little in common.*times="):
        (report,) = separated(times=survey(seed=1).times * 0.9).reports
    assert report.note == "poorly separated"


@pytest.mark.parametrize("scatter", [0.1, 0.3, 0.9])
def test_the_report_tells_the_true_error(scatter):
    """Scattered waves have nothing in common from shot to shot, so they set the error."""
    envelope = np.sqrt(uniform_filter1d(FLEETS.earths**2, 50).clip(0))
    earths = FLEETS.earths + np.random.default_rng(0).normal(0, scatter * envelope)
    raw = blend(earths, FLEETS.forces, FLEETS.times)
    rough = FLEETS._replace(raw=raw, truth=alone(earths, PILOT))
    records, _, (report,) = separated(rough)
    assert report.error == pytest.approx(-rough.score(records), abs=2.5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"times": LINE.times + 30}, "sweep 2. runs from .* of a record of 55"),
        ({"times": LINE.times - 5}, "sweep 1 runs from -3.8"),
        ({"force": LINE.forces[:7]}, "force= has 7 traces but times= has 48"),
        ({"force": chirp(60, 8, 4, DT)}, "force= does not follow the pilot"),
        ({"raw": LINE.raw[:, :LAGS]}, "neither correlated nor cut"),
        ({"raw": np.correlate(LINE.raw[0], PILOT, "full")[999:]}, "correlated already"),
        ({"raw": LINE.raw * np.nan}, "NaN"),
        ({"iterations": 0}, "iterations=0"),
    ],
)
def test_bad_input_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        separated(**changes)


def test_receivers_are_independent_on_any_threads_and_after_pickling(monkeypatch):
    spread = survey(24, 4)
    deblender = Deblender(PILOT, DT, LISTEN, spread.times, force=spread.forces)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    whole = deblender(spread.raw.reshape(2, 2, -1))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(deblender))(spread.raw[2:]), whole[:, 1]
    )


def test_it_maps_over_a_dask_array():
    da = pytest.importorskip("dask.array", reason="the dask extra is not installed")
    spread = survey(24, 3)
    deblender = Deblender(PILOT, DT, LISTEN, spread.times)
    strips = da.from_array(spread.raw, chunks=(1, -1))
    meta = np.empty((0, 0, 0), np.float32)
    records = strips.map_blocks(deblender, new_axis=0, chunks=(24, 1, LAGS), meta=meta)
    np.testing.assert_allclose(records.compute(), deblender(spread.raw), rtol=0, atol=1e-5)
