import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.formats.segy import formats


def decoded(word, order=">"):
    return formats.decode(np.array([[word]], order + "u4").view(np.uint8), 1, order)[0, 0]


@given(st.integers(0, 1), st.integers(42, 90), st.integers(0, 2**24 - 1), st.sampled_from("<>"))
def test_ibm_follows_its_definition_even_unnormalised(sign, power, fraction, order):
    expected = (-1) ** sign * fraction / 2**24 * 16.0 ** (power - 64)
    assert decoded(sign << 31 | power << 24 | fraction, order) == expected


def test_ibm_words_known_by_hand():
    words = formats.to_ibm(np.float32([-118.625, 1, 0, 1 / 16]))
    assert words.tolist() == [0xC276A000, 0x41100000, 0, 0x40100000]


@given(st.floats(2.0**-100, 2.0**100, width=32))
def test_ibm_rounds_to_nearest(value):
    assert float(decoded(formats.to_ibm(np.float32([value]))[0])) == pytest.approx(value, 2**-21, 0)


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize(("code", "size"), [(8, 1), (3, 2), (7, 3), (2, 4), (9, 8)])
def test_signed_integers(code, size, order):
    raw = b"".join(value.to_bytes(size, order, signed=True) for value in (-128, 0, 127))
    found = formats.decode(np.frombuffer(raw, np.uint8)[None], code, "<>"[order == "big"])
    assert found.tolist() == [[-128, 0, 127]]


@given(st.lists(st.integers(0, 2**24 - 1), min_size=4, max_size=4), st.sampled_from("<>"))
def test_three_byte_words_take_nothing_from_their_neighbours(words, order):
    raw = b"".join(word.to_bytes(3, "big" if order == ">" else "little") for word in words)
    rows = np.frombuffer(raw, np.uint8).reshape(2, 6)
    assert formats.decode(rows, 15, order).ravel().tolist() == words
    signed = [word - 2**24 * (word >= 2**23) for word in words]
    assert formats.decode(rows, 7, order).ravel().tolist() == signed
