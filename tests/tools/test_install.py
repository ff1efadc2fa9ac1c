"""Installation inside Madagascar.

The installation in use is never touched. Madagascar's own builders and manual scraper run in a
source tree that holds nothing but this user directory.
"""

import os
import shutil
import sys
import venv
from pathlib import Path

import pytest

from tools import install
from vibroseis.errors import InputError
from vibroseis.proj.commands import programs

TOP = """
import os, sys
sys.path.insert(0, os.path.abspath("framework"))
import bldutil, rsf.doc
DefaultEnvironment(tools=[])
env = Environment(tools=["install"], version="0")
doc = Builder(action=Action(rsf.doc.selfdoc), src_suffix=".c", suffix=".py")
env.Append(BUILDERS={"Doc": doc, "RSF_Docmerge": bldutil.Docmerge})
bindir, pkgdir = (os.path.abspath("../my root/" + name) for name in ("bin", "lib"))
VariantDir("build/user/vibroseis", "user/vibroseis")
SConscript("build/user/vibroseis/SConstruct", exports="env bindir pkgdir")
Alias("install", [bindir, pkgdir])
"""
SFDOC = """#!/bin/sh
cd "$(dirname "$0")/../lib" &&
    python -c "import rsf.doc, sfvibroseis; print(rsf.doc.progs['$1'].text(None))"
"""
FLOW = """
import sys
from rsf.proj import *
sys.path.append("my root/lib")
import sfvibroseis
project.bindir = "./bin"
Flow("pilot", None, "vibsweep f1=8 f2=60 length=2 dt=0.004 | vibsim")
End()
"""


@pytest.fixture
def tree(madagascar):
    framework = Path(os.environ.get("RSFSRC", ""), "framework")
    if not (framework / "bldutil.py").exists() or not shutil.which("make"):
        pytest.skip("needs make, and Madagascar's source in RSFSRC")
    root, source = madagascar.folder / "my root", madagascar.folder / "src"
    for folder in (root / "bin", source / "user"):
        folder.mkdir(parents=True)
    (source / "framework").symlink_to(framework)
    (source / "SConstruct").write_text(TOP)
    (source / "Makefile").write_text("install:\n\tscons -s install\n")
    (source / "config.py").write_text(f"RSFROOT = '{root}'\n")
    (root / "bin" / "sfdoc").write_text(SFDOC)
    (root / "bin" / "sfdoc").chmod(0o755)
    madagascar.env["PYTHONDONTWRITEBYTECODE"] = "1"
    madagascar.env.pop("VIBROSEIS_PYTHON", None)
    return madagascar


def test_a_link_gives_programs_manuals_and_short_names(tree):
    checkout = install.USER_FOLDER.parents[1]
    where = f"RSFROOT='{tree.folder}/my root' RSFSRC='{tree.folder}/src'"
    tree.run(f"cd '{checkout}' && {where} python -m tools.install")
    held = {path.name for path in Path("my root/bin").iterdir()}
    assert held == {"sfdoc", *(f"sf{name}" for name in programs())}
    assert b"nharm" in tree.attempt("'my root/bin/sfdoc' sfharmcancel").stdout

    # No environment is needed, and a module in the working folder hides nothing.
    Path("numpy.py").write_text("raise SystemExit(9)")
    done = tree.attempt("env -i 'my root/bin/sfharmcancel' --version")
    assert done.stdout.startswith(b"sfharmcancel (madagascar-vibroseis)")
    Path("numpy.py").unlink()

    Path("bin").symlink_to("my root/bin")
    Path("SConstruct").write_text(FLOW)
    assert b"| ./bin/sfvibsim" in tree.attempt("scons -Q").stdout
    assert tree.load("pilot").size == 500


def test_a_copy_for_a_python_without_the_library_says_so(tree):
    shutil.copytree(install.USER_FOLDER, "src/user/vibroseis")
    venv.create("bare env")
    done = tree.attempt("cd src; VIBROSEIS_PYTHON='../bare env/bin/python' scons -s install")
    assert done.returncode == 0, done.stderr.decode()
    assert b"lacks the vibroseis library" in done.stdout
    assert "bare env/bin/python cannot load vibroseis" in tree.refusal("'my root/bin/sfvibcorr'")
    shutil.rmtree("bare env")
    assert "bare env/bin/python is gone" in tree.refusal("'my root/bin/sfvibcorr'")
    tree.run("(cd src; scons -s install) && 'my root/bin/sfvibcorr' --version")


def test_obstacles_are_named(tmp_path):
    root, source = str(tmp_path / "root"), str(tmp_path)
    assert "source its env.sh" in install.obstacle(None, None)
    assert "RSFSRC does not name" in install.obstacle(root, source)
    (tmp_path / "Makefile").touch()
    (tmp_path / "config.py").write_text("RSFROOT = '/elsewhere'\n")
    assert "is not configured for" in install.obstacle(root, source)


def test_a_link_is_renewed_but_a_folder_is_kept(tmp_path):
    place = tmp_path / "user" / "vibroseis"
    place.mkdir(parents=True)
    with pytest.raises(InputError, match="move it away"):
        install.link(tmp_path)
    place.rmdir()
    place.symlink_to(tmp_path / "moved")
    install.link(tmp_path)
    assert place.resolve() == install.USER_FOLDER


def test_without_madagascar_it_says_what_is_left(shell):
    shell.env.pop("RSFROOT", None)
    done = shell.attempt(f"cd '{install.USER_FOLDER.parents[1]}' && python -m tools.install")
    assert done.returncode == 0
    assert f"{Path(sys.executable).parent}/activate" in done.stdout.decode()
