import os
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from vibroseis import rsf
from vibroseis.errors import InputError, InputWarning
from vibroseis.rsf.session import Session

pytestmark = pytest.mark.usefixtures("shell")
DATA = np.arange(24).reshape(2, 3, 4)
CODES = {"float": "f4", "double": "f8", "int": "i4", "short": "i2", "long": "i8", "char": "i1",
         "uchar": "u1", "complex": "c8"}  # fmt: skip


def packed(keys, samples, name="a.rsf"):
    Path(name).write_bytes(f'{keys} in="stdin"\n\f\f\x04'.encode() + samples)
    return name


def session(*words):
    return Session("sfx", rsf.Par(words, {}))


def piped(content):
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=(content,), daemon=True).start()
    return "pipe"


@pytest.mark.parametrize("kind", CODES)
@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
@pytest.mark.parametrize("place", ["packed", "apart", "pipe"])
def test_every_format_is_read(form, kind, place):
    data = DATA * (1 - 2j) if kind == "complex" else DATA
    if form == "ascii":
        words = (f"{x.real} {x.imag}i" if kind == "complex" else str(x) for x in data.flat)
        samples = "\r\n".join(words).encode()
    else:
        samples = data.astype({"xdr": ">", "native": "="}[form] + CODES[kind]).tobytes()
    keys = f"n1=4 n2=3 n3=2 data_format={form}_{kind}"
    path = packed(keys, samples)
    if place == "apart":
        Path("a bin").write_bytes(samples)
        Path(path).write_text(f'{keys} in="a bin"')
    found, _ = rsf.read(piped(Path(path).read_bytes()) if place == "pipe" else path)
    assert found.dtype == CODES[kind]
    np.testing.assert_array_equal(found, data)


@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
@pytest.mark.parametrize("kind", ["float", "int", "short", "complex"])
def test_what_madagascar_writes_is_read(madagascar, form, kind):
    if (form, kind) == ("ascii", "short"):
        kind = "int"
    convert = "sfrtoc" if kind == "complex" else f"sfdd type={kind}"
    line = f"sfmath n1=5 n2=3 d1=1 d2=1 output=x1-5*x2 | {convert} | sfdd form={form}"
    np.testing.assert_array_equal(madagascar.result(line), np.arange(5) - 5 * np.c_[:3])


def test_text_samples_may_straddle_chunks():
    values = np.arange(200_000) + 0.5
    path = packed("n1=200000 data_format=ascii_float", " ".join(map(str, values)).encode())
    np.testing.assert_array_equal(rsf.read(path)[0], values)


def test_arrays_make_the_round_trip():
    shapes = array_shapes(max_dims=4, min_side=2, max_side=4)
    finite = st.floats(allow_nan=False, allow_infinity=False, width=32)

    @given(arrays(np.float32, shapes, elements=finite), st.floats(1e-6, 1e6))
    def check(data, step):
        rsf.write("a.rsf", data, [rsf.Axis(1, step, -step, "Durée = 5", "s")])
        found, axes = rsf.read("a.rsf")
        np.testing.assert_array_equal(found, data)
        assert axes[0][1:3] == pytest.approx((step, -step), rel=1e-14)
        assert axes[0].label == "Durée = 5"

    check()


def test_write_keeps_precision_when_asked_and_never_wraps():
    rsf.write("a.rsf", np.array([1400000000.125]), dtype=np.float64)
    assert rsf.read("a.rsf")[0][0] == 1400000000.125
    with pytest.raises(InputError, match="int32 cannot hold"):
        rsf.write("a.rsf", np.array([2**40]))
    with pytest.raises(InputError, match="no samples"):
        rsf.write("a.rsf", np.zeros((0, 3)))


@pytest.mark.parametrize(
    ("keys", "samples", "message"),
    [
        ("n1=4 data_format=native_float", bytes(15), "holds 3 of the 4"),
        ("n1=4 data_format=ascii_float", b"1 2 3", "holds 3 of the 4"),
        ("n1=2 data_format=ascii_float", b"1,5 2", "not a number"),
        ("n1=2 data_format=ascii_float", b"1 nan", "trace 1, sample 2"),
        ("n1=2 data_format=ascii_int", b"1 2.5", "int32 cannot hold"),
        ("n1=2 data_format=ascii_short", b"1 70000", "int16 cannot hold"),
        ("n1=2000000000 n2=2000000000 data_format=ascii_float", b"1", "of memory"),
        ("n1=1 data_format=ibm_float", bytes(4), "not known"),
        ("n1=1", bytes(4), "no data_format"),
        ("n2=1 data_format=native_float", bytes(4), "no n1="),
        ("\0\1 SEG-Y", b"", "not an RSF file"),
    ],
)
def test_bad_files_are_refused(keys, samples, message):
    with pytest.raises(InputError, match=message):
        rsf.read(packed(keys, samples))


def test_doubles_declared_as_floats_are_noticed():
    with pytest.warns(InputWarning, match="holds 8 samples"):
        rsf.read(packed("n1=4 data_format=native_float", np.ones(4).tobytes()))


