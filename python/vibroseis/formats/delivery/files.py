"""The files of a delivery: named by lists and patterns, told by their content, read as one."""

from __future__ import annotations

import glob
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.errors import InputError, require_choice, warn
from vibroseis.formats.miniseed.file import MiniseedFile, is_miniseed
from vibroseis.formats.seg2.file import Seg2File, is_seg2
from vibroseis.formats.segd.file import SegdFile, is_segd
from vibroseis.formats.segy import formats
from vibroseis.formats.segy import headers as words
from vibroseis.formats.segy.tape import Tape
from vibroseis.formats.trace_file import Bytes, TraceFile, groups, merged
from vibroseis.signal.arrays import Array

Path = str | os.PathLike[str]

_RECORDERS = {
    "seg2": (is_seg2, Seg2File),
    "mseed": (is_miniseed, MiniseedFile),
    "segd": (is_segd, SegdFile),
}
KINDS = ("segy", "su", *_RECORDERS)
_NOT_READ = {
    b"\x1f\x8b\x08": "compressed by gzip; unpack it first",
    b"BZh9": "compressed by bzip2; unpack it first",
    b"\xfd7zXZ": "compressed by xz; unpack it first",
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"MS\x03": "miniSEED 3, which is not read; convert it to miniSEED 2",
}


def natural_order(path: str) -> list[tuple[int, int, str]]:
    """A sorting key that puts shot8 before shot10."""
    parts = re.split(r"([0-9]+)", path.lower())
    return [(0, int(part), "") if n % 2 else (1, 0, part) for n, part in enumerate(parts)]


def list_files(names: Path | Iterable[Path]) -> list[str]:
    """The files that paths, patterns or a list with commas name; each pattern's in natural order.

    A name that exists is taken as it is, whatever characters it holds.
    """
    if isinstance(names, str | os.PathLike):
        text = os.fspath(names)
        names = [text] if os.path.lexists(text) else [it.strip() for it in text.split(",") if it]
    paths = []
    for name in (os.fspath(it) for it in names):
        if os.path.lexists(name) or not re.search(r"[*?[]", name):
            paths.append(name)
        elif found := [it for it in glob.glob(os.path.expanduser(name)) if not os.path.isdir(it)]:
            paths += sorted(found, key=lambda path: (natural_order(path), path))
        else:
            raise InputError(f"no file matches {name}; check the pattern")
    if not paths:
        raise InputError("no file is named; give a path, a list or a pattern")
    return paths


def recorder_kind(start: bytes) -> str | None:
    """Which of the recorders' formats a file's first bytes announce, if any."""
    return next((kind for kind, (begins, _) in _RECORDERS.items() if begins(start)), None)


@dataclass(frozen=True)
class Overrides:
    """What a user may say of the files, where their content would mislead."""

    kind: str | None = None
    format: str | None = None
    endian: str | None = None
    weights: bool = True

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("format", formats.CODES), ("endian", words.ORDERS)):
            if value := getattr(self, name):
                require_choice(name, value, choices)


def open_file(path: Path, name: str, overrides: Overrides) -> TraceFile:
    """A file of any format, which its content tells."""
    file = Bytes(path, name)
    start = file.at(0, 128)
    kind = overrides.kind or recorder_kind(start)
    problem = None
    if kind in _RECORDERS:
        begins, reader = _RECORDERS[kind]
        if not begins(start):
            raise InputError(f'{name} does not begin as kind="{kind}" does; leave kind= out')
        try:
            opened = reader(file)
        except InputError as error:
            if overrides.kind or kind != "segd":  # SU has no mark, and may begin as SEG-D does
                raise
            problem = error
        else:
            if overrides.format or overrides.endian:
                warn("format= and endian= are for SEG-Y and SU, and change nothing here")
            return opened
    su = {"su": True, "segy": False}.get(overrides.kind or "")
    order = words.ORDERS.get(overrides.endian or "")
    try:
        return Tape(file, su, order, formats.CODES.get(overrides.format or ""), overrides.weights)
    except InputError as error:
        for mark, what in _NOT_READ.items():
            if start.startswith(mark):
                raise InputError(f"{name} is {what}") from None
        raise problem or error from None


