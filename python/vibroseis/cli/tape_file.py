"""What `tape=` names: files, patterns or a pipe to read, and a file or standard output to write."""

from __future__ import annotations

import os
import shutil

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.formats.delivery.files import list_files, recorder_kind
from vibroseis.rsf.session import current

_STDOUT = "/dev/stdout"


def input_paths(par: rsf.Par, key: str) -> list[str]:
    """The files that `key=` names, which no output may replace."""
    return [_seekable(rsf.protect(path), key) for path in list_files(par.string(key))]


def _seekable(path: str, key: str) -> str:
    """The path itself, or that of a scratch copy if it is a pipe: sizes come before samples."""
    if not os.path.exists(path) or os.path.isdir(path) or os.path.isfile(path):
        return path
    if os.stat(path).st_rdev:
        raise InputError(f"{key}={path} is a device; copy it to a file first")
    descriptor = current().scratch()
    with open(path, "rb") as pipe, open(descriptor, "wb", closefd=False) as copy:
        shutil.copyfileobj(pipe, copy, 2**20)
    os.lseek(descriptor, 0, os.SEEK_SET)
    return f"/dev/fd/{descriptor}"


def is_table(path: str) -> bool:
    """Whether a file is text. SEG-D's label and miniSEED's records begin with some too."""
    from vibroseis.formats.tables.text import is_text

    if not is_text(path):
        return False
    with open(path, "rb") as file:
        return recorder_kind(file.read(128)) is None


def output_path(par: rsf.Par, key: str) -> str:
    """Where to write the file that `key=` names, which may be standard output."""
    path = par.string(key)
    if path in ("-", _STDOUT, "/dev/fd/1", "/proc/self/fd/1"):
        if os.isatty(1) and path == "-":
            raise InputError(f"{key}={path} is a terminal; send it to a file, or into a pipe")
        current().refuse_input(1, "standard output")
        return _STDOUT
    return rsf.staged_path(key)
