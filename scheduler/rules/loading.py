"""Own rules from where an installation says: files, and installed packages.

Nothing here is ever given a name from a browser, a link or a scenario.
"""

import hashlib
import os
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from scheduler.rules.fingerprint import FILE_DIGEST
from scheduler.rules.own_rules import register_rule
from scheduler.rules.registry import all_rules

_GROUP, _VARIABLE = "superpose.rules", "SUPERPOSE_RULES"


def load_rules(files: Iterable[Path] | None = None) -> None:
    """Those of installed packages and ``SUPERPOSE_RULES``, once; then those of ``files``."""
    _load_packages()
    _load_listed(os.environ.get(_VARIABLE, ""))
    for file in files or ():
        _load_file(file)


@cache
def _load_packages() -> None:
    """An entry point names a module that registers rules, or else a rule's function."""
    for point in entry_points(group=_GROUP):
        try:
            loaded = point.load()
            known = [rule.function.function for rule in all_rules().values() if rule.function]
            if callable(loaded) and loaded not in known:
                register_rule(point.name)(loaded)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise ValueError(
                f"the installed rules {point.value} cannot be loaded: {cause}"
            ) from error


@cache
def _load_listed(files: str) -> None:
    for file in filter(None, files.split(os.pathsep)):
        _load_file(Path(file))


def _load_file(file: Path) -> None:
    if not file.is_file():
        raise ValueError(f"there is no file of rules at {file}")
    before = all_rules()
    try:
        _run(file)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"{file}{''.join(lines[-1:])} cannot be loaded: {cause}") from error
    if all(before.get(key) is rule for key, rule in all_rules().items()):
        raise ValueError(f'{file} registers no rule: put @register_rule("name") above a function')


def _run(file: Path) -> None:
    """As a module that can import its neighbours, and never from stale bytecode."""
    source, module = file.read_bytes(), ModuleType(f"superpose_rules_{file.stem}")
    vars(module).update({"__file__": str(file), FILE_DIGEST: hashlib.sha256(source).hexdigest()})
    sys.modules[module.__name__] = module
    if (folder := str(file.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
