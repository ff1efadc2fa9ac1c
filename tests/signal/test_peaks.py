import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.signal.peaks import peak_offset, peak_position


@given(st.floats(0.6, 8.4))
def test_a_parabola_gives_its_own_vertex(vertex):
    values = -((np.arange(10) - vertex) ** 2)
    assert peak_position(values) == pytest.approx(vertex)
    assert peak_position(np.array([values, values[::-1]])) == pytest.approx([vertex, 9 - vertex])


def test_ends_and_straight_lines_stay_put():
    assert peak_position(np.arange(5.0)) == 4
    assert peak_position(np.ones(1)) == 0
    assert peak_offset(*np.arange(3.0)) == 0
    assert peak_offset(*np.array([0, 1, 1.9]), limit=1) == 1
