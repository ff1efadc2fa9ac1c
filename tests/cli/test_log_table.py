import numpy as np
import pytest

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, LogTable, read_log
from vibroseis.errors import InputError
from vibroseis.rsf import session

COLUMNS = [LogColumn("gain", "dB", "energy removed"), LogColumn("harmonics")]


def write(path, monkeypatch):
    par = rsf.Par([], {})
    par.values["log"] = str(path)
    with session.Session("sfdemo", par) as run:
        monkeypatch.setattr(session, "running", [run])
        log = LogTable(COLUMNS)
        log.add(gain=21.25, harmonics=5)
        log.add(harmonics=0, note="no pilot, left alone")
    return str(path)


@pytest.mark.parametrize(("name", "missing"), [("a.txt", np.nan), ("a.CSV", np.nan), ("a.rsf", 0)])
def test_every_format_reads_back(tmp_path, monkeypatch, name, missing):
    rows, columns, values = read_log(write(tmp_path / name, monkeypatch))
    assert rows == rsf.Axis(2, 1, 1, "Shot")
    assert [column[:2] for column in columns] == [("gain", "dB"), ("harmonics", "")]
    np.testing.assert_array_equal(values, [[21.25, missing], [5, 0]])
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_text_is_aligned_under_a_legend(tmp_path, monkeypatch):
    write(tmp_path / "log.txt", monkeypatch)
    assert (tmp_path / "log.txt").read_text().splitlines() == [
        "# sfdemo: a row for each shot",
        "# gain[dB]: energy removed",
        "shot  gain[dB]  harmonics",
        "   1     21.25          5",
        "   2       nan          0  # no pilot, left alone",
    ]


@pytest.mark.parametrize("text", ["", "words only\n", "a b\n1\n2 3\n"])
def test_other_text_is_refused(tmp_path, text):
    (tmp_path / "other.txt").write_text(text)
    with pytest.raises(InputError, match="not a log"):
        read_log(str(tmp_path / "other.txt"))
