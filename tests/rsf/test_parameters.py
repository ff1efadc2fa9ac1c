import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError
from vibroseis.rsf import Par
from vibroseis.rsf.manual import Parameter, scrape

SOURCE = '''"""Title.

Body.
"""
pilot = rsf.Input("pilot")  # the sweep
listen = par.float("listen")  # seconds
nharm = par.int("nharm", 5)  # [2,12] highest harmonic
method = par.string("method", "auto")
# [auto,predict] how
par.string("band", None)  # corners
verb = par.bool("verb", False)  # [y/n] talk
'''
MANUAL = scrape("sfx", SOURCE)


def par(*words):
    return Par(words, MANUAL.parameters)


def test_declarations_make_the_manual():
    assert (MANUAL.title, MANUAL.description) == ("Title.", "Body.")
    assert MANUAL.parameters["method"] == Parameter(
        "method", "string", "auto", "auto,predict", "how"
    )
    assert MANUAL.parameters["pilot"].kind == "input"
    assert "nharm=5 [2,12]\n            highest harmonic" in MANUAL.render()


def test_the_last_value_wins_and_an_empty_one_is_absent():
    given = par("listen=1", "listen=2.5", "nharm=", "verb=Y", 'pilot="a b=c"')
    assert (given.float("listen"), given.int("nharm", 5)) == (2.5, 5)
    assert given.bool("verb", False)
    assert given.string("pilot") == "a b=c"


@given(st.lists(st.tuples(st.integers(1, 4), st.floats(-1e30, 1e30)), min_size=1))
def test_lists_repeat_values(items):
    text = ",".join(f"{count}x{value!r}" if count > 1 else repr(value) for count, value in items)
    assert par(f"band={text}").floats("band") == [v for count, v in items for _ in range(count)]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("lisen=4", "did you mean listen="),
        ("listen", "key=value"),
        ("listen=", "listen= is missing"),
        ("listen=4s", "without a unit"),
        ("listen=nan", "finite"),
        ("listen=1,5", "decimal point: 1.5"),
        ("nharm=2.5", "whole number"),
        ("nharm=13", "from 2 to 12"),
        ("method=predikt", "did you mean predict"),
        ("verb=maybe", "y or n"),
        ("band=1,,2", "cannot be read"),
        ("band=99999999999x1", "cannot be read"),
        ("par=absent.par", "cannot read par=absent.par"),
    ],
)
def test_bad_words_are_refused(word, message):
    def read():
        given = par("listen=1", word)
        given.float("listen"), given.int("nharm", 5), given.string("method", "auto")
        given.bool("verb", False), given.floats("band")

    with pytest.raises(InputError, match=message):
        read()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_par_files_read_as_people_save_them(tmp_path, encoding, newline):
    lines = ["listen=4  # was listen=6", "# nharm=9", "stranger = 1 other=2", 'pilot="no #1.rsf"']
    (tmp_path / "p").write_bytes(newline.join(lines).encode(encoding))
    assert par(f"par={tmp_path}/p").values == {"listen": "4", "pilot": "no #1.rsf"}


def test_a_par_file_takes_its_place_in_the_order(tmp_path):
    (tmp_path / "p").write_text("listen=4 nharm=3")
    given = par("listen=1", f"par={tmp_path}/p", "nharm=7")
    assert (given.float("listen"), given.int("nharm")) == (4, 7)


@pytest.mark.parametrize("line", ["nharm = 3", "nharm= 3", "nharm =3"])
def test_spaces_in_a_par_file_do_not_hide_a_parameter(tmp_path, line):
    (tmp_path / "p").write_text(line)
    with pytest.raises(InputError, match="write nharm=value"):
        par(f"par={tmp_path}/p")


def test_a_parameter_without_effect_is_refused_unless_it_is_shared(tmp_path):
    (tmp_path / "p").write_text("nharm=3")
    par(f"par={tmp_path}/p").refuse("nharm", "here")
    with pytest.raises(InputError, match="nharm= has no effect here"):
        par("nharm=3").refuse("nharm", "here")
