"""What `rppg analyze` prints for several recordings."""

from collections.abc import Sequence
from contextlib import closing

from rppg.cli.batch_table import BatchTable
from rppg.cli.printing import EXIT_ERROR, print_notice, print_result
from rppg.cli.summary import summary_json
from rppg.run.batch import Batch, Result
from rppg.settings import Settings
from rppg.words import INFANT_NOTICE


def show_batch(inputs: Sequence[str], settings: Settings, *, jobs: int, as_json: bool) -> int:
    """Print a row for each input, in their order, and return the exit code."""
    batch = Batch(inputs, settings)
    if settings.subject == "infant":
        print_notice(INFANT_NOTICE)
    table = BatchTable(batch.names)
    if not as_json:
        print_result(table.heading())
    describe = summary_json if as_json else table.row
    failed, count = False, 0
    with closing(batch.results(jobs=jobs)) as results:
        for result in results:
            _announce(result)
            print_result(describe(result.outcome, settings.subject))
            failed, count = failed or bool(result.outcome.errors), count + 1
    if batch.stop_signal:
        print_notice(f"interrupted: {len(inputs) - count} of {len(inputs)} inputs were not begun")
    return EXIT_ERROR if failed else 128 + batch.stop_signal if batch.stop_signal else 0


def _announce(result: Result) -> None:
    """Print what went wrong, or else the notices, each with the name of its input."""
    name, errors = result.outcome.source, result.outcome.errors
    for text in errors or result.notices:
        named = text if text.startswith(name) else f"{name}: {text}"
        print_notice(f"error: {named}" if errors else named)
