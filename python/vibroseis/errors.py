"""How the library and the programs complain."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping

# An argument in a message: its name and =, and its value if a command line spells that otherwise.
_ARGUMENT = re.compile(r'(?<![^\s(])(\w+)=(True\b|False\b|"\w+")?')


class InputError(ValueError):
    """Data or parameters that cannot be used. The message is one line: cause, then remedy.

    Examples
    --------
    >>> import vibroseis as vs
    >>> try:
    ...     vs.swept_sine(8, 80, length=-1, dt=0.002)
    ... except vs.InputError as error:
    ...     print(error)
    length=-1 is impossible; give a number above zero
    """


class InputWarning(UserWarning):
    """Data or parameters that can be used, but may not give what was meant.

    Examples
    --------
    >>> import warnings, vibroseis as vs
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", vs.InputWarning)
    ...     force = vs.weighted_sum([0.0, 1.0], [0.0, 0.0], 4000, 1700)
    >>> print(caught[0].message)
    a sweep has one dead accelerometer, so its force is left zero; check that channel
    """


def warn(message: str) -> None:
    """Issue an `InputWarning`; the programs print it as one line."""
    warnings.warn(message, InputWarning, stacklevel=3)


def for_command_line(message: str, parameters: Mapping[str, str]) -> str:
    """A message from the library, in the words of a program.

    `parameters` maps Python arguments to the program's parameters. Values change too:
    `extra=True` becomes `extra=y`, and `method="invert"` becomes `method=invert`.
    """

    def reworded(match: re.Match[str]) -> str:
        value = {"True": "y", "False": "n"}.get(match[2], (match[2] or "").strip('"'))
        return f"{parameters.get(match[1], match[1])}={value}"

    return _ARGUMENT.sub(reworded, message)


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that a misspelt word most likely stands for."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in names}
    matches = get_close_matches(word.lower(), by_lower, n=1)
    return by_lower[matches[0]] if matches else None


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a value that is not among the choices, and suggest the nearest."""
    choices = list(choices)
    if value not in choices:
        guess = nearest(value, choices)
        hint = f"did you mean {guess}? Choose" if guess else "choose"
        raise InputError(f"{name}={value} is not known; {hint} from {', '.join(choices)}")


def require_positive(**values: float) -> None:
    """Refuse any named value that is not a finite number above zero."""
    for name, value in values.items():
        if not 0 < value < float("inf"):
            raise InputError(f"{name}={value:g} is impossible; give a number above zero")


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse at once what could never fit: `size` bytes against this machine's memory."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if not size <= memory:
        raise InputError(
            f"{what} would need {size / 2**30:.3g} GiB of memory and this machine has "
            f"{memory / 2**30:.3g}; {remedy}"
        )
