"""Turns a function into a program: manual, parameters, one-line errors and exit status."""

from __future__ import annotations

import errno
import os
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn, overload

from vibroseis import __version__
from vibroseis.errors import InputError, InputWarning, for_command_line
from vibroseis.rsf import session
from vibroseis.rsf.manual import Manual, scrape
from vibroseis.rsf.parameters import Par

Main = Callable[[Par], int | None]

_REMEDIES = {
    errno.ENOSPC: "free some space, or write to a larger disk; RSF samples go to DATAPATH",
    errno.EDQUOT: "free some quota, or write to another disk; RSF samples go to DATAPATH",
    errno.EFBIG: "raise the file size limit, or write to another disk; RSF samples go to DATAPATH",
    errno.ENOENT: "check the path",
    errno.EACCES: "check its permissions",
    errno.EISDIR: "name a file",
}


class _Signalled(BaseException):
    """A request to stop, raised so that temporary files are removed on the way out."""


def _raise_signalled(number: int, _: object) -> None:
    raise _Signalled(number)


@overload
def program(main: Main, /) -> Callable[[], NoReturn]: ...
@overload
def program(**parameters: str) -> Callable[[Main], Callable[[], NoReturn]]: ...
def program(main: Main | None = None, /, **parameters: str) -> Any:
    """Turn the `main(par)` of an M<name>.py into a program.

    Parameters
    ----------
    main : callable
        Takes a `Par`. Its return value, if any, is the exit status.
    **parameters : str
        The parameter that stands for each Python argument of another name. Errors, warnings and
        reports from the library are reworded with them.

    Returns
    -------
    callable
        The program, which reads `sys.argv` and exits.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program(harmonics="nharm")
    ... def main(par):
    ...     harmonics = par.int("nharm", 5)  # [2,12] highest harmonic
    """
    if main is None:
        return partial(_as_program, parameters=parameters)
    return _as_program(main, parameters)


def _as_program(main: Main, parameters: Mapping[str, str]) -> Callable[[], NoReturn]:
    def run() -> NoReturn:
        _fill_closed_streams()
        path = main.__code__.co_filename
        stem = os.path.basename(path).removesuffix(".py")
        with open(path, encoding="utf-8") as source:
            manual = scrape("sf" + stem[1:] if stem.startswith("M") else stem, source.read())
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, _raise_signalled)
        try:
            sys.exit(_execute(main, manual, parameters, sys.argv[1:]))
        except BrokenPipeError:
            _die(signal.SIGPIPE)
        except _Signalled as stop:
            _die(stop.args[0])
        except Exception as error:
            if os.environ.get("VIBROSEIS_DEBUG"):
                raise
            message = for_command_line(_explain(error), parameters)
            print(f"{manual.name}: {' '.join(message.splitlines())}", file=sys.stderr)
            with suppress(OSError):  # what is still buffered must not fail again at exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            sys.exit(1)

    return run


def _fill_closed_streams() -> None:
    """Put the null device where a standard stream is closed.

    Otherwise the first file opened would take its number, and messages would be written into it.
    """
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # Read-only, so that writing a result to a closed output still fails.
            null = os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY)
            os.dup2(null, number)
            os.set_inheritable(number, True)
            setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115


def _execute(main: Main, manual: Manual, parameters: Mapping[str, str], words: list[str]) -> int:
    if {"--help", "-h"} & set(words) or (not words and os.isatty(0)):
        print(manual.render(), end="", flush=True)
        return 0
    if "--version" in words:
        print(f"{manual.name} (madagascar-vibroseis) {__version__}", flush=True)
        return 0
    par = Par(words, manual.parameters)
    with session.Session(manual.name, par, parameters) as run:
        session.running.append(run)
        run.stack.callback(session.running.pop)
        run.protect(0)
        inputs = [entry.name for entry in manual.parameters.values() if entry.kind == "input"]
        for path in [*par.par_files, *(par.values[key] for key in inputs if par.has(key))]:
            run.protect(path)
        par.bool("verb", False)
        _print_warnings()
        try:
            status = main(par)
        except session.DryRun:
            return 0
        except (ArithmeticError, ValueError, MemoryError) as error:
            if isinstance(error, InputError) or not (word := par.extreme()):
                raise
            message = f"{word} is too extreme to compute with; check its exponent and unit"
            raise InputError(message) from error
        sys.stdout.flush()
    return status or 0


def _print_warnings() -> None:
    """Print each warning as one line, and only once, wherever it is raised."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := str(message)) not in said:
            said.add(text)
            session.say(f"warning: {text}")

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; check the sizes asked for, or split the input along axis 2"
    if isinstance(error, OSError) and error.errno:
        where = f"{error.filename}: " if error.filename else "cannot read or write: "
        return f"{where}{error.strerror}; {_REMEDIES.get(error.errno, 'check the file and disk')}"
    if isinstance(error, ImportError):
        return f"{error}; install the package again, with its dependencies"
    return (
        f"internal error, {type(error).__name__}: {error}; please report it with the details "
        "that VIBROSEIS_DEBUG=1 prints"
    )


def _die(number: int) -> NoReturn:
    """End quietly by the signal itself, as shells and SCons expect."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    os._exit(128 + number)
