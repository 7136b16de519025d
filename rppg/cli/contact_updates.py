"""Joins a contact source to the monitor that suits it."""

import argparse
import logging
from collections.abc import Iterable, Iterator
from itertools import chain

from rppg.contact.sources import ContactSource, HeartRatePacket, Samples
from rppg.contact.sources.replay import in_real_time, in_slices
from rppg.contact.sources.source import Item
from rppg.contact.sources.strap import StrapMonitor
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import WireError
from rppg.readings import Update

log = logging.getLogger(__name__)


def updates_of(source: ContactSource, args: argparse.Namespace) -> Iterator[Update]:
    if not source.has_waveform:
        return _strap_updates(source, StrapMonitor())
    items: Iterator[Item] = iter(source)
    if not source.live:
        items = chain([next(items)], items)  # a bad start is found before any output is replaced
        if args.replay:
            items = in_real_time(items)
        elif args.duration:
            items = in_slices(items, 1.0)
    return _wave_updates(items, args)


def _wave_updates(items: Iterable[Item], args: argparse.Namespace) -> Iterator[Update]:
    from rppg.contact.monitor import ContactMonitor

    monitor = ContactMonitor(subject=args.subject, canceller=args.canceller)
    for item in items:
        if isinstance(item, Samples):
            yield monitor.push(item.times_s, item.channels)
        else:
            yield monitor.push_gap(item.time_s)
    yield monitor.finish()


def _strap_updates(items: Iterable[Item], monitor: StrapMonitor) -> Iterator[Update]:
    for item in items:
        if isinstance(item, HeartRatePacket):
            try:
                report = HeartRateMeasurement.from_bytes(item.payload)
            except WireError as error:
                log.debug("skipped a packet: %s", error)
            else:
                yield monitor.push(item.time_s, report.bpm, report.intervals_s, report.contact)
        elif not isinstance(item, Samples):
            yield monitor.push_gap(item.time_s)
