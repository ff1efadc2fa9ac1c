import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from vibroseis.errors import InputError
from vibroseis.picking import pick_first_breaks
from vibroseis.picking.breaks import guide_through
from vibroseis.simulate.earth import Earth

DT = 0.002
BAND = (6, 10, 60, 80)
SPLIT = np.concatenate([np.arange(-1500, -99, 40), np.arange(100, 1200, 40)])
TIMES = 0.1 + np.abs(np.arange(60) - 22.3) * 0.0123


def land(offsets=SPLIT, dt=DT, noise=3e-4, band=BAND, **options):
    earth = Earth(dt, 1.5, band=band, **options)
    gather = earth.gather(0, offsets)
    gather += noise * np.random.default_rng(1).normal(size=gather.shape)
    return gather, earth.first_breaks(0, offsets)


def lags(times, dt=DT):
    return np.arange(round(1.2 / dt)) * dt - np.reshape(times, (-1, 1))


def ricker(times, frequency=35, dt=DT):
    square = (np.pi * frequency * lags(times, dt)) ** 2
    return (1 - 2 * square) * np.exp(-square)


def noise(level, dt=DT):
    return level * np.random.default_rng(2).normal(size=lags(TIMES, dt).shape)


@pytest.mark.parametrize(("dt", "frequency"), [(0.0005, 35), (0.002, 15), (0.002, 80), (0.004, 40)])
def test_a_peak_is_timed_to_a_fiftieth_of_a_sample(dt, frequency):
    picks = pick_first_breaks(ricker(TIMES, frequency, dt), dt)
    assert picks.dtype == np.float64
    assert picks == pytest.approx(TIMES, abs=dt / 50)


@pytest.mark.parametrize(("low", "high"), [(8, 80), (20, 60), (12, 36)])
def test_sidelobes_of_a_sharp_band_are_passed_over(low, high):
    lag = lags(TIMES)
    gather = high * np.sinc(2 * high * lag) - low * np.sinc(2 * low * lag)
    assert pick_first_breaks(gather, DT) == pytest.approx(TIMES, abs=DT / 10)


@pytest.mark.parametrize(
    "offsets",
    [
        SPLIT,
        np.arange(100, 2000, 25),
        np.arange(2000, 100, -25),
        np.arange(100, 3000, 250),
        np.concatenate([np.hypot(np.arange(-500, 900, 50), line) for line in (600, 150, 400)]),
        np.concatenate([np.hypot(np.arange(0, 1200, 50), line) for line in (150, 400, 700)]),
        [700],
        [300, 325],
        [200, 900, 1600],
    ],
    ids=["split", "end-on", "end-off", "sparse", "lines", "end-on lines", "one", "two", "three"],
)
def test_spreads(offsets):
    gather, truth = land(offsets)
    assert pick_first_breaks(gather, DT) == pytest.approx(truth, abs=DT / 2)


def test_arrivals_far_weaker_than_the_ground_roll():
    offsets = np.arange(150, 600, 10)
    gather, truth = land(offsets, first=0.1, roll=3, reflections=0.1, noise=1e-4)
    arrivals, _ = land(offsets, first=0.1, roll=0, reflections=0, noise=0)
    assert (np.abs(gather).max(axis=1) > 10 * arrivals.max(axis=1)).all()
    assert pick_first_breaks(gather, DT) == pytest.approx(truth, abs=DT)


def test_an_arrival_that_fades_into_noise_is_kept_ahead_of_a_strong_one():
    times = 0.1 + 0.008 * np.arange(60)
    gather = np.geomspace(5, 0.5, 60)[:, None] * ricker(times) + 5 * ricker(1.3 * times + 0.15)
    assert pick_first_breaks(gather + noise(0.15), DT) == pytest.approx(times, abs=2 * DT)


@pytest.mark.parametrize(
    "traces",
    [np.s_[:], np.s_[::-1], np.s_[55:], np.r_[0:90, 0:90]],
    ids=["split", "turned", "all with copies", "two lines"],
)
@pytest.mark.parametrize("leads", [[0.45], [0.3, 0.55]])
def test_weak_copies_ahead_of_the_arrival_are_passed_over(traces, leads):
    times = 0.04 + 0.015 * np.abs(np.arange(90) - 20.3)
    gather = ricker(times, 45) + sum(0.06 * ricker(times - lead, 45) for lead in leads)
    gather += 1e-3 * np.random.default_rng(2).normal(size=gather.shape)
    assert pick_first_breaks(gather[traces], DT) == pytest.approx(times[traces], abs=DT / 5)


@pytest.mark.parametrize(("slope", "size"), [(0.014, 15), (0.011, 2)], ids=["steeper", "as weak"])
def test_an_arrival_is_no_copy_of_an_unlike_event(slope, size):
    times = 0.05 + 0.011 * np.arange(60)
    gather = ricker(times) + size * ricker(0.35 + slope * np.arange(60)) + noise(0.01)
    assert pick_first_breaks(gather, DT) == pytest.approx(times, abs=DT / 5)


def test_an_arrival_at_the_first_sample():
    times = 0.015 * np.arange(20)
    assert pick_first_breaks(ricker(times), DT) == pytest.approx(times, abs=DT)


