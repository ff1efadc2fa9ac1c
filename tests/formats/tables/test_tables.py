from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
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
        "shot,time,note\n1,0,first of the day\n2,4.3,\n3,12,\n",
        "shot,time,note\n1,0,\n2,4.3,ok\n3,12,ok\n",
        "shot,elevation,time,note\n1,,0,no fix\n2,81.5,4.3,\n3,82.5,12,\n",
        "shot,time,wind\n1,0.0,12\n2,4.3,\n3,12,\n",
        "shot time comment\n1 0 wind of 12 knots, gusty\n2 4.3\n3 12\n",
        "1,0,first\n2,4.3\n3,12\n",
        "0 first shot\n4,3\n12\n",
        "0;first shot\n4,3\n12\n",
        "0,first shot\n4.3\n12\n",
        "0#first\n4.3 // second\n12\n",
        'shot,note,time\n1,"late,\nwindy",0\n2,,4.3\n3,,12\n',
        "2024-05-01\ntime\n0\n4.3\n12\n",
        "3 shots of line 12\ntime\n0\n4.3\n12\n",
        "date,time\n01.05.2024,0\n01.05.2024,4.3\n01.05.2024,12\n",
        "00:00.0\n00:04.3\n00:12.0\n",
    ],
)
def test_times_as_people_save_them(table, text):
    assert read_times(table(text)).tolist() == [0, 4.3, 12]


@pytest.mark.parametrize(
    "text",
    [
        "ffid,day,HHMMSS\n1,122,235958.25\n2,123,000002.5\n",
        "time (hhmmss),ms\n105958,250\n110002,500\n",
        "10:00:00:250\n10:00:04:500\n",
        "shot,time\n1,20240501T235958.25\n2,20240502T000002.5\n",
        "date,time,usec\n2024-05-01,10:00:00,250000\n2024-05-01,10:00:04,500000\n",
        "shot,gps_seconds,microseconds\n1,1398592818,250000\n2,1398592822,500000\n",
        "hour,minute,second,ms\n10,59,58,250\n11,0,2,500\n",
        "time_s\n105958.25\n105962.5\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_clocks_as_recorders_log_them(table, text):
    assert np.diff(read_times(table(text))).tolist() == [4.25]


def test_a_clock_without_colons_or_a_heading_is_pointed_out(table):
    with pytest.warns(InputWarning, match="hhmmss"):
        assert read_times(table("105956\n110000\n110004\n"))[1] == 110000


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
        ("minute,second\n0,59.5\n1,4.5\n", "join them"),
        ("shot,time\n1,31/02/2024 12:00:00\n2,01/03/2024 12:00:04\n", "line 2"),
        ("shot,time\n1,2024-05-01 12:00\n2,2024-05-01 12:01\n", "line 2.*with seconds"),
        ("date,time\n2024-05-01,12:00:00\n,12:00:04\n2024-05-01,12:00:09\n", "line 3"),
        ("shot,time,note\n1,,misfire\n2,4.3,\n3,9.5,\n", "line 2"),
        ("shot,time\n1,0.5\n2,4.5\nTotal,5\n", "line 4"),
        ("1 0.5\n4.3\n3 9.5\n4 12.5\n", "line 2"),
        ("shot,time\n1,\n2,\n", "only under 'shot'"),
        ("0\n4.x\n9\n", "line 2"),
        ("nan\n4\n9\n", "line 1"),
        ("0\n#DIV/0!\n9\n", "line 2"),
        ("0\n1e999\n", "line 2"),
        ("1,0.5\n2,\n3,9.5\n", "line 2"),
        ("1,0\n2,12\n3,24\n", "decimal comma"),
        ("hhmmss\n105958\n106102\n", "no time of day"),
        ("local time,gps time\n1.5,7.5\n4.25,10.25\n", "'local time', 'gps time'"),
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
        ("time,pilot,note\n0,0,start\n0.002,0.5,\n0.004,-1,\n", None),
        ("0 0 start of sweep\n0.002 0.5\n0.004 -1\n", None),
        ("0\tstart\n0.5\n-1\n", 0.002),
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


MIDNIGHT = datetime(2024, 5, 2, tzinfo=UTC)
DATES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%Y-%j",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("date", DATES)
@pytest.mark.parametrize("clock", ["%H:%M:%S.%f", "%I:%M:%S.%f %p"])
@pytest.mark.parametrize("row", ["{},{} {}", "{},{},{}", "{} {} {}", "{0};{2};{1}"])
def test_dates_in_any_spelling_past_midnight(table, date, clock, row):
    moments = [MIDNIGHT + timedelta(seconds=offset) for offset in (-2, -0.632, 0.652)]
    rows = [row.format(n, at.strftime(date), at.strftime(clock)) for n, at in enumerate(moments)]
    expected = [at.timestamp() for at in moments]
    assert read_times(table("\n".join(rows))) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "shot,time\n1,23:59:58\n2,00:00:02.5\n",
        "1 23:59:58,0\n2 00:00:02,5\n",
        "hour,minute,second\n23,59,58\n0,0,2.5\n",
        "day,hour,min,sec,ms\n31,23,59,58,0\n1,0,0,2,500\n",
        "doy,time\n122,86398\n123,2.5\n",
        "date,seconds\n2024-05-01,86398\n2024-05-02,2.5\n",
    ],
)
def test_times_of_day_run_on_past_midnight(table, text):
    assert read_times(table(text)).tolist() == [86398, 86402.5]


@pytest.mark.parametrize("date", ["45414", "20240502"])
def test_dates_saved_as_numbers(table, date):
    times = read_times(table(f"date,time\n{date},00:00:01\n{date},00:00:05\n"))
    assert (times - MIDNIGHT.timestamp()).tolist() == [1, 5]


def test_a_zone_is_taken_off(table):
    times = read_times(table("2024-05-02T05:30:00+05:30\n2024-05-01T23:00:01-0100\n"))
    assert (times - MIDNIGHT.timestamp()).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "doubt", "expected"),
    [
        ("02/05/2024 00:00:00\n02/05/2024 00:00:04\n", "day first", MIDNIGHT.timestamp()),
        ("18:00:00\n07:00:00\n", "goes back by 11.0 hours", 64800),
        ("12 shots\n0.5\n4.3\n", "line 1 .* taken for a title", 0.5),
        ("500 first\n4300\n9000\n", "line 1 .* taken for a value", 500),
    ],
)
def test_a_guess_is_not_silent(table, text, doubt, expected):
    with pytest.warns(InputWarning, match=doubt):
        assert read_times(table(text))[0] == expected


@pytest.mark.filterwarnings("ignore::vibroseis.errors.InputWarning")
@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'0129.,;:/-# \t\n\n\n"eT', "2024", "05", "time", "hour", "May"])))
def test_any_text_gives_finite_times_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "scrap"
    path.write_text("".join(pieces))
    for read in (read_times, lambda path: read_signals(path, 0.002)[0]):
        with suppress(InputError):
            assert np.isfinite(read(path)).all()
