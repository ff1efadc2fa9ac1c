"""The reader of field records, for callers that know their files to be SEG-Y or SU."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from vibroseis.formats.delivery.files import Path
from vibroseis.formats.delivery.reader import FieldReader


class SegyReader(FieldReader):
    """Read SEG-Y or SU in bounded memory: a `FieldReader` that is told the format by `su`.

    Parameters
    ----------
    path : path, or sequence of paths
        The files.
    su : bool, optional
        Whether they are SU, and not SEG-Y. By default the content tells.
    dt, format, endian, key, fold, apart, pilot_channels, force_channels, name, **options
        As for `FieldReader`.

    Examples
    --------
    >>> import numpy as np, tempfile, vibroseis as vs
    >>> with tempfile.NamedTemporaryFile() as file:
    ...     vs.write_segy(file.name, np.ones((2, 6, 250)), 0.004)
    ...     with vs.SegyReader(file.name) as reader:
    ...         sum(len(traces) for headers, traces in reader.blocks())
    12
    """

    def __init__(
        self,
        path: Path | Iterable[Path],
        *,
        dt: float | None = None,
        format: str | None = None,
        su: bool | None = None,
        endian: str | None = None,
        key: str | None = None,
        fold: bool | None = None,
        apart: bool = True,
        pilot_channels: Sequence[int] = (),
        force_channels: Sequence[int] = (),
        name: str | None = None,
        **options: Any,
    ) -> None:
        if su is not None:
            options["kind"] = "su" if su else "segy"
        options |= {"pilot_channels": pilot_channels, "force_channels": force_channels}
        options |= {"key": key, "fold": fold, "apart": apart, "name": name}
        super().__init__(path, dt=dt, format=format, endian=endian, **options)
