"""scons lock, test and view, under plain SCons and under Madagascar."""

import json

import pytest

EXPERIMENT = """
import numpy as np
from vibroseis.proj import *
Compute("gather", None, lambda: np.random.default_rng({seed}).standard_normal((12, 50)))
Compute("level", None, lambda: [{level}])
Result("gather", "vibplot")
Measure("level", "level", np.max, unit="dB")
End()
"""


@pytest.fixture(params=["plain", "madagascar"])
def experiment(request, shell):
    if request.param == "madagascar":
        request.getfixturevalue("madagascar")
    else:
        shell.env.pop("PYTHONPATH", None)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "VIBROSEIS_VIEWER"):
        shell.env.pop(name, None)
    shell.env["RSFFIGS"] = str(shell.folder / "figs")

    def scons(words, text=EXPERIMENT, **changes):
        (shell.folder / "SConstruct").write_text(text.format(**{"seed": 1, "level": 20} | changes))
        done = shell.attempt(f"scons -Q {words}")
        said = (done.stdout + done.stderr).decode()
        assert "Traceback" not in said
        return done.returncode, said

    return scons


def test_the_test_target_fails_when_a_result_changes(experiment, shell):
    status, said = experiment("test")
    assert status
    assert "no result is locked" in said
    assert experiment("lock")[0] == 0
    assert json.loads((shell.folder / "locked.json").read_text())["level.tex"] == 20

    status, said = experiment("test view", level=20.04)
    assert status == 0
    assert {"Tested 2 results: as locked", f"{shell.folder}/Fig/gather.pdf"} <= {*said.splitlines()}

    status, said = experiment("test", seed=2, level=20.1)
    assert status
    assert "Fig/gather.pdf differs by" in said
    assert "level.tex was 20.0 and is 20.1" in said

    shell.env["VIBROSEIS_VIEWER"] = "/bin/sh -c 'cp \"$0\" seen.pdf'"
    assert experiment("level.lock level.test gather.view", seed=2, level=20.1)[0] == 0
    assert (shell.folder / "seen.pdf").read_bytes().startswith(b"%PDF")
    status, said = experiment("test", EXPERIMENT.replace("Result(", "# "), level=20.1)
    assert status
    assert "[test] Fig/gather.pdf is no longer made. If" in said


def test_vplot_figures_are_left_to_madagascar(madagascar, shell):
    shell.folder /= "book/chapter/experiment"
    shell.folder.mkdir(parents=True)
    shell.env["RSFFIGS"] = str(shell.folder / "figs")
    shell.env.pop("DISPLAY", None)
    text = 'from vibroseis.proj import *\nResult("a", None, "spike n1=9 k1={} | graph")\nEnd()'
    (shell.folder / "SConstruct").write_text(text.format(2))
    shell.run("scons lock && scons test view")
    (shell.folder / "SConstruct").write_text(text.format(5))
    assert shell.attempt("scons test").returncode
