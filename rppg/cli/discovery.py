"""Finds the commands, each of which is a file."""

import pkgutil
from importlib import import_module
from types import ModuleType


def modules_of(package: str, *, wanted: str | None = None) -> list[ModuleType]:
    """The modules of a package, in the order of their names; or only `wanted`, if it is one."""
    names = [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]
    return [import_module(f"{package}.{name}") for name in ([wanted] if wanted in names else names)]
