import numpy as np
import pytest

from field_files import NOON_2024
from vibroseis import FieldReader, InputError, InputWarning, read_records, scan_records
from vibroseis.formats.miniseed import file

obspy = pytest.importorskip("obspy")
pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
COUNTS = np.random.default_rng(0).integers(-9999, 9999, (2, 6000), np.int32)


def save(path, *pieces, rate=500, **options):
    """Pieces are (channel, first sample, end)."""
    traces = [
        obspy.Trace(
            COUNTS[channel, first:end].copy(),
            {"station": "101", "channel": "DP" + "ZN"[channel], "sampling_rate": rate}
            | {"starttime": obspy.UTCDateTime(NOON_2024 + 0.25) + first / 500},
        )
        for channel, first, end in pieces
    ]
    obspy.Stream(traces).write(str(path), "MSEED", reclen=512, **options)
    return path


@pytest.mark.parametrize(
    "options", [{"encoding": "STEIM2"}, {"encoding": "INT32", "byteorder": "<"}]
)
def test_interleaved_channels_over_chunks_and_files(tmp_path, monkeypatch, options):
    monkeypatch.setattr(file, "CHUNK", 4096)
    for name, firsts in (("b", range(0, 3000, 500)), ("a", range(3000, 6000, 500))):
        pieces = [(channel, first, first + 500) for first in firsts for channel in (0, 1)]
        save(tmp_path / name, *pieces, **options)
    assert np.array_equal(read_records(tmp_path / "?").data[0], COUNTS)
    reader = FieldReader(tmp_path / "?")
    assert (reader.dt, reader.origin) == (0.002, NOON_2024 + 0.25)
    stretches = [samples[0] for _, samples in reader.blocks(whole_traces=False)]
    assert np.array_equal(np.concatenate(stretches), COUNTS.ravel())


def test_gaps_are_reported_and_keep_their_length(tmp_path):
    path = save(tmp_path / "a", (0, 0, 2000), (0, 2500, 6000), (1, 100, 6000))
    expected = COUNTS.copy()
    expected[0, 2000:2500] = expected[1, :100] = 0
    with pytest.warns(
        InputWarning, match=r"2 gaps, of 1.2 s.* 1 s in .101..DPZ, from .*12:00:04.250"
    ):
        assert np.array_equal(read_records(path).data[0], expected)
    with pytest.warns(InputWarning):
        assert [gap.length for gap in scan_records(path).gaps] == [1, 0.2]


def test_overlaps_are_reported(tmp_path):
    with pytest.warns(InputWarning, match="overlap"):
        found = read_records(save(tmp_path / "a", (0, 0, 4000), (0, 3000, 6000)))
    assert np.array_equal(found.data[0], COUNTS[:1])


def test_files_that_do_not_belong_together(tmp_path):
    save(tmp_path / "a", (0, 0, 100))
    with pytest.raises(InputError, match="another sample interval"):
        read_records([tmp_path / "a", save(tmp_path / "b", (1, 0, 100), rate=250)])
    stream = obspy.read(tmp_path / "a")
    stream[0].stats.starttime += 86400
    stream.write(str(tmp_path / "b"), "MSEED")
    with pytest.raises(InputError, match="too long or too empty"):
        read_records(tmp_path / "?")


def test_a_record_cut_short_is_reported(tmp_path):
    path = save(tmp_path / "a", (0, 0, 6000))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.warns(InputWarning, match="cut short"):
        found = read_records(path).data.ravel()
    assert np.array_equal(found, COUNTS[0, : len(found)])


def test_the_tables_of_a_full_volume_are_passed_over(tmp_path):
    path = save(tmp_path / "a", (0, 0, 6000))
    path.write_bytes(b"000001V 010".ljust(512) + b"000002S 050".ljust(512) + path.read_bytes())
    assert np.array_equal(read_records(path).data[0], COUNTS[:1])
