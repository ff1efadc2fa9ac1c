"""RSF input."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader

import numpy as np

from vibroseis.errors import InputError, require_memory
from vibroseis.rsf import header, slices
from vibroseis.rsf.header import Axis
from vibroseis.rsf.parameters import Par
from vibroseis.rsf.samples import Samples
from vibroseis.rsf.session import Session, current, progress
from vibroseis.signal.arrays import Array, require_finite
from vibroseis.signal.blocks import block_traces

_MAX_HEADER = 2**24


def _read_header(stream: BufferedReader, name: str) -> str:
    """The text up to the end-of-header mark, which is consumed, or to the end of the file."""
    text = bytearray()
    while piece := stream.peek(1):
        seen = len(text)
        text += piece
        end = text.find(header.END, max(seen - 2, 0))
        if end >= 0:
            stream.read(end + len(header.END) - seen)
            del text[end:]
        else:
            stream.read(len(piece))
        if b"\0" in text[seen:] or len(text) > _MAX_HEADER:
            raise InputError(f"{name} is not an RSF file; sfvibread converts SEG-Y, SU and text")
        if end >= 0:
            break
    if not text.strip():
        raise InputError(
            f"{name} is empty; check the step that should have made it, and that no output "
            "has its name"
        )
    return header.decode(bytes(text))


class Input:
    """An RSF file or pipe that a program reads: standard input, or the file that `key=` names.

    Samples come as (trace, time) arrays, whatever the number of axes, and are checked for NaN.
    Outside a program, use `opened` or `read`.

    Parameters
    ----------
    key : str
        The parameter that names the file; by default standard input is read.
    path : str, optional
        A file to read in place of either.
    session : Session, optional
        The run that closes the file; by default the running program.

    Attributes
    ----------
    axes : list of Axis
        Axis 1 first, up to the last that has more than one entry.
    keys : dict of str
        The header's keys.
    text : str
        The header itself.
    name : str
        What messages call the file.
    n1, traces : int
        The samples in a trace, and the product of the other sizes.
    dtype : numpy.dtype
        The type in which the samples are stored.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     records = rsf.Input()
    ...     pilot = rsf.Input("pilot")  # the sweep
    ...     sweep = pilot.sources(like=records)[0]
    """

    def __init__(
        self, key: str = "in", *, path: str | None = None, session: Session | None = None
    ) -> None:
        session = session or current()
        if key != "in" and path is None:
            path = session.par.string(key)
        self.name = "the input" if path is None else path if key == "in" else f"{key}={path}"
        if path is None and os.isatty(0):
            raise InputError("there is no input; give it with < file.rsf, or through a pipe")
        stream = self._open(0 if path is None else path, self.name, session)
        self.text = _read_header(stream, self.name)
        self.keys = header.parse(self.text)
        for needed in ("in", "n1"):
            if not self.keys.get(needed):
                raise InputError(
                    f"{self.name} is not an RSF file, for it has no {needed}=; sfvibread converts "
                    "SEG-Y, SU and text"
                )
        self.axes = header.axes(self.keys, self.name)
        self.n1, self.traces = self.axes[0].n, math.prod(axis.n for axis in self.axes[1:])
        if self.keys["in"] != "stdin":
            what = f"the samples of {self.name}, in={self.keys['in']}"
            stream = self._open(self.keys["in"], what, session)
        elif not stream.seekable():
            # The samples that the head of the pipe reads are an input too.
            for source in re.findall(r'\sin="(?!std(?:in|out)")([^"\n]+)"', self.text)[-1:]:
                session.protect(source)
        count = self.n1 * self.traces
        self._samples = Samples(stream, self.keys, count, self.name, session.scratch)
        self.dtype = self._samples.dtype.newbyteorder("=")
        self._next = 0
        session.finishers.insert(0, self._samples.drain)

    @staticmethod
    def _open(file: str | int, what: str, session: Session) -> BufferedReader:
        try:
            stream = open(file, "rb", closefd=file != 0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {what}: {error.strerror}; check the path") from None
        session.protect(stream.fileno())
        return session.stack.enter_context(stream)

    def axis(self, number: int) -> Axis:
        """Axis `number`, counted from 1; of size 1 beyond the last."""
        return header.axis(self.keys, number, self.name)

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes in NumPy's order, axis 1 last."""
        return tuple(axis.n for axis in reversed(self.axes))

    @property
    def joinable_axes(self) -> list[Axis]:
        """`axes`, and any later one that a split has left with a single entry.

        A program that adds an axis must keep those, or the slices' outputs could not be joined.
        """
        kept = [
            number
            for number in range(len(self.axes) + 1, header.MAX_AXES)
            if f"n{number}" in self.keys
            for cut in self.cuts(number)[:1]
            if cut.program != "sfwindow" or self.keys.get("squeeze") == "n"
        ]
        return [self.axis(number) for number in range(1, max([len(self.axes), *kept]) + 1)]

    @property
    def gather_count(self) -> int:
        """How many (axis 2, axis 1) panels the file holds."""
        return self.traces // self.axis(2).n

    @property
    def dt(self) -> float:
        """The sample interval in seconds. It is never guessed."""
        if not self.keys.get("d1") or self.axes[0].d <= 0:
            raise InputError(f"{self.name} has no sample interval; set d1= in its header, in s")
        return self.axes[0].d * self.axes[0].seconds

    @property
    def t0(self) -> float:
        """The time of the first sample, in seconds."""
        return self.axes[0].o * self.axes[0].seconds

    def time_axis(self, n: int, start: float = 0.0) -> Axis:
        """This file's axis 1, in its own unit, with `n` samples from `start` seconds."""
        axis = self.axes[0]
        return Axis(n, axis.d, start / axis.seconds, axis.label or "Time", axis.unit or "s")

    def require_interval(self, other: Input) -> None:
        """Refuse this file unless it is sampled like `other`."""
        if not math.isclose(self.dt, other.dt, rel_tol=1e-5):
            raise InputError(
                f"{self.name} is sampled at {self.dt:g} s but {other.name} at {other.dt:g} s; "
                "resample one of them"
            )

    def sources(self, like: Input) -> Array:
        """All of a file of pilots or forces, as float64 (trace, time), sampled as `like` is."""
        self.require_interval(like)
        return self.read(dtype=np.float64)

    def keep(self) -> None:
        """Allow reads in any order, even from a pipe. Call it before the first read."""
        self._samples.keep()

    def read(
        self,
        count: int | None = None,
        *,
        at: int | None = None,
        window: tuple[int, int] | None = None,
        dtype: type = np.float32,
    ) -> Array:
        """The next `count` traces, or all that are left, or those from trace `at` on.

        `window=(first, n)` takes those samples of each trace, with zeros outside the trace.
        """
        first = self._next if at is None else at
        count = self.traces - first if count is None else count
        start, n = window or (0, self.n1)
        if self.dtype.kind == "c" and np.dtype(dtype).kind != "c":
            raise InputError(f"{self.name} holds complex samples; give real traces")
        require_memory(
            count * n * (self.dtype.itemsize + np.dtype(dtype).itemsize),
            f"{count} traces of {self.name} with n1={self.n1}",
            "check its sizes, or split it",
        )
        if (start, n) == (0, self.n1):
            block = np.empty((count, n), self._samples.dtype)
            self._samples.read_into(block, first * self.n1)
        else:
            self.keep()
            block = np.zeros((count, n), self._samples.dtype)
            low, high = max(start, 0), min(start + n, self.n1)
            for trace, row in enumerate(block if low < high else (), first):
                self._samples.read_into(row[low - start : high - start], trace * self.n1 + low)
        self._next = first + count
        with np.errstate(over="ignore"):
            block = block.astype(dtype, copy=False)
        if self.dtype.kind in "fc":
            require_finite(block, self.name, first, start)
        return block

    def spans(self, size: int | None = None) -> Iterator[tuple[int, int]]:
        """(first trace, count) of blocks that never straddle two gathers, with a progress bar."""
        size, n2 = size or block_traces(self.n1), self.axis(2).n
        spans = (
            (gather + start, min(size, n2 - start))
            for gather in range(0, self.traces, n2)
            for start in range(0, n2, size)
        )
        return progress(spans, self.gather_count * math.ceil(n2 / size))

    def blocks(self, size: int | None = None) -> Iterator[Array]:
        """All traces, in the cache-sized blocks of `spans`."""
        return (self.read(count) for _, count in self.spans(size))

    def gathers(self) -> Iterator[Array]:
        """All (axis 2, axis 1) panels, one at a time."""
        return self.blocks(self.axis(2).n)

    def positions(self, number: int, total: int) -> Array | None:
        """Where this file's entries along an axis stand among `total`, or None if unknown.

        This matches a slice made by sfwindow, sfomp or sfmpi with a table that describes the
        whole file: the header's history tells which part was taken.
        """
        if self.axis(number).n == total:
            return np.arange(total)
        return next((cut.positions for cut in self.cuts(number) if cut.full_size == total), None)

    def cuts(self, number: int) -> list[slices.Cut]:
        """The steps of sfwindow, sfomp or sfmpi that shortened an axis, latest first."""
        return slices.cuts(self.text, number, self.name)

    def match(self, number: int, total: int, what: str) -> Array:
        """`positions`, refused with a message when `what` does not describe this file."""
        found = self.positions(number, total)
        if found is None and any(cut.full_size == total for cut in self.cuts(number)):
            raise InputError(
                f"{self.name} is a slice, and its header does not tell which of the {total} "
                f"entries of {what} it holds; window with squeeze=n and keep o{number} small, "
                "or window both alike"
            )
        if found is None:
            raise InputError(
                f"{what} has {total} entries but {self.name} has n{number}={self.axis(number).n}; "
                "give one for each"
            )
        return found


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Input]:
    """Open an RSF file outside a program, to read its header or a part of its samples.

    Parameters
    ----------
    path : str or path
        The file's header.

    Yields
    ------
    Input
        Open until the `with` statement ends.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import rsf
    >>> rsf.write("gather.rsf", np.ones((3, 500)), [rsf.Axis(500, d=0.002)])
    >>> with rsf.opened("gather.rsf") as file:
    ...     print(file.dt, file.read(1, at=2).shape)
    0.002 (1, 500)
    """
    with Session("vibroseis", Par([], {})) as session:
        yield Input(path=os.fspath(path), session=session)


