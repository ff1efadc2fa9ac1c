import sys
from pathlib import Path

import numpy as np
import pytest
import segyio

from vibroseis import read_segy, rsf, write_segy
from vibroseis.formats.segy.headers import WORDS

DATA = np.random.default_rng(2).normal(size=(3, 4, 700)).astype(np.float32)
TIME = np.arange(500) * 0.002
PILOT = (np.sin(2 * np.pi * (10 * TIME + 25 * TIME**2)) * np.hanning(500)).astype(np.float32)


def word(path, name):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.attributes(getattr(segyio.su, name))[:].tolist()


def test_a_survey_goes_out_comes_apart_and_is_correlated(shell):
    forces = DATA[:, :2, :550]
    for name, array in (("raw", DATA), ("p", PILOT), ("f", forces)):
        shell.save(name, array)
    times = [1400000000.0005, 1400000004.3, 1400000009.125]
    Path("t.txt").write_text("\n".join(map(str, times)))
    shell.run("< raw.rsf sfvibwrite tape=raw.sgy pilot=p.rsf force=f.rsf times=t.txt")
    assert word("raw.sgy", "trid") == 3 * [6, 20, 20, 1, 1, 1, 1]
    line = "sfvibread tape=raw.sgy tfile=h.rsf pilot=pilot.rsf force=force.rsf times=times.rsf"
    assert shell.run(f"{line} > back.rsf") == ""
    for name, array in (("back", DATA), ("pilot", PILOT), ("force", forces), ("times", times)):
        assert np.array_equal(shell.load(name), array)
    shell.run("< back.rsf sfvibcorr pilot=pilot.rsf listen=0.4 | sfvibwrite tape=c.sgy tfile=h.rsf")
    with segyio.open("c.sgy", ignore_geometry=True) as file:
        names = ("hns", "nart", "hcorr", "hsfs", "hsfe", "hslen")
        assert [file.bin[getattr(segyio.su, name)] for name in names] == [200, 0, 2, 10, 60, 1000]
    assert (word("c.sgy", "ns"), word("c.sgy", "corr")) == (12 * [200], 12 * [2])
    assert Path("c.sgy").read_bytes()[:3200] == Path("raw.sgy").read_bytes()[:3200]


def test_a_rolling_spread_is_padded_and_unpadded(shell):
    headers = np.zeros(9, WORDS)
    headers["fldr"], headers["gx"] = [1, 1, 1, 2, 2, 2, 2, 3, 3], [1, 2, 3, 2, 3, 4, 5, 5, 1]
    write_segy("a.sgy", DATA.reshape(12, -1)[:9], 0.002, headers=headers)
    data = shell.result("cat a.sgy | sfvibread tape=/dev/stdin tfile=h.rsf stations=s.rsf")
    stations = shell.load("s")
    assert stations.tolist() == [[0, 1, 2, -1], [1, 2, 3, 4], [4, 0, -1, -1]]
    assert np.array_equal(data.any(axis=-1), stations >= 0)
    shell.run("< result.rsf sfvibwrite tape=/dev/stdout tfile=h.rsf | cmp - a.sgy")


def test_a_continuous_record_cut_into_shots_repeats_its_headers(shell):
    write_segy("a.sgy", DATA[0], 0.002)
    shell.save("shots", DATA[..., :100])
    shell.save("other", DATA[:, :3])
    shell.run("sfvibread tape=a.sgy tfile=h.rsf > a.rsf")
    assert "repeated" in shell.run("< shots.rsf sfvibwrite tape=b.sgy tfile=h.rsf")
    assert word("b.sgy", "fldr") == [1] * 4 + [2] * 4 + [3] * 4
    assert word("b.sgy", "tracf") == 3 * [1, 2, 3, 4]
    assert "window the tfile" in shell.refusal("< other.rsf sfvibwrite tape=c.sgy tfile=h.rsf")
    assert not Path("c.sgy").exists()


