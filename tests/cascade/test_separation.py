import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import fftconvolve, hilbert

from hysteresis import Hysteretic
from measures import chirp, db
from pairs import error, filtered
from vibroseis.cascade import cascade_operator, separate_cascades
from vibroseis.errors import InputError, InputWarning

DT, STEP, LAGS, LISTEN = 0.002, 1000, 300, 0.6
HARMONICS = (1, 0.3, 0.2, 0.15, 0.1)
EARTH = np.random.default_rng(0).normal(size=(2, 3, LAGS))


def cascades(gains=(1,), columns=(2, 5), n=7, sweep=(15, 70), overlap=0, extra=False, uneven=0.0):
    rng = np.random.default_rng(1)
    result = np.zeros((len(columns), (n + extra) * STEP + overlap))
    for j, k in np.ndindex(len(columns), n + extra):
        level, error = uneven * rng.uniform(-1, 1, 2)
        turn = 2 * np.pi * columns[j] * k / n + error / 3
        for order, gain in enumerate(gains, 1):
            segment = chirp(*sweep, (STEP + overlap) * DT, DT, order, order * turn, taper=0.4)
            result[j, k * STEP : (k + 1) * STEP + overlap] += (1 + level) * gain * segment
    return result


def blend(forces, earth=EARTH):
    return fftconvolve(earth[: len(forces)], forces[:, None], axes=-1).sum(axis=0)


def conventional(segment, earth=EARTH):
    """What one clean sweep would give."""
    wavelet = np.correlate(segment, segment, "full") / (segment @ segment)
    return fftconvolve(earth, wavelet[None, None], axes=-1)[..., len(segment) - 1 :][..., :LAGS]


def direct(record, operator, first):
    """Correlation with an operator that starts `first` samples before the record."""
    return np.correlate(np.pad(record, (first, len(operator))), operator, "valid")[:LAGS]


PILOTS, FORCES, UNEVEN = cascades(), cascades(HARMONICS), cascades(HARMONICS, uneven=0.15)
IDEAL = conventional(PILOTS[0, :STEP])
NOISE = np.random.default_rng(2).normal(size=7 * STEP + LAGS - 1)


def test_the_operators_are_those_of_the_patents_figures():
    pilot, force = PILOTS[0], FORCES[0]
    figure_3b = direct(NOISE, np.r_[pilot[-STEP:], pilot], STEP) / (pilot @ pilot)
    figure_13 = direct(NOISE, np.r_[force[-STEP:], force, force[:STEP]], STEP) / (force @ force)
    folded = NOISE[: 7 * STEP] + np.pad(NOISE[7 * STEP :], (0, 7 * STEP - LAGS + 1))
    circular = direct(np.tile(folded, 2), pilot, 0) / (pilot @ pilot)
    for expected, options in [
        (figure_3b, {}),
        (figure_13, {"method": "force", "forces": force}),
        (circular, {"method": "fold"}),
    ]:
        found = separate_cascades(NOISE, pilot, DT, LISTEN, 7, **options)
        assert db(expected, found - expected) > 110


@pytest.mark.parametrize("method", ["extend", "fold"])
@pytest.mark.parametrize("sweep", [(15, 70), (70, 15)])
@pytest.mark.parametrize("overlap", [0, 200])
@pytest.mark.parametrize("extra", [False, True])
def test_harmonics_and_crossfeed_cancel(method, sweep, overlap, extra):
    design = {"sweep": sweep, "overlap": overlap, "extra": extra}
    pilots, records = cascades(**design), blend(cascades(HARMONICS, **design))
    found = separate_cascades(
        records, pilots, DT, LISTEN, 7, method=method, overlap=overlap * DT, extra=extra
    )
    ideal = conventional(chirp(*sweep, (STEP + overlap) * DT, DT, taper=0.4))
    assert db(ideal, found - ideal) > 60


@given(st.integers(3, 9), st.data())
def test_a_harmonic_survives_exactly_where_the_codes_say(n, data):
    column, order = data.draw(st.integers(1, n - 1)), data.draw(st.integers(2, 4))
    other = data.draw(st.integers(1, n - 1))
    harmonic = cascades(np.eye(order)[-1], (column,), n)
    found = separate_cascades(blend(harmonic), cascades((1,), (other,), n), DT, 1.6, n)
    assert (db(IDEAL, found) < 55) == ((order * column - other) % n == 0)


