"""The SCons environment of a flow: Madagascar's project, or a plain one that acts like it."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from vibroseis.errors import InputError
from vibroseis.proj import commands
from vibroseis.rsf import Par
from vibroseis.rsf.session import Session

Names = str | Sequence[str] | None

_PASSED_ON = re.compile(
    r"HOME|USER|LANG|TMPDIR|TMPDATAPATH|RSFMEMSIZE|PYTHONPATH|(DY)?LD_LIBRARY_PATH|MPLCONFIGDIR"
    r"|\w+_NUM_THREADS|(LC|OMPI|VIBROSEIS)_\w+"
)


@cache
def has_madagascar() -> bool:
    """Whether `rsf.proj` can be imported. An unrelated package is also called rsf."""
    spec = find_spec("rsf")
    return bool(spec and spec.submodule_search_locations and find_spec("rsf.proj"))


def file_names(names: Names, suffix: str) -> list[str]:
    """Names from a list or a string. As in Madagascar, those without a dot take the suffix."""
    words = names.split() if isinstance(names, str) else map(str, names or ())
    return [word if "." in word else word + suffix for word in words]


def samples_option(env: Any) -> str:
    """How Madagascar names the samples of a target in another folder."""
    return "--out=" + os.path.join(env.path, "${TARGET}@")


def python_action(
    function: Callable[[Any, Any, Any], None], message: str | None = None, **settings: Any
) -> Any:
    """An SCons action of `function(targets, sources, env)`, which may raise `InputError`."""

    def act(target: Any, source: Any, env: Any) -> str | None:
        try:
            function(target, source, env)
        except InputError as error:
            return str(error)  # SCons shows it in one line, and fails the target
        return None

    return project().Action(act, message, **settings)


def _data_path() -> str:
    """The prefix of sample files. Flows that share a data path each get a folder in it."""
    prefix = Session("scons", Par([], {})).datapath()
    if prefix.startswith("./"):
        return prefix
    folder, start = os.path.split(prefix)
    return os.path.join(folder, *Path.cwd().parts[1:][-3:], start)


def _search_path(bare: str) -> str:
    """This installation's programs first, then SCons's own PATH, then the user's."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    scripts = [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    ours = [folder for folder in scripts if shutil.which("sfvibplot", path=folder)]
    return os.pathsep.join([*ours, bare, os.environ.get("PATH", os.defpath)])


@cache
def project() -> Any:
    """The environment, made on first use. Its `path` is the prefix of its sample files."""
    if has_madagascar():
        env = import_module("rsf.proj").project
        if re.search(r"\s", env["ENV"]["TMPDATAPATH"]):  # sfomp cannot quote its slices' names
            env["ENV"]["TMPDATAPATH"] = os.path.join(tempfile.gettempdir(), "")
    else:
        from SCons.Script import DefaultEnvironment, Environment

        DefaultEnvironment(tools=[])
        env = Environment(tools=[])
        env.path = env["ENV"]["DATAPATH"] = _data_path()
        os.makedirs(os.path.dirname(env.path) or ".", exist_ok=True)
    added = {key: value for key, value in os.environ.items() if _PASSED_ON.fullmatch(key)}
    added = {key: value for key, value in added.items() if key not in env["ENV"]}
    added["PATH"] = _search_path(env["ENV"]["PATH"])
    env["ENV"].update(added)
    if has_madagascar():  # what it sets on the nodes of a cluster
        env.environ += "".join(f" {key}={shlex.quote(value)}" for key, value in added.items())
    _finish_commands(env)
    return env


def _finish_commands(env: Any) -> None:
    """Unmask each command that `env` is given, and make it depend on the code that it runs.

    This is done here because one split flow of Madagascar's becomes many commands.
    """
    declare = env.Command

    def command(target: Any, source: Any, action: Any, **settings: Any) -> Any:
        if not isinstance(action, str):
            return declare(target, source, action, **settings)
        if (option := samples_option(env)) in action:  # its path may hold spaces
            samples = f"{env.path}{env.Flatten(target)[0]}@"
            action = action.replace(option, "--out=" + shlex.quote(samples).replace("$", "$$"))
        action = commands.unmask(action)
        nodes = declare(target, source, action, **settings)
        env.Depends(nodes, [str(path) for path in commands.code_behind(action)])
        return nodes

    env.Command = command
