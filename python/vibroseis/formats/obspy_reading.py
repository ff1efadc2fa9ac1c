"""Calling ObsPy, the optional reader of SEG-2 and miniSEED."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from vibroseis.errors import InputError

GARBLED = "a garbled complaint"


@contextmanager
def through_obspy(name: str, kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Import and call ObsPy inside this, which rewords its failures and collects its warnings."""
    # A damaged name in one of libmseed's complaints fails in a callback, which Python would print.
    usual, sys.unraisablehook = sys.unraisablehook, lambda _: warnings.warn(GARBLED, stacklevel=1)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except ImportError:
        raise InputError(
            f"{name} is {kind}, which needs ObsPy; install it with "
            "pip install 'madagascar-vibroseis[recorders]', or pip install obspy"
        ) from None
    except InputError:
        raise
    except Exception as error:  # ObsPy lets out whatever a damaged file happens to raise
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{name} is damaged {kind} ({reason}); copy it again") from None
    finally:
        sys.unraisablehook = usual