def test_pseudo_random_segments_are_extended_at_both_ends():
    spectrum = np.fft.rfft(np.random.default_rng(3).normal(size=STEP))
    spectrum[:40] = spectrum[140:] = 0
    segment = hilbert(np.fft.irfft(spectrum) * np.hanning(STEP))
    turns = np.exp(2j * np.pi / 7 * np.outer((2, 5), np.arange(7)))
    pilots = np.kron(turns, segment).real
    found = separate_cascades(blend(pilots + 0.5 * pilots**2), pilots, DT, LISTEN, 7)
    alone = separate_cascades(blend(pilots[:1]), pilots[0], DT, LISTEN, 7)
    assert db(alone, found[0] - alone) > 70
    assert db(found, found - conventional(segment.real)) > 40


def test_the_force_gains_on_noise_by_the_energy_of_its_harmonics():
    force = cascades((1, 0.7, 0.5), (2,))[0]
    noise = np.random.default_rng(4).normal(size=(60, len(NOISE)))
    by_pilot = separate_cascades(noise, PILOTS[0], DT, LISTEN, 7)
    by_force = separate_cascades(noise, PILOTS[0], DT, LISTEN, 7, method="force", forces=force)
    # Both give a spike the height 1.
    assert db(by_pilot, by_force) == pytest.approx(10 * np.log10(1 + 0.7**2 + 0.5**2), abs=0.3)


@pytest.mark.parametrize("method", ["extend", "fold"])
@pytest.mark.parametrize("design", [{}, {"overlap": 200}, {"extra": True}])
def test_balancing_evens_out_segments_and_sources(method, design):
    forces = cascades(HARMONICS, uneven=0.15, **design) * [[1.3], [0.7]]
    overlap = design.get("overlap", 0)
    arguments = blend(forces), cascades(**design), DT, LISTEN, 7
    options = design | {"method": method, "overlap": overlap * DT}
    ideal = conventional(chirp(15, 70, (STEP + overlap) * DT, DT, taper=0.4))
    assert db(ideal, separate_cascades(*arguments, **options) - ideal) < 15
    found = separate_cascades(*arguments, forces=2e5 * forces, balance=True, **options)
    level = np.sum(found * ideal) / np.sum(ideal**2)
    assert level == pytest.approx(1, abs=0.05)
    assert db(ideal, found / level - ideal) > 60


@given(
    st.lists(st.floats(0.5, 1.5), min_size=7, max_size=7),
    st.sampled_from(["extend", "fold", "force"]),
)
def test_scaling_is_correlation_with_segments_divided_by_their_levels(levels, method):
    gain = np.repeat(levels, STEP)
    pilot, force = PILOTS[0], PILOTS[0] * gain
    operator = pilot / gain / (pilot @ pilot) * (1 if method == "force" else np.mean(levels))
    behind = operator[:STEP] * (method != "extend")
    expected = direct(NOISE, np.r_[operator[-STEP:], operator, behind], STEP)
    found = separate_cascades(NOISE, pilot, DT, LISTEN, 7, method=method, forces=force, scale=True)
    assert db(expected, found - expected) > 80


@pytest.mark.parametrize("design", [{}, {"overlap": 200}, {"extra": True}])
def test_the_published_scaling_cancels_the_ghosts_within_each_segment(design):
    """A downsweep's ghosts follow an early arrival, and each segment adds as much once scaled.

    The levels differ by up to 30%, and the force is recorded in newtons.
    """
    overlap, count = design.get("overlap", 0), 7 + design.get("extra", 0)
    levels = np.resize(np.random.default_rng(6).uniform(0.7, 1.3, 7), count)
    fundamental, harmonic = np.zeros((2, 1, count * STEP + overlap))
    for k in range(count):
        for order, part in (1, fundamental), (2, harmonic):
            segment = chirp(
                70, 15, (STEP + overlap) * DT, DT, order, order * 4 * np.pi * k / 7, 0.4
            )
            part[0, k * STEP :][: len(segment)] += levels[k] * HARMONICS[order - 1] * segment
    pilots = cascades(columns=(2,), sweep=(70, 15), **design)
    arguments = np.pad(harmonic[0], (0, STEP)), pilots, DT, 1.2, 7
    options = design | {"method": "published", "overlap": overlap * DT}
    plain, scaled = (
        separate_cascades(*arguments, forces=forces, **options)
        for forces in (None, 2e5 * (fundamental + harmonic))
    )
    assert db(plain, scaled) > 20


def test_forces_of_a_vibrator_with_hysteresis_are_inverted_and_balanced():
    """The forces come from soil with memory, and the ground changes from one source to the next."""
    drive = PILOTS * np.repeat(np.random.default_rng(7).uniform(0.7, 1, (2, 7)), STEP, axis=1)
    forces = np.array([Hysteretic(DT, seed)(pilot) for seed, pilot in enumerate(drive)])
    arguments, band = (blend(forces), PILOTS, DT, LISTEN, 7), (30, 35, 50, 55)
    inverted = separate_cascades(*arguments, forces=forces, method="invert", band=band)
    truth = filtered(EARTH, band, DT)
    assert db(truth, inverted - truth) > 70
    balanced = separate_cascades(*arguments, forces=forces, balance=True)
    assert db(IDEAL, error(balanced, IDEAL)) > 50
    assert db(IDEAL, error(separate_cascades(*arguments), IDEAL)) < 20


