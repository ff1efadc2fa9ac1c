import numpy as np
import pytest

from field_files import NOON_2024, fairfield, noise, segy, sps_point, sps_relation
from vibroseis import FieldReader, InputError, InputWarning, read_records

pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
EAST, NORTH = 688000.3, 3838000.7


def tables(revision):
    """Three shots, 40 m off a line of points 30 m apart, each into four that roll by one."""
    times = ("122235958.250", "123000002.500", "123000007")
    return {
        "S": [sps_point("S", revision, 7, 100 + n, EAST + 30 * n, NORTH + 40, 46, when)
              for n, when in enumerate(times)],
        "R": [sps_point("R", revision, 1, 10 + n, EAST + 30 * n, NORTH, 41.5) for n in range(6)],
        "X": [sps_relation(revision, 231 + n, (7, 100 + n), (1 + k, 2 + k),
                           1, (10 + n + k, 11 + n + k))
              for n in range(3) for k in (0, 2)],
    }  # fmt: skip


def delivery(folder, lines, records=(231, 232, 233), channels=4, encoding="ascii", **words):
    for kind, rows in lines.items():
        text = "\r\n".join(["H26 a comment", *rows, "\x1a"])
        (folder / f"line.{kind}PS").write_bytes(text.encode(encoding))
    traces = [
        (noise(20), {"fldr": record, "tracf": channel + 1} | {w: v[n] for w, v in words.items()})
        for n, record in enumerate(records)
        for channel in range(channels)
    ]
    return {"path": segy(folder / "a.sgy", traces), "sps": folder / "line.?PS"}


@pytest.mark.parametrize(("revision", "encoding"), [(0, "ascii"), (2, "utf-8-sig"), (2, "utf-16")])
def test_geometry_stations_and_times(tmp_path, revision, encoding):
    files = delivery(tmp_path, tables(revision), encoding=encoding)
    headers, reader = read_records(**files).headers, FieldReader(**files)
    assert headers["offset"].tolist() == 3 * [[40, 50, 72, 98]]
    assert np.allclose(
        headers["gx"] / 100, EAST + 30 * np.add.outer(range(3), range(4)), rtol=1e-12
    )
    words = ["scalco", "counit", "ep", "gelev", "selev"]
    assert headers[words][2, 0].item() == (-100, 1, 102, 4150, 4600)
    assert np.array_equal(list(reader.stations()), np.add.outer(range(3), range(4)))
    assert np.allclose(reader.positions(), [[EAST + 30 * n, NORTH + 40] for n in range(3)], 1e-12)
    assert np.diff(reader.times()).tolist() == [4.25, 4.5]


def test_feet_stay_in_the_headers_and_positions_are_metres(tmp_path):
    lines = tables(2)
    lines["S"].insert(0, "H201Factor to meter             0.30480061;")
    reader = FieldReader(**delivery(tmp_path, lines))
    assert reader.file_headers.word("mfeet") == 2
    assert reader.positions()[0, 0] == pytest.approx(0.3048 * EAST)


def test_components_and_a_line_that_skips_points(tmp_path):
    lines = tables(2)
    lines["R"] = [sps_point("R", 2, 1, point, EAST + point, NORTH) for point in (10, 11, 15)]
    lines["X"] = [sps_relation(2, 231, (7, 100), (1, 9), 1, (15, 10))]
    headers = read_records(**delivery(tmp_path, lines, [231], 9)).headers
    assert np.allclose(headers["gx"] / 100 - EAST, np.repeat([15, 11, 10], 3))


def test_what_does_not_match_is_counted_and_named(tmp_path):
    lines = tables(0)
    del lines["R"][2], lines["S"][1]
    with pytest.warns(InputWarning) as caught:
        headers = read_records(**delivery(tmp_path, lines, (231, 232, 240), 5)).headers
    said = "\n".join(str(it.message) for it in caught)
    for count, name in (
        ("1 records have no SPS relation", "240"),
        ("1 source points", "101 of line 7"),
        ("1 receiver points", "12 of line 1"),
        ("2 channels", "5 of record 231, 5 of record 232"),
        ("1 records in the SPS relations are missing", "233"),
    ):
        assert next(line for line in said.splitlines() if count in line).endswith(name)
    assert (headers["gx"] > 0).sum(axis=1).tolist() == [3, 3, 0]


