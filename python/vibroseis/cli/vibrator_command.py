"""A vibrator behind a command, which reads a pilot and writes a force, both as RSF."""

from __future__ import annotations

import os
import shlex
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from vibroseis import rsf
from vibroseis.errors import InputError, require_positive
from vibroseis.rsf.session import Session
from vibroseis.signal.arrays import Array

_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>"}
_GRACE = 2.0  # s in which a command that is told to stop may bring its machine to rest
_QUOTED = 200  # characters of a failed command's last message


class VibratorCommand:
    """Runs `command` once for each sweep. It is split into words and run without a shell.

    like: the file whose time axis the pilots have. timeout: in s, for one sweep.
    """

    def __init__(self, command: str, like: rsf.Input, timeout: float) -> None:
        require_positive(timeout=timeout)
        try:
            self._words = shlex.split(command)
        except ValueError:
            raise InputError("vibrator= has an unclosed quote; close it") from None
        if operators := _SHELL_WORDS.intersection(self._words):
            raise InputError(
                f"vibrator= holds {min(operators)}, but is run without a shell; put the pipeline "
                "in a script, or in sh -c '...'"
            )
        if not (self._words and shutil.which(self._words[0])):
            raise InputError(
                f"vibrator={command} names no program that can be run; check its name, its "
                "permissions and PATH"
            )
        self._like, self._timeout = like, timeout

    def __call__(self, pilot: Array) -> Array:
        """The float64 (repeat, time) force for a (time,) pilot."""
        with tempfile.TemporaryDirectory(prefix="vibrator", dir=rsf.scratch_folder()) as name:
            folder = Path(name).resolve()
            rsf.write(folder / "pilot.rsf", pilot, self._like.axes[:1])
            self._run(folder)
            try:
                with Session("vibroseis", rsf.Par([], {})) as session:
                    force = rsf.Input("vibrator", path=str(folder / "force.rsf"), session=session)
                    return force.sources(self._like)
            except InputError as error:
                cause = str(error).replace(f"vibrator={folder / 'force.rsf'}", "its output")
                raise InputError(
                    f"vibrator= gave no usable force: {cause.partition(';')[0]}; it must write the "
                    "force as RSF, sampled like the pilot, on standard output"
                ) from None

    def _run(self, folder: Path) -> None:
        with (
            open(folder / "pilot.rsf", "rb") as pilot,
            open(folder / "force.rsf", "wb") as force,
            open(folder / "messages", "wb") as messages,
        ):
            # Samples that it leaves beside its header go with the folder.
            environment = {**os.environ, "DATAPATH": f"{folder}/"}
            try:
                process = subprocess.Popen(
                    self._words,
                    stdin=pilot,
                    stdout=force,
                    stderr=messages,
                    env=environment,
                    start_new_session=True,
                )
            except OSError as error:
                raise InputError(
                    f"vibrator= cannot be started: {error.strerror}; a script must begin with a "
                    "#! line that names its interpreter"
                ) from None
        try:
            status = process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            raise InputError(
                f"vibrator= gave no answer in {self._timeout:g} s and was stopped; check it, or "
                "raise timeout="
            ) from None
        finally:
            _stop(process)
        lines = (folder / "messages").read_text(errors="replace").strip().splitlines()
        if status:
            how = f"failed with status {status}" if status > 0 else f"died of signal {-status}"
            said = f" ({lines[-1][:_QUOTED]})" if lines else ""
            raise InputError(f"vibrator= {how}{said}; try it alone, with the pilot as its input")
        for line in lines:
            rsf.say(f"vibrator: {line}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End a command that is still running, and all that it started."""
    if process.poll() is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE)
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