def test_forces_leak_where_pilots_do_not_until_they_are_balanced():
    arguments = blend(FORCES[:1]), PILOTS, DT, LISTEN, 7
    plain, balanced = (
        separate_cascades(*arguments, method="force", forces=FORCES, balance=balance)
        for balance in (False, True)
    )
    assert db(*plain) < 50
    assert db(*balanced) > 80


def test_inversion_is_exact_for_uneven_segments_and_band_filters_all_methods():
    band = (30, 35, 50, 55)
    response = np.interp(np.fft.rfftfreq(2**15, DT), band, [0, 1, 1, 0])
    truth = np.fft.irfft(np.fft.rfft(EARTH, 2**15) * response)[..., :LAGS]
    options = {"method": "invert", "forces": UNEVEN, "band": band}
    assert (
        db(truth, separate_cascades(blend(UNEVEN), PILOTS, DT, LISTEN, 7, **options) - truth) > 75
    )
    segment = PILOTS[0, :STEP]
    response *= np.abs(np.fft.rfft(segment, 2**15)) ** 2 / (segment @ segment)
    ideal = np.fft.irfft(np.fft.rfft(EARTH, 2**15) * response)[..., :LAGS]
    for method in ("extend", "fold"):
        found = separate_cascades(blend(FORCES), PILOTS, DT, LISTEN, 7, method=method, band=band)
        assert db(ideal, found - ideal) > 60


@pytest.mark.parametrize(("padding", "noise"), [(1, 0), (7, 0), (299, 0), (299, 1e-3)])
def test_pilots_may_go_on_in_silence(padding, noise):
    pilots = np.pad(PILOTS, ((0, 0), (0, padding)))
    pilots += noise * np.random.default_rng(5).normal(size=pilots.shape)
    operator = pickle.loads(pickle.dumps(cascade_operator(pilots, DT, LISTEN, 7)))
    assert db(IDEAL, operator(blend(FORCES)) - IDEAL) > 60
    assert "source 1: phases 0, 103, 206, 309, 51, 154, 257" in operator.describe()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"listen": 2.1}, "longer than the 2 s from one segment"),
        ({"segments": 6}, "do not divide into segments=6"),
        ({"segments": 8}, "do not divide"),
        ({"segments": 14}, "do not divide"),
        ({"segments": 10**9}, "do not divide"),
        ({"segments": 1}, "at least 2"),
        ({"segments": 6, "extra": True}, "does not repeat its first"),
        ({"overlap": 0.5}, "overlap by 0.5 s"),
        ({"overlap": 200}, "give it in seconds"),
        ({"pilots": cascades(overlap=400)}, "do not divide"),
        ({"pilots": PILOTS[:, :-3]}, "do not divide"),
        ({"pilots": cascades(columns=(2, 5, 9))}, "sources 1 and 3 have the same phase code"),
        ({"balance": True}, "give forces="),
        ({"method": "force"}, "give forces="),
        ({"forces": FORCES}, "no effect"),
        ({"scale": True}, "give forces="),
        ({"forces": FORCES, "scale": True, "balance": True}, "give one"),
        ({"forces": FORCES, "scale": True, "method": "invert"}, "no effect"),
        ({"forces": FORCES * (np.arange(7 * STEP) >= STEP), "scale": True}, "segment 1 of force"),
        ({"forces": FORCES[::-1], "method": "invert"}, "force 1 does not follow pilot 1"),
        ({"forces": FORCES[:, :-9], "method": "force"}, "whole force"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        cascade_operator(**{"pilots": PILOTS, "dt": DT, "listen": LISTEN, "segments": 7} | options)


@pytest.mark.parametrize(
    ("pilots", "listen", "options", "message"),
    [
        (cascades((1,), (2,), extra=True), LISTEN, {"segments": 8}, "equal steps"),
        (PILOTS, 2.4, {"method": "invert", "damping": 1e-3}, "amplifies noise"),
        (
            cascades(extra=True),
            1.5,
            {"extra": True, "method": "force", "forces": cascades(extra=True)},
            "only within 1 s",
        ),
    ],
)
def test_doubtful_input_is_pointed_out(pilots, listen, options, message):
    with pytest.warns(InputWarning, match=message):
        cascade_operator(pilots, DT, listen, **{"segments": 7} | options)
