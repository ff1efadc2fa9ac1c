"""Build steps written in Python: arrays and figures of merit from RSF files."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.proj import commands, number_file
from vibroseis.proj.fingerprint import fingerprint
from vibroseis.proj.project import Names, file_names, project, python_action
from vibroseis.proj.targets import add_result
from vibroseis.rsf import header


def Compute(target: Names, sources: Names, function: Callable[..., Any], **keywords: Any) -> Any:
    """Make one RSF file by a Python function of the sources' arrays.

    The step runs again when the function changes, or a global value or helper that it uses.

    Parameters
    ----------
    target : str
        The file to make. A name without a dot takes .rsf.
    sources : str, list of str or None
        The RSF files to read. Each is read whole, with axis 1 last.
    function : callable
        It is called as ``function(*arrays, **keywords)``. If it requires a parameter `axes`, that
        is the first source's list of `Axis`, axis 1 first. It returns an array, which inherits
        those axes' steps, origins and labels, or else ``(array, axes)``.
    **keywords
        They are handed to `function`.

    Returns
    -------
    list of SCons nodes
        The target.

    Examples
    --------
    >>> from vibroseis.proj import Compute
    >>> print(*Compute("stack", "shots", lambda shots: shots.mean(axis=0)))
    stack.rsf
    """

    def save(path: str, result: Any, axes: list[rsf.Axis]) -> None:
        data, axes = result if isinstance(result, tuple) else (result, axes)
        if np.asarray(data).dtype.kind not in "biufc" or not np.size(data):
            raise InputError("the function returned no numbers; return an array, or (array, axes)")
        rsf.write(path, data, axes)
        _unpack(Path(path), Path(f"{project().path}{path}@"))

    targets = file_names(target, ".rsf")
    if len(targets) != 1:
        from SCons.Errors import UserError

        raise UserError(f"Compute makes one file, not {len(targets)}; call it once for each")
    nodes = _step(targets[0], sources, function, keywords, save)
    project().Clean(nodes, f"{project().path}{targets[0]}@")
    return nodes


def Measure(
    name: str,
    sources: Names,
    function: Callable[..., float],
    *,
    floor: float | None = None,
    ceiling: float | None = None,
    unit: str = "",
    digits: int = 1,
    **keywords: Any,
) -> Any:
    """Compute a number, print it, and save it for a paper to input.

    The number is one of the experiment's results. `scons test` fails when it has moved from its
    locked value by half of its last decimal.

    Parameters
    ----------
    name : str
        The number is saved as `name`.tex.
    sources : str, list of str or None
        The RSF files to read.
    function : callable
        It is called as in `Compute`, and returns one real number.
    floor, ceiling : float, optional
        The build fails, and leaves no file, if the number is below or above these.
    unit : str
        Plain text that follows the number.
    digits : int
        How many decimals to give.
    **keywords
        They are handed to `function`.

    Returns
    -------
    list of SCons nodes
        The target.

    Examples
    --------
    >>> from vibroseis.proj import Measure, noise_removed
    >>> print(*Measure("removed", "raw clean truth", noise_removed, floor=20, unit="dB"))
    removed.tex
    """

    def save(path: str, result: Any, _: list[rsf.Axis]) -> None:
        if np.size(result) != 1 or np.asarray(result).dtype.kind not in "biuf":
            raise InputError(f"{name} is not one real number; make the function return one")
        value = float(np.asarray(result).item())
        stated = f"{name} is {value:.6g} {unit}".strip()
        if not math.isfinite(value):
            raise InputError(f"{stated}; check the function and its sources")
        if floor is not None and value < floor:
            raise InputError(f"{stated}, below its floor of {floor:g}; check the flow")
        if ceiling is not None and value > ceiling:
            raise InputError(f"{stated}, above its ceiling of {ceiling:g}; check the flow")
        number_file.write(Path(path), name, value, unit, digits)

    env = project()
    settings = (floor, ceiling, unit, digits, Path(number_file.__file__).read_bytes())
    nodes = _step(f"{name}.tex", sources, function, keywords, save, settings)
    env.Default(env.AlwaysBuild(env.Alias(f"{name}.show", nodes, python_action(_show))))
    add_result(name, nodes)
    return nodes


def _unpack(file: Path, samples: Path) -> None:
    """Move a file's samples to the data path. sfmpi misreads those that follow their header."""
    text, _, content = file.read_bytes().partition(header.END)
    samples.parent.mkdir(parents=True, exist_ok=True)
    samples.write_bytes(content)
    file.write_bytes(text + os.fsencode(header.render({"in": str(samples)})))


def _show(target: Any, source: Any, env: Any) -> None:
    print(number_file.read(Path(str(source[0]))).line)


def _asks_for_axes(function: Callable[..., Any]) -> bool:
    """Whether `axes` is a required parameter; NumPy's optional ones mean something else."""
    try:
        parameter = inspect.signature(function).parameters.get("axes")
    except ValueError:  # some built-in functions have no signature
        return False
    return parameter is not None and parameter.default is parameter.empty


def _act(target: Any, source: Any, env: Any) -> None:
    env["STEP"](str(target[0]), [str(node) for node in source])


def _step(
    target: str,
    sources: Names,
    function: Callable[..., Any],
    keywords: dict[str, Any],
    save: Callable[[str, Any, list[rsf.Axis]], None],
    settings: object = None,
) -> Any:
    def run(path: str, paths: list[str]) -> None:
        files = [rsf.read(source) for source in paths]
        axes = files[0][1] if files else []
        extra = {"axes": axes} if _asks_for_axes(function) else {}
        save(path, function(*(data for data, _ in files), **(extra | keywords)), axes)

    def digest(target: Any, source: Any, env: Any, for_signature: bool) -> str:
        # SCons calls this once the whole SConstruct is read, when its globals are final.
        return fingerprint([function, keywords, settings])

    env = project()
    action = python_action(_act, "Computing $$TARGET", varlist=["DIGEST"])
    nodes = env.Command(target, file_names(sources, ".rsf"), action, STEP=run, DIGEST=digest)
    env.Depends(nodes, [str(path) for path in commands.library()])
    env.Default(nodes)
    return nodes
