"""Results go to standard output; notices and errors go to standard error, a line each."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rppg.errors import OutputError, RppgError
from rppg.view.terminal import erase_line, printable

EXIT_ERROR = 2


def print_result(text: str) -> None:
    try:
        print(printable(text, sys.stdout), flush=True)
    except BrokenPipeError:
        pass  # the reader has all it wanted, as with `| head`
    except OSError as error:
        raise OutputError(
            f"cannot print the result ({error.strerror}): send it elsewhere"
        ) from error


def print_error(error: RppgError) -> None:
    print_notice(f"error: {error}")


def print_notice(text: str) -> None:
    line = " ".join(text.splitlines())
    with suppress(OSError):  # there is nowhere left to say so
        erase_line(sys.stderr)
        print(f"rppg: {line}", file=sys.stderr, flush=True)


class _NoticeHandler(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.getMessage())


@contextmanager
def notices_to(show: Callable[[str], None]) -> Iterator[None]:
    """Pass on what the library logs."""
    logger = logging.getLogger("rppg")
    handler, level = _NoticeHandler(show), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