def test_records_without_numbers_are_matched_by_source_point(tmp_path):
    with pytest.warns(InputWarning, match="by source point"):
        reader = FieldReader(**delivery(tmp_path, tables(2), (0, 0, 0), ep=(102, 100, 101)))
    assert np.allclose(reader.positions()[:, 0] - EAST, [60, 0, 30])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lines: lines.pop("X"), "no X records"),
        (lambda lines: lines["R"].append("R1,10,688000.3,3838000.7"), "line 8 of .*RPS"),
        (lambda lines: lines["S"].append("S" * 2000), "too long"),
        (lambda lines: lines.update(X=[sps_relation(2, 9, (7, 5), (1, 4), 1, (10, 13))]), "231 to"),
    ],
)
def test_refusals(tmp_path, spoil, cause):
    spoil(lines := tables(2))
    with pytest.raises(InputError, match=cause):
        FieldReader(**delivery(tmp_path, lines))


def nodes(folder, lines, start=NOON_2024, points=(11, 13)):
    """Twelve seconds from each of two nodes on line 1."""
    for point in points:
        slices = [(start + 6 * n, 2, noise(3000)) for n in range(2)]
        (folder / f"{point}.fcnt").write_bytes(fairfield(slices, point))
    (folder / "tables").write_text("\n".join(lines))
    return {"path": folder / "*.fcnt", "sps": folder / "tables"}


def sources(*times):
    return [sps_point("S", 2, 7, n, EAST + n, NORTH, when=when) for n, when in enumerate(times)]


@pytest.mark.parametrize(
    ("zone", "start", "times"),
    [
        ("N/A", NOON_2024, ("122120009", "121120005", "122120002.25", "122120012", "")),
        ("+2;", NOON_2024, ("122140009", "122120005", "122140002.25")),
        ("GMT-3:30", NOON_2024, ("   083009", "   082959", "   083002.25")),
        ("0", 1_735_689_595, ("  1000004", "366235954", "366235957.25")),  # New Year 2025
    ],
)
def test_a_continuous_record_gets_the_sweeps_within_it(tmp_path, zone, start, times):
    header = f"{'H10 Clock time w.r.t. GMT':<32}{zone}"
    reader = FieldReader(**nodes(tmp_path, [header, *sources(*times)], start))
    assert (reader.times() - start).tolist() == [2.25, 9]
    assert np.allclose(reader.positions(), [[EAST + 2, NORTH], [EAST, NORTH]], 1e-12)


def test_nodes_are_placed_by_line_and_point(tmp_path):
    lines = [
        sps_point("R", 2, line, point, EAST + point, NORTH + line, 5 * index, index=index)
        for line, point, index in ((2, 11, 1), (1, 11, 2), (1, 11, 1), (1, 13, 1), (2, 15, 1))
    ]
    files = nodes(tmp_path, lines, points=(11, 13, 15))
    with pytest.warns(InputWarning) as caught:
        headers = read_records(**files).headers[0]
    lacking, moved = (str(it.message) for it in caught)
    assert (lacking[-12:], moved[-12:]) == ("15 of line 1", "11 of line 1")
    assert np.allclose(headers["gx"] / 100, [EAST + 11, EAST + 13, 500150], 1e-12)
    assert np.allclose(headers["gy"][:2] / 100, NORTH + 1, 1e-12)
    assert headers["gelev"].tolist() == [1000, 500, 0]


def test_sweeps_of_another_day_or_in_whole_seconds(tmp_path):
    with pytest.raises(InputError, match=r"none of the 1 source points.*H10"):
        FieldReader(**nodes(tmp_path, sources("121120005"))).positions()
    with pytest.warns(InputWarning, match="whole seconds"):
        assert FieldReader(**nodes(tmp_path, sources("122120005"))).times() == NOON_2024 + 5
