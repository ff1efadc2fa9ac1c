"""Standard input and output of sfvibplot: a log that is text, and the file for the figure."""

from __future__ import annotations

import fcntl
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress

from vibroseis import rsf
from vibroseis.cli.log_table import LogColumn, columns_of, read_log
from vibroseis.errors import InputError, warn
from vibroseis.plot.canvas import FORMATS
from vibroseis.rsf import header
from vibroseis.rsf.samples import write_all
from vibroseis.rsf.session import current
from vibroseis.signal.arrays import Array

Log = tuple[rsf.Axis, list[LogColumn], Array]  # as `read_log` returns it
_MAX_LOG_BYTES = 2**26  # about a million rows


def text_log(expected: bool) -> Log | None:
    """The log that standard input holds as text, if it does.

    A pipe cannot be looked into and left as it was, so it is tried only if a log is `expected`.
    """
    if expected and stat.S_ISFIFO(os.fstat(0).st_mode):
        with tempfile.TemporaryFile(dir=rsf.scratch_folder()) as copy:
            shutil.copyfileobj(sys.stdin.buffer, copy)
            copy.seek(0)
            os.dup2(copy.fileno(), 0)
    if not stat.S_ISREG(os.fstat(0).st_mode):
        return None
    start = os.pread(0, 2**16, 0)
    wide = start.startswith((b"\xff\xfe", b"\xfe\xff"))  # UTF-16 text holds zero bytes
    binary = (b"\0" in start and not wide) or header.END in start
    if binary or {"in", "n1"} & header.parse(header.decode(start)).keys():
        return None
    size = os.fstat(0).st_size
    if size <= _MAX_LOG_BYTES:
        with tempfile.NamedTemporaryFile(dir=rsf.scratch_folder()) as named, suppress(InputError):
            write_all(named.fileno(), os.pread(0, size, 0))
            return read_log(named.name)
    return None


def rsf_log(file: rsf.Input) -> Log:
    """The log that an RSF file holds."""
    if (columns := columns_of(file)) is None or file.gather_count > 1:
        raise InputError(f"{file.name} is not a log; give one that log= wrote, or change kind=")
    return file.axes[0], columns, file.read(dtype=float)


def name_behind(descriptor: int) -> str:
    """The name of the regular file behind a descriptor, or nothing."""
    path = ""
    with suppress(OSError):
        if command := getattr(fcntl, "F_GETPATH", None):  # macOS
            path = os.fsdecode(fcntl.fcntl(descriptor, command, bytes(1024)).rstrip(b"\0"))
        else:
            path = os.readlink(f"/proc/self/fd/{descriptor}")
    return os.path.basename(path) if os.path.isfile(path) else ""


def output_format(asked: str | None) -> str:
    """The format for standard output, once that is known to be fit for a figure."""
    if os.isatty(1):
        raise InputError("the output is a terminal; send it to > figure.png, .pdf or .svg")
    current().refuse_input(1, "the output")
    suffix = os.path.splitext(name_behind(1))[1][1:].lower()
    if not asked and suffix and suffix not in FORMATS:
        warn(f"the .{suffix} file will hold a PNG; name it .png, .pdf or .svg")
    return asked or (suffix if suffix in FORMATS else "png")


def deliver(content: bytes) -> None:
    """Write a figure last of all, so that a pipe that turns out to be cut short leaves none."""
    current().announcers.append(lambda: write_all(1, content))
