"""What a check found."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from rppg.errors import RppgError


class Verdict(StrEnum):
    """How a check ended."""

    OK = "ok"
    WARN = "warn"
    """The monitor will run, but worse than it could, or without something optional."""
    FAIL = "fail"
    """The monitor will not measure, sound or store as asked."""
    SKIPPED = "skipped"


@dataclass(frozen=True, slots=True)
class Finding:
    """The result of one check, in words that are safe to print."""

    verdict: Verdict
    detail: str
    remedy: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """What was measured, for scripts."""

    @classmethod
    def of_error(cls, error: Exception, verdict: Verdict = Verdict.FAIL) -> "Finding":
        """Our own errors give a cause, then a remedy. Others may hold a password."""
        if not isinstance(error, RppgError):
            return cls(verdict, f"the check broke ({type(error).__name__})", "report this as a bug")
        text = " ".join(str(error).split())
        cause, *remedy = re.split("; " if "; " in text else r": (?![^(]*\))", text, maxsplit=1)
        return cls(verdict, cause, remedy[0] if remedy else None)


def guarded(check: Callable[[], Finding]) -> Finding:
    """Run a check, which cannot then stop the others."""
    try:
        return check()
    except Exception as error:
        return Finding.of_error(error)
