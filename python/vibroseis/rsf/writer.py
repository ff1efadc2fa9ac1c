"""RSF output."""

from __future__ import annotations

import math
import os
import stat
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from vibroseis import __version__
from vibroseis.errors import InputError
from vibroseis.rsf import header
from vibroseis.rsf.header import Axis
from vibroseis.rsf.parameters import Par
from vibroseis.rsf.reader import Input
from vibroseis.rsf.samples import CHUNK, TYPES, widen_pipe, write_all
from vibroseis.rsf.session import DryRun, Session, current
from vibroseis.signal.arrays import Array

_STDOUT = 1


class Output:
    """An RSF file or pipe that a program writes: standard output, or the file that `key=` names.

    Create standard output as soon as its axes are known, and before other outputs, since
    `--dryrun=y` ends the program there. A file takes its name only when the whole run has
    succeeded.

    Parameters
    ----------
    key : str
        The parameter that names the file; by default standard output is written.
    like : Input, optional
        The input whose header, with all its keys, is copied.
    axes : sequence of Axis, optional
        Axis 1 first; by default those of `like`.
    dtype : type
        The type of the samples.
    keys : mapping, optional
        Further header keys.
    path : str, optional
        A file to write in place of the one that `key=` names.
    packed : bool
        Put the samples in the header's own file.
    session : Session, optional
        The run that delivers the file; by default the running program.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     records = rsf.Input()
    ...     out = rsf.Output(like=records)
    ...     for block in records.blocks():
    ...         out.write(-block)
    """

    def __init__(
        self,
        key: str = "out",
        *,
        like: Input | None = None,
        axes: Sequence[Axis] | None = None,
        dtype: type = np.float32,
        keys: Mapping[str, object] | None = None,
        path: str | None = None,
        packed: bool = False,
        session: Session | None = None,
    ) -> None:
        self._session = session = session or current()
        self.axes = list(axes or (like.axes if like else ()))
        self.dtype = np.dtype(dtype)
        if key != "out" and path is None:
            path = session.par.string(key)
        self.name = "the output" if path is None else path if key == "out" else f"{key}={path}"
        self._text = self._header(like, keys or {})
        self.n1, self.traces = self.axes[0].n, math.prod(axis.n for axis in self.axes[1:])
        self._next = self._written = 0  # in samples
        self._pipe: int | None = None  # takes samples in order
        self._file: int | None = None  # takes them anywhere
        self._sent = 0
        self._dry = session.par.bool("--dryrun", False)
        if path is None:
            self._to_standard_output()
        else:
            self._to_path(path, packed)
        if self._dry and path is None:
            raise DryRun
        session.finishers.append(self._finish)

    def _header(self, like: Input | None, extra: Mapping[str, object]) -> str:
        if len(self.axes) > header.MAX_AXES or any(
            axis.n > header.MAX_AXIS_LENGTH for axis in self.axes
        ):
            raise InputError(
                f"{self.name} would pass RSF's limits of {header.MAX_AXES} axes and "
                f"{header.MAX_AXIS_LENGTH} entries an axis; check the sizes, or split the job"
            )
        keys: dict[str, object] = {}
        for number, axis in enumerate(self.axes, 1):
            old = like.axis(number).keys(number) if like else {}
            for name, value in axis.keys(number).items():
                absent = like is None or name not in like.keys
                if value != old.get(name, "") or (absent and name[:-1] == "n"):
                    keys[name] = value
        for number in range(len(self.axes) + 1, len(like.axes) + 1 if like else 0):
            keys[f"n{number}"] = 1
        kind = next(name for name, code in TYPES.items() if np.dtype(code) == self.dtype)
        keys |= {**extra, "data_format": f"native_{kind}", "esize": self.dtype.itemsize}
        history = header.history_line(
            f"vibroseis-{__version__}",
            self._session.name,
            "/".join(os.getcwd().split("/")[-3:]) + ":",
            f"{os.environ.get('USER', '')}@{os.uname().nodename}",
            # SCons judges a file by its header, so two runs in one second must differ there.
            datetime.now().strftime("%a %b %d %H:%M:%S.%f %Y"),
        )
        return header.closed(like.text if like else "") + history + header.render(keys)

    def _to_standard_output(self) -> None:
        session = self._session
        if os.isatty(_STDOUT):
            raise InputError("the output is a terminal; send it to > file.rsf, or into a pipe")
        session.refuse_input(_STDOUT, "the output")
        named = session.par.string("out", None) or session.par.string("--out", None)
        status = os.fstat(_STDOUT)
        if stat.S_ISREG(status.st_mode):
            session.stack.callback(self._take_back, status.st_size)
        if named == "stdout" or not stat.S_ISREG(status.st_mode):
            self._to_pipe(_STDOUT)
            return
        samples = named or self._free_name(_local_name(status))
        text = self._attach(samples, f"--out={named}" if named else "the output's samples")
        session.announcers.append(lambda: write_all(_STDOUT, text))

    def _take_back(self, size: int) -> None:
        """Empty standard output after a failure: half a header would name the input's samples."""
        if not self._session.delivered:
            with suppress(OSError):
                os.ftruncate(_STDOUT, size)
                os.lseek(_STDOUT, size, os.SEEK_SET)

    def _to_path(self, path: str, packed: bool) -> None:
        if self._dry:
            return
        staged = self._session.stage(path, self.name)
        descriptor = self._open(staged)
        if packed or staged == path:
            self._to_pipe(descriptor)
            return
        local = os.path.samefile(os.path.dirname(path) or ".", ".")
        samples = self._free_name(os.path.basename(path) if local else None)
        write_all(descriptor, self._attach(samples, f"the samples of {self.name}"))

    def _to_pipe(self, descriptor: int) -> None:
        self._pipe = descriptor
        widen_pipe(descriptor)
        write_all(descriptor, os.fsencode(self._text + '\tin="stdin"\n\n') + header.END)

    def _free_name(self, name: str | None) -> str:
        """The data path, the header's name and @; or a unique name if that one will not do."""
        prefix = self._session.datapath()
        if name and header.is_recordable(name) and not self._session.is_input(f"{prefix}{name}@"):
            return f"{prefix}{name}@"
        return os.path.abspath(f"{prefix}{self._session.name}{os.urandom(4).hex()}.rsf@")

    def _attach(self, samples: str, what: str) -> bytes:
        """Open the file of samples, and return the header that names it."""
        if not header.is_recordable(samples):
            raise InputError(
                f"{samples!r} cannot stand in a header; choose a shorter data path, without "
                "quotes or control characters"
            )
        staged = self._session.stage(samples, what)
        if staged == samples:
            self._pipe = self._open(staged)
        else:
            self._file = self._open(staged)
            self._require_space(staged)
        return os.fsencode(self._text + header.render({"in": samples}) + "\n")

    def _require_space(self, path: str) -> None:
        disk, size = os.statvfs(path), self.n1 * self.traces * self.dtype.itemsize
        free = disk.f_bfree * disk.f_frsize
        if disk.f_blocks and size > free and not self._dry:
            raise InputError(
                f"{self.name} needs {size / 2**20:.0f} MB and its disk has {free / 2**20:.0f} MB "
                "free; check the sizes asked for, or point DATAPATH at a larger disk"
            )

    def _open(self, path: str) -> int:
        descriptor = os.open(path, os.O_WRONLY)
        self._session.stack.callback(os.close, descriptor)
        return descriptor

    def write(self, block: Array, *, at: int | None = None, sample: int = 0) -> None:
        """Write the next samples, or those from trace `at` (and its sample `sample`) on.

        Whatever reaches a pipe out of order waits in a scratch file until the end.
        """
        with np.errstate(over="ignore"):
            block = np.ascontiguousarray(block, self.dtype)
        position = self._next if at is None else at * self.n1 + sample
        if self.dtype.kind in "fc" and not np.isfinite(block).all():
            trace = (position + int(np.argmin(np.isfinite(block)))) // self.n1
            raise InputError(
                f"trace {trace + 1} of {self.name} overflows; scale the input's amplitudes down"
            )
        self._next, self._written = position + block.size, self._written + block.size
        if self._pipe is not None and self._file is None and position != self._sent:
            self._file = self._session.scratch()
        if self._file is not None:
            write_all(self._file, block, position * self.dtype.itemsize)
        elif self._pipe is not None:
            write_all(self._pipe, block)
            self._sent = self._next

    def _finish(self) -> None:
        total = self.n1 * self.traces
        if self._written != total:
            raise RuntimeError(f"{self.name} got {self._written} of its {total} samples")
        if self._pipe is not None and self._file is not None:
            size = self.dtype.itemsize
            for offset in range(self._sent * size, total * size, CHUNK):
                write_all(self._pipe, os.pread(self._file, CHUNK, offset))


