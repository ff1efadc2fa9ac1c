import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.deblending.neighbours import places_along_lines
from vibroseis.deblending.stretches import plan_stretches
from vibroseis.errors import InputError


@given(st.permutations(range(30)), st.floats(0, 6.28))
def test_a_crooked_line_is_followed_in_any_order_and_heading(order, heading):
    along = 25.0 * np.array(order)
    points = (along + 60j * np.sin(along / 200)) * np.exp(1j * heading) + 5e5 + 6e6j
    (places,) = places_along_lines(np.c_[points.real, points.imag], 30)
    assert places.tolist() in (order, [29 - place for place in order])


def test_a_gap_keeps_its_places_and_a_repeated_shot_lies_beside_its_twin():
    (places,) = places_along_lines([0, 10, 20, 50, 60, 70, 20, 80], 8)
    assert places.tolist() == [0, 1, 2, 6, 7, 8, 3, 9]


@given(st.floats(0, 6.28), st.sampled_from([1, 2]))
def test_a_grid_gives_lines_and_cross_lines(heading, aspect):
    rng = np.random.default_rng(0)
    column, row = np.divmod(rng.permutation(48), 6)
    points = (column + 1j * aspect * row + rng.normal(0, 0.04, 48)) * np.exp(1j * heading)
    steps = set()
    for places in places_along_lines(25 * np.c_[points.real, points.imag], 48):
        order = np.argsort(places)
        linked = np.diff(places[order]) == 1
        links = np.abs(np.diff([column[order], row[order]]))[:, linked]
        assert linked.sum() >= 40
        steps.add(frozenset(map(tuple, links.T.tolist())))
    assert steps == {frozenset({(1, 0)}), frozenset({(0, 1)})}


def test_lines_that_lie_far_apart_are_not_crossed():
    line, station = np.divmod(np.arange(60), 20)
    (places,) = places_along_lines(np.c_[25 * station, 300 * line], 60)
    assert np.abs(np.diff(places.reshape(3, 20))).tolist() == [[1] * 19] * 3


@pytest.mark.parametrize(
    ("positions", "cause"),
    [([1, 2], "2 rows of 1 but there are 3"), ([5, 5, 5], "the same"), ([1, 2, np.nan], "numbers")],
)
def test_bad_positions_are_refused(positions, cause):
    with pytest.raises(InputError, match=f"positions=.*{cause}"):
        places_along_lines(positions, 3)


@given(st.integers(1, 3000), st.integers(1, 6), st.lists(st.integers(0, 2999), max_size=5))
def test_stretches_deliver_each_shot_once_and_stay_small(shots, fleets, pauses):
    waits = np.random.default_rng(shots).uniform(0.5, 1.5, shots)
    waits[[pause % shots for pause in pauses]] = 40000
    along = np.argsort(np.arange(shots) % fleets, kind="stable")
    starts = np.cumsum(waits)[along]
    stretches = plan_stretches(starts, np.arange(shots), 6.0)
    delivered = np.concatenate([stretch.shots[stretch.delivered] for stretch in stretches])
    assert sorted(delivered) == list(range(shots))
    assert max(len(stretch.shots) for stretch in stretches) < 1000
    assert max(np.ptp(starts[stretch.shots]) for stretch in stretches) < 40000
