"""The default on artifacts and crosstalk that arise by themselves."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from fleet import DT, RECEIVERS, SAMPLES, shot
from measures import db
from vibroseis.artifacts.removal import remove_artifacts, remove_crosstalk
from vibroseis.artifacts.shared_filter import Receivers
from vibroseis.artifacts.subbands import SubBands
from vibroseis.errors import InputError, InputWarning
from vibroseis.simulate.earth import Earth

CONE = (RECEIVERS > 550) & (RECEIVERS < 1100)


def cleaned(gathers, pilots=None, **options):
    return remove_crosstalk(gathers, DT, pilots, slant="none", **options).gathers


@pytest.mark.parametrize("guided", [False, True])
@pytest.mark.parametrize("sources", [1, 3])
def test_artifacts_and_crosstalk_go_at_all_offsets(sources, guided):
    scene = shot(sources)
    result = remove_crosstalk(scene.gathers, DT, scene.pilots if guided else None, slant="none")
    assert scene.fall(result.gathers) > 12
    assert scene.fall(result.gathers, CONE) > 12
    for gather, truth, report in zip(scene.gathers, scene.truth, result.reports, strict=True):
        assert report.method == "filter"
        assert report.removed == pytest.approx(db(gather - truth, gather), abs=1.5)


def test_the_published_method_is_the_mean_and_the_largest_slant_stack():
    gather = shot(1).gathers[0]
    np.testing.assert_array_equal(
        remove_artifacts(gather, DT, method="published").gather,
        remove_artifacts(gather, DT, method="mean", traces=3, slant="max", aperture=3).gather,
    )


@pytest.mark.parametrize("sources", [1, 3])
def test_clean_gathers_are_left_alone(sources):
    truth = shot(sources).truth
    assert db(truth, cleaned(truth) - truth) > 40


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_neither_the_order_of_the_traces_nor_their_gains_matter(seed):
    scene, random = shot(1), np.random.default_rng(seed)
    order = random.permutation(len(RECEIVERS))
    gains = random.choice([-1, 1], (len(order), 1)) * 10 ** random.uniform(-1, 1, (len(order), 1))
    clean = (cleaned(gains * scene.gathers[:, order]) / gains)[:, np.argsort(order)]
    assert scene.fall(clean) == pytest.approx(scene.fall(cleaned(scene.gathers)), abs=0.3)


@pytest.mark.parametrize("sources", [1, 3])
def test_hum_and_bad_channels_do_not_steer_the_fit(sources):
    scene, random = shot(sources), np.random.default_rng(0)
    peak, phases = np.abs(scene.gathers).max(), random.uniform(0, 6, (len(RECEIVERS), 1))
    hum = 0.004 * peak * np.sin(2 * np.pi * 50.1 * DT * np.arange(SAMPLES) + phases)
    gathers = scene.gathers + hum
    gathers[:, 5], gathers[:, 40] = 0, peak * random.normal(size=(sources, SAMPLES))
    gathers[:, 50, 700] = 30 * peak
    clean = cleaned(gathers)
    assert scene.fall(clean - hum, np.delete(np.arange(len(RECEIVERS)), [5, 40, 50])) > 12
    assert not clean[:, 5].any()


@pytest.mark.parametrize(
    ("sources", "spoil"),
    [(1, lambda pilots: np.roll(pilots, 999, axis=1)), (3, lambda pilots: pilots[::-1])],
    ids=["another shift", "another order"],
)
def test_wrong_pilots_are_named_and_do_no_harm(sources, spoil):
    scene = shot(sources)
    with pytest.warns(InputWarning, match="lack the sidelobes of these pilots"):
        clean = cleaned(scene.gathers, spoil(scene.pilots))
    np.testing.assert_array_equal(clean, cleaned(scene.gathers))


def test_pilots_put_no_sidelobes_into_a_gather_that_has_none():
    scene = shot(1)
    with pytest.warns(InputWarning, match="lack the sidelobes"):
        assert db(scene.truth, cleaned(scene.truth, scene.pilots) - scene.truth) > 40


@pytest.mark.parametrize("size", [0.05, 0.3])
def test_undoing_a_filter_matches_a_direct_solution(size):
    random, count = np.random.default_rng(0), 200
    traces = random.normal(size=(1, 8, count)).astype(np.float32)
    bands, taps = SubBands(traces, DT), {70: size, -45: -size}
    cycles = np.arange(bands.bins) / bands.size
    response = sum(tap * np.exp(-2j * np.pi * cycles * lag) for lag, tap in taps.items())
    matrix = np.eye(count) + sum(tap * np.eye(count, k=-lag) for lag, tap in taps.items())
    direct = traces[0] - np.linalg.solve(matrix, traces[0].T).T
    unmuted = np.broadcast_to(np.reshape([0, count - 1], (2, 1, 1)), (2, 1, 8))
    receivers = Receivers(traces, bands, unmuted)
    found = receivers.artifacts(response[None, None].astype(np.complex64))[0]
    spared = ~found.any(axis=1)  # the traces that the filter would make noisier
    assert not spared.all()
    assert db(direct[~spared], (found - direct)[~spared]) > 28


def test_a_pilot_is_needed_for_each_gather():
    with pytest.raises(InputError, match="1 pilots for 3 gathers"):
        cleaned(shot(3).gathers, shot(1).pilots)


def test_far_from_the_sources_crosstalk_is_taken_for_aligned_copies():
    pilots, earth = shot(3).pilots, Earth(DT, 2.0, band=(15, 30, 100, 150), reflections=0.05)
    responses = [earth.gather(100 * source, 1400 + 40 * np.arange(48)) for source in range(3)]
    record = sum(map(signal.fftconvolve, responses, pilots[:, None]))
    gathers = [signal.fftconvolve(record, p[None, ::-1], "valid") / (p @ p) for p in pilots]
    result = remove_crosstalk(gathers, DT, slant="none")
    assert {report.method for report in result.reports} == {"aligned"}
    after = (
        DT * np.arange(SAMPLES) > earth.first_breaks(0, 1400 + 40 * np.arange(48))[:, None] + 0.12
    )
    assert db(*((data[0] - responses[0])[after] for data in (gathers, result.gathers))) > 12


def test_pilots_serve_gathers_that_reach_the_edge_of_their_band():
    scene = shot(3, band=(1, 2, 220, 240))
    assert scene.fall(cleaned(scene.gathers, scene.pilots)) > 12
