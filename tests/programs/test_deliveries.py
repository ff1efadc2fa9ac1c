"""Crews' deliveries through sfvibread and on into the programs that take its outputs."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import correlate

import field_files as made
from field_files import NOON_2024
from vibroseis import read_segy

SWEEP = made.sweep(500)
SPIKES = 20 + 10 * np.arange(4)  # the sample at which each receiver hears the source


def heard(pilot, samples=700):
    """(receiver, time): the pilot, later at each receiver."""
    return np.array([np.pad(pilot, (lag, samples - len(pilot) - lag)) for lag in SPIKES])


def segd_shots(starts, pilots):
    """shot8.segd, shot9.segd, ... of revision 3, with a spread that rolls by one."""
    for shot, (start, pilot) in enumerate(zip(starts, pilots, strict=True)):
        auxiliary = np.pad(pilot, (0, 200))[None]
        sets = [
            made.Channels(auxiliary, 0x96),
            made.Channels(3 * auxiliary, 0x93),
            made.Channels(heard(pilot), points=[shot + n for n in range(1, 5)]),
        ]
        Path(f"shot{8 + shot}.segd").write_bytes(made.segd(sets, 3, 8 + shot, start))


def node_files(starts):
    """Ten seconds from each of four nodes, in which a sweep begins at each of `starts`."""
    record = np.zeros((4, 5000), np.float32)
    for start in starts:
        record[:, round(start * 500) :][:, :700] += heard(SWEEP)
    for point, trace in enumerate(record, 1):
        slices = [(NOON_2024 + 2 * n, 2, it) for n, it in enumerate(trace.reshape(5, -1))]
        Path(f"node{point}.fcnt").write_bytes(made.fairfield(slices, point))
    return record


def suggested(shell, words):
    """The report of info=y, and the script at its end."""
    before = set(Path().iterdir())
    done = shell.attempt(f"sfvibread {words} info=y")
    assert done.returncode == 0, done.stderr
    assert set(Path().iterdir()) == before
    report, script = done.stdout.decode().split("Next:")
    return " ".join(report.split()), script


def test_each_shot_is_correlated_with_its_own_pilot(shell):
    pilots = [made.sweep(500, phase=phase) for phase in (0, 2, 4)]
    segd_shots([0.25, 2.5, 4.125], pilots)
    outputs = "pilot=p.rsf force=f.rsf times=t.txt stations=s.rsf"
    found = shell.result(
        f"sfvibread tape='shot*.segd' {outputs} > raw.rsf && "
        "< raw.rsf sfvibcorr pilot=p.rsf listen=0.4"
    )
    for gather, pilot in zip(found, pilots, strict=True):
        direct = np.array([correlate(trace, pilot, "valid")[:200] for trace in heard(pilot)])
        assert np.allclose(gather / gather.max(), direct / direct.max(), atol=1e-4)
    assert np.array_equal(shell.load("f"), 3 * np.array(pilots))
    assert np.array_equal(shell.load("s"), np.add.outer(range(3), range(4)))
    assert (np.loadtxt("t.txt", skiprows=1) - NOON_2024).tolist() == [0.25, 2.5, 4.125]


def test_info_describes_shots_and_its_commands_run(shell):
    segd_shots([0.25, 0.75, 1.5], 3 * [SWEEP])
    report, script = suggested(shell, "tape='shot*.segd'")
    for fact in (
        "Format: SEG-D revision 3.0",
        "Shots: 3, numbered 8 to 10",
        "Channels: 4",
        "trace 1: pilot, trace 2: ground force",
        "fractions of a second, from 2024-05-01 12:00:00.250",
        "Least slip: 0.5 s",
        "Spread: rolling",
        "Correlated: the headers do not say",
    ):
        assert fact in report
    assert script.count("stations=stations.rsf") == 2
    shell.run(f"set -e; LISTEN=0.4 {script}")
    clean = shell.result("sfvibread tape=clean.sgy times=back.rsf")
    assert np.array_equal(clean.argmax(axis=-1), 3 * [SPIKES])
    assert np.array_equal(shell.load("back"), shell.load("times"))


def test_nodes_and_sps_give_the_record_its_sweeps_and_their_places(shell):
    record = node_files([1.25, 4.5, 7])
    times = ("122120007", "122120001.25", "122130000", "122120004.5")
    lines = [made.sps_point("S", 2, 7, n, 1000 + n, 2000, when=it) for n, it in enumerate(times)]
    Path("line.sps").write_text("\n".join(lines))
    shell.save("pilot", SWEEP)
    report, script = suggested(shell, "tape='*.fcnt' sps=line.sps")
    assert "one continuous record, in which SPS puts 3 sweeps" in report
    shell.run(f"set -e; LISTEN=0.4 {script}")
    assert np.array_equal(shell.load("raw"), record)
    assert shell.load("positions").tolist() == [[1001, 2000], [1003, 2000], [1000, 2000]]
    clean = shell.result("sfvibread tape=clean.sgy times=back.rsf")
    assert np.array_equal(clean.argmax(axis=-1), 3 * [SPIKES])
    assert (shell.load("back") - NOON_2024).tolist() == [1.25, 4.5, 7]
    # node_files puts node 2 at 500020, 4000000.5.
    header = read_segy("clean.sgy").headers[2, 1]
    offset = round(np.hypot(500020 - 1000, 4000000.5 - 2000))
    assert header[["sx", "sy", "scalco", "offset"]].item() == (100000, 200000, -100, offset)
    assert "give sps=" in shell.refusal("sfvibread tape='*.fcnt' positions=xy.rsf > out.rsf")


def test_overlapping_shots_are_joined_into_the_record_that_they_were_cut_from(shell):
    record, starts = made.noise(3, 1400), (0, 250, 700)
    traces = [
        (samples, {"fldr": 1 + shot, "tracf": 1 + channel, "trid": code, "sx": 50 * shot, "sy": 7})
        for shot, start in enumerate(starts)
        for channel, code, samples in (
            (-2, 6, np.pad(SWEEP, (0, 200))),
            *((n, 1, trace[start:][:700]) for n, trace in enumerate(record)),
        )
    ]
    for (_, words), start in zip(traces, np.repeat(starts, 4), strict=True):
        words |= {"year": 2024, "day": 122, "sec": start // 500, "uint1": start % 500 * 2}
    made.segy(Path("a.sgy"), traces)
    words = "tape=a.sgy fraction=unass1 tick=1e-3"
    shell.run(f"sfvibread {words} times=t.rsf positions=xy.rsf > shots.rsf")
    assert shell.load("xy").tolist() == [[0, 7], [50, 7], [100, 7]]
    assert np.array_equal(shell.result(f"sfvibread {words} continuous=y times=t0.rsf"), record)
    assert (shell.load("t") - shell.load("t0")).tolist() == pytest.approx([0, 0.5, 1.4], abs=1e-6)


def test_more_files_than_may_be_open(shell):
    for shot in range(1, 61):
        made.segy(Path(f"{shot}.sgy"), [(np.full(9, shot), {"tracf": n}) for n in (1, 2)])
    found = shell.result("ulimit -n 30; sfvibread tape='*.sgy'")
    assert np.array_equal(found[:, 0, 0], range(1, 61))


def test_times_as_whole_numbers_lose_nothing(shell):
    segd_shots([0.3, 2.000001, 59.999999], 3 * [SWEEP])
    shell.run("sfvibread tape='*.segd' times=t.rsf timetype=int > raw.rsf")
    parts = [[0, 300_000_000], [2, 1000], [59, 999_999_000]]
    assert (shell.load("t") - (NOON_2024, 0)).tolist() == parts
    shell.run("< raw.rsf sfvibwrite tape=a.sgy times=t.rsf")
    shell.run("sfvibread tape=a.sgy times=back.rsf timetype=int > raw.rsf")
    assert np.array_equal(shell.load("back"), shell.load("t"))


@pytest.mark.parametrize(("kind", "window"), [("double", "f1=1"), ("int", "f2=1")])
def test_madagascar_windows_and_prints_times(madagascar, kind, window):
    segd_shots([0.3, 2.000001, 4.5], 3 * [SWEEP])
    madagascar.run(
        f"sfvibread tape='*.segd' times=t.rsf timetype={kind} > raw.rsf && "
        f"< t.rsf sfwindow {window} > part.rsf && "
        "< raw.rsf sfwindow f3=1 | sfvibwrite tape=a.sgy times=part.rsf && "
        "sfvibread tape=a.sgy times=back.rsf timetype=int > raw.rsf && "
        "< back.rsf sfdisfil number=n > printed.txt"
    )
    assert np.loadtxt("printed.txt").tolist() == [NOON_2024 + 2, 1000, NOON_2024 + 4, 5e8]
