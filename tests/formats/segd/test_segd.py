import struct

import numpy as np
import pytest

from field_files import GPS_2024, NOON_2024, Channels, big, block, fairfield, noise, segd, sweep
from vibroseis import FieldReader, InputError, InputWarning, read_records, scan_records
from vibroseis.formats.segd import samples
from vibroseis.formats.segd.numbers import utc_microseconds

pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
DATA = noise(4, 300)
PILOT = np.pad(sweep(200), (0, 100))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("code", "words", "values"),
    [
        (8015, "0f31 4000 4000 bfff 0001", [0.5, 2**14, -4, 2**-14]),
        (8022, "08 38 a7 00", [0.5, 32, -8, 0]),
        (8024, "0800 7001 97ff", [0.5, 4, -2]),
        (8036, "000001 ffffff 800000", [1, -1, -(2**23)]),
        (8038, "00000102 fffffffe", [258, -2]),
        (8042, "10 61 b0", [0.5, 128, -8]),
        (8044, "1000 6001 b000", [0.5, 0.5, -8]),
        (8048, "41100000 c276a000", [1, -118.625]),
        (8058, "3fc00000", [1.5]),
        (8080, "bff8000000000000", [-1.5]),
        (9058, "0000c03f", [1.5]),
    ],
)
def test_sample_formats_by_hand(code, words, values):
    raw = np.frombuffer(bytes.fromhex(words), np.uint8)[None]
    assert raw.size == samples.sample_bytes(code, len(values))
    assert samples.decode(raw, code, len(values)).tolist() == [values]


