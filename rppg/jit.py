"""Compilation of inner loops."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with numba, and keep the machine code if any cache folder can be written."""
    return _compile(function)


def compiled_for_speed(function: Callable[P, R]) -> Callable[P, R]:
    """As `compiled`, but dividing by zero gives infinity and the last bit may vary by processor."""
    return _compile(function, error_model="numpy", fastmath={"contract", "nsz"})


def _compile(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    try:
        return cast(Callable[P, R], numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:
        return cast(Callable[P, R], numba.njit(nogil=True, **options)(function))
