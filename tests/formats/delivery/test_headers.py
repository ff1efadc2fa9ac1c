import numpy as np
import pytest

from field_files import noise, segy
from vibroseis import FieldReader, InputError, InputWarning, scan_records
from vibroseis.formats.delivery.files import list_files

pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
FRACTIONS = np.array([0.3, 0.668, 0.952, 0.18])


@pytest.fixture
def reader(tmp_path):
    def with_words(shorts=None, **words):
        shots = len(next(iter(words.values())))
        traces = [
            (noise(9), {"fldr": n + 1, "tracf": c} | {word: it[n] for word, it in words.items()})
            for n in range(shots)
            for c in (1, 2)
        ]
        return FieldReader(segy(tmp_path / "a", traces, **shorts or {}))

    return with_words


@pytest.mark.parametrize(("counts", "unit"), [(1e3, "milliseconds"), (1e9, "nanoseconds")])
def test_a_fraction_in_another_unit(reader, counts, unit):
    opened = reader(sec=[1, 2, 3, 4], cdp=np.rint(FRACTIONS * counts))
    with pytest.warns(InputWarning, match=f"{unit}; give tick="):
        assert np.allclose(opened.times("cdp") % 1, FRACTIONS)
    with pytest.warns(InputWarning, match="check the word and its tick="):
        opened.times("cdp", 1e-6)
    assert np.allclose(opened.times("cdp", 1 / counts) % 1, FRACTIONS)


def test_a_fraction_in_tenths_of_a_millisecond_or_empty(reader):
    opened = reader(sec=[1, 2, 3, 4], cdp=np.rint(FRACTIONS * 1e4))
    with pytest.warns(InputWarning, match="tick="):
        opened.times("cdp")
    with pytest.warns(InputWarning, match="zero throughout.*whole seconds"):
        assert opened.times("ep").tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("day", [[0, 0, 0], [366, 1, 1]])
def test_midnight_and_new_year_without_a_date(reader, day):
    opened = reader(day=day, hour=[23, 0, 0], minute=[59, 0, 0], sec=[56, 0, 4])
    with pytest.warns(InputWarning, match="whole seconds"):
        assert np.diff(opened.times()).tolist() == [4, 4]


def test_positions_in_metres(reader):
    opened = reader({"b3255": 2}, sx=[68808181, 68808281], sy=[383830210] * 2, scalco=[-100] * 2)
    assert np.allclose(
        opened.positions() / 0.3048, [[688081.81, 3838302.1], [688082.81, 3838302.1]], 1e-12
    )
    with pytest.warns(InputWarning, match="latitudes"):  # a minute of latitude is a nautical mile
        found = reader(sx=[0, 120], sy=[216000, 216060], counit=[2, 2]).positions()
    assert np.allclose(found, [[0, 0], [1852, 1852]], rtol=1e-3)
    with pytest.raises(InputError, match="sps="):
        reader(ep=[1, 2]).positions()


def test_a_missing_channel_makes_the_spread_roll(tmp_path):
    words = [{"fldr": n, "tracf": c} for n in (1, 2) for c in (1, 2, 3) if (n, c) != (2, 2)]
    path = segy(tmp_path / "a", [(noise(9), it) for it in words])
    summary = scan_records(path)
    assert (summary.spread, summary.channels, summary.timing) == ("rolling", (2, 3), "none")


def test_lists_and_patterns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("s10.sgy", "s8.sgy", "S9.sgy", "a,b", "x[1]"):
        (tmp_path / name).touch()
    assert list_files("[sS]*.sgy") == ["s8.sgy", "S9.sgy", "s10.sgy"]
    assert list_files("s10.sgy,s?.sgy") == ["s10.sgy", "s8.sgy"]
    assert list_files("a,b") + list_files("x[1]") == ["a,b", "x[1]"]
    with pytest.raises(InputError, match="no file matches"):
        list_files("*.segd")


def test_files_of_different_intervals_are_refused(tmp_path):
    for name, dt in (("a", 2000), ("b", 4000)):
        segy(tmp_path / name, [(noise(9), {"dt": 0})], b3217=dt)
    with pytest.raises(InputError, match=r"trace 1 of .*b has another sample interval"):
        list(FieldReader(tmp_path / "?").blocks())


def test_segy_slices_are_joined_on_request(tmp_path):
    data = noise(2, 3, 500)
    traces = [(data[c, n], {"fldr": n, "sec": 5 + n, "gx": 7}) for n in range(3) for c in range(2)]
    opened = FieldReader(segy(tmp_path / "a", traces), continuous=True)
    assert np.array_equal(next(opened.blocks())[1], data.reshape(2, -1))
    assert opened.origin == 5
