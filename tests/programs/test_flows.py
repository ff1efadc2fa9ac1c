"""Real SConstructs, under plain SCons and under Madagascar, in a folder whose name has a space."""

import os
import shutil

import numpy as np
import pytest

import vibroseis
from measures import chirp
from vibroseis import rsf

CORRELATE = "vibcorr pilot=${SOURCES[1]} listen=0.1"


@pytest.fixture(params=["plain", "madagascar"])
def flow(request, shell, monkeypatch):
    if request.param == "madagascar":
        request.getfixturevalue("madagascar")
    else:
        shell.env.pop("PYTHONPATH", None)
    shell.folder /= "my flow"
    shell.folder.mkdir()
    monkeypatch.chdir(shell.folder)
    shell.env["OMP_NUM_THREADS"] = "2"
    shell.hosted = request.param == "madagascar"
    shell.save("pilot", chirp(10, 80, 1, 0.002))
    shell.save("raw", np.random.default_rng(3).standard_normal((10, 600)))
    return shell


def write(shell, text):
    (shell.folder / "SConstruct").write_text(f"from vibroseis.proj import *\n{text}\nEnd()\n")


def scons(shell, words=""):
    done = shell.attempt(f"scons -Q {words}")
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def expected(shell):
    pilot = shell.load("pilot")
    lags = [np.correlate(trace, pilot)[:50] for trace in shell.load("raw")]
    return np.array(lags) / (pilot @ pilot)


def test_a_flow_builds_once_and_cleans_up(flow, tmp_path):
    before = {path for path in tmp_path.rglob("*") if path.is_file()}
    write(
        flow,
        f"""
Flow("records", "raw pilot", "{CORRELATE}")
Flow(["sub/a b"], ["raw", "pilot"], "sf{CORRELATE}")
Flow("one.txt two.txt", None, "echo 1 > ${{TARGETS[0]}} && echo 2 > ${{TARGETS[1]}}", stdout=-1)
Flow("copy", "one.txt", "/bin/cp $SOURCE $TARGET", stdin=0, stdout=0, suffix=".txt")
Compute("sub/double", "raw", lambda x: 2 * x)
Result("records", "vibplot")
Result("titled", "records", 'vibplot title="a|b  && c"', suffix=".svg")
""",
    )
    scons(flow, "-j2")
    np.testing.assert_allclose(flow.load("records"), expected(flow), atol=1e-5)
    np.testing.assert_array_equal(flow.load("sub/a b"), flow.load("records"))
    assert [(flow.folder / f"{name}.txt").read_text() for name in ("copy", "two")] == ["1\n", "2\n"]
    assert (flow.folder / "Fig/records.pdf").read_bytes().startswith(b"%PDF")
    assert ">a|b  &amp;&amp; c<" in (flow.folder / "Fig/titled.svg").read_text()
    assert "sfvib" not in scons(flow, "-n")
    scons(flow, "-c")
    left = {path for path in tmp_path.rglob("*") if path.is_file()} - before
    assert [path.name for path in left if ".sconsign" not in path.name] == ["SConstruct"]


@pytest.mark.parametrize("pieces", [10, "omp", "mpi"])
def test_split_flows_give_the_serial_result(flow, pieces):
    flow.env |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    flow.env["OMPI_MCA_rmaps_base_oversubscribe"] = "1"
    (flow.folder / "pilot.rsf").rename("the pilot.rsf")
    line = """'vibcorr pilot="the pilot.rsf" listen=0.1'"""
    split = f'Flow("records", "copy", {line}, split=[2, {pieces!r}], np=3)'
    write(flow, f'Compute("copy", "raw", lambda x: x)\n{split}')
    scons(flow, "-j2")
    (flow.folder / "the pilot.rsf").rename("pilot.rsf")
    np.testing.assert_allclose(flow.load("records"), expected(flow), atol=1e-5)


@pytest.mark.parametrize(("program", "pieces"), [("vibdecomp", 5), ("vibqc", "omp")])
def test_uneven_slices_join_above_the_axis_that_a_program_adds(flow, program, pieces):
    flow.save("forces", np.outer(np.arange(1, 6), flow.load("pilot")))
    split = f'"copy", "{program} pilot=pilot.rsf", split=[2, {pieces!r}]'
    write(flow, f'Compute("copy", "forces", lambda x: x)\nFlow("joined", {split})')
    scons(flow, "-j2")
    whole = flow.result(f"< forces.rsf sf{program} pilot=pilot.rsf")
    assert len(whole) == 5
    np.testing.assert_allclose(flow.load("joined"), whole, atol=1e-4)


def test_targets_are_rebuilt_when_the_library_changes(flow, tmp_path):
    copy = shutil.copytree(os.path.dirname(vibroseis.__file__), tmp_path / "lib/vibroseis")
    flow.env["PYTHONPATH"] = f"{copy.parent}:{flow.env.get('PYTHONPATH', '')}"
    write(flow, f'Flow("records", "raw pilot", "{CORRELATE}")')
    scons(flow)
    assert "sfvibcorr" not in scons(flow, "-n")
    with open(copy / "compression/correlation.py", "a") as file:
        file.write("# changed\n")
    assert "sfvibcorr" in scons(flow, "-n")


def test_python_steps(flow):
    steps = """
GAIN = {}
Compute("late", "raw", lambda x, axes: (x[:, 100:], [axes[0]._replace(o=0.2)]))
Compute("less", "raw", lambda x: x * GAIN)
Compute("zero", "raw", lambda x, factor: x * factor, factor=0)
Measure("removed", "raw less zero", noise_removed, floor=10, unit="dB")
Measure("share", "raw", len, unit="% of all", digits=0)
"""
    write(flow, steps.format(0.1))
    assert {"Computing less.rsf", "removed: 20.0 dB"} <= set(scons(flow).splitlines())
    np.testing.assert_array_equal(flow.load("late"), flow.load("raw")[:, 100:])
    assert (flow.axes("late")[0].o, flow.axes("less")[0].d) == (0.2, 0.002)
    assert (flow.folder / "share.tex").read_text().startswith(r"\ensuremath{10}\,\% of all%")
    again = [line for line in scons(flow).splitlines() if "up to date" not in line]
    assert again == ["removed: 20.0 dB", "share: 10 % of all"]

    write(flow, steps.format(0.5))
    failed = flow.attempt("scons -Q")
    assert failed.returncode
    assert b"removed is 6.0206 dB, below its floor of 10" in failed.stderr
    assert b"Traceback" not in failed.stderr
    assert not (flow.folder / "removed.tex").exists()


def test_madagascar_programs_run_or_are_named_as_missing(flow):
    write(flow, 'Flow("few", "raw", "window n2=3")\nFlow("twice", "raw", "cat axis=2 raw.rsf")')
    done = flow.attempt("scons -Q -k")
    if flow.hosted:
        assert [len(rsf.read(f"{name}.rsf")[0]) for name in ("few", "twice")] == [3, 20]
    else:
        assert done.returncode
        assert done.stderr.count(b"Madagascar was not found") == 2
