"""A digest of a Python function, so that its targets are rebuilt when it changes.

SCons's own leaves out the global values and helper functions that a function uses, which is
where an SConstruct keeps its settings.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType


def fingerprint(value: object) -> str:
    """The same from run to run, until `value` or something that it refers to changes."""
    return hashlib.sha256(b"\0".join(_parts(value, set()))).hexdigest()


def _names(code: CodeType) -> set[str]:
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)


def _parts(value: object, seen: set[int]) -> Iterator[bytes]:
    contents: list[object] = []
    if isinstance(value, FunctionType):
        if id(value) in seen or (value.__module__ or "").startswith("vibroseis."):
            yield value.__qualname__.encode()
            return
        seen.add(id(value))
        used = sorted(_names(value.__code__) & value.__globals__.keys())
        contents = [value.__code__, value.__defaults__, value.__kwdefaults__]
        contents += [cell.cell_contents for cell in value.__closure__ or ()]
        contents += [value.__globals__[name] for name in used]
    elif isinstance(value, CodeType):
        contents = [value.co_code, value.co_consts, value.co_names]
    elif isinstance(value, partial):
        contents = [value.func, value.args, value.keywords]
    elif isinstance(value, dict):
        contents = list(value.items())
    elif isinstance(value, list | tuple):
        contents = [len(value), *value]
    elif isinstance(value, set | frozenset):
        contents = [*sorted(map(repr, value))]
    elif isinstance(value, ModuleType):
        yield value.__name__.encode()
    else:
        try:
            yield pickle.dumps(value)
        except (pickle.PicklingError, TypeError, AttributeError):
            yield repr(value).encode()  # if this holds an address, the target is always rebuilt
    for item in contents:
        yield from _parts(item, seen)
