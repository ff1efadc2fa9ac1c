import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.errors import InputError, InputWarning
from vibroseis.formats.tables import read_signals, read_times, write_signals


@pytest.fixture
def table(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table").write_bytes(text.encode(encoding))
        return tmp_path / "table"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "0\n4.3\n12",
        "0 4.3 12\n",
        "0,4.3,12\n",
        "0\r\n\r\n4,3\r\n12\r\n",
        "1 0\n2 4.3\n3 12\n",
        "0.0, 101\n4.3, 105\n12.0, 102\n",
        "Line 12 starts\n\nshot;time\n1;0\n2;4,3\n3;12\n;\n",
        "# shot time_ms\n7 0\n9 4300\n8 12000\n",
        "shot  Time (ms)\n1  0\n2  4300\n3  12000\n",
        "shot\tstart\n\tms\n1\t0\n2\t4300\n3\t12000\n",
        "Times in ms\nshot,time\n1,0\n2,4300\n3,12000\n",
        '"id","x","start time","end time"\nA,1.5,"0",9\nB,2.5,"4,3",13.3\nC,3.5,12,21\n',
        "0 ms\n4300 ms\n12000 ms\n",
        "shot,time\n1,00:00:00\n2,00:00:04.3\n3,00:00:12\n",
        "shot,time,note\n1,0,\n2,4.3,windy\n3,12,\n",
    ],
)
def test_times_as_people_save_them(table, text):
    assert read_times(table(text)).tolist() == [0, 4.3, 12]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(table, encoding):
    assert read_times(table("Départ (µs)\r\n500\r\n2500\r\n", encoding)).tolist() == [5e-4, 25e-4]


@given(
    st.lists(st.floats(1e9, 2e9).map(lambda time: time // 1 + 0.123456), min_size=2, max_size=9),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", ","), (" ", ".")]),
)
def test_gps_seconds_keep_every_digit(tmp_path_factory, times, marks):
    path = tmp_path_factory.mktemp("gps") / "times"
    rows = [f"{n}{marks[0]}{repr(time).replace('.', marks[1])}" for n, time in enumerate(times)]
    path.write_text("\n".join(rows))
    assert read_times(path).tolist() == times


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        ("time,shot\nabout 0,1\n4.3,2\n9,3\n", "line 2"),
        ("hour,minute,second\n12,0,59.5\n12,1,4.5\n", "join them"),
        ("shot,time\n1,\n2,\n", "only under 'shot'"),
        ("0\n4.x\n9\n", "line 2"),
        ("nan\n4\n9\n", "line 1"),
        ("0\n#DIV/0!\n9\n", "line 2"),
        ("0\n1e999\n", "line 2"),
        ("1,0.5\n2,\n3,9.5\n", "line 2"),
        ("1,0\n2,12\n3,24\n", "decimal comma"),
        ("1.5 0.5\n2.5 4.5\n", "2 columns"),
    ],
)
def test_doubtful_times_are_refused(table, text, cause):
    with pytest.raises(InputError, match=cause):
        read_times(table(text))


@pytest.mark.parametrize(
    ("text", "dt"),
    [
        ("0\n0.5\n-1\n", 0.002),
        ("0 0\n0.002 0.5\n0.004 -1\n", None),
        ("t [ms];pilot\n0;0\n2;0,5\n4;-1\n", None),
        ("sample,time,pilot\n1,0,0\n2,0.002,0.5\n3,0.004,-1\n", None),
        ("1 0\n2 0.5\n3 -1\n", 0.002),
    ],
)
def test_signals(table, text, dt):
    signals, found, start = read_signals(table(text), dt)
    assert (signals.tolist(), found, start) == ([[0, 0.5, -1]], 0.002, 0)


def test_an_interval_is_never_guessed(table):
    for text in ("0\n0.5\n-1\n", "1 0\n2 0.5\n3 -1\n", "0 0\n.002 1\n.004 0\n.010 -1\n"):
        with pytest.raises(InputError, match="dt="):
            read_signals(table(text))
    with pytest.raises(InputError, match="rises by"):
        read_signals(table("time_s,a\n0,0\n0.002,1\n"), 0.004)
    with pytest.warns(InputWarning, match="taken as ms"):
        assert read_signals(table("0 0\n2 0.5\n4 -1\n"))[1] == 0.002


def test_written_signals_come_back_exactly(tmp_path):
    signals = np.random.default_rng(0).normal(size=(2, 50)).astype(np.float32)
    write_signals(tmp_path / "a.csv", signals, 0.00025, 1.5, separator=",")
    found, dt, start = read_signals(tmp_path / "a.csv")
    assert (dt, start) == (0.00025, 1.5)
    assert np.array_equal(found.astype(np.float32), signals)
