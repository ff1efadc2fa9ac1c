import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairs
from hysteresis import Hysteretic
from measures import chirp, db
from pairs import BAND, DT, LISTEN, divided, error, shot
from vibroseis.errors import InputError, InputWarning
from vibroseis.intermodulation.comparison import compare
from vibroseis.intermodulation.remover import IntermodulationRemover, remove_intermodulation
from vibroseis.intermodulation.selection import TraceRanker, best_traces

pytestmark = pytest.mark.filterwarnings("error")


def clean(case, **settings):
    return remove_intermodulation(*case.arguments, band=BAND, **settings)


def gain(case, result):
    """The dB by which a result beats plain deconvolution of the forward record."""
    return db(error(divided(case.forward, case.force), case.truth), error(result, case.truth))


@pytest.fixture(scope="module")
def case():
    return shot()


@pytest.fixture(scope="module")
def remover(case):
    return IntermodulationRemover(*case.arguments, band=BAND)


@pytest.mark.parametrize(("method", "floor"), [("reverse", 6), ("joint", 30)])
def test_the_patents_example(method, floor):
    """Equation 3: two arrivals, the second at a quarter strength. Each response is corrected."""
    force, n = pairs.random_sweep(length=10), 8192
    s = 2j * np.pi * np.fft.rfftfreq(n, DT)
    earth = 1000 * s / ((s + 1000) * (s + 3000)) * (np.exp(-s * 0.1) + 0.25 * np.exp(-s * 0.3))
    source = force + pairs.polynomial(force)
    records = np.fft.irfft(earth * np.fft.rfft([source, source[::-1]], n))[:, : len(force) + 750]
    truth = np.fft.irfft(earth * np.interp(np.fft.rfftfreq(n, DT), BAND, [0, 1, 1, 0]))[:750]
    results = remove_intermodulation(*records, force, DT, 3, band=BAND, method=method, stack=False)
    for record, sweep, result in zip(records, (force, force[::-1]), results, strict=True):
        assert db(error(divided(record, sweep, lags=750), truth), error(result, truth)) > floor
        assert result[75 - 1] / result[25 - 1] == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("fill", [False, True])
