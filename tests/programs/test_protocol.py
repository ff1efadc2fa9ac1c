"""Files, pipes, signals and failures, as every program meets them; sfvibcorr stands for all."""

import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from vibroseis import rsf

COPY = "sfvibcorr pilot=spike.rsf listen=0.2"
DATA = np.random.default_rng(0).normal(size=(2, 30, 100)).astype(np.float32)


@pytest.fixture(autouse=True)
def files(shell):
    shell.save("spike", np.ones(1))
    shell.save("raw", DATA)


def is_copy(data):
    return data.shape == DATA.shape and np.allclose(data, DATA, atol=1e-5)


def leftovers():
    return {p.name for p in Path().iterdir() if p.stat().st_size} - {"raw.rsf", "spike.rsf"}


@pytest.mark.parametrize(
    ("line", "samples"),
    [
        (f"< raw.rsf {COPY} > out.rsf", "/out.rsf@"),
        (f"< raw.rsf {COPY} datapath=./d_ > out.rsf", "./d_out.rsf@"),
        (f"< raw.rsf {COPY} --out='my samples' > out.rsf", "my samples"),
        (f"< raw.rsf {COPY} out=stdout > out.rsf", "stdin"),
        (f"cat raw.rsf | {COPY} | {COPY} | cat > out.rsf", "stdin"),
        (f"mkdir d; < raw.rsf {COPY} > d/out.rsf; mv d/out.rsf .", ".rsf@"),
        (f"""< raw.rsf {COPY} > 'a" n1=3.rsf'; mv a*.rsf out.rsf""", ".rsf@"),
    ],
)
def test_samples_go_where_madagascar_puts_them(shell, line, samples):
    assert shell.run(line) == ""
    assert is_copy(shell.load("out"))
    text = Path("out.rsf").read_bytes().partition(b"\f\f\x04")[0].decode()
    assert text.rstrip().endswith(f'{samples}"')


def test_madagascar_reads_a_header_that_awkward_text_went_into(madagascar):
    folder = Path('5" n1=3\nn2=1')
    folder.mkdir()
    Path("raw.rsf").write_bytes(b'note="unclosed\r\nsite="\xe9"\n' + Path("raw.rsf").read_bytes())
    line = "< ../raw.rsf USER='\" n3=9' sfvibcorr pilot=../spike.rsf listen=0.2"
    assert is_copy(madagascar.result(f"(cd 5* && {line}) | sfwindow | {COPY} | sfcp"))
    assert b'site="\xe9"' in Path("result.rsf").read_bytes()


def test_a_dry_run_writes_the_header_alone(shell):
    shell.run(f"< raw.rsf {COPY} listen=0.1 --dryrun=y > out.rsf")
    assert "n1=50" in Path("out.rsf").read_text()
    assert leftovers() == {"out.rsf"}


@pytest.mark.parametrize("feed", ["< old.rsf", "pack |"])
def test_a_renamed_inputs_samples_are_spared(shell, feed):
    shell.run(f"< raw.rsf {COPY} > out.rsf; mv out.rsf old.rsf")
    pack = r"""pack() { cat old.rsf; printf 'in="stdin"\n\f\f\4'; cat out.rsf@; }"""
    shell.run(f"{pack}; {feed} {COPY} listen=0.1 > out.rsf")
    assert is_copy(shell.load("old"))
    assert shell.load("out").shape == (2, 30, 50)


@pytest.mark.parametrize("end", ["--out=raw.rsf > o", "--out=spike.rsf > o", ">> raw.rsf"])
def test_an_output_that_names_an_input_is_refused(shell, end):
    assert "also an input" in shell.refusal(f"< raw.rsf {COPY} {end}")
    assert is_copy(shell.load("raw"))
    assert shell.load("spike") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{COPY} > out.rsf", "the input is empty"),
        (f"head -c -9 raw.rsf | {COPY} > out.rsf", "cut short"),
        (f"head -c -9 raw.rsf | {COPY} --out=stdout > out.rsf", "cut short"),
        (f"< raw.rsf {COPY} pilot=absent.rsf > out.rsf", "cannot read pilot=absent.rsf"),
        (f"< raw.rsf {COPY} datapath=absent/ > out.rsf", "exists and is writable"),
        (f"""< raw.rsf {COPY} datapath='./"' > out.rsf""", "cannot stand in a header"),
        (f"ulimit -f 8; < raw.rsf {COPY} > out.rsf", "file size limit"),
        (f"ulimit -f 8; < raw.rsf {COPY} --out=stdout > out.rsf", "file size limit"),
    ],
)
def test_a_failed_run_leaves_nothing(shell, line, message):
    assert message in shell.refusal(line)
    assert not leftovers()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("end", ["> /dev/full", "--out=/dev/full > out.rsf"])