@pytest.mark.parametrize("through_pipe", [False, True])
def test_windows_are_read_in_any_order_and_padded(through_pipe):
    rsf.write("a.rsf", DATA)
    path = piped(Path("a.rsf").read_bytes()) if through_pipe else "a.rsf"
    padded = np.pad(DATA.reshape(6, 4), ((0, 0), (10, 10)))
    with session() as run:
        file = rsf.Input(path=path, session=run)
        file.keep()
        for at, first, n in [(4, 1, 2), (0, -3, 5), (2, 3, 6), (1, -9, 3), (3, 0, 4), (0, 6, 2)]:
            expected = padded[at : at + 2, 10 + first : 10 + first + n]
            np.testing.assert_array_equal(file.read(2, at=at, window=(first, n)), expected)


def test_blocks_never_straddle_gathers():
    rsf.write("a.rsf", DATA)
    with session() as run:
        blocks = list(rsf.Input(path="a.rsf", session=run).blocks(2))
    assert [len(block) for block in blocks] == [2, 1, 2, 1]
    np.testing.assert_array_equal(np.concatenate(blocks).ravel(), DATA.ravel())


def save(run, path="b.rsf"):
    rsf.Output(axes=[rsf.Axis(3)], path=path, session=run).write(np.ones(3))


def test_the_data_path_follows_madagascars_order(monkeypatch):
    def datapath(*words):
        return session(*words).datapath()

    os.mkdir("home")
    monkeypatch.setenv("HOME", "home")
    monkeypatch.delenv("DATAPATH", raising=False)
    assert datapath() == "./"
    Path("home/.datapath").write_text("datapath=/home/\n")
    assert datapath() == "/home/"
    Path("my disk").mkdir()
    for line, path in (
        ("datapath=/a/  # was datapath=/b/", "/a/"),
        ("datapath=/a/ the big disk\n# datapath=/b/", "/a/"),
        ('datapath="/a b/" # quoted', "/a b/"),
        ("datapath=my disk/ # exists", "my disk/"),
    ):
        Path("home/.datapath").write_text(line)
        assert datapath() == path
    monkeypatch.setenv("DATAPATH", "/variable/prefix_")
    assert datapath() == "/variable/prefix_"
    Path(".datapath").write_text("datapath=/here/\r\nanother-host datapath=/there/\r\n")
    assert datapath() == "/here/"
    Path(".datapath").write_text(f"datapath=/here/\n{os.uname().nodename} datapath=/host/\n")
    assert datapath() == "/host/"
    assert datapath("datapath=/word/") == "/word/"


def test_headers_of_one_name_in_two_folders_keep_their_samples_apart():
    os.mkdir("sub")
    with session("datapath=./x_") as run:
        save(run)
        save(run, "sub/b.rsf")
    assert 'in="./x_b.rsf@"' in Path("b.rsf").read_text()
    assert len(list(Path().glob("x_*@"))) == 2


def test_a_failure_spares_the_older_result():
    rsf.write("b.rsf", DATA)

    def fail():
        with session("datapath=./") as run:
            save(run)
            raise InputError("late")

    with pytest.raises(InputError, match="late"):
        fail()
    assert os.listdir() == ["b.rsf"]
    np.testing.assert_array_equal(rsf.read("b.rsf")[0], DATA)


@pytest.mark.parametrize("name", ["a.rsf", "./a.rsf", "soft.rsf", "hard.rsf"])
@pytest.mark.parametrize("output_first", [False, True])
def test_an_output_cannot_replace_an_input(name, output_first):
    rsf.write("a.rsf", DATA)
    os.symlink("a.rsf", "soft.rsf")
    os.link("a.rsf", "hard.rsf")

    def run_both():
        with session("datapath=./") as run:
            steps = [lambda: rsf.Input(path="a.rsf", session=run), lambda: save(run, name)]
            for step in steps[:: -1 if output_first else 1]:
                step()

    with pytest.raises(InputError, match="also an input"):
        run_both()
    np.testing.assert_array_equal(rsf.read(name)[0], DATA)


def test_two_outputs_cannot_share_a_name():
    with session("datapath=./") as run:
        save(run)
        with pytest.raises(InputError, match="two outputs"):
            save(run)


def test_an_output_larger_than_its_disk_is_refused_at_once():
    axes = [rsf.Axis(2**30), rsf.Axis(2**30)]
    with pytest.raises(InputError, match="MB free"), session("datapath=./") as run:
        rsf.Output(axes=axes, path="b.rsf", session=run)
    assert not os.listdir()


def test_rsf_is_told_from_text_by_content():
    rsf.write("times.H", DATA)
    Path("times.txt").write_text("n1=3\n0 1 2\n")
    assert rsf.is_rsf("times.H")
    assert not rsf.is_rsf("times.txt")


def test_files_written_in_one_second_have_different_headers():
    contents = set()
    for _ in range(3):
        rsf.write("a.rsf", DATA)
        contents.add(Path("a.rsf").read_bytes())
    assert len(contents) == 3
