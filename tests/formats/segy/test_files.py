import numpy as np
import pytest
import segyio

from vibroseis import SegyReader, read_segy, write_segy
from vibroseis.errors import InputError, InputWarning
from vibroseis.formats.segy import fields
from vibroseis.formats.segy.headers import WORDS, packed_words

NOISE = np.random.default_rng(1).normal(size=(12, 300)).astype(np.float32)


def foreign(path, data=NOISE, code=5, endian="big", texts=0, **words):
    """A file written by segyio, with header words under its Seismic Unix names."""
    spec = segyio.spec()
    spec.samples, spec.tracecount = 2.0 * np.arange(data.shape[1]), len(data)
    spec.format, spec.endian, spec.ext_headers = code, endian, texts
    with segyio.create(path, spec) as file:
        for text in range(texts):
            file.text[1 + text] = f"extended {text}".ljust(3200)
        for n, trace in enumerate(data):
            file.trace[n] = trace.astype(file.dtype)
            given = {"trid": 1, "ns": len(trace), "dt": 2000, **words}
            file.header[n] = {
                getattr(segyio.su, word): int(np.broadcast_to(value, len(data))[n])
                for word, value in given.items()
            }
    return path


def test_words_lie_where_segyio_has_them():
    layout = packed_words(">")
    assert (layout.itemsize, len(layout)) == (240, 91)
    shared = [name for name in layout.names if hasattr(segyio.su, name)]
    assert len(shared) > 65
    assert [layout.fields[n][1] + 1 for n in shared] == [getattr(segyio.su, n) for n in shared]


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8])
def test_formats_and_orders_are_found(tmp_path, code, endian):
    data = np.rint(20 * NOISE)
    path = foreign(tmp_path / "a", data, code, endian, fldr=np.repeat([5, 6, 7], 4), delrt=-40)
    found = read_segy(path)
    assert (found.dt, found.t0) == (0.002, -0.04)
    assert np.array_equal(found.data, data.reshape(3, 4, -1))


@pytest.mark.parametrize(("code", "endian"), [(1, "big"), (5, "little")])
def test_a_copy_keeps_every_byte(tmp_path, code, endian):
    path = foreign(tmp_path / "a", code=code, endian=endian, texts=2)
    content = np.fromfile(path, np.uint8)
    free = [*range(30, 108), *range(110, 114), *range(118, 240)]
    content[10000:].reshape(12, -1)[:, free] = np.random.default_rng(0).integers(
        256, size=len(free)
    )
    content[3300:3500] = 7
    content.tofile(path)
    write_segy(tmp_path / "b", *read_segy(path))
    assert (tmp_path / "b").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("samples", [257, 300, 40000])  # 257 reads alike in both orders
def test_su(tmp_path, endian, samples):
    data = np.resize(NOISE, (2, samples))
    write_segy(tmp_path / "a", data, 0.002, su=True, endian=endian)
    stored = np.fromfile(tmp_path / "a", "<>"[endian == "big"] + "f4").reshape(2, -1)
    assert np.array_equal(stored[:, 60:], data)
    assert np.array_equal(read_segy(tmp_path / "a").data[0], data)


@pytest.mark.parametrize(
    ("samples", "dt", "t0"), [(40000, 0.002, 0), (70000, 0.002, 100), (9, 1 / 16000, 0.0005)]
)
def test_sampling_beyond_two_bytes(tmp_path, samples, dt, t0):
    data = np.resize(NOISE, (1, 2, samples))
    write_segy(tmp_path / "a", data, dt, t0)
    found = read_segy(tmp_path / "a")
    assert (found.dt, found.t0) == (dt, t0)
    assert np.array_equal(found.data, data)


def test_ieee_declared_as_ibm(tmp_path):
    content = bytearray(foreign(tmp_path / "a").read_bytes())
    content[3225] = 1
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match='format="ieee"'):
        read_segy(tmp_path / "a")
    assert np.array_equal(read_segy(tmp_path / "a", format="ieee").data[0], NOISE)


def test_codes_set_traces_apart_and_dead_ones_stay(tmp_path):
    path = foreign(tmp_path / "a", trid=[0, 4, 6, 18, 19, 20, 21, 1, 2, 1, 12, 1])
    assert np.array_equal(read_segy(path).data[0], NOISE[7:] * np.c_[[1, 0, 1, 1, 1]])
    assert read_segy(foreign(path, trid=[6] + 11 * [0])).data.shape == (1, 11, 300)


def test_a_missing_force_is_zeros_in_its_own_place(tmp_path):
    codes, channels = [20, 20, 1, 1, 20, 1, 1], [1, 2, 3, 4, 2, 3, 4]
    path = foreign(tmp_path / "a", NOISE[:7], trid=codes, tracf=channels, fldr=[1] * 4 + [2] * 3)
    with SegyReader(path) as reader, pytest.warns(InputWarning, match="record 2"):
        forces = list(reader.forces())
    assert np.array_equal(forces, [NOISE[:2], [0 * NOISE[4], NOISE[4]]])


def test_channels_picked_by_hand(tmp_path):
    path = foreign(tmp_path / "a", fldr=np.repeat([1, 2], 6))
    with SegyReader(path, pilot_channels=[1], force_channels=[-1]) as reader:
        assert reader.shape == (2, 4, 300)
        assert np.array_equal(np.vstack(list(reader.pilots())), NOISE[[0, 6]])
        assert np.array_equal(np.vstack(list(reader.forces())), NOISE[[5, 11]])


def test_dates(tmp_path):
    path = foreign(tmp_path / "a", NOISE[:1], year=2001, day=252, hour=1, minute=46, sec=40, ep=25)
    with SegyReader(path) as reader:
        assert reader.times("ep", 0.01).tolist() == [1e9 + 0.25]
        with pytest.warns(InputWarning, match="whole seconds"):
            assert reader.times().tolist() == [1e9]


def test_a_start_just_short_of_a_second_carries():
    header = np.zeros(1, WORDS)
    fields.set_start_time(header, 86400 - 1e-10)
    assert header[["day", "hour", "sec", "unass1"]].item() == (2, 0, 0, 0)


def test_sweep_words():
    t = np.arange(5000) * 0.002
    linear = fields.sweep_words(np.sin(2 * np.pi * (80 * t - 3.6 * t**2)), 0.002)
    assert linear == {"sfs": 80, "sfe": 8, "slen": 10000, "styp": 1}
    rate = np.log(10) / 10
    curved = fields.sweep_words(np.sin(2 * np.pi * 6 / rate * np.exp(rate * t)), 0.002)
    assert curved == {"sfs": 6, "sfe": 60, "slen": 10000, "styp": 4}
    assert fields.sweep_words(NOISE[0], 0.002)["sfs"] == 0
