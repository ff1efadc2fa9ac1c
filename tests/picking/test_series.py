import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from vibroseis.picking.series import moving_sum, running_maximum

ROWS = arrays(int, array_shapes(min_dims=2, max_dims=2, max_side=40), elements=st.integers(-99, 99))


@given(ROWS)
def test_the_running_maximum_is_numpys(rows):
    assert np.array_equal(running_maximum(rows.copy()), np.maximum.accumulate(rows))


@given(ROWS, st.data())
def test_moving_sums_are_direct_sums(rows, data):
    length, before = data.draw(st.integers(1, len(rows))), rows.copy()
    direct = [rows[k : k + length].sum(axis=0) for k in range(len(rows) - length + 1)]
    assert np.array_equal(moving_sum(rows, length), direct)
    assert np.array_equal(rows, before)
