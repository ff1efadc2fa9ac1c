from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.picking.front import best_path
from vibroseis.picking.tuning import JUMP


@given(st.integers(0, 10**6))
def test_the_best_path_is_that_of_an_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    score = random.normal(0, 8, (4, 5)).astype(np.float32)
    stiffness = random.uniform(0, 8, 3)

    def total(path):
        costs = np.minimum(stiffness * np.abs(np.diff(path)), JUMP)
        return score[range(4), path].sum() - costs.sum()

    best = max(map(total, product(range(5), repeat=4)))
    assert total(best_path(score, np.zeros(3, int), stiffness)) == pytest.approx(best, abs=1e-4)


def test_expected_steps_cost_nothing():
    score = np.zeros((4, 9), np.float32)
    score[0, 2] = 1
    assert list(best_path(score, np.array([3, 2, -6]), np.ones(3))) == [2, 5, 7, 1]