def read(path: str | os.PathLike[str]) -> tuple[Array, list[Axis]]:
    """Load a whole RSF file.

    Parameters
    ----------
    path : str or path
        The file's header.

    Returns
    -------
    data : array
        The samples in their stored type, with axis 1 last: (shot, receiver, time).
    axes : list of Axis
        Axis 1 first.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis import rsf
    >>> rsf.write("gather.rsf", np.ones((3, 500)), [rsf.Axis(500, d=0.002)])
    >>> data, axes = rsf.read("gather.rsf")
    >>> data.shape, axes[0].d
    ((3, 500), 0.002)
    """
    with opened(path) as file:
        return file.read(dtype=file.dtype.type).reshape(file.shape), file.axes


def is_rsf(path: str) -> bool:
    """Tell whether a file is to be read as RSF: by its name, or else by the start of its content.

    Parameters
    ----------
    path : str
        The file, which need not exist.

    Returns
    -------
    bool

    Examples
    --------
    >>> from vibroseis import rsf
    >>> rsf.is_rsf("times.rsf"), rsf.is_rsf("times.txt")
    (True, False)
    """
    if path.lower().endswith(".rsf"):
        return True
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        text = header.decode(file.read(2**16).partition(header.END)[0])
    return {"in", "n1"} <= header.parse(text).keys()
