import sys

import numpy as np
import pytest

from field_files import NOON_2024, noise, seg2
from vibroseis import FieldReader, InputError, read_records

pytest.importorskip("obspy")
pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
DATA = noise(3, 200)


def shot(number, date="01/May/2024", order="<"):
    common = {"SHOT_SEQUENCE_NUMBER": number, "SOURCE_LOCATION": -5, "DELAY": -0.01}
    traces = [
        (trace, common | {"RECEIVER_LOCATION": 2.5 * (n + number), "DESCALING_FACTOR": 0.5})
        for n, trace in enumerate(DATA)
    ]
    traces.append((DATA[0], common | {"TRACE_TYPE": "SWEEP"}))
    return seg2(traces, order, ACQUISITION_DATE=date, ACQUISITION_TIME=f"12:00:0{number}.25")


@pytest.mark.parametrize(("date", "order"), [("01/May/2024", "<"), ("01.05.2024", ">")])
def test_shots(tmp_path, date, order):
    for number in (0, 1):
        (tmp_path / f"{number}.dat").write_bytes(shot(number, date, order))
    found, reader = read_records(tmp_path / "*.dat"), FieldReader(tmp_path / "*.dat")
    assert np.array_equal(found.data, [DATA / 2, DATA / 2])
    assert (found.dt, found.t0) == (0.00025, -0.01)
    assert found.headers["gx"].tolist() == [[0, 250, 500], [250, 500, 750]]
    assert np.array_equal(reader.times(), [NOON_2024 + 0.25, NOON_2024 + 1.25])
    assert np.array_equal(list(reader.stations()), [[0, 1, 2], [1, 2, 3]])
    assert np.array_equal(list(reader.pilots()), [DATA[:1]])


def test_a_file_cut_short_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(shot(1)[:-8])
    with pytest.raises(InputError, match="cut short"):
        read_records(tmp_path / "a")


def test_without_obspy_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(shot(1))
    monkeypatch.setitem(sys.modules, "obspy.io.seg2.seg2", None)
    with pytest.raises(InputError, match=r"pip install .*\[recorders\]"):
        read_records(tmp_path / "a")