@pytest.mark.parametrize(("tape", "more"), [("p.csv", ""), ("p.su", ""), ("p.sgy", "sweep=y")])
def test_a_pilot_is_exported(shell, tape, more):
    shell.save("p", PILOT)
    found = shell.result(f"< p.rsf sfvibwrite tape={tape} {more} && sfvibread tape={tape}")
    assert np.array_equal(found, PILOT)
    assert shell.axes("result")[0].d == 0.002
    if more:
        assert (word(tape, "trid"), word(tape, "sfe")) == ([6], [60])
        assert Path(tape).read_bytes()[3232:3236] == bytes([0, 10, 0, 60])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tape=none.sgy", "cannot read"),
        ("tape=empty.sgy", "is empty"),
        ("tape=cut.sgy", "cut short"),
        ("tape=nan.sgy", "trace 12, sample 700"),
        ("tape=a.sgy tfile=a.sgy", "also an input"),
        ("tape=a.sgy force=f.rsf", "forcechan="),
        ("tape=a.sgy times=t.rsf", "no start times"),
        ("tape=a.sgy key=flrd", "fldr"),
    ],
)
def test_bad_input(shell, words, cause):
    write_segy("a.sgy", DATA, 0.002)
    content = Path("a.sgy").read_bytes()
    for name, part in (("empty", b""), ("cut", content[:-9]), ("nan", content[:-4] + b"\xff" * 4)):
        Path(f"{name}.sgy").write_bytes(part)
    assert cause in shell.refusal(f"sfvibread {words} > out.rsf")
    assert Path("a.sgy").read_bytes() == content
    assert not Path("out.rsf").read_bytes()


def test_tfiles_pass_between_here_and_madagascar(madagascar):
    shell = madagascar
    write_segy("a.sgy", DATA, 0.002, format="ibm", times=[1.5, 2.25, 3])
    shell.run("sfvibread tape=a.sgy tfile=ours.rsf > a.rsf && sfheaderattr < ours.rsf")
    shell.run("sfsegyread tape=a.sgy tfile=theirs.rsf hfile=text bfile=binary > flat.rsf")
    assert np.array_equal(shell.load("ours").reshape(12, 91), shell.load("theirs"))
    shell.run("< ours.rsf sfheadermath key=offset output=25*tracf > edited.rsf")
    shell.run("< a.rsf sfwindow f3=1 j2=2 | sfvibwrite tape=b.sgy tfile=edited.rsf")
    assert (word("b.sgy", "offset"), word("b.sgy", "fldr")) == ([25, 75] * 2, [2, 2, 3, 3])
    assert read_segy("b.sgy").file_headers == read_segy("a.sgy").file_headers.with_words(ntrpr=2)
    shell.run("< a.rsf sfsegywrite tape=c.sgy tfile=ours.rsf")
    shell.run("< flat.rsf sfvibwrite tape=d.sgy tfile=theirs.rsf hfile=text")
    for name in ("c.sgy", "d.sgy"):
        assert np.array_equal(read_segy(name).headers, read_segy("a.sgy").headers)


def test_source_positions_follow_the_unit_of_the_file(shell):
    shell.save("raw", DATA, 0.002, rsf.Axis(4, 25, 0, "Offset", "ft"))
    Path("xy.csv").write_text("shot,x,y\n1,0.3048,0\n2,3.048,30.48\n3,-6.096,0\n")
    shell.run("< raw.rsf sfvibwrite tape=a.sgy positions=xy.csv")
    assert (word("a.sgy", "sx")[::4], word("a.sgy", "sy")[4]) == ([100, 1000, -2000], 10000)
    assert word("a.sgy", "offset") == 3 * [0, 25, 50, 75]
    Path("x.txt").write_text("1\n5\n")
    assert "2 sources" in shell.refusal("< raw.rsf sfvibwrite tape=a.sgy positions=x.txt")


