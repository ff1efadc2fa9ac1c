"""Install the programs inside Madagascar, as far as can be done: `python -m tools.install`."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from vibroseis.errors import InputError
from vibroseis.proj.commands import programs

USER_FOLDER = Path(__file__).resolve().parents[1] / "user" / "vibroseis"


def say(text: str) -> None:
    print(f"install: {text}", flush=True)


def obstacle(root: str | None, source: str | None) -> str | None:
    """Why the programs cannot go inside the Madagascar with this RSFROOT and RSFSRC."""
    if not root:
        return "Madagascar was not found; if you have it, source its env.sh and install again"
    if not source or not all(Path(source, name).is_file() for name in ("config.py", "Makefile")):
        return f"RSFSRC does not name the configured source of {root}; set it and install again"
    match = re.search(r"^RSFROOT = '(.*)'", Path(source, "config.py").read_text(), re.MULTILINE)
    if not match or Path(match[1]).resolve() != Path(root).resolve():
        return f"{source} is not configured for RSFROOT={root}; source the env.sh in {source}"
    for folder in (source, root):
        if not os.access(folder, os.W_OK):
            return f"you cannot write to {folder}; ask its owner to follow docs/install.md"
    if not shutil.which("make"):
        return "make, which starts Madagascar's build, was not found; install it"
    return None


def link(source: Path) -> None:
    """Make RSFSRC/user/vibroseis a link to this checkout's programs."""
    place = source / "user" / "vibroseis"
    if place.resolve() == USER_FOLDER:
        return
    if place.is_symlink():
        say(f"replacing the link to {place.readlink()}")
        place.unlink()
    elif place.exists():
        raise InputError(f"{place} is there already, and is no link; move it away")
    place.parent.mkdir(exist_ok=True)
    place.symlink_to(USER_FOLDER)
    say(f"linked {place}")


def require_working(program: Path, argument: str) -> None:
    done = subprocess.run([program, argument], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    if done.returncode or b"harmcancel" not in done.stdout:
        raise InputError(f"{program} {argument} does not work; see docs/install.md")


def install_inside(root: Path, source: Path) -> None:
    link(source)
    say(f"running make install in {source}")
    # The Makefile names the scons, and so the Python, that Madagascar was configured with.
    env = {**os.environ, "VIBROSEIS_PYTHON": sys.executable}
    if subprocess.run(["make", "-s", "install"], cwd=source, env=env).returncode:
        raise InputError(
            f"Madagascar's build failed; mend what it says above, or remove {source}/user/vibroseis"
        )
    require_working(root / "bin" / "sfharmcancel", "--version")
    require_working(root / "bin" / "sfdoc", "sfharmcancel")
    say(f"the programs are in {root / 'bin'}, for sfdoc and for rsf.proj flows")


def main() -> None:
    scripts = Path(sys.executable).parent
    activate = f". {shlex.quote(str(scripts / 'activate'))}"
    say(f"the library, scons and {len(programs())} programs are in {scripts.parent}")
    root, source = os.environ.get("RSFROOT"), os.environ.get("RSFSRC")
    if reason := obstacle(root, source):
        say(f"not installed inside Madagascar: {reason}")
        say(f"left to do, in each shell, to use the programs and vibroseis.proj flows: {activate}")
    else:
        install_inside(Path(str(root)), Path(str(source)))
        say(f"keep this checkout where it is. For vibroseis.proj flows and Python: {activate}")


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as error:
        sys.exit(f"install: {error}")
    except KeyboardInterrupt:
        sys.exit("install: interrupted")
