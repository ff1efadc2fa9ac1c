"""Whole-process times and peak memory, and the ratios that the benchmarks report."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from vibroseis import rsf
from vibroseis.signal.arrays import Array

# A child inherits its parent's peak memory, so commands are started by a small go-between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(["bash", "-o", "pipefail", "-c", sys.argv[1]])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
_RSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


class Cost(NamedTuple):
    """The best wall time of a command, and the peak memory of its largest process."""

    seconds: float
    megabytes: float


class Row(NamedTuple):
    """A line of the report: `measured / baseline`, both in `unit`, and its limit, if any."""

    what: str
    measured: float
    baseline: float
    at_most: float | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.measured / self.baseline


@dataclass(frozen=True)
class Bench:
    """A scratch folder in which to run programs."""

    folder: Path

    def save(self, name: str, data: Array, dt: float = 1.0) -> None:
        """Write `name.rsf`."""
        rsf.write(self.folder / f"{name}.rsf", data, [rsf.Axis(1, dt)])

    def cost(self, line: str, runs: int = 3, threads: int | None = None) -> Cost:
        """Run a shell line so many times."""
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        env = {**os.environ, "PATH": path, "DATAPATH": f"{self.folder}/"}
        if threads:
            env["OMP_NUM_THREADS"] = str(threads)
        costs = []
        for _ in range(runs):
            done = subprocess.run(
                [sys.executable, "-S", "-c", _LAUNCHER, line],
                cwd=self.folder,
                env=env,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
            )
            if done.returncode:
                raise SystemExit(f"bench: {line}\n{done.stderr}")
            seconds, peak = map(float, done.stdout.split()[-2:])
            costs.append(Cost(seconds, peak / _RSS_PER_MB))
        return min(costs)

    def run(self, line: str) -> None:
        """Run a shell line once, to prepare inputs."""
        self.cost(line, 1)


def best_time(function: Callable[[], object], runs: int = 5) -> float:
    """The least wall time of a call in this process, in s."""
    # Once it has freed a large block, glibc reuses smaller ones. Until then each call pays for
    # fresh pages, which can outweigh the call, and its time depends on what ran before.
    bytearray(30 * 2**20)
    times = []
    for _ in range(runs):
        start = perf_counter()
        function()
        times.append(perf_counter() - start)
    return min(times)
