"""The updates of a contact source, as the options ask."""

import argparse
from collections.abc import Iterator

from rppg.contact.sources import ContactSource
from rppg.measuring import measure_contact
from rppg.readings import Update


def updates_of(source: ContactSource, args: argparse.Namespace) -> Iterator[Update]:
    return measure_contact(
        source,
        subject=args.subject,
        canceller=args.canceller,
        replay=args.replay,
        by_second=bool(args.duration),
    )