def test_reverse_follows_the_equations(case, fill):
    prepared = IntermodulationRemover(
        *case.arguments, band=BAND, method="reverse", stack=False, fill=fill, water_level=1e-2
    )
    n = prepared._operator._size
    passband = np.interp(np.fft.rfftfreq(n, DT), BAND, [0, 1, 1, 0], 0, 0)
    forces = np.fft.rfft([case.force, case.force[::-1]], n)[:, None]
    power = np.abs(forces) ** 2
    power = np.maximum(power, 1e-2 * np.average(power[0, 0], weights=passband))
    working = np.interp(np.fft.rfftfreq(n, DT), (0, *BAND[1:3], 1.3 * BAND[3]), [0, 1, 1, 0])
    working = np.sin(np.pi / 2 * working) ** 2
    spectra = np.fft.rfft([case.forward, case.reverse], n) * working * forces.conj() / power
    lag = np.fft.fftfreq(n, 1 / n)
    end = np.flatnonzero(prepared._operator._outside[: n // 2] == 0)[-1]
    window = np.cos(np.pi / 2 * np.clip(np.maximum(-lag, lag - end) * DT / 0.2, 0, 1)) ** 2
    turn = np.exp(2j * np.angle(spectra.mean(axis=0))) * (working > 0)
    responses = np.fft.irfft(spectra)
    noise = responses * (1 - window)
    mirrored = np.fft.irfft(np.fft.rfft(noise[::-1]).conj() * turn)
    if fill:
        mirrored = np.fft.irfft(np.fft.rfft((noise + window * mirrored)[::-1]).conj() * turn)
    narrowed = np.fft.rfft(responses - mirrored) * passband / np.maximum(working, 1e-9)
    expected = np.fft.irfft(narrowed)[..., : pairs.LAGS]
    assert db(expected, prepared(case.forward, case.reverse) - expected) > 55


def test_the_stack_of_reverse_is_the_mean_of_both(case):
    both, mean = clean(case, method="reverse", stack=False), clean(case, method="reverse")
    assert db(mean, both.mean(axis=0) - mean) > 100
    assert gain(case, mean) > 6


def test_reverse_does_not_mirror_the_ringing_of_a_steep_band():
    case, band = shot(pairs.undistorted, noise=(0, 0)), (10, 11, 50, 52)
    result = remove_intermodulation(*case.arguments, band=band, method="reverse")
    truth = divided(case.forward, case.force, band)
    assert db(truth, result - truth) > 30


def test_joint_finds_the_responses_at_true_scale_and_the_source(case, remover):
    result = remover(case.forward, case.reverse)
    assert gain(case, result) > 30
    linear = case.source @ case.force / (case.force @ case.force)
    assert db(case.truth, result / linear - case.truth) > 45
    distortion = pairs.filtered(case.source / linear - case.force, BAND)
    assert db(distortion, pairs.filtered(remover.sources[0] - case.force, BAND) - distortion) > 25
    assert remover.estimate.picks == len(result)


@pytest.mark.parametrize(
    ("settings", "floor"),
    [
        ({"repeat": 1.2}, 30),
        ({"repeat": 0}, 25),
        ({"distortion": pairs.with_memory, "traces": 3}, 15),
        ({"traces": 1}, 25),
        ({"distortion": pairs.undistorted}, 3),
        ({"distortion": pairs.undistorted, "noise": (0, 0)}, 3),
        ({"distortion": pairs.undistorted, "noise": (1, 1), "traces": 1}, 2),
        ({"distortion": pairs.undistorted, "noise": (0.01, 0.5)}, 0),
        ({"noise": (2, 2)}, 2),
    ],
)
def test_joint_beats_plain_deconvolution(settings, floor):
    case = shot(seed=1, **settings)
    assert gain(case, clean(case)) > floor


def reversing(level, **settings):
    """A shot whose distortion is no function of the force, and reverses with it exactly."""
    extra, force = level * pairs.random_sweep(7), pairs.random_sweep()
    return shot(lambda sweep: extra if sweep is force else extra[::-1], force=force, **settings)


def lead(case, **settings):
    """The dB by which the default beats the published method."""
    published = clean(case, method="published")
    return db(error(published, case.truth), error(clean(case, **settings), case.truth))


def test_the_default_leads_on_soil_with_hysteresis():
    """Sliders remember how they were loaded, which no Volterra series of short filters does."""

    def distortion(force):
        extra = Hysteretic(DT, strength=2)(force) - force
        shifted = np.array([np.roll(force, lag) for lag in range(-10, 40)]).T
        return extra - shifted @ np.linalg.lstsq(shifted, extra)[0]  # the sensors see the rest

    assert lead(shot(distortion)) > 6


@pytest.mark.parametrize(("level", "traces"), [(0.25, 8), (0.15, 1)])
def test_the_default_leads_where_the_patents_assumption_is_exact(level, traces):
    assert lead(reversing(level, traces=traces)) > 1


def test_the_default_falls_back_when_its_estimate_is_the_noisier():
    """The distortion is half as strong as the force, too much for a linearised search."""
    case = reversing(0.5)
    with pytest.warns(InputWarning, match="the published method is used"):
        prepared = IntermodulationRemover(*case.arguments, band=BAND)
    assert prepared.method == "published"
    np.testing.assert_array_equal(prepared.sources[0], case.force)
    result = prepared(case.forward, case.reverse)
    np.testing.assert_array_equal(result, clean(case, method="reverse"))
    assert gain(case, result) > gain(case, clean(case, method="joint")) + 1


@given(st.integers(0, 1000), st.floats(0.01, 100))
def test_the_noisier_method_is_found_at_any_scale(seed, scale):
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(8, 400)) * np.exp(-np.arange(400) / 60)
    noise = 0.01 * rng.normal(size=(3, 8, 400))
    assert compare(scale * (truth + 2 * noise[0]), truth + noise[1:], DT).favours_published
    assert not compare(scale * (truth + noise[0] / 2), truth + noise[1:], DT).favours_published


def test_mains_hum_is_not_taken_for_distortion():
    case = reversing(0.15, traces=2, noise=(1e-4, 1e-4))
    turn = 2 * np.pi * 50.03 * DT * np.arange(case.forward.shape[1])
    hum = 0.1 * case.forward.std() * np.array([[1], [-0.6]])
    case = case._replace(
        forward=case.forward + hum * np.sin(turn), reverse=case.reverse + hum * np.sin(turn + 2)
    )
    assert lead(case, method="joint") > 0


def test_joint_finds_a_distortion_that_is_no_function_of_the_force():
    case = reversing(0.15)
    assert gain(case, clean(case)) > 12


@pytest.mark.parametrize(("method", "floor"), [("reverse", 8), ("joint", 25)])
def test_the_harmonics_of_a_downsweep_are_removed(method, floor):
    case = shot(force=chirp(68, 5, 6, DT))
    assert gain(case, clean(case, method=method)) > floor


def test_copies_of_a_trace_count_once():
    one = shot(pairs.undistorted, traces=1, noise=(0.1, 0.1))
    case = one._replace(forward=one.forward[[0] * 4], reverse=one.reverse[[0] * 4])
    assert gain(one, clean(case)[:1]) > 2


def test_late_picks_are_overruled(case):
    prepared = IntermodulationRemover(*case.arguments, band=BAND, picks=case.breaks + 0.3)
    assert prepared.estimate.picks == 0
    assert gain(case, prepared(case.forward, case.reverse)) > 30


@pytest.mark.parametrize("method", ["reverse", "joint"])
def test_dead_traces(case, method):
    forward, reverse = case.forward.copy(), case.reverse.copy()
    forward[[0, 1]] = reverse[[0, 2]] = 0
    result = clean(case._replace(forward=forward, reverse=reverse), method=method)
    assert not result[0].any()
    assert db(case.truth[1:3], result[1:3] - case.truth[1:3]) > 15
    assert not clean(case._replace(forward=0 * forward, reverse=0 * reverse), method=method).any()


@pytest.mark.parametrize(("method", "floor"), [("reverse", 60), ("joint", 50)])
def test_units_and_padding_do_not_matter(case, method, floor):
    other = case._replace(
        forward=1e-9 * case.forward,
        reverse=1e-9 * case.reverse,
        force=2e5 * np.pad(case.force, (0, pairs.LAGS - 1)),
    )
    expected = clean(case, method=method)
    assert db(expected, clean(other, method=method) * 2e14 - expected) > floor


def test_an_operator_pickles_and_treats_traces_alone(case, remover):
    whole = remover(case.forward, case.reverse)
    one = pickle.loads(pickle.dumps(remover))(case.forward[3], case.reverse[3])
    assert db(one, one - whole[3]) > 110


def test_loud_noise_and_dead_traces_are_not_chosen():
    case = shot(traces=36)
    records = np.float32([case.forward, case.reverse])
    records[:, 4] = 300 * np.random.default_rng(5).normal(size=records[:, 4].shape)
    records[:, 5] += 300 * np.sin(2 * np.pi * 50 * DT * np.arange(records.shape[-1]))
    records[1, 6] = 0
    records[:, 7] *= 0.01
    best = best_traces(TraceRanker(case.force, DT, pairs.LAGS)(records))
    assert set(range(36)) - set(best) == {4, 5, 6, 7}


def test_a_late_reverse_record_is_matched(case):
    with pytest.warns(InputWarning, match=r"0\.048 s later"):
        result = clean(case._replace(reverse=np.roll(case.reverse, 12, axis=1)))
    assert gain(case, result) > 25


@pytest.mark.parametrize("method", ["published", "auto"])
def test_a_gross_gain_between_the_records_is_matched(case, method):
    with pytest.warns(InputWarning, match=r"(11\.9|12\.[01]) dB weaker"):
        result = clean(case._replace(reverse=case.reverse / 4), method=method)
    expected = clean(case, method=method)
    assert db(expected, result - expected) > 40


def test_half_a_sample_between_the_records_is_matched_for_the_published_method(case):
    turn = np.exp(-1j * np.pi * np.fft.rfftfreq(8192))
    late = np.fft.irfft(np.fft.rfft(case.reverse, 8192) * turn)[:, : case.reverse.shape[1]]
    assert gain(case, clean(case._replace(reverse=late), method="published")) > 6


def test_a_reverse_sweep_of_opposite_polarity_is_matched(case):
    with pytest.warns(InputWarning, match="opposite polarity"):
        result = clean(case._replace(reverse=shot(force=-case.force).reverse))
    assert gain(case, result) > 25


def test_records_that_are_no_pair_get_a_warning(case):
    for forward, reverse in (case.forward, case.forward), (case.reverse, case.forward):
        with pytest.warns(InputWarning, match="no response in common"):
            assert IntermodulationRemover(forward, reverse, case.force, DT, LISTEN).estimate is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: {"reverse_force": c.force}, "correlates by 0.[0-2]"),
        (lambda c: {"reverse": c.reverse[1:]}, "has shape"),
        (lambda c: {"forward": c.forward[:, :900], "reverse": c.reverse[:, :900]}, "uncorrelated"),
        (lambda c: {"forward": c.forward[None], "reverse": c.reverse[None]}, "several shots"),
        (lambda c: {"force": 0 * c.force}, "all zeros"),
        (lambda c: {"picks": c.breaks[1:]}, "7 picks for 8"),
        (lambda c: {"picks": 1000 * c.breaks}, "in seconds"),
        (lambda c: {"picks": c.breaks, "method": "reverse"}, "no effect"),
        (lambda c: {"taper": 0.1}, "no effect"),
        (lambda c: {"band": (100, 105, 110, 115)}, "outside the force"),
        (lambda c: {"listen": 1500}, "in seconds"),
        (lambda c: {"method": "jiont"}, "did you mean joint"),
    ],
)
def test_bad_input_is_refused(case, change, message):
    arguments = dict(
        zip(("forward", "reverse", "force", "dt", "listen"), case.arguments, strict=True)
    )
    with pytest.raises(InputError, match=message):
        remove_intermodulation(**arguments | change(case))
