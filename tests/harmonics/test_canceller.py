import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from measures import chirp, db
from surveys import LEVELS, survey
from vibroseis import HarmonicCanceller, InputError, InputWarning, cancel_harmonics
from vibroseis.harmonics import tuning


def clean(scene, records=None, **options):
    options = {"times": scene.times, "force": scene.force, **options}
    records = scene.records if records is None else records
    return cancel_harmonics(records, scene.pilot, scene.dt, **options)


@pytest.mark.parametrize(
    ("layout", "floor"),
    [
        ({}, 38),
        ({"stray": 0.3}, 32),
        ({"f1": 64, "f2": 8, "stray": 0.2}, 30),
        ({"f1": 2, "power": 1.6, "stray": 0.2}, 24),
        ({"dt": 0.002, "f2": 100}, 38),
        ({"f2": 105}, 35),
        ({"slips": (2.3013, 40.0021, 2.5007)}, 36),
        ({"slips": (1.5, 1.7, 1.6)}, 25),
        ({"slips": (2.3,) * 40, "receivers": 6}, 33),
        ({"receivers": 1}, 30),
        ({"receivers": 400, "slips": (2.4, 2.7, 2.5), "stray": 0.3}, 30),
    ],
    ids=[
        "faithful force",
        "far field strays",
        "downsweep",
        "low dwell",
        "finer sampling",
        "band near Nyquist",
        "gap, times between samples",
        "records overlap",
        "errors do not grow along a survey",
        "one receiver",
        "several panels",
    ],
)
def test_default_removes_ghosts(layout, floor):
    scene = survey(**layout)
    assert scene.removed(clean(scene)) > floor


@pytest.mark.parametrize(("decomposition", "floor"), [("adaptive", 38), ("mask", 22)])
def test_prediction_alone_matches_a_faithful_force(decomposition, floor):
    scene = survey()
    assert scene.removed(clean(scene, method="predict", decomposition=decomposition)) > floor


def test_methods_rank_as_their_freedom_suggests():
    scene = survey(stray=0.3)
    got = {
        m: scene.removed(clean(scene, method=m))
        for m in ("predict", "global", "cascade", "multi", "auto")
    }
    assert got["predict"] == pytest.approx(-20 * np.log10(0.3), abs=1.5)
    assert got["predict"] + 2 < got["global"] < min(got["cascade"], got["multi"]) - 2
    assert got["auto"] > max(got["cascade"], got["multi"]) + 3


def test_orders_in_one_class_share_a_filter():
    scene = survey(stray=0.3)
    apart, together = (clean(scene, method="published", classes=c) for c in ([2, 3, 4], [2]))
    assert scene.removed(apart) > scene.removed(together) + 1.5


def test_signal_is_spared_when_the_harmonics_never_reach_the_ground():
    scene = survey(radiated=0)
    late = np.s_[..., 250:]
    assert db(scene.truth[late], (clean(scene) - scene.truth)[late]) > 35


def test_no_force():
    scene = survey()
    assert scene.removed(clean(scene, force=None)) > 28


def test_no_force_when_a_ghost_ends_on_the_first_arrivals():
    # The second harmonic reaches 64 Hz at a lag of -12 * 64 / (2 * 56) = -6.86 s: two slips.
    scene = survey(length=12, slips=(3.4,) * 4)
    assert scene.removed(clean(scene, force=None)) > 29


@pytest.mark.parametrize("fault", ["dead", "noise"])
def test_one_useless_force_is_estimated(fault):
    scene = survey()
    force = scene.force.copy()
    force[2] = np.random.default_rng(0).normal(size=force.shape[1]) * (fault == "noise")
    with pytest.warns(InputWarning, match="force of shot 3"):
        assert scene.removed(clean(scene, force=force)) > 30


@settings(max_examples=4)
@given(st.floats(-9, 9), st.sampled_from([-1, 1]), st.integers(0, 4), st.floats(-15, 15))
def test_units_polarity_and_delay_do_not_matter(exponent, sign, late, data_exponent):
    scene = survey()
    force = sign * 10**exponent * (np.pad(scene.force, ((0, 0), (late, 30))) + 0.3)
    scale = 10**data_exponent
    assert scene.removed(clean(scene, scene.records * scale, force=force) / scale) > 36


def test_a_fleet_is_summed_despite_a_dead_and_a_reversed_sensor():
    scene = survey()
    apart = 0.1 * chirp(8, 64, 8, scene.dt, 2)
    fleet = np.stack([scene.force + apart, 0 * scene.force, apart - scene.force], axis=1)
    assert scene.removed(clean(scene, force=fleet)) > 38


@pytest.mark.parametrize("band", [(8, 64), (64, 8)])
def test_subharmonics_are_found_and_removed(band):
    scene = survey(f1=band[0], f2=band[1], levels=(*LEVELS.items(), (0.5, 0.1), (1.5, 0.1)))
    assert scene.removed(clean(scene, subharmonics=False)) < 15
    assert scene.removed(clean(scene)) > 24


