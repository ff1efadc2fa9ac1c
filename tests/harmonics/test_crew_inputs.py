"""Inputs that are partly wrong, from a vibrator that shares no model with the canceller."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from crews import delivery
from measures import db
from vibroseis import HarmonicCanceller, InputWarning
from vibroseis.harmonics import tuning


def cancel(scene, records=None, **options):
    """The clean records and their reports. Any warning that is not expected is an error."""
    records = scene.records if records is None else records
    options = {"times": scene.times, "force": scene.force, **options}
    canceller = HarmonicCanceller(scene.pilot, scene.dt, records.shape[2], **options)
    shots = list(canceller.stream(records))
    return np.array([shot.record for shot in shots]), [shot.report for shot in shots]


@pytest.fixture(autouse=True)
def _warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def test_right_inputs_are_believed():
    scene = delivery()
    clean, reports = cancel(scene)
    assert scene.removed(clean) > 33
    assert [report.shift for report in reports] == pytest.approx([0] * 5, abs=1e-9)
    assert min(report.trust for report in reports) > 0.98
    assert not any(report.set_aside for report in reports)


def flexed(force):
    spectra = np.fft.rfft(force)
    return np.fft.irfft(spectra * np.exp(0.7j * np.sin(np.arange(spectra.shape[1]) / 60)))


@pytest.mark.parametrize(
    "fault", ["another shot's", "harmonics doubled", "faint harmonics", "flexed"]
)
def test_a_wrong_force_is_no_worse_than_none(fault):
    scene = delivery()
    distortion = scene.force - scene.pilot
    force = {
        "another shot's": np.roll(scene.force, 1, axis=0),
        "harmonics doubled": scene.force + distortion,
        "faint harmonics": scene.force - 0.9 * distortion,
        "flexed": scene.pilot + flexed(distortion),
    }[fault]
    without = scene.removed(cancel(scene, force=None)[0])
    clean, reports = cancel(scene, force=force)
    assert without > 26
    assert scene.removed(clean) > without - 0.5
    assert np.median([report.trust for report in reports]) < 0.98


def test_a_copy_of_the_pilot_is_no_force():
    scene = delivery()
    with pytest.warns(InputWarning, match="a copy of it"):
        clean, _ = cancel(scene, force=scene.pilot)
    assert np.array_equal(clean, cancel(scene, force=None)[0])


@pytest.mark.parametrize(
    ("layout", "fault", "forces", "error", "floor"),
    [
        ({}, "jitter", True, 0.25, 31),
        ({}, "seconds", True, 0.25, 31),
        ({}, "seconds", False, 0.4, 24),
        ({"f1": 64, "f2": 8}, "seconds", False, 0.4, 24),
    ],
)
def test_start_times_are_found_to_a_fraction_of_a_sample(layout, fault, forces, error, floor):
    scene = delivery(**layout)
    times = (
        np.floor(scene.times) if fault == "seconds" else scene.times + np.r_[0, 7, 1, 8, 3] / 1e3
    )
    clean, reports = cancel(scene, times=times + 1e9, force=scene.force if forces else None)
    found = np.array([report.time for report in reports]) - 1e9
    assert np.abs(np.diff(found - scene.times)).max() < error * scene.dt
    assert found[0] == pytest.approx(times[0], abs=1e-6)
    assert scene.removed(clean) > floor


def test_found_times_run_on_from_stretch_to_stretch(monkeypatch):
    monkeypatch.setattr(tuning, "STRETCH", 4)
    scene = delivery(slips=(2.32, 2.9, 2.44) * 5, receivers=12)
    clean, reports = cancel(scene, times=np.floor(scene.times))
    errors = [report.time for report in reports] - scene.times
    assert errors[0] == 0
    assert np.abs(np.diff(errors)).max() < scene.dt
    assert scene.removed(clean) > 24


@pytest.mark.parametrize("fault", ["reversed", "minutes", "one is 2 s late"])
def test_times_that_fit_nothing_draw_a_warning_and_do_no_harm(fault):
    scene = delivery()
    times = {"reversed": scene.times[::-1], "minutes": scene.times / 60}.get(
        fault, scene.times + np.array([0, 0, 1.9, 0, 0])
    )
    with pytest.warns(InputWarning, match="times"):
        clean, _ = cancel(scene, times=times)
    assert min(scene.removed(clean, shot) for shot in range(4)) > -0.2
    if fault == "reversed":
        assert np.array_equal(clean, scene.records.astype(np.float32))


def test_with_no_distortion_the_records_pass_and_it_says_so():
    scene = delivery(strength=0)
    with pytest.warns(InputWarning, match="too little distortion"):
        clean, _ = cancel(scene, force=delivery().force)
    assert db(scene.truth, clean - scene.truth) > 100


@pytest.mark.parametrize("mains", [50, 59.93])
def test_hum_and_offsets_stay_where_they_are(mains):
    scene = delivery(hum=0.3, mains=mains, offset=1)
    offsets = np.random.default_rng(0).normal(size=(5, 36, 1))
    clean, reports = cancel(scene, scene.records + offsets)
    assert db(scene.truth[..., 300:], delivery().truth[..., 300:]) > 15  # the hum is loud
    assert scene.removed(clean - offsets) > 32
    assert "hum" in reports[0].note


@pytest.mark.parametrize("method", ["auto", "predict"])
def test_a_noisy_channel_is_not_copied_into_other_records(method):
    scene, noise = delivery(), np.zeros((5, 36, 500))
    noise[2, 10] = 3 * np.random.default_rng(0).normal(size=500)
    clean, reports = cancel(scene, scene.records + noise, method=method)
    assert scene.removed(clean - noise, np.s_[:2, 10]) > -0.5
    assert scene.removed(clean - noise, np.s_[:, np.arange(36) != 10]) > 32
    assert [report.set_aside for report in reports] == [0, 0, 1, 0, 0]


@pytest.mark.parametrize("layout", [{}, {"lines": 4, "receivers": 240}])
def test_channels_reversed_always_once_or_from_some_shot_on(layout):
    scene = delivery(**layout)
    signs = np.ones((*scene.records.shape[:2], 1))
    signs[:, 20] = signs[2, 12] = signs[3:, 30] = -1
    scene = replace(scene, records=signs * scene.records, truth=signs * scene.truth)
    clean, _ = cancel(scene)
    assert scene.removed(clean, np.s_[:, [12, 20, 30]]) > 28
    assert scene.removed(clean) > 32


@pytest.mark.parametrize(
    ("layout", "forces", "floor"),
    [
        ({"phases": (0, 90, 200)}, True, 33),
        ({"phases": (0, 90, 200)}, False, 26),
        ({"tops": (1, 1.15)}, True, 25),
        ({"tops": (1, 1.15)}, False, 22),
    ],
)
def test_a_pilot_for_each_shot(layout, forces, floor):
    scene = delivery(**layout)
    assert scene.removed(cancel(scene, force=scene.force if forces else None)[0]) > floor


def test_pilots_of_different_sizes_and_a_record_with_no_sweep():
    scene, sizes = delivery(), np.array([0, 1, 2, 0.5, 1])[:, None]
    units = np.where(sizes > 0, sizes, 1)[..., None]
    clean, reports = cancel(replace(scene, pilot=sizes * scene.pilot), scene.records / units)
    assert reports[0].note == "no sweep"
    assert db(scene.records[0], clean[0] - scene.records[0]) > 120
    assert scene.removed(clean * units, np.s_[1:]) > 32


@pytest.mark.parametrize(("shuffled", "floor"), [(False, 31), (True, 26)])
def test_a_patch_of_lines_in_any_channel_order(shuffled, floor):
    scene = delivery(lines=4, receivers=96, sideways=0.4)
    order = np.random.default_rng(0).permutation(96) if shuffled else np.arange(96)
    scene = replace(scene, records=scene.records[:, order], truth=scene.truth[:, order])
    assert scene.removed(cancel(scene, method="predict")[0]) < 17
    assert scene.removed(cancel(scene)[0]) > floor


@pytest.mark.parametrize(("forces", "floor"), [(True, 30), (False, 22)])
def test_a_wide_sweep_with_mains_lines_and_an_offset(forces, floor):
    scene = delivery(f1=20, f2=160, dt=0.002, receivers=24, hum=0.05, offset=1)
    assert scene.removed(cancel(scene, force=scene.force if forces else None)[0]) > floor


def test_the_highest_order_follows_the_data():
    scene = delivery(f1=5, slips=(2.32, 2.9, 2.44, 2.6, 2.5))
    clean, reports = cancel(scene)
    assert 5 < reports[3].harmonics < 13
    assert scene.removed(clean) > scene.removed(cancel(scene, harmonics=3)[0]) + 5


def test_the_reported_gain_follows_the_true_one():
    scene, reported, true = delivery(), [], []
    for error in (1.5, 1, 0.5, 0.2, 0.1, 0.05, 0):
        force = scene.force + error * (scene.force - scene.pilot)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            clean, reports = cancel(scene, force=force, method="predict")
        assert any("no better" in str(warning.message) for warning in said) == (error >= 1)
        reported.append([report.gain for report in reports[:4]])
        true.append([scene.removed(clean, shot) for shot in range(4)])
    reported, true = np.array(reported), np.array(true)
    assert (np.diff(reported, axis=0) > -0.5).all()
    assert np.abs(reported - true)[true < 15].max() < 5
    assert (reported - true).max() < 5
