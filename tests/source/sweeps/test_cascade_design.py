from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError, InputWarning
from vibroseis.source.sweeps.cascade import cascade_pilots
from vibroseis.source.sweeps.codes import choose_phases, column_phases, design_phases, first_leak
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.swept import swept_sine

DT = 0.002
SEGMENT = swept_sine(4, 36, 1, DT)
SEVEN = [0, 102.86, 205.71, 308.57, 51.43, 154.29, 257.14]
PAIR = [[0, 144, 288, 72, 216], [0, 216, 72, 288, 144]]


@pytest.mark.parametrize(
    ("sources", "harmonics", "printed"),
    [
        (1, 5, [[0, 144, 288, 72, 216]]),
        (1, 7, [SEVEN]),
        (1, 8, [[0, 135, 270, 45, 180, 315, 90, 225]]),
        (2, 5, [SEVEN, [0, 257.14, 154.29, 51.43, 308.57, 205.71, 102.86]]),
    ],
)
def test_designs_are_the_patents(sources, harmonics, printed):
    assert np.allclose(design_phases(sources, harmonics), printed, atol=0.006)
    assert np.allclose(design_phases(sources, segments=len(printed[0])), printed, atol=0.006)
    assert first_leak(printed) == harmonics + 1


def test_the_patents_other_sequences():
    assert np.allclose(column_phases([1], 5), [[0, 72, 144, 216, 288]])
    assert first_leak([0, 72, 144, 216, 288]) == 6
    assert np.allclose(column_phases([2, 3], 5), PAIR)
    turned = [[10, 154, 298, 82, 226], [10, 226, 82, 298, 154]]
    assert first_leak(turned) == first_leak(PAIR) == 4
    assert np.allclose(cascade_pilots(SEGMENT.turned(10), PAIR), cascade_pilots(SEGMENT, turned))


def test_the_extra_segment_repeats_the_first():
    (pilot,) = cascade_pilots(SEGMENT, PAIR[0], extra=True)
    expected = [SEGMENT.turned(angle).pilot for angle in (0, 144, 288, 72, 216, 0)]
    assert np.allclose(pilot, np.concatenate(expected))


@given(st.integers(1, 4), st.integers(2, 6), st.sampled_from([0, 0.1]))
def test_a_design_cancels_what_it_claims_and_no_more(sources, harmonics, overlap):
    phases = design_phases(sources, harmonics)
    step = round((1 - overlap) / DT)
    period = step * phases.shape[1]

    def wrapped(order):
        """The spectrum of each source's harmonic, laid around the cascade's period."""
        laid = np.zeros((sources, period + 500))
        for (source, n), angle in np.ndenumerate(np.radians(phases)):
            laid[source, n * step :][:500] += SEGMENT.envelope * np.sin(
                order * (SEGMENT.phase + angle)
            )
        laid[:, :500] += laid[:, period:]
        return np.fft.rfft(laid[:, :period])

    pilots = cascade_pilots(SEGMENT, phases, overlap=overlap)
    folded = pilots[:, :period].copy()
    folded[:, : pilots.shape[1] - period] += pilots[:, period:]
    operators = np.fft.rfft(folded).conj() / (folded[0] @ folded[0])

    def leaks(order):
        return np.abs(np.fft.irfft(wrapped(order)[:, None] * operators, period)).max(axis=-1)

    leak = first_leak(phases)
    assert leak > harmonics
    assert np.allclose(leaks(1), np.eye(sources), atol=0.02)
    assert max(leaks(order).max() for order in range(2, harmonics + 1)) < 0.02
    if leak <= 6:
        assert leaks(leak).max() > 0.04


@pytest.mark.parametrize("sources", [1, 2, 3])
@pytest.mark.parametrize("harmonics", [2, 3, 4, 5])
def test_no_design_has_fewer_segments(sources, harmonics):
    for count in range(2, design_phases(sources, harmonics).shape[1]):
        for columns in combinations(range(count), sources):
            assert any(h * c % count in columns for c in columns for h in range(2, harmonics + 1))


@pytest.mark.parametrize(
    "segment",
    [random_sweeps((4, 8, 60, 70), 2, DT)[0], m_sequence_sweeps(10, DT, band=(4, 8, 60, 70))[0]],
)
def test_noise_like_segments_turn_by_their_phase_and_stay_within_full_drive(segment):
    (pilot,) = cascade_pilots(segment, [0, 90, 180, 270])
    spectra = np.fft.rfft(pilot.reshape(4, -1))
    loud = np.abs(spectra[0]) > 0.3 * np.abs(spectra[0]).max()
    assert np.allclose(spectra[1, loud] / spectra[0, loud], 1j, atol=0.02)
    assert np.abs(pilot).max() <= 1 + 1e-12


def test_what_will_disappoint_is_warned_of():
    with pytest.warns(InputWarning, match="of full drive"):
        cascade_pilots(SEGMENT, PAIR, overlap=0.4)
    with pytest.warns(InputWarning, match="copies"):
        cascade_pilots(SEGMENT, PAIR, listen=1.5)
    with pytest.warns(InputWarning, match="will not part"):
        cascade_pilots(SEGMENT, [[0, 90], [0, 180]])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: design_phases(2, 5, 6), "no code of 6 segments"),
        (lambda: design_phases(4, segments=3), "no code"),
        (lambda: column_phases([9], 5), "outside the table"),
        (lambda: cascade_pilots(SEGMENT, [[0, 120, 240], [10, 130, 250]]), "same code"),
        (lambda: cascade_pilots(SEGMENT, PAIR, overlap=1), "overlap"),
        (lambda: choose_phases(None, 5, 5, columns=[2, 3]), "harmonic 4 leaks"),
        (lambda: choose_phases(3, None, 5, columns=[2, 3]), "sources=3"),
        (lambda: choose_phases(None, None, 2, phases=[0, 1, 2]), "3 angles"),
    ],
)
def test_impossible_cascades_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
