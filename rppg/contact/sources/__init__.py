"""Where contact PPG comes from: tables, device exports, serial lines and Bluetooth."""

from rppg.contact.sources.opening import is_live, open_contact
from rppg.contact.sources.source import ContactSource, HeartRatePacket, Samples, Silence

__all__ = ["ContactSource", "HeartRatePacket", "Samples", "Silence", "is_live", "open_contact"]
