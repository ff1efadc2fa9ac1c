import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError
from vibroseis.rsf import header

awkward = st.lists(st.sampled_from(['"', "\n", "\r", " n1=7 ", "\f\f\x04", "\0", "é", "x" * 900]))
texts = awkward.map("".join) | st.text()


def test_the_last_key_wins_and_quotes_group():
    keys = header.parse('n1=3 free text label1="Two words n1=9"\r\n\tn1=4 "n2=5" empty=')
    assert keys == {"n1": "4", "label1": "Two words n1=9", "empty": ""}


def test_an_unclosed_quote_ends_with_its_line():
    assert header.parse('label="5 inch\r\nn1=2') == {"label": "5 inch", "n1": "2"}


@given(texts)
def test_no_text_can_set_a_key_or_break_a_line(text):
    written = header.history_line(text, text) + header.render({"a": text, "b": Path(text)})
    assert set(header.parse(written)) == {"a", "b"}
    assert header.END not in os.fsencode(written)
    for line in written.split("\n"):
        assert line.count('"') % 2 == 0
        assert len(os.fsencode(line)) < 4096


@given(texts)
def test_closing_a_header_keeps_its_keys(text):
    closed = header.closed(text)
    assert header.parse(closed) == header.parse(text)
    assert all(line.count('"') % 2 == 0 for line in closed.split("\n"))


def test_values_are_written_as_madagascar_reads_them():
    keys = {"on": True, "n": np.int64(3), "d": np.float32(0.002), "gps": 1400000000.125}
    assert header.render(keys).split() == ["on=y", "n=3", "d=0.002", "gps=1400000000.125"]


def test_trailing_axes_of_one_entry_are_dropped():
    axes = header.axes(header.parse("n1=5 d1=2 unit1=ms n2=1 n3=2 o3=7 n4=1"), "x")
    assert [axis.n for axis in axes] == [5, 1, 2]
    assert (axes[0].seconds, axes[2].o) == (1e-3, 7)


def test_a_latin_1_label_is_legible():
    keys = header.parse(header.decode(b'label1="Dur\xe9e" unit1=\xb5s'))
    assert header.axis(keys, 1, "x")[3:] == ("Durée", "µs")


@pytest.mark.parametrize("word", ["n1=0", "n1=-3", "n1=2.5", "n1=1e30", "d1=nan", "o1=0,5"])
def test_impossible_axes_are_refused(word):
    with pytest.raises(InputError, match=word):
        header.axes(header.parse(word), "x")
