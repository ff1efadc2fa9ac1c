import struct

import numpy as np
import pytest

from field_files import NOON_2024, block, noise, segy, segy_headers, segy_trace
from vibroseis import InputError, InputWarning, SegyReader, read_segy, write_segy

pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
DATA = noise(6, 200)
BODY = b"".join(segy_trace(trace, tracf=n + 1) for n, trace in enumerate(DATA))


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, **options):
        (tmp_path / "a").write_bytes(content)
        return read_segy(tmp_path / "a", **options)

    return saved_and_read


@pytest.mark.parametrize(
    "tail", [b"\x1a", b"\r\n", bytes(400), bytes(2080), b"\x1a" * 5000, b" " * 1040]
)
def test_padding_after_the_last_trace(read, tail):
    assert np.array_equal(read(segy_headers(200) + BODY + tail).data[0], DATA)


@pytest.mark.parametrize("texts", [0, 2])
@pytest.mark.parametrize("count", [0, 1, 13, 0x2020, 0xFFFF])
def test_junk_in_the_count_of_extended_headers(read, count, texts):
    extended = b"more text".ljust(3200) * texts
    found = read(segy_headers(200, b3501=0x100, b3505=count) + extended + BODY)
    assert np.array_equal(found.data[0], DATA)
    assert found.file_headers.extended == extended


@pytest.mark.parametrize(
    ("traces", "samples"), [(1, 70000), (3, 65536), (2, 140000), (4, 65536 + 196)]
)
def test_a_sample_count_that_wrapped(read, traces, samples):
    data = noise(traces, samples)
    found = read(segy_headers(samples) + b"".join(map(segy_trace, data)))
    assert np.array_equal(found.data[0], data)


@pytest.mark.parametrize("lengths", [(200, 120, 200), (100, 100, 50, 150, 100), (50, 200)])
@pytest.mark.parametrize("su", [False, True])
def test_traces_of_varying_length(read, tmp_path, lengths, su):
    body = b"".join(segy_trace(trace[:n]) for trace, n in zip(DATA, lengths, strict=False))
    with pytest.warns(InputWarning, match=f"from {min(lengths)} to {max(lengths)} samples"):
        found = read(body if su else segy_headers(lengths[0]) + body)
    live = np.arange(max(lengths)) < np.c_[list(lengths)]
    assert np.array_equal(found.data[0], DATA[: len(lengths), : max(lengths)] * live)
    write_segy(tmp_path / "b", *found)
    assert np.array_equal(read_segy(tmp_path / "b").data, found.data)


def test_a_file_cut_short_is_not_taken_for_any_of_those(read):
    for cut in (4, 800, 900):
        with pytest.raises(InputError, match="cut short"):
            read((segy_headers(200) + BODY)[:-cut])


def test_weighting_factors_are_applied_once(tmp_path):
    powers = [0, 3, -2, 1, 0, 9]
    path = segy(
        tmp_path / "a", [(it * 2.0**n, {"trwf": n}) for it, n in zip(DATA, powers, strict=True)]
    )
    with pytest.warns(InputWarning, match="weighting"):
        write_segy(tmp_path / "b", *read_segy(path))
    assert np.array_equal(read_segy(tmp_path / "b").data[0], DATA)
    assert np.array_equal(read_segy(path, weights=False).data[0, 1], 8 * DATA[1])


@pytest.mark.parametrize("data", [DATA, np.rint(9 * DATA), 1e-12 * DATA])
@pytest.mark.parametrize("headers", "<>")
@pytest.mark.parametrize("samples", "<>")
def test_su_headers_and_samples_each_have_their_order(read, data, headers, samples):
    content = b"".join(
        segy_trace(it, headers)[:240] + it.astype(samples + "f4").tobytes() for it in data
    )
    assert np.array_equal(read(content).data[0], data)


def test_revision_2_extensions_give_nanoseconds_and_survive(read, tmp_path):
    def trace(n):
        whole = segy_trace(DATA[n], fldr=1 + n // 3, year=2024, day=122, hour=12, sec=n // 3)
        standard = block(240, b97=struct.pack(">2d", 688081.125, 5.0), b233=b"SEG00001")
        standard = (
            standard[:136] + struct.pack(">2i", 200, 250_000_000 * (1 + n // 3)) + standard[144:]
        )
        return (
            whole[:240] + standard + block(240, b1=b"vendor %d" % n, b233=b"ACME0001") + whole[240:]
        )

    content = segy_headers(200, b3501=0x200, b3509=2) + b"".join(map(trace, range(6)))
    found = read(content)
    write_segy(tmp_path / "b", *found)
    assert (tmp_path / "b").read_bytes() == content
    write_segy(tmp_path / "b", *found._replace(data=found.data[..., :50]), endian="little")
    for name, samples in (("a", 200), ("b", 50)):
        reader = SegyReader(tmp_path / name)
        assert reader.shape == (2, 3, samples)
        assert (reader.times() - NOON_2024).tolist() == [0.25, 1.5]
        assert reader.positions().tolist() == 2 * [[688081.125, 5]]
    assert b"vendor 5" in (tmp_path / "b").read_bytes()