def _local_name(status: os.stat_result) -> str | None:
    """The name that an open file has in the working directory, if it is there."""
    with os.scandir() as entries:
        for entry in entries:
            if entry.inode() == status.st_ino and os.path.samestat(os.lstat(entry), status):
                return entry.name
    return None


def write(
    path: str | os.PathLike[str],
    data: Array,
    axes: Sequence[Axis] = (),
    *,
    dtype: type | None = None,
) -> None:
    """Save an array as one self-contained RSF file.

    Parameters
    ----------
    path : str or path
        The file to write.
    data : array
        Its last axis becomes axis 1: (shot, receiver, time).
    axes : sequence of Axis
        Steps, origins and labels, axis 1 first. The sizes come from the array.
    dtype : type, optional
        By default integers are stored as int, complex numbers as complex and all else as float.
        GPS times need `np.float64`.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import rsf
    >>> rsf.write("gather.rsf", np.ones((3, 500)), [rsf.Axis(500, d=0.002)])
    >>> rsf.read("gather.rsf")[0].dtype.name
    'float32'
    """
    data = np.atleast_1d(data)
    if not data.size:
        raise InputError(f"there are no samples for {path}; give an array that is not empty")
    usual = {"i": np.int32, "u": np.int32, "c": np.complex64}.get(data.dtype.kind, np.float32)
    dtype = dtype or usual
    if np.issubdtype(dtype, np.integer) and (data.astype(dtype) != data).any():
        raise InputError(f"{np.dtype(dtype)} cannot hold the samples of {path}; give dtype=float")
    described = [*axes, *[Axis(1)] * data.ndim]
    sized = [axis._replace(n=n) for axis, n in zip(described, data.shape[::-1], strict=False)]
    with Session("vibroseis", Par([], {})) as session:
        file = Output(axes=sized, dtype=dtype, path=os.fspath(path), packed=True, session=session)
        file.write(data)