def test_dead_noisy_spiky_and_reversed_traces():
    gather = ricker(TIMES) + noise(0.01)
    gather[[0, 1, 10, 11, 12, 59]] = 0
    gather[30] = 7
    gather[[5, 35, 36, 50, 51, 52, 53]] *= -1
    gather[[15, 40, 41]] = noise(3)[:3]
    gather[45, 60] = 20
    assert pick_first_breaks(gather, DT) == pytest.approx(TIMES, abs=DT / 2)


def test_hum_bias_and_crossfeed():
    gather, truth = land()
    phases = np.random.default_rng(3).uniform(0, 6, (len(gather), 1))
    gather += 0.02 * np.sin(2 * np.pi * 50 * DT * np.arange(gather.shape[1]) + phases) + phases
    gather[:, 1] += 0.02
    assert pick_first_breaks(gather, DT) == pytest.approx(truth, abs=DT)


def test_one_lobe_is_followed_while_another_outgrows_it():
    second = np.linspace(0.7, 1.2, len(TIMES))[:, None]
    gather = ricker(TIMES) - second * ricker(TIMES + 0.013) + noise(0.02)
    assert np.ptp(pick_first_breaks(gather, DT) - TIMES) < DT


def test_polarity_chooses_between_a_peak_and_a_trough():
    gather = ricker(TIMES) - ricker(TIMES + 0.013)
    for polarity, delay in (("positive", 0), ("negative", 0.013)):
        picks = pick_first_breaks(gather, DT, polarity=polarity)
        assert picks == pytest.approx(TIMES + delay, abs=DT / 2)


@pytest.mark.parametrize("sign", [1, -1])
def test_statics_do_not_decide_a_tie_between_peak_and_trough(sign):
    delays = []
    for seed in range(8):
        random = np.random.default_rng(seed)
        times = TIMES + random.uniform(-0.004, 0.004, len(TIMES))
        gather = ricker(times) - 2 * ricker(times + 0.013)
        gather += 0.03 * random.normal(size=gather.shape)
        delays.append(np.median(pick_first_breaks(sign * gather, DT) - times))
    assert delays == pytest.approx([0 if sign > 0 else 0.013] * 8, abs=DT / 2)


@given(st.integers(0, 1000), st.sampled_from([-1e-25, -1, 1e25]))
def test_picks_follow_statics_whatever_the_gains(seed, scale):
    random = np.random.default_rng(seed)
    times = TIMES + random.uniform(-0.006, 0.006, len(TIMES))
    gains = scale * 10 ** random.uniform(-3, 3, (len(TIMES), 1))
    picks = pick_first_breaks(gains * (ricker(times) + noise(0.01)), DT)
    assert picks == pytest.approx(times, abs=DT / 5)


@pytest.mark.parametrize("dt", [0.0005, 0.002])
@pytest.mark.parametrize("level", [0, 0.02])
def test_onsets_of_an_impulsive_source(dt, level):
    times = TIMES - 0.09
    lag = np.maximum(lags(times, dt), 0)
    gather = -np.sin(2 * np.pi * 30 * lag) * np.exp(-lag / 0.03) + noise(level, dt)
    picks = pick_first_breaks(gather, dt, mode="onset")
    assert picks == pytest.approx(times, abs=0.6 * DT)


def test_a_guide_selects_the_event_and_bridges_dead_traces():
    later = TIMES + 0.3
    gather = ricker(TIMES) + 0.5 * ricker(later) + noise(0.01)
    gather[19:26] = 0
    assert pick_first_breaks(gather, DT)[:19] == pytest.approx(TIMES[:19], abs=DT / 5)
    for error in (-0.04, 0.04):
        assert pick_first_breaks(gather, DT, guide=later + error) == pytest.approx(
            later, abs=DT / 5
        )


def test_a_guide_through_points_continues_to_the_ends():
    guide = guide_through([4, 0.1, 2, 0.3, 5, 0.15], 6)
    assert guide == pytest.approx([0.4, 0.3, 0.2, 0.1, 0.15, 0.2])


SAMPLES = st.floats(width=32, allow_nan=False, allow_infinity=False)


@pytest.mark.filterwarnings("error")
@given(arrays(np.float32, array_shapes(min_dims=2, max_dims=2, max_side=40), elements=SAMPLES))
def test_any_gather_gets_times_within_the_record(gather):
    before = gather.copy()
    for options in ({}, {"mode": "onset"}, {"guide": np.zeros(len(gather)), "reach": 1e-4}):
        picks = pick_first_breaks(gather, DT, **options)
        assert picks.shape == gather.shape[:1]
        assert ((picks >= 0) & (picks <= DT * (gather.shape[1] - 1))).all()
    assert np.array_equal(gather, before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gather": np.ones((2, 3, 4))}, "one shot"),
        ({"gather": [[1, np.nan]]}, "NaN"),
        ({"dt": 0}, "dt=0"),
        ({"mode": "onsets"}, "did you mean onset"),
        ({"guide": TIMES[1:]}, "59 times for 60 traces"),
        ({"guide": 1000 * TIMES}, "in seconds"),
        ({"guide": TIMES, "reach": -1}, "reach=-1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        pick_first_breaks(**{"gather": ricker(TIMES), "dt": DT, **options})
