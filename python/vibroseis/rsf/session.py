"""The state of one program run: its parameters, the files to spare and the files to deliver.

Outputs are written under temporary names, and take their own only when the whole run has
succeeded. So a failed run leaves nothing that passes for a result, and spoils no older one.
"""

from __future__ import annotations

import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from typing import TypeVar

from vibroseis.errors import InputError, for_command_line
from vibroseis.rsf.parameters import Par

T = TypeVar("T")

_DATAPATH = re.compile(r"\s*(?:(?P<host>[^\s#]+)\s+)?datapath=\s*(?P<rest>[^\s#].*)")


class DryRun(Exception):
    """Ends a `--dryrun=y` run, once the header of standard output is known."""


def _identity(file: str | int) -> tuple[int, int] | None:
    """What tells a regular file from all others, whatever it is called."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


class Session:
    """One run. As a context it delivers its outputs on success and removes them otherwise."""

    def __init__(self, name: str, par: Par, parameters: Mapping[str, str] | None = None) -> None:
        self.name, self.par = name, par
        self.parameters = parameters or {}  # Python argument: the parameter that stands for it
        self.stack = ExitStack()  # closed at the end, whatever happens
        self.finishers: list[Callable[[], None]] = []  # complete each output
        self.announcers: list[Callable[[], None]] = []  # run once all files are in place
        self.delivered = False
        self._inputs: set[tuple[int, int] | None] = set()
        self._staged: dict[str, tuple[str, str]] = {}  # path: (temporary name, what it is)

    def __enter__(self) -> Session:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self.stack:
            if kind is None:
                self.deliver()

    def protect(self, file: str | int) -> None:
        """Note a path or descriptor as an input."""
        self._inputs.add(_identity(file))

    def is_input(self, file: str | int) -> bool:
        """Whether a path or descriptor is one of the inputs, under any name."""
        return (identity := _identity(file)) is not None and identity in self._inputs

    def refuse_input(self, file: str | int, what: str) -> None:
        """Refuse an output that would overwrite an input."""
        if self.is_input(file):
            raise InputError(f"{what} is also an input; write to another name")

    def stage(self, path: str, what: str) -> str:
        """Create an empty file that becomes `path` on success, and return its name.

        A file that is replaced keeps its mode, and one that is write-protected is refused.
        """
        self.refuse_input(path, what)
        if os.path.isdir(path):
            raise InputError(f"{what} is a folder; name a file")
        if os.path.exists(path) and _identity(path) is None:
            return path  # a device or a named pipe
        final = os.path.realpath(path)
        if final in self._staged or _identity(final) == (_identity(1) or ()):
            raise InputError(f"{what} is named for two outputs; give each its own name")
        mode = stat.S_IMODE(os.stat(final).st_mode) if os.path.isfile(final) else None
        if mode is not None and not (mode & 0o222 and os.access(final, os.W_OK)):
            raise InputError(f"{what} is write-protected; name another file, or remove it")
        folder, name = os.path.split(final)
        temporary = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.part")
        try:
            os.close(os.open(temporary, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o666))
        except OSError as error:
            raise InputError(
                f"cannot write {what}: {error.strerror}; check that {folder} exists and is writable"
            ) from None
        self.stack.callback(_remove, temporary)
        if mode is not None:
            os.chmod(temporary, mode)
        self._staged[final] = temporary, what
        return temporary

    def deliver(self) -> None:
        """Complete every output and give each its name."""
        for finish in self.finishers:
            finish()
        for final, (_, what) in self._staged.items():
            self.refuse_input(final, what)
        # A header is staged before its samples, and must appear after them.
        for final, (temporary, _) in reversed(self._staged.items()):
            # Unlinking first spares ext4's flush of a file that replaces another.
            _remove(final)
            os.rename(temporary, final)
        for announce in self.announcers:
            announce()
        self.delivered = True

    def datapath(self) -> str:
        """The prefix of sample files, by Madagascar's rules."""
        return (
            self.par.string("datapath", None)
            or _path_from(".datapath")
            or os.environ.get("DATAPATH")
            or _path_from(os.path.expanduser("~/.datapath"))
            or "./"
        )

    def scratch_folder(self) -> str | None:
        """Where scratch files go: on the data path, or None for the system's own folder."""
        prefix = (
            self.par.string("tmpdatapath", None) or os.environ.get("TMPDATAPATH") or self.datapath()
        )
        folder = os.path.dirname(prefix) or "."
        return folder if os.access(folder, os.W_OK) else None

    def scratch(self) -> int:
        """The descriptor of a nameless file, for samples that a pipe cannot seek in."""
        import tempfile

        return self.stack.enter_context(tempfile.TemporaryFile(dir=self.scratch_folder())).fileno()


