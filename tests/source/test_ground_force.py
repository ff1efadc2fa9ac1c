import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import chirp, db
from vibroseis.errors import InputError, InputWarning
from vibroseis.source.ground_force import near_field_force, weighted_sum

DT = 0.002
FORCE = chirp(8, 60, 2, DT) + 0.2 * chirp(8, 60, 2, DT, order=3)


def test_the_weighted_sum_by_hand():
    assert weighted_sum([1, 0, 2], [0, 1, -1], 4000, 1500).tolist() == [4000, 1500, 6500]
    assert weighted_sum([1, 0], [0, 1], 4000, 1500, gains=(-2, 10)).tolist() == [-8000, 15000]


def test_one_dead_accelerometer_gives_no_force():
    with pytest.warns(InputWarning, match="dead accelerometer"):
        force = weighted_sum([[1, 2], [1, 2]], [[0, 0], [1, 0]], 10, 1)
    assert force.tolist() == [[0, 0], [11, 20]]


@given(st.integers(0, 30), st.floats(1e-9, 1e6))
def test_a_geophone_is_deconvolved_at_true_scale_with_its_harmonics(lead, scale):
    time = np.arange(200) * DT
    ringing = np.exp(-40 * time) * np.sin(2 * np.pi * 10 * time)
    response = scale * np.diff(ringing, 2, prepend=[0, 0])
    force = np.pad(FORCE, (30, 200))
    recorded = np.convolve(force, response)[lead:][: len(force)]
    assert db(force, near_field_force(recorded, response, DT, start=-lead * DT) - force) > 50


def test_the_band_limits_the_force():
    tones = np.sin(2 * np.pi * np.outer([20, 120], np.arange(1000) * DT)) * np.hanning(1000)
    force = near_field_force(2 * tones.sum(axis=0), [2], DT, band=(5, 10, 60, 80))
    assert db(tones[0], force - tones[0]) > 60


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: weighted_sum([1, 2], [1, 2, 3], 1, 1), "shapes"),
        (lambda: weighted_sum([1, 2], [1, 2], 0, 1), "reaction_mass"),
        (lambda: weighted_sum([1, 2], [1, 2], 1, 1, gains=(0, 1)), "gains"),
        (lambda: near_field_force(FORCE, [0, 0], DT), "all zeros"),
        (lambda: near_field_force(FORCE, [1], DT, start=5), "beyond the recording"),
    ],
)
def test_bad_sensors_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