def test_a_replaced_file_keeps_its_mode_and_a_protected_one_stays(shell):
    shell.save("raw", DATA, 0.002, rsf.Axis(4, 25, 0, "Offset", "ft"))
    (tape := Path("a.sgy")).touch(0o640)
    shell.run("< raw.rsf sfvibwrite tape=a.sgy")
    assert tape.stat().st_mode & 0o777 == 0o640
    assert read_segy(tape).file_headers.word("mfeet") == 2
    content = tape.read_bytes()
    tape.chmod(0o440)
    assert "write-protected" in shell.refusal("< raw.rsf sfvibwrite tape=a.sgy format=ibm")
    assert tape.read_bytes() == content
    Path("h.rsf").touch(0o440)
    assert "write-protected" in shell.refusal("sfvibread tape=a.sgy tfile=h.rsf > b.rsf")


@pytest.mark.parametrize(
    ("steps", "gather"),
    [
        ("sftransp plane=23", 3),
        ("sfreverse which=6", 4),
        ("sfwindow j2=2 | sftransp plane=23 | sfreverse which=2", 3),
        ("sfwindow n2=1 f2=2", 1),
    ],
)
def test_traces_keep_their_headers_when_madagascar_moves_them(madagascar, steps, gather):
    write_segy("a.sgy", DATA, 0.002)
    madagascar.run("sfvibread tape=a.sgy tfile=h.rsf > a.rsf")
    madagascar.run(f"< a.rsf {steps} | sfvibwrite tape=b.sgy tfile=h.rsf")
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        shots, channels = (np.array(word("b.sgy", name)) - 1 for name in ("fldr", "tracf"))
        assert np.array_equal(file.trace.raw[:], DATA[shots, channels])
        assert file.bin[segyio.BinField.Traces] == gather


def test_a_move_is_followed_or_else_named(shell):
    """The steps are written into the history as Madagascar would, so that it is not needed."""
    write_segy("a.sgy", DATA, 0.002)
    shell.run("sfvibread tape=a.sgy tfile=h.rsf > a.rsf")
    DATA[:, ::-1].tofile("reversed.bin")
    step = (
        Path("a.rsf").read_text() + "\n4.3\tsfreverse\twork:\tuser@host\tToday\n\tin=reversed.bin"
    )
    Path("shown.rsf").write_text(f"{step} o2=4 d2=-1\n")
    Path("hidden.rsf").write_text(f"{step}\n")
    assert shell.run("< shown.rsf sfvibwrite tape=b.sgy tfile=h.rsf") == ""
    assert word("b.sgy", "tracf") == 3 * [4, 3, 2, 1]
    assert "sfreverse moved" in shell.run("< hidden.rsf sfvibwrite tape=b.sgy tfile=h.rsf")


def test_su_passes_between_here_and_madagascar(madagascar):
    write_segy("a.sgy", DATA, 0.002)
    madagascar.run("sfvibread tape=a.sgy tfile=h.rsf > a.rsf")
    for ours, theirs in (("", "endian=n"), ("endian=big", "suxdr=y")):
        madagascar.run(f"< a.rsf sfvibwrite tape=a.su tfile=h.rsf {ours}")
        found = madagascar.result(f"sfsuread tape=a.su tfile=su.rsf {theirs}")
        assert np.array_equal(found, DATA.reshape(12, -1))
    madagascar.run("< a.rsf sfsuwrite tape=b.su tfile=h.rsf")
    assert np.array_equal(madagascar.result("sfvibread tape=b.su"), DATA)


def test_sfdoc_gives_sfvibread_no_input_and_one_output(madagascar):
    source = Path(__file__).parents[2] / "user" / "vibroseis" / "Mvibread.py"
    scrape = f"import sys, rsf.doc; rsf.doc.getprog(r'{source}', sys.stdout, 'python')"
    page = madagascar.attempt(f'"{sys.executable}" -c "{scrape}"').stdout.decode()
    synopsis = next(line for line in page.splitlines() if ".synopsis(" in line)
    assert (synopsis.count("<"), synopsis.count(">")) == (0, 1)
