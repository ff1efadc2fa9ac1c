"""The table that `log=` names: a row for each shot, gather or round, in named columns.

The file's name chooses the format. `.csv` gives comma-separated values, and `.txt`, `.log` or
`.dat` gives aligned text under a legend. Any other name gives RSF, with the rows on axis 1 and the
columns on axis 2, so that each column is a curve.
"""

from __future__ import annotations

import csv
import math
import os
from collections.abc import Sequence
from typing import NamedTuple, TextIO

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.rsf.session import current
from vibroseis.signal.arrays import Array

_TEXT_SUFFIXES = (".txt", ".log", ".dat")
_NOTE = "note"


class LogColumn(NamedTuple):
    """One column: a name such as `time_shift`, its unit, and a phrase that says what it holds."""

    name: str
    unit: str = ""
    meaning: str = ""

    @property
    def heading(self) -> str:
        """The name, with the unit in brackets."""
        return f"{self.name}[{self.unit}]" if self.unit else self.name

    @classmethod
    def from_heading(cls, heading: str) -> LogColumn:
        """The inverse of `heading`."""
        name, _, unit = heading.strip().partition("[")
        return cls(name, unit.removesuffix("]"))


class LogTable:
    """Collects rows, and writes them when the program has succeeded.

    Create it after standard output. If `key=` was not given it is false and discards its rows.
    `rows` says what a row stands for, and `first` is the number of the first one.
    """

    def __init__(
        self, columns: Sequence[LogColumn], *, rows: str = "Shot", first: int = 1, key: str = "log"
    ) -> None:
        session = current()
        self._columns, self._label, self._first = list(columns), rows, first
        self._rows: list[list[float]] = []
        self._notes: list[str] = []
        self._name = session.par.string(key, None)
        if self._name:
            self._path = rsf.staged_path(key)
            session.finishers.append(self._write)

    def __bool__(self) -> bool:
        return bool(self._name)

    def add(self, note: str = "", **values: float | None) -> None:
        """Add the next row, by column name, with a remark in words if there is one.

        A value that is left out, None or not finite is `nan` in text. RSF holds numbers only: there
        it is 0, and the notes are left out.
        """
        row = [values.pop(column.name, None) for column in self._columns]
        if values:
            raise KeyError(f"the log has no column {', '.join(values)}")
        if self._name:
            self._rows.append([math.nan if v is None or math.isinf(v) else float(v) for v in row])
            self._notes.append(" ".join(note.split()))

    def _write(self) -> None:
        suffix = os.path.splitext(self._name or "")[1].lower()
        if suffix not in (".csv", *_TEXT_SUFFIXES):
            self._write_rsf()
            return
        with open(self._path, "w", newline="", encoding="utf-8") as file:
            if suffix == ".csv":
                csv.writer(file, lineterminator="\n").writerows(self._cells())
            else:
                self._write_text(file)

    def _cells(self) -> list[list[str]]:
        cells = [[self._label.lower(), *(column.heading for column in self._columns), _NOTE]]
        for number, (row, note) in enumerate(zip(self._rows, self._notes, strict=True)):
            cells.append([str(self._first + number), *map(_formatted, row), note])
        return cells if any(self._notes) else [row[:-1] for row in cells]

    def _write_text(self, file: TextIO) -> None:
        file.write(f"# {current().name}: a row for each {self._label.lower()}\n")
        for column in self._columns:
            if column.meaning:
                file.write(f"# {column.heading}: {column.meaning}\n")
        cells, numbers = self._cells(), len(self._columns) + 1
        widths = [max(len(row[index]) for row in cells) for index in range(numbers)]
        for line, row in enumerate(cells):
            aligned = [cell.rjust(width) for cell, width in zip(row, widths, strict=False)]
            notes = [f"# {note}" for note in row[numbers:] if note and line]
            file.write("  ".join(aligned + notes) + "\n")

    def _write_rsf(self) -> None:
        values = np.nan_to_num(np.array(self._rows or [[0.0] * len(self._columns)])).T
        axes = [rsf.Axis(values.shape[1], 1, self._first, self._label)]
        keys = {"columns": ",".join(column.heading for column in self._columns)}
        if len(self._columns) > 1:
            axes.append(rsf.Axis(len(self._columns), 1, 1, "Column"))
        else:
            name, unit, _ = self._columns[0]
            keys |= {"label": name.replace("_", " ").capitalize(), "unit": unit}
        for number, column in enumerate(self._columns, 1):
            keys[f"column{number}"] = f"{column.heading}: {column.meaning}".removesuffix(": ")
        rsf.Output(axes=axes, keys=keys, path=self._path, packed=True).write(values)


def _formatted(value: float) -> str:
    """Five significant digits, but whole numbers in full."""
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value + 0.0:.5g}"


def columns_of(file: rsf.Input) -> list[LogColumn] | None:
    """The columns on axis 2 of a log in RSF, windowed or not; None if the file is no log."""
    headings, axis = file.keys.get("columns", "").split(","), file.axis(2)
    if len(headings) == 1:
        return [LogColumn.from_heading(headings[0])] if headings[0] and axis.n == 1 else None
    numbers = [round(axis.o + index * axis.d) for index in range(axis.n)]
    if axis.label != "Column" or not all(1 <= number <= len(headings) for number in numbers):
        return None
    return [LogColumn.from_heading(headings[number - 1]) for number in numbers]


def read_log(path: str) -> tuple[rsf.Axis, list[LogColumn], Array]:
    """A log in any of its formats: the axis of its rows, its columns, and (column, row) values."""
    refusal = InputError(f"{path} is not a log; give the file that a program's log= wrote")
    if rsf.is_rsf(path):
        with rsf.opened(path) as file:
            if (columns := columns_of(file)) is None:
                raise refusal
            return file.axes[0], columns, file.read(dtype=np.float64)
    with open(path, encoding="utf-8-sig", errors="replace", newline="") as text:
        lines = [line for line in text if line.strip() and not line.startswith("#")]
    try:
        if lines and "," in lines[0]:
            headings, *cells = csv.reader(lines)
        else:
            headings, *cells = (line.partition("#")[0].split() for line in lines)
        count = len(headings) - (headings[-1] == _NOTE)
        values = np.array([row[:count] for row in cells], float).reshape(len(cells), count).T
        rows = rsf.Axis(len(cells), 1, values[0, 0], headings[0].capitalize())
    except (ValueError, IndexError, csv.Error):
        raise refusal from None
    return rows, [LogColumn.from_heading(heading) for heading in headings[1:count]], values[1:]