def _remove(path: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(path)


def _path_from(file: str) -> str | None:
    """The data path in a .datapath file: this host's line, else the one for all hosts."""
    try:
        with open(file, encoding="utf-8-sig", errors="surrogateescape") as text:
            lines = [_DATAPATH.match(line) for line in text]
    except OSError:
        return None
    paths = {line["host"] or "": _first_word(line["rest"]) for line in lines if line}
    return paths.get(os.uname().nodename) or paths.get("")


def _first_word(text: str) -> str:
    """A path without the comment that may follow it. It has spaces if quoted, or if it exists."""
    if quoted := re.match(r"""(["'])(.*?)\1""", text):
        return quoted[2]
    whole = re.sub(r"\s+#.*", "", text).strip()
    folder = os.path.dirname(whole)
    return whole if " " in folder and os.path.isdir(folder) else whole.split()[0]


running: list[Session] = []


def current() -> Session:
    """The session of the running program."""
    if not running:
        raise RuntimeError("outside an @rsf.program, use rsf.read and rsf.write")
    return running[-1]


def protect(path: str) -> str:
    """Declare a file that is not RSF as an input, which no output of the program may replace.

    Parameters
    ----------
    path : str
        The file.

    Returns
    -------
    str
        The same path.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     with open(rsf.protect(par.string("table"))) as table:
    ...         rows = table.readlines()
    """
    current().protect(path)
    return path


def staged_path(key: str) -> str:
    """Find where to write an output that is not RSF. The file takes its name if the run succeeds.

    Parameters
    ----------
    key : str
        The parameter that names the output.

    Returns
    -------
    str
        The path of an empty file beside it.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     with open(rsf.staged_path("table"), "w") as table:
    ...         table.write("shot,time")
    """
    session = current()
    path = session.par.string(key)
    return session.stage(path, f"{key}={path}")


def scratch_folder() -> str | None:
    """Find where the running program should put scratch files.

    Returns
    -------
    str or None
        The folder of `TMPDATAPATH`, or else of the data path. None stands for the system's own.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     import tempfile
    ...     scratch = tempfile.TemporaryFile(dir=rsf.scratch_folder())
    """
    return current().scratch_folder()


def say(message: str) -> None:
    """Print one line on standard error, under the program's name.

    Parameters
    ----------
    message : str
        The text. Python arguments in it are reworded as the program's parameters.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     rsf.say("3 of 40 sweeps are outside the limits")
    """
    session = current()
    line = " ".join(f"{session.name}: {for_command_line(message, session.parameters)}".splitlines())
    if sys.stderr.isatty():
        line = "\r\x1b[K" + line  # over a progress bar
    print(line, file=sys.stderr, flush=True)


def report(message: str) -> None:
    """Print one line on standard error, if the program was given verb=y.

    Parameters
    ----------
    message : str
        The text. Python arguments in it are reworded as the program's parameters.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     par.bool("verb", False)  # report what was chosen
    ...     rsf.report("band=6,9,76,80")
    """
    if current().par.bool("verb", False):
        say(message)


def progress(items: Iterable[T], total: int | None = None, unit: str = "block") -> Iterator[T]:
    """Pass items on, with a bar on a terminal once the run has lasted a second.

    Parameters
    ----------
    items : iterable
        The pieces of work.
    total : int, optional
        How many there are, if `items` has no length.
    unit : str
        What the bar calls one.

    Returns
    -------
    iterator
        The same items.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> list(rsf.progress(range(3), unit="shot"))
    [0, 1, 2]
    """
    if not (running and sys.stderr.isatty()):
        return iter(items)
    from tqdm import tqdm

    return iter(tqdm(items, current().name, total, leave=False, unit=unit, delay=1))
