"""A program's command line."""

from __future__ import annotations

import builtins
import math
import re
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from types import EllipsisType
from typing import TYPE_CHECKING, Any, TypeVar, overload

from vibroseis.errors import InputError, nearest, require_choice
from vibroseis.rsf import header
from vibroseis.rsf.manual import Parameter

if TYPE_CHECKING:
    from collections.abc import Callable

T = TypeVar("T")

# Madagascar's own launchers add these to any program's command line.
_COMMON = {"out", "--out", "--dryrun", "--readwrite", "datapath", "tmpdatapath", "icpu", "ncpu"}
_BOOLEANS = {"y": True, "yes": True, "1": True, "true": True,
             "n": False, "no": False, "0": False, "false": False}  # fmt: skip
_MAX_LIST = 10**6
_LARGEST = 1e39  # just past float32, in which Madagascar holds its parameters and samples
_EXTREME = 1e9  # a value beyond this, or under its inverse, is suspect if arithmetic fails
_QUOTED_OR_COMMENT = re.compile(r'("[^"\n]*")|(?<!\S)#.*')
_SPACED = re.compile(r"(?m)^[ \t]*(\w+)(?:[ \t]+=|=[ \t]+[^\s=]+(?!\S))")


def _finite(text: str) -> float:
    value = float(text)
    if "_" in text or not math.isfinite(value):
        raise ValueError(text)
    if abs(value) > _LARGEST:
        raise OverflowError(text)
    return value


def _whole(text: str) -> int:
    if (value := _finite(text)) != int(value):
        raise ValueError(text)
    return int(text) if text.lstrip("+-").isdecimal() else int(value)


def _unquoted(value: str) -> str:
    return value[1:-1] if re.fullmatch(r'"[^"]*"', value) else value


def _read_par_file(path: str, known: Container[str]) -> dict[str, str]:
    """The known keys of a par file. It is often shared, so strangers are no mistake."""
    try:
        with open(path, "rb") as file:
            content = file.read(2**24)
    except OSError as error:
        raise InputError(f"cannot read par={path}: {error.strerror}; check the path") from None
    utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content.decode("utf-16", "replace") if utf16 else header.decode(content)
    text = _QUOTED_OR_COMMENT.sub(lambda match: match[1] or "", text.replace("\r", "\n"))
    for key in _SPACED.findall(text):
        if key in known:
            raise InputError(f"par={path} has a space beside the = of {key}; write {key}=value")
    return {key: value for key, value in header.parse(text).items() if key in known}


