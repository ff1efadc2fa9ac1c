import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import db
from spreads import DT, ricker, spread
from vibroseis.artifacts.removal import remove_artifacts
from vibroseis.errors import InputError, InputWarning

SCENE = spread()


def fitted(gather, picks, dt=DT, **options):
    return remove_artifacts(gather, dt, picks, slant="none", **options).gather


def test_the_mean_is_that_of_appendix_a():
    random = np.random.default_rng(0)
    gather, shifts = random.normal(size=(7, 90)), random.integers(0, 90, 7)
    aligned = np.array([np.roll(np.pad(t, 90), -k) for t, k in zip(gather, shifts, strict=True)])
    means = [aligned[max(i - 1, 0) : i + 2].mean(axis=0) for i in range(7)]
    restored = np.array([np.roll(m, k)[90:-90] for m, k in zip(means, shifts, strict=True)])
    assert db(gather, fitted(gather, shifts * DT, method="mean") - (gather - restored)) > 100


@pytest.mark.parametrize("traces", [3, 5])
def test_the_mean_removes_parallel_events_at_ends_apex_and_gaps(traces):
    gather = ricker(SCENE.picks) + ricker(SCENE.picks + 0.3)
    gather[[1, 20, 21]] = 0
    assert db(gather, fitted(gather, SCENE.picks, method="mean", traces=traces)) > 80


@pytest.mark.parametrize(
    "options", [{}, {"source": -100, "traces": 40}, {"dt": 0.004, "frequency": 30}, {"dt": 0.001}]
)
def test_the_default_removes_artifacts_with_its_own_picks(options):
    scene, dt = spread(1, **options), options.get("dt", DT)
    assert db(scene.artifacts, fitted(scene.gather, None, dt) - scene.clean) > 28


def test_the_whole_default_keeps_arrivals_and_reflections():
    clean = remove_artifacts(SCENE.gather, DT).gather
    assert db(SCENE.artifacts, clean - SCENE.arrivals - SCENE.reflections) > 24
    for part in (SCENE.arrivals, SCENE.reflections):
        others = SCENE.arrivals + SCENE.reflections - part
        assert np.sum((clean - others) * part) / np.sum(part**2) == pytest.approx(1, abs=0.02)


def test_a_gather_without_artifacts_is_left_alone():
    assert db(SCENE.reflections, fitted(SCENE.clean, SCENE.picks) - SCENE.clean) > 35
    noise = np.random.default_rng(0).normal(size=SCENE.gather.shape)
    assert (
        db(noise, fitted(100 * SCENE.arrivals + noise, SCENE.picks) - 100 * SCENE.arrivals - noise)
        > 35
    )


def test_an_event_that_follows_the_picks_only_locally_stays():
    local = ricker(SCENE.picks + 0.45, 0.05 * (np.arange(64) >= 54), 800)
    gather = SCENE.clean + local
    assert db(local, fitted(gather, SCENE.picks) - gather) > 25


def test_each_side_may_have_its_own_artifacts():
    lags = np.where(np.arange(64) < SCENE.picks.argmin(), 0.27, 0.39)
    crosstalk = ricker(SCENE.picks + lags, 0.05 * SCENE.arrivals.max(axis=1), 800)
    error = fitted(SCENE.clean + crosstalk, SCENE.picks) - SCENE.clean
    assert db(crosstalk[:28], error[:28]) > 25
    assert db(crosstalk[33:], error[33:]) > 25


def test_rough_picks_are_refined_and_reversed_traces_cleaned():
    signs = np.where(np.arange(64) % 9 == 4, -1, 1)[:, None]
    rough = SCENE.picks + np.random.default_rng(0).uniform(-0.004, 0.004, 64)
    result = remove_artifacts(signs * SCENE.gather, DT, rough, slant="none")
    assert np.std(result.picks - SCENE.picks) < 0.02 * DT
    assert db(SCENE.artifacts, signs * result.gather - SCENE.clean) > 28


def test_a_copy_ahead_of_the_far_arrivals_is_removed_unaided():
    early = ricker(SCENE.picks - 0.3, 0.06 * SCENE.arrivals.max(axis=1), samples=800)
    result = remove_artifacts(SCENE.gather + early, DT, slant="none")
    assert result.picks == pytest.approx(SCENE.picks, abs=DT / 2)
    assert db(SCENE.artifacts + early, result.gather - SCENE.clean) > 25


def test_keep_spares_what_follows_the_picks_closely():
    error = fitted(SCENE.gather, SCENE.picks, keep=0.26) - SCENE.gather
    spared = np.arange(800) * DT < SCENE.picks[:, None] + 0.255
    assert db(SCENE.artifacts, error[spared]) > 60
    assert db(SCENE.artifacts[~spared], (error + SCENE.artifacts)[~spared]) > 28


def test_dead_muted_and_noisy_traces_harm_no_others():
    gather, picks = SCENE.gather, SCENE.picks.copy()
    gather[[0, 17]], picks[[0, 17]] = 0, (np.nan, -1)
    gather[40:45, 400:] = 0
    gather[50] += np.random.default_rng(0).normal(size=800)
    clean = remove_artifacts(gather, DT, picks).gather
    assert not clean[gather == 0].any()
    sound = np.delete(np.arange(64), [0, 17, *range(40, 45), 50])
    assert db(SCENE.artifacts[sound], (clean - SCENE.clean + SCENE.noise)[sound]) > 22


@pytest.mark.parametrize("scale", [1e-25, -1e25])
def test_the_unit_does_not_matter(scale):
    clean = remove_artifacts(SCENE.gather, DT).gather
    assert db(clean, remove_artifacts(scale * SCENE.gather, DT).gather / scale - clean) > 70


@given(
    traces=st.integers(1, 40),
    samples=st.integers(1, 80),
    seed=st.integers(0, 99),
    density=st.sampled_from([0, 0.01, 0.3, 1]),
    method=st.sampled_from(["auto", "mean", "none"]),
    slant=st.sampled_from(["coherent", "max"]),
)
@pytest.mark.filterwarnings("ignore::vibroseis.errors.InputWarning")
def test_any_gather_gives_a_bounded_result(traces, samples, seed, density, method, slant):
    random = np.random.default_rng(seed)
    gather = random.normal(size=(traces, samples)) * (random.random((traces, samples)) < density)
    gather, picks = gather.astype(np.float32), random.uniform(0, (samples - 1) * DT, traces)
    before = gather.copy()
    clean = remove_artifacts(gather, DT, picks, method=method, slant=slant).gather
    assert (clean.shape, clean.dtype) == (gather.shape, np.float32)
    assert np.abs(clean).max() <= 4 * np.abs(gather).max()
    assert not clean[~gather.any(axis=1)].any()
    np.testing.assert_array_equal(gather, before)


def test_too_few_traces_are_pointed_out():
    with pytest.warns(InputWarning, match="under 8 live traces"):
        clean = fitted(SCENE.gather[:5], SCENE.picks[:5])
    assert db(clean, clean - SCENE.gather[:5]) > 120


@pytest.mark.parametrize(
    ("picks", "message"),
    [
        (SCENE.picks[1:], "63 picks for 64"),
        (1000 * SCENE.picks, "trace 1, .* outside the record"),
        (SCENE.picks - 0.1, "outside the record"),
        (np.where(np.arange(64) == 5, np.nan, SCENE.picks), "trace 6 has no pick"),
    ],
)
def test_bad_picks_are_refused(picks, message):
    with pytest.raises(InputError, match=message):
        fitted(SCENE.gather, picks)
