import re

import numpy as np
import pytest

from vibroseis import rsf
from vibroseis.rsf import Axis


@pytest.fixture
def shots(shell):
    data = np.random.default_rng(2).standard_normal((3, 12, 200))
    shell.save("raw", data)
    shell.save("clean", data / 2)
    shell.save("short", data[..., :100])
    return data


def content(shell, name):
    return (shell.folder / name).read_bytes()


def test_format_follows_the_parameter_then_the_name(shell, shots):
    shell.run("mkdir Fig; sfvibplot < raw.rsf kind=wiggle > Fig/a.PDF")
    shell.run("sfvibplot < raw.rsf after=clean.rsf kind=spectrum format=svg > b.png")
    shell.run("cat raw.rsf | sfvibplot kind=spectrogram shot=3 trace=2 | cat > c.pdf")
    assert content(shell, "Fig/a.PDF").startswith(b"%PDF")
    assert b">Removed<" in content(shell, "b.png")
    assert content(shell, "c.pdf").startswith(b"\x89PNG")


def test_a_window_is_drawn_as_if_cut_out_and_nothing_else_is_read(shell, shots):
    axes = [Axis(1, 0.002, 0.1), Axis(1, 2, 3, "Trace")]
    rsf.write("part.rsf", shots[1, 2:9:2, 50:151], axes)
    spoilt = np.full(shots.shape, np.nan, np.float32)
    spoilt[1, 2:9:2, 50:151] = shots[1, 2:9:2, 50:151]
    spoilt.tofile("samples")
    (shell.folder / "big.rsf").write_text(
        "n1=200 n2=12 n3=3 d1=2e-3 in=samples data_format=native_float\n"
    )
    shell.run("sfvibplot < big.rsf shot=2 trace=3:9:2 tmin=0.1 tmax=0.3 > a.png")
    shell.run("sfvibplot < part.rsf kind=image > b.png")
    assert content(shell, "a.png") == content(shell, "b.png")


def test_picks_follow_the_shot(shell, shots):
    picks = np.linspace(0.05, 0.35, 36)
    shell.save("all", picks)
    shell.save("second", picks[12:24])
    for name in ("all", "second"):
        shell.run(f"sfvibplot < raw.rsf shot=2 picks={name}.rsf > {name}.svg")
    assert content(shell, "all.svg") == content(shell, "second.svg")
    assert b"#d55e00" in content(shell, "all.svg")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("shot=4", "from 1 to 3"),
        ("tmin=5", "holds no sample"),
        ("after=short.rsf", "differs in size"),
        ("files=missing.rsf", "cannot read"),
        ("files=clean.rsf titles='a;b;c'", "titles="),
        ("fmax=50", "no effect"),
        ("trace=1 ymin=2 ymax=1", "ymin= to ymax= runs from 2 to 1"),
        ("kind=image trace=1,2,9", "unevenly"),
        ("picks=short.rsf", "picks="),
        ("color=virids", "viridis"),
        ("> /dev/full", "space"),
        (">> raw.rsf", "also an input"),
    ],
)
def test_bad_input_gets_one_line(shell, shots, words, cause):
    assert cause in shell.refusal(f"sfvibplot < raw.rsf {words}")


def test_a_pipe_cut_short_leaves_no_figure(shell, shots):
    assert "cut short" in shell.refusal("head -c -8 raw.rsf | sfvibplot > a.png")
    assert not content(shell, "a.png")


LOG = """# sfdemo: a row for each shot
shot  before[dB]  after[dB]  time_shift[s]  harmonics
   7         -12        -38          0.004          5
   8         -14        -15            nan          5  # no better
   9         -11        -40              0          7
"""


@pytest.mark.parametrize(
    "line", ["sfvibplot < log.txt", "sfvibplot < log.csv", "cat log.txt | sfvibplot kind=log"]
)
def test_a_log_in_text_is_drawn(shell, line):
    (shell.folder / "log.txt").write_text(LOG)
    rows = [",".join(row.partition("#")[0].split()) for row in LOG.splitlines()[1:]]
    (shell.folder / "log.csv").write_text("\r\n".join(rows), "utf-8-sig")
    shell.run(f"{line} tmin=8 format=svg > a.svg")
    words = re.findall(r">([^<>]+)</text>", content(shell, "a.svg").decode())
    assert {"Before", "After", "Time shift", "Harmonics", "Shot", "8", "9"} <= set(words)
    assert words.count("dB") == 1


def test_a_log_in_rsf_is_recognised_and_its_columns_can_be_chosen(shell, shots):
    np.arange(6, dtype=np.float32).tofile("samples")
    (shell.folder / "log.rsf").write_text(
        'n1=2 o1=1 d1=1 label1=Shot n2=3 o2=1 d2=1 label2=Column columns="a[dB],b[s],c"\n'
        "in=samples data_format=native_float\n"
    )
    shell.run("cat log.rsf | sfvibplot trace=1,3 format=svg > a.svg")
    assert [word in content(shell, "a.svg") for word in (b">A<", b">B<", b">C<")] == [1, 0, 1]
    assert "is not a log" in shell.refusal("sfvibplot < raw.rsf kind=log")
