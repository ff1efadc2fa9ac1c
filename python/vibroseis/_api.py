"""The names that `import vibroseis` offers."""

from vibroseis.correlation import Correlator, correlate
from vibroseis.errors import InputError, InputWarning
from vibroseis.signal.filters import bandpass

__all__ = [
    "Correlator",
    "InputError",
    "InputWarning",
    "bandpass",
    "correlate",
]