def test_rolling_spread():
    scene = survey(roll=3)
    got = clean(scene, stations=scene.stations)
    # Ghosts can be predicted only where the later shots were recorded too.
    shared = np.s_[:, 9:]
    assert db((scene.records - scene.truth)[shared], (got - scene.truth)[shared]) > 35
    assert scene.removed(got) > scene.removed(clean(scene)) + 5


def test_channel_order_and_padding_follow_stations():
    scene = survey()
    records, stations = (
        np.insert(x, 5, fill, axis=1) for x, fill in ((scene.records, 0), (scene.stations, -1))
    )
    records[1], stations[1] = records[1, ::-1].copy(), stations[1, ::-1].copy()
    got = clean(scene, records, stations=stations, method="predict")
    got[1] = got[1, ::-1].copy()
    assert not got[:, 5].any()
    assert db(scene.records, np.delete(got, 5, axis=1) - clean(scene, method="predict")) > 90


def test_order_and_clock_of_the_times_do_not_matter():
    scene, order = survey(), [3, 0, 4, 2, 1]
    times = scene.times[order] + 1.4e9
    got = clean(scene, scene.records[order], times=times, force=scene.force[order])
    assert db(scene.records - scene.truth, got - clean(scene)[order]) > 60


def test_dead_traces_stay_zero_and_spoil_no_others():
    scene = survey(stray=0.2)
    records = scene.records.copy()
    records[:, 7] = records[2, 20] = 0
    got = clean(scene, records)
    assert not got[:, 7].any()
    assert not got[2, 20].any()
    sound = np.s_[:, np.setdiff1d(np.arange(32), [7, 20])]
    assert db((records - scene.truth)[sound], (got - scene.truth)[sound]) > 32


def test_a_dead_shot_and_a_dead_survey():
    scene = survey()
    records = scene.records.copy()
    records[0] = 0
    assert db((records - scene.truth)[1:], (clean(scene, records) - scene.truth)[1:]) > 36
    assert not clean(scene, 0 * records).any()
    assert not clean(scene, 0 * records, force=None).any()


@pytest.mark.parametrize("fault", ["spikes", "clipping"])
def test_bad_samples_get_no_ghosts(fault):
    scene = survey(dt=0.002)
    records = scene.records.copy()
    if fault == "spikes":
        records[2, 10, 300] += 30
        records[3, 20, [100, 640]] -= 5
    else:
        records = np.clip(records, -0.7, 0.7)
    damage = records - scene.records
    assert damage.any()
    assert scene.removed(clean(scene, records) - damage) > 30


@pytest.mark.parametrize("layout", [{}, {"f1": 64, "f2": 8}, {"levels": ((2, 0.2), (1.5, 0.1))}])
def test_a_long_survey_streams_as_if_taken_whole(layout, monkeypatch, tmp_path):
    scene = survey(slips=(2.4, 2.7) * 10, receivers=4, **layout)
    whole = clean(scene, method="predict")
    monkeypatch.setattr(tuning, "STRETCH", 4)
    canceller = HarmonicCanceller(
        scene.pilot, scene.dt, 500, scene.times, scene.force, method="predict"
    )
    drawn, got, drawn_at_first = [], [], 0

    def arrivals():
        for record in scene.records:
            drawn.append(record)
            yield record

    for shot in canceller.stream(arrivals(), noise=True, memory=0, scratch=tmp_path):
        drawn_at_first = drawn_at_first or len(drawn)
        got.append(shot)
    assert drawn_at_first < len(scene.times)
    assert db(scene.records - scene.truth, np.array([s.record for s in got]) - whole) > 45
    assert db(scene.records, np.array([s.record + s.noise for s in got]) - scene.records) > 120


def test_threads_and_pickling_change_nothing(monkeypatch):
    scene = survey(receivers=400, slips=(2.4, 2.7, 2.5), stray=0.3)
    canceller = HarmonicCanceller(scene.pilot, scene.dt, 500, scene.times, scene.force)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    alone = canceller(scene.records)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert np.array_equal(pickle.loads(pickle.dumps(canceller))(scene.records), alone)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0, 3, 6, 9], "force": None}, "more records than the 4 times"),
        ({"times": np.arange(6) * 3, "force": None}, "5 records for 6 times"),
        ({"times": [0, 3, 3, 6, 9]}, "shots 2 and 3 start at the same time"),
        ({"force": np.ones((3, 2000))}, "3 shots but there are 5"),
        ({"force": np.ones((5, 900))}, "force has 900 samples"),
        ({"stations": np.zeros((5, 32), int)}, "station 0 occurs 32 times"),
        ({"stations": np.zeros((5, 9), int)}, "9 numbers a shot"),
        ({"method": "globl"}, "did you mean global"),
        ({"classes": [3, 2]}, "rising from 2"),
        ({"harmonics": 1}, "no harmonic"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        clean(survey(), **options)


@pytest.mark.parametrize("forces", [True, False])
def test_shots_that_do_not_overlap_are_not_harmed(forces):
    scene = survey(slips=(11,) * 7, receivers=4)
    with pytest.warns(InputWarning, match="almost nothing"):
        got = clean(scene, force=scene.force if forces else None)
    assert scene.removed(got) > (10 if forces else -0.5)