def test_leap_seconds():
    gps = np.array([0, 1_167_264_016, 1_167_264_018, GPS_2024])  # either side of New Year 2017
    utc = [315_964_800, 1_483_228_799, 1_483_228_800, NOON_2024]
    assert (utc_microseconds(gps * 10**6) // 10**6).tolist() == utc


@pytest.mark.parametrize("end_sample", [0, 1])
@pytest.mark.parametrize("revision", [0, 1, 2, 3])
def test_each_revision(saved, revision, end_sample):
    sets = [Channels(PILOT[None], 0x20), Channels(DATA[:3], exponent=-2.5), Channels(DATA[3:])]
    options = {"end_sample": end_sample, "trailers": 2 * bool(revision)}
    records = [segd(sets, revision, number, 5 * number, **options) for number in (7, 8)]
    label = b"0001SD2.0RECORD".ljust(128) if revision >= 2 else b""
    found = read_records(saved(label + records[0] + bytes(96) + records[1] + b"\x1a"))
    assert np.allclose(found.data, DATA * np.c_[[2**-2.5] * 3 + [1]], rtol=1e-6)
    assert (found.data.shape, found.dt) == ((2, 4, 300), 0.002)
    assert found.headers[["fldr", "tracf", "day", "sec"]][1, 3].item() == (8, 4, 122, 40)


def test_revision_3_names_pilot_force_time_and_position(saved):
    def position(x, y):
        return block(b32=b"\x50") + block(b1=struct.pack(">3d", x, y, 12.5), b27=b"\1", b32=b"\x51")

    def record(shot):
        source = block(b9=big((100 + shot) * 65536, 5), b32=b"\x15") + position(5e5 + shot, 4e6)
        spread = Channels(DATA, more=lambda row: position(5e5 + 30 * (row + shot), 4e6 + 40))
        signals = [Channels(PILOT[None] * n, kind) for n, kind in enumerate((0x98, 0x96, 0x93), 1)]
        return segd([*signals, spread], 3, 20000 + shot, 4.251 * shot, general=source)

    reader = FieldReader([saved(record(shot), f"{shot}") for shot in range(3)])
    assert np.array_equal(list(reader.pilots()), [[2 * PILOT[:200]]])
    assert np.array_equal(list(reader.forces()), 3 * [[3 * PILOT[:200]]])
    assert np.allclose(reader.times() - NOON_2024, [0, 4.251, 8.502], rtol=0, atol=1e-6)
    assert reader.positions().tolist() == [[5e5, 4e6], [5e5 + 1, 4e6], [5e5 + 2, 4e6]]
    assert [row[0] for row in reader.stations()] == [0, 1, 2]
    headers = next(reader.blocks())[0]
    assert headers[["fldr", "ep", "offset", "gelev"]][1].item() == (20000, 100, 50, 1250)


def test_sercel_blocks(saved):
    extended = block(
        1024,
        b141=big(4, 4),
        b497=big(2, 4),
        b573=struct.pack(">2df", 688081.8, 3838302.1, 46),
        b877=big(GPS_2024 * 10**6 + 94301, 8),
    )
    spread = Channels(DATA, more=lambda row: block(b1=struct.pack(">2df", 688000, 3838302.1, 41)))
    content = segd(
        [Channels(np.array([DATA[0], PILOT]), 0x90), spread], 1, maker=13, extended=extended
    )
    reader = FieldReader(saved(content))
    assert reader.correlated
    assert np.array_equal(list(reader.pilots()), [[PILOT[:200]]])
    assert reader.times()[0] == pytest.approx(NOON_2024 + 0.094301, abs=1e-6)
    assert reader.positions().tolist() == [[688081.8, 3838302.1]]
    assert next(reader.blocks())[0]["offset"].tolist() == 4 * [82]


def test_the_signature_that_is_a_sweep_is_taken_for_the_pilot(saved):
    signatures = np.array([np.eye(300)[3], PILOT, PILOT + 0.1 * PILOT**2], "f4")
    path = saved(segd([Channels(signatures, 0x90), Channels(DATA)]))
    with pytest.warns(InputWarning, match="signature channel 2"):
        assert np.array_equal(list(FieldReader(path).pilots()), [[PILOT[:200]]])
    (force,) = FieldReader(path, force_channels=[3]).forces()
    assert np.array_equal(force, signatures[2:, :200])


def test_a_failed_channel_becomes_dead(saved):
    data = DATA.copy()
    data[2] = np.nan
    with pytest.warns(InputWarning, match="1 traces are all NaN.*trace 3"):
        found = read_records(saved(segd([Channels(data)])))
    assert np.array_equal(found.data[0], np.nan_to_num(data))
    assert found.headers["trid"].tolist() == [[1, 1, 2, 1]]


def test_a_fractional_point_is_a_station_of_its_own(saved):
    spreads = ([1, 2, 3, 4], [2, 2.5, 3, 4])
    content = b"".join(segd([Channels(DATA, points=it)], number=n) for n, it in enumerate(spreads))
    assert np.array_equal(
        list(FieldReader(saved(content)).stations()), [[0, 1, 2, 3], [1, 4, 2, 3]]
    )


def test_a_pilot_longer_than_the_correlated_traces_stays_whole(saved):
    reader = FieldReader(saved(segd([Channels(sweep(900)[None], 0x96), Channels(DATA)], 3)))
    assert reader.shape == (1, 4, 300)
    assert np.array_equal(list(reader.pilots()), [[sweep(900)]])


def test_revision_3_slices_of_a_node_are_joined(saved):
    def stamp(row):
        return block(b1=big(GPS_2024 * 10**6 + 600_000 * row, 8), b32=b"\x42")

    reader = FieldReader(saved(segd([Channels(DATA, points=[9] * 4, more=stamp)], 3)))
    assert reader.origin == NOON_2024
    assert np.array_equal(next(reader.blocks())[1], DATA.reshape(1, -1))


def test_a_fairfield_node_agrees_with_obspy(saved):
    obspy = pytest.importorskip("obspy")
    starts = NOON_2024 + 0.38 + 0.6 * np.arange(2)
    slices = [(t, 2 + c, DATA[2 * c + n]) for n, t in enumerate(starts) for c in range(2)]
    path = saved(fairfield(slices))
    theirs = obspy.read(path, "RG16").merge()
    assert np.array_equal(read_records(path).data[0], [trace.data for trace in theirs])
    assert np.array_equal(read_records(path).data[0], DATA.reshape(2, -1))
    assert FieldReader(path).origin == pytest.approx(theirs[0].stats.starttime.timestamp, abs=1e-6)
    assert read_records(path).headers[["gx", "gy", "scalco"]][0, 0].item() == (
        50001000,
        400000050,
        -100,
    )


def test_nodes_cut_into_shots_are_gathered(saved):
    data, starts = noise(3, 2, 2, 50), NOON_2024 + np.array([0, 7.25, 15.5])
    paths = [
        saved(
            fairfield(
                [(t, 2 + c, data[n, node, c]) for n, t in enumerate(starts) for c in range(2)],
                point=node + 1,
                continuous=False,
            ),
            f"{node}",
        )
        for node in range(2)
    ]
    assert np.array_equal(read_records(paths).data, data.reshape(3, 4, 50))
    assert np.array_equal(FieldReader(paths).times(), starts)
    assert scan_records(paths).spread == "fixed"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda it: it[:-5], "cut short"),
        (lambda it: it[:70], "cut short"),
        (lambda it: it + b"junk" * 20, "damaged"),
        (lambda it: it[:2] + b"\x00\x15" + it[4:], "multiplexed"),
        (lambda it: it[:30] + b"\xff" + it[31:37] + b"\xff\xff" + it[39:], "bytes of headers"),
    ],
)
def test_refusals(saved, spoil, cause):
    with pytest.raises(InputError, match=cause):
        read_records(saved(spoil(segd([Channels(DATA)]))))
