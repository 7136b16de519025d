"""Compilation of inner loops."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba

_CONFIG: Any = numba.config  # its settings are made at import, so a type checker sees none

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with numba, and keep the machine code if any cache folder can be written."""
    return _compile(function)


def compiled_for_speed(function: Callable[P, R]) -> Callable[P, R]:
    """As `compiled`, but dividing by zero gives infinity and the last bit may vary by processor."""
    return _compile(function, error_model="numpy", fastmath={"contract", "nsz"})


def vectorised(function: Callable[P, R]) -> Callable[P, R]:
    """As `compiled_for_speed`, and sums may be taken in any order, so several terms at a time.

    Only a loop that counts up from 0 through contiguous arrays gains: slice first, then loop.
    """
    return _compile(function, error_model="numpy", fastmath={"contract", "nsz", "reassoc"})


def _compile(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    options["no_cfunc_wrapper"] = True  # only C would call it: less to compile and to load

    def build(*, cache: bool) -> Callable[P, R]:
        jit = numba.njit(cache=cache, nogil=True, **options)
        return cast(Callable[P, R], jit(function))

    with suppress(RuntimeError):  # numba tries beside the source, then the user's cache folder
        return build(cache=True)
    chosen = _CONFIG.CACHE_DIR
    try:  # a service may have neither, and would compile at every start
        _CONFIG.CACHE_DIR = str(_private_temporary_folder())
        return build(cache=True)
    except (OSError, RuntimeError):
        return build(cache=False)
    finally:
        _CONFIG.CACHE_DIR = chosen


def _private_temporary_folder() -> Path:
    """What is cached gets executed, so nobody else may have made the folder or write to it."""
    if not hasattr(os, "geteuid"):
        raise OSError("the owner of a folder cannot be checked here")
    folder = Path(tempfile.gettempdir(), f"rppg-cache-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
