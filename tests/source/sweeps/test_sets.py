import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError, InputWarning
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.sidelobes import measure_sidelobes

DT = 0.004
BAND = (6, 10, 70, 80)


def pilots(sweeps):
    return np.array([sweep.pilot for sweep in sweeps])


def spectrum(pilot):
    """Hz and dB, sixteen times as dense as the pilot's own transform."""
    size = 16 * pilot.shape[-1]
    return np.fft.rfftfreq(size, DT), 20 * np.log10(np.abs(np.fft.rfft(pilot, size)) + 1e-30)


def worst_crosstalk(pilots, lags):
    middle = pilots.shape[1] - 1
    return max(
        np.abs(np.correlate(a, b, "full")[middle : middle + lags]).max() / (b @ b)
        for i, a in enumerate(pilots)
        for j, b in enumerate(pilots)
        if i != j
    )


@given(st.integers(0, 2**40), st.floats(3, 6))
def test_a_random_sweep_is_flat_band_limited_and_drives_hard(seed, length):
    (pilot,) = pilots(random_sweeps(BAND, length, DT, seed=seed))
    frequency, level = spectrum(pilot)
    inside = level[(frequency > 10) & (frequency < 70)]
    assert np.ptp(inside) < 5
    assert level[(frequency < 4) | (frequency > 84)].max() < inside.mean() - 40
    assert len(pilot) == round(length / DT)
    assert pilot[0] == pilot[-1] == 0
    assert 0.95 < np.abs(pilot).max() <= 1 + 1e-12
    assert np.abs(pilot).max() / pilot.std() < 2.2


def test_the_seed_alone_decides_a_random_sweep():
    first, again, other = (pilots(random_sweeps(BAND, 4, DT, seed=seed))[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.3


def test_a_random_sweep_follows_its_table():
    (pilot,) = pilots(random_sweeps(BAND, 8, DT, frequencies=[10, 70], levels=[-12, 0]))
    frequency, level = spectrum(pilot)
    inside = (frequency > 10) & (frequency < 70)
    assert np.std(level[inside] - 0.2 * frequency[inside]) < 0.5


def test_a_random_set_has_less_crosstalk_than_sweeps_made_apart():
    together = pilots(random_sweeps(BAND, 8, DT, sources=3, listen=1))
    apart = np.concatenate([pilots(random_sweeps(BAND, 8, DT, seed=seed)) for seed in range(3)])
    assert worst_crosstalk(together, 250) < worst_crosstalk(apart, 250) / 4
    frequency, level = spectrum(together)
    inside = level[:, (frequency > 10) & (frequency < 70)]
    assert inside.min() > inside.mean() - 8


def test_a_large_random_set_stays_apart_for_as_long_as_it_can():
    with pytest.warns(InputWarning, match="apart for 0.2 s only"):
        made = pilots(random_sweeps(BAND, 4, DT, sources=10, listen=2))
    apart = np.concatenate([pilots(random_sweeps(BAND, 4, DT, seed=seed)) for seed in range(10)])
    assert worst_crosstalk(made, 50) < worst_crosstalk(apart, 50) / 1.5


@pytest.mark.parametrize("degree", [3, 6, 9])
def test_an_m_sequence_has_the_two_valued_periodic_autocorrelation(degree):
    (pilot,) = pilots(m_sequence_sweeps(degree, DT, taper=0))
    periodic = [pilot @ np.roll(pilot, lag) for lag in range(len(pilot))]
    assert np.allclose(periodic, [2**degree - 1] + [-1] * (2**degree - 2))


def test_baud_cycles_and_shift_are_in_seconds():
    (plain,) = pilots(m_sequence_sweeps(5, DT, taper=0))
    made = m_sequence_sweeps(5, DT, sources=3, baud=2 * DT, cycles=2, shift=14 * DT, taper=0)
    expected = [np.tile(np.repeat(np.roll(plain, 7 * source), 2), 2) for source in range(3)]
    assert np.allclose(pilots(made), expected)


def test_a_filtered_m_sequence_has_the_ormsby_spectrum():
    (pilot,) = pilots(m_sequence_sweeps(10, DT, band=BAND, taper=0))
    amplitude = np.abs(np.fft.rfft(pilot))
    expected = np.interp(np.fft.rfftfreq(1023, DT), BAND, [0, 1, 1, 0])
    assert np.allclose(amplitude / amplitude.max(), expected)
    assert np.abs(pilot).max() == pytest.approx(1)


def test_sidelobes_agree_with_direct_correlation():
    made = pilots(m_sequence_sweeps(10, DT, sources=3, band=BAND))
    worst = measure_sidelobes(made, DT, 1.0)
    lags = slice(1022 + round(worst.wavelet / DT), 1022 + 250)
    sidelobe = max(np.abs(np.correlate(p, p, "full")[lags]).max() / (p @ p) for p in made)
    assert worst.sidelobe == pytest.approx(20 * np.log10(sidelobe))
    assert worst.crosstalk == pytest.approx(20 * np.log10(worst_crosstalk(made, 250)))
    assert measure_sidelobes(made[0], DT, 1.0).crosstalk is None


def test_m_sequences_that_will_disappoint_are_warned_of():
    with pytest.warns(InputWarning, match="recurs after 1.02 s"):
        m_sequence_sweeps(10, DT, sources=4, listen=2)
    with pytest.warns(InputWarning, match="hole at 62.5 Hz"):
        m_sequence_sweeps(8, DT, baud=0.016, band=BAND)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: m_sequence_sweeps(2, DT), "degree"),
        (lambda: m_sequence_sweeps(8, DT, baud=0.005), "between samples"),
        (lambda: m_sequence_sweeps(8, DT, sources=3, shift=0.6), "do not fit"),
        (lambda: m_sequence_sweeps(24, DT, cycles=10**6), "memory"),
        (lambda: random_sweeps(BAND, 0.1, DT), "cannot hold"),
        (lambda: random_sweeps(BAND, 4, DT, sources=0), "sources"),
        (lambda: random_sweeps(BAND, 4, DT, levels=[0, 1]), "incomplete"),
    ],
)
def test_impossible_sets_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