class Par:
    """The `key=value` words of a command line, checked against the program's declarations.

    `program` makes one and passes it to `main`. A getter without a default makes its parameter
    required. An empty value counts as absent.

    Parameters
    ----------
    words : sequence of str
        The command line, without the program's name.
    declared : mapping of Parameter
        The parameters that the program's source declares.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> @rsf.program
    ... def main(par):
    ...     listen = par.float("listen")  # seconds of output
    ...     nharm = par.int("nharm", 5)  # [2,12] highest harmonic
    """

    def __init__(self, words: Sequence[str], declared: Mapping[str, Parameter]) -> None:
        self.declared = declared
        self.values: dict[str, str] = {}
        self.par_files: list[str] = []
        self._typed: set[str] = set()
        for word in words:
            key, equals, value = word.partition("=")
            if key == "par" and value:
                self.par_files.append(_unquoted(value))
                self.values |= _read_par_file(self.par_files[-1], {*declared, *_COMMON})
            elif not equals:
                raise InputError(
                    f"'{word}' is not of the form key=value; write no spaces around =, and give "
                    "the input with <"
                )
            elif key in declared or key in _COMMON:
                self.values[key] = _unquoted(value)
                self._typed.add(key)
            else:
                guess = nearest(key, [*declared, "--out", "--dryrun", "datapath", "par"])
                hint = f"did you mean {guess}=?" if guess else "--help lists them"
                raise InputError(f"there is no parameter {key}=; {hint}")

    def has(self, name: str) -> builtins.bool:
        """Whether the parameter was given."""
        return builtins.bool(self.values.get(name))

    def refuse(self, name: str, when: str) -> None:
        """Refuse a parameter that has no effect `when`, unless a shared par file gave it."""
        if name in self._typed and self.has(name):
            raise InputError(f"{name}= has no effect {when}; leave it out")

    def extreme(self) -> str | None:
        """The `key=value` word with the most extreme number, if any is far from the usual."""
        sizes = {}
        for key, text in self.values.items():
            for item in text.split(",") if key not in ("seed", "t0") else ():
                with suppress(ValueError):
                    sizes[abs(math.log(abs(builtins.float(item))))] = f"{key}={text}"
        return sizes[max(sizes)] if sizes and max(sizes) >= math.log(_EXTREME) else None

    def _get(self, name: str, default: Any, convert: Callable[[str], T], expected: str) -> Any:
        if not self.has(name):
            if default is ...:
                raise InputError(f"{name}= is missing; give it: {self.declared[name].text}")
            return default
        text = self.values[name]
        try:
            value = convert(text)
        except OverflowError:
            raise InputError(f"{name}={text} is too large; check its exponent and unit") from None
        except (ValueError, KeyError):
            if convert is _finite and re.fullmatch(r"[-+]?\d+,\d+", text):
                expected = f"one number, with a decimal point: {text.replace(',', '.')}"
            raise InputError(f"{name}={text} cannot be read; give {expected}") from None
        limits = self.declared[name].limits.split(",") if name in self.declared else [""]
        if limits != [""] and isinstance(value, str):
            require_choice(name, value, limits)
        elif len(limits) == 2 and isinstance(value, builtins.int | builtins.float):
            low, high = limits
            if not builtins.float(low) <= value <= builtins.float(high):
                span = f"at least {low}" if high == "inf" else f"from {low} to {high}"
                raise InputError(f"{name}={text} is out of range; give a value {span}")
        return value

    def bool(self, name: str, default: builtins.bool) -> builtins.bool:
        """A switch: y or n."""
        return self._get(name, default, lambda text: _BOOLEANS[text.lower()], "y or n")

    @overload
    def int(self, name: str, default: builtins.int | EllipsisType = ...) -> builtins.int: ...
    @overload
    def int(self, name: str, default: None) -> builtins.int | None: ...
    def int(self, name: str, default: Any = ...) -> builtins.int | None:
        """A whole number, within the declared [low,high]."""
        return self._get(name, default, _whole, "a whole number")

    @overload
    def float(self, name: str, default: builtins.float | EllipsisType = ...) -> builtins.float: ...
    @overload
    def float(self, name: str, default: None) -> builtins.float | None: ...
    def float(self, name: str, default: Any = ...) -> builtins.float | None:
        """A finite number, within the declared [low,high]."""
        return self._get(name, default, _finite, "a finite number, without a unit")

    @overload
    def string(self, name: str, default: str | EllipsisType = ...) -> str: ...
    @overload
    def string(self, name: str, default: None) -> str | None: ...
    def string(self, name: str, default: Any = ...) -> str | None:
        """Text, among the declared [one,two,three] if there are any."""
        return self._get(name, default, str, "text")

    def floats(self, name: str) -> list[builtins.float] | None:
        """A list such as 1,3x1.5, or None. Declare it with `string`, which sfdoc can see."""
        return self._get(name, None, lambda text: _list(text, _finite), "numbers, as in 1,2.5,4")

    def ints(self, name: str) -> list[builtins.int] | None:
        """As `floats`, for whole numbers."""
        return self._get(name, None, lambda text: _list(text, _whole), "whole numbers, as in 1,2")


def _list(text: str, convert: Callable[[str], T]) -> list[T]:
    values: list[T] = []
    for item in text.split(","):
        repeated = re.fullmatch(r"\s*(\d+)[x*](.+)", item)
        count, value = (int(repeated[1]), repeated[2]) if repeated else (1, item)
        if not 0 < count <= _MAX_LIST - len(values):
            raise ValueError(item)
        values += count * [convert(value)]
    return values
