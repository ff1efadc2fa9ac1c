import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.rsf.slices import cuts


def positions(*steps):
    text = "".join(f"4.3\t{name}\thome:\tme@here\tMon\n\n\t{keys}\n" for name, keys in steps)
    found = cuts(text, 3, "x")
    return [
        (cut.full_size, None if cut.positions is None else list(cut.positions)) for cut in found
    ]


WHOLE = "sfspike", "n1=9 n2=12 o2=0 d2=1 n3=6 o3=0 d3=1"


@given(
    st.sampled_from([(0, 1), (100001, 1), (-3.3, 0.025), (900, -0.1)]),
    st.integers(0, 20),
    st.integers(1, 3),
    st.sampled_from(["sfwindow", "sfomp", "sfmpi"]),
)
def test_a_slice_is_found_from_origins_of_six_digits(axis, first, jump, program):
    o, d = axis
    found = positions(
        ("sfspike", f"n2=2 n3=40 o3={o} d3={d}"),
        (program, f"n3=4 o3={o + first * d:g} d3={jump * d:g}"),
        ("sfscale", "n1=5"),
    )
    assert found == [(40, list(range(first, first + 4 * jump, jump)))]


def test_a_slice_of_a_slice_stands_in_both():
    found = positions(WHOLE, ("sfwindow", "n3=4 o3=1"), ("sfomp", "n3=2 o3=3"))
    assert found == [(4, [2, 3]), (6, [3, 4])]


def test_a_reversed_slice_is_followed():
    assert positions(WHOLE, ("sfwindow", "n3=2 o3=1"), ("sfreverse", "o3=2 d3=-1")) == [(6, [2, 1])]


@pytest.mark.parametrize(
    "steps",
    [
        [("sfwindow", "n3=2 o3=3"), ("sfput", "o3=0")],
        [("sfwindow", "f2=2 n2=6 o2=0 n3=1 o3=2")],
        [("sfput", "n2=3"), ("sfwindow", "n2=6 n3=1")],
        [("sfput", "o3=12345678"), ("sfwindow", "n3=2 o3=1.23457e+07")],
    ],
    ids=["renumbered", "one receiver", "first receiver", "rounded origin"],
)
def test_a_doubtful_position_is_unknown(steps):
    assert positions(WHOLE, *steps) == [(6, None)]


def test_other_programs_do_not_slice():
    assert positions(WHOLE, ("sfstack", "n3=1")) == []
