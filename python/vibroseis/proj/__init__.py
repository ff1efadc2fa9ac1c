"""SCons flows that run with Madagascar or without it: `from vibroseis.proj import *`.

`Flow`, `Plot`, `Result` and `End` are those of `rsf.proj`, and are handed to it when it can be
imported. `Compute` and `Measure` are build steps written in Python.
"""

from vibroseis.proj.flows import End, Flow, Plot, Result
from vibroseis.proj.scores import (
    noise_removed,
    noise_removed_agc,
    signal_over_error,
    signal_over_error_agc,
)
from vibroseis.proj.steps import Compute, Measure
from vibroseis.proj.truth import stacked_fundamental
from vibroseis.rsf import Axis

__all__ = [
    "Axis",
    "Compute",
    "End",
    "Flow",
    "Measure",
    "Plot",
    "Result",
    "noise_removed",
    "noise_removed_agc",
    "signal_over_error",
    "signal_over_error_agc",
    "stacked_fundamental",
]
