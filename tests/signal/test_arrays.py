import numpy as np
import pytest

from vibroseis.errors import InputError
from vibroseis.signal.arrays import as_source, decibels, energy, sample_count


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no samples"),
        ([1j], "real numbers"),
        (["1"], "real numbers"),
        ([[1, 1], [1, np.inf]], "trace 2, sample 2"),
        ([[1, 1], [0, 0]], "trace 2 of pilot is all zeros"),
        ([[1, 1], [1, 1]], "give one"),
    ],
)
def test_unusable_sources_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        as_source(data, "pilot")


@pytest.mark.parametrize("seconds", [0, -1, 1e-4, 1e15, np.nan])
def test_impossible_lengths_are_refused(seconds):
    with pytest.raises(InputError, match="listen="):
        sample_count(seconds, 0.002, "listen")


def test_counts_energy_and_decibels_by_hand():
    assert sample_count(0.7, 0.004, "listen") == 175
    assert energy(np.array([3e20, 4e20], np.float32)) == pytest.approx(25e40)
    assert energy(np.array([3 + 4j])) == 25
    assert decibels(100, 1) == pytest.approx(20)
    assert decibels(0, 0) == 0