def open_files(paths: Sequence[str], name: str, overrides: Overrides) -> TraceFile:
    """The files as one, called `name`."""
    if len(paths) == 1:
        return open_file(paths[0], name, overrides)
    files: list[TraceFile] = []
    for path in paths:
        files.append(file := open_file(path, path, overrides))
        if len(files) > 1:
            _require_alike(files[0], file)
            file.headers = files[0].headers  # only the first are kept
    return FileList(files, name)


def _require_alike(first: TraceFile, file: TraceFile) -> None:
    if (type(file), file.su, file.continuous) != (type(first), first.su, first.continuous):
        raise InputError(
            f"{first.name} is {first.kind}, but {file.name} is {file.kind}; read each kind apart"
        )
    units = {it.headers.word("mfeet") for it in (first, file)}
    if {words.METRES, words.FEET} <= units:
        warn(f"some files measure in metres and some in feet; all are labelled as {first.name} is")


def stated_interval(file: TraceFile, number: int) -> float:
    """The sample interval in s that a trace and its file state. It is never guessed."""
    in_trace = int(file.read_headers(np.array([number]))["dt"][0]) / 1e6
    own = file.locate(number)[0]
    dt = own.interval or in_trace
    if not 0 < dt < math.inf:
        raise InputError(f"{own.name} states no sample interval; give dt=, in seconds")
    if in_trace and not math.isclose(dt, in_trace, abs_tol=0.99e-6):
        raise InputError(
            f"{own.name} is sampled at {dt:g} s by its file header but at {in_trace:g} s by its "
            "traces; give dt=, in seconds"
        )
    return dt


class FileList(TraceFile):
    """The traces of several files of one format, in a row."""

    def __init__(self, files: Sequence[TraceFile], name: str) -> None:
        self.files, self.name, first = files, name, files[0]
        self._firsts = np.cumsum([0, *(file.traces for file in files)])
        self.traces, self.extensions = int(self._firsts[-1]), max(it.extensions for it in files)
        self.kind, self.headers, self.su = first.kind, first.headers, first.su
        self.interval, self.continuous = first.interval, first.continuous
        self.numbers_stations, self.threads = first.numbers_stations, first.threads

    def file_numbers(self, numbers: Array) -> Array:
        return np.searchsorted(self._firsts, numbers, "right") - 1

    def locate(self, number: int) -> tuple[TraceFile, int]:
        index = int(self.file_numbers(np.array(number)))
        return self.files[index], number - int(self._firsts[index])

    def _parts(self, numbers: Array) -> Iterable[tuple[TraceFile, Array, Array | slice]]:
        for number, index in groups(self.file_numbers(numbers)):
            yield self.files[number], numbers[index] - self._firsts[number], index

    def lengths(self, numbers: Array) -> Array:
        lengths = np.empty(len(numbers), int)
        for file, local, index in self._parts(numbers):
            lengths[index] = file.lengths(local)
        return lengths

    def channel_names(self, numbers: Array) -> list[str] | None:
        names = np.empty(len(numbers), object)
        for file, local, index in self._parts(numbers):
            if (own := file.channel_names(local)) is None:
                return None
            names[index] = own
        return names.tolist()

    def _joined(self, parts: list[tuple[Array | slice, Array]], count: int) -> Array:
        headers = np.empty(count, words.words_type(self.extensions))
        for index, part in parts:
            headers[index] = words.widened(part, self.extensions)
        return headers

    def read_headers(self, numbers: Array) -> Array:
        parts = [(index, file.read_headers(local)) for file, local, index in self._parts(numbers)]
        return self._joined(parts, len(numbers))

    def read(self, numbers: Array) -> tuple[Array, Array]:
        parts = [(index, *file.read(local)) for file, local, index in self._parts(numbers)]
        headers = self._joined([(index, part) for index, part, _ in parts], len(numbers))
        return headers, merged([(index, part) for index, _, part in parts], len(numbers))