def test_a_full_disk(shell, end):
    assert "free some space" in shell.refusal(f"< raw.rsf {COPY} {end}")
    assert not leftovers()


def test_half_a_header_is_taken_back(shell):
    Path("raw.rsf").write_bytes(b"a long history\n" * 2000 + Path("raw.rsf").read_bytes())
    shell.refusal(f"ulimit -f 26; < raw.rsf {COPY} > out.rsf")
    assert Path("out.rsf").read_bytes() == b""


def test_a_closed_pipe_ends_quietly(shell):
    shell.save("raw", np.ones((8000, 100)))
    done = shell.attempt(f"< raw.rsf {COPY} | head -c 10")
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_quietly_and_leaves_nothing(shell, number):
    shell.save("raw", np.ones((16000, 100)))
    with (
        open("out.rsf", "wb") as out,
        subprocess.Popen(
            COPY.split(),
            env=shell.env,
            stdin=subprocess.PIPE,
            stdout=out,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        ) as process,
    ):
        # This is more than a pipe holds, so the program is at work when the write returns.
        process.stdin.write(Path("raw.rsf").read_bytes()[:-400])
        process.stdin.flush()
        assert list(Path().glob(".*.part"))
        process.send_signal(number)
        assert process.wait(20) == -number
        assert process.stderr.read() == b""
    assert sorted(os.listdir()) == ["out.rsf", "raw.rsf", "spike.rsf"]
    assert not leftovers()


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("sfvibcorr", 0, "PARAMETERS"),
        (COPY, 1, "there is no input"),
        (f"< raw.rsf {COPY}", 1, "the output is a terminal"),
    ],
)
def test_at_a_terminal(shell, line, status, message):
    master, terminal = pty.openpty()
    ends = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    with subprocess.Popen(line, shell=True, env=shell.env, **ends) as process:
        os.close(terminal)
        shown = b""
        with open(master, "rb", buffering=0) as screen:
            try:
                while piece := screen.read(4096):
                    shown += piece
            except OSError:  # how Linux says that the other side has closed
                pass
    assert process.returncode == status
    assert message in shown.decode()


def test_a_fault_of_the_program_is_one_line_and_leaves_no_other_output(shell):
    Path("Mbug.py").write_text(
        '"""Fail."""\nfrom vibroseis import rsf\n@rsf.program\ndef main(par):\n'
        '    par.string("log")  # a file\n'
        '    print("half", file=open(rsf.staged_path("log"), "w"), flush=True)\n'
        "    1 / 0\nmain()\n"
    )
    done = shell.attempt(f"'{sys.executable}' Mbug.py log=log.txt")
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert done.stderr.startswith(b"sfbug: internal error, ZeroDivisionError")
    assert leftovers() == {"Mbug.py"}


def test_milliseconds_are_honoured_and_kept(shell):
    rsf.write("raw.rsf", DATA, [rsf.Axis(1, 2, 0, "Time", "ms")])
    assert is_copy(shell.result(f"< raw.rsf {COPY}"))
    assert shell.axes("result")[0] == (100, 2, 0, "Time", "ms")


@pytest.mark.parametrize("destination", ["> out.rsf", "| cat > out.rsf"])
def test_messages_do_not_reach_the_output_when_standard_error_is_closed(shell, destination):
    shell.run(f"< raw.rsf {COPY} verb=y 2>&- {destination}")
    assert is_copy(shell.load("out"))
    assert b"sfvibcorr: " not in Path("out.rsf").read_bytes()
    done = shell.attempt(f"< raw.rsf {COPY} listen=x 2>&-")
    assert (done.returncode, done.stdout) == (1, b"")


def test_a_closed_output_is_a_failure(shell):
    assert "cannot read or write" in shell.refusal(f"< raw.rsf {COPY} >&-")


@pytest.mark.parametrize("words", ["f1=1e300", "length=1e30", "nshot=1e300", "dt=1e-300"])
def test_extreme_numbers_are_refused_by_name(shell, words):
    message = shell.refusal(f"sfvibsweep f1=8 f2=60 length=2 {words} > out.rsf")
    assert words.partition("=")[2].replace("e30", "e+30") in message.replace("e30", "e+30")
