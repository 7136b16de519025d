"""The Bluetooth Heart Rate Measurement (0x2A37), which straps and fitness apps speak."""

import struct
from dataclasses import dataclass
from typing import Self

from rppg.link.wire import MAX_BYTES, WireError

_WIDE_RATE, _CONTACT, _CONTACT_SUPPORTED, _ENERGY, _INTERVALS = 1, 2, 4, 8, 16
_TICKS_PER_S = 1024
_WORD_MAX = 0xFFFF


@dataclass(frozen=True, slots=True, kw_only=True)
class HeartRateMeasurement:
    """One notification."""

    bpm: int | None
    """None travels as 0, which is what straps send while they have no rate."""
    contact: bool | None = None
    """None when the sensor cannot tell. With False, do not trust the rate."""
    intervals_s: tuple[float, ...] = ()
    """RR intervals since the last notification, oldest first."""

    def __post_init__(self) -> None:
        if self.bpm is not None and not 0 < self.bpm <= _WORD_MAX:
            raise WireError(f"a heart rate of {self.bpm} does not fit a measurement")
        if not all(0 <= interval * _TICKS_PER_S <= _WORD_MAX for interval in self.intervals_s):
            raise WireError("an RR interval must be from 0 to 64 s")

    def to_bytes(self) -> bytes:
        """At most 20 bytes: as the standard asks, the oldest intervals give way."""
        bpm = self.bpm or 0
        wide = bpm > 0xFF
        flags = wide * _WIDE_RATE | bool(self.intervals_s) * _INTERVALS
        if self.contact is not None:
            flags |= _CONTACT_SUPPORTED | self.contact * _CONTACT
        head = struct.pack("<BH" if wide else "<BB", flags, bpm)
        room = (MAX_BYTES - len(head)) // 2
        ticks = [round(interval * _TICKS_PER_S) for interval in self.intervals_s[-room:]]
        return head + struct.pack(f"<{len(ticks)}H", *ticks)

    @classmethod
    def from_bytes(cls, data: bytes | bytearray) -> Self:
        """Raises `WireError` when a field that the flags promise is cut short."""
        flags = data[0] if data else 0
        head = struct.Struct(
            ("<xH" if flags & _WIDE_RATE else "<xB") + "xx" * bool(flags & _ENERGY)
        )
        try:
            (bpm,) = head.unpack_from(data)
            ticks = list(struct.iter_unpack("<H", data[head.size :])) if flags & _INTERVALS else []
        except struct.error:
            raise WireError("a heart rate measurement is cut short") from None
        return cls(
            bpm=bpm or None,
            contact=bool(flags & _CONTACT) if flags & _CONTACT_SUPPORTED else None,
            intervals_s=tuple(tick / _TICKS_PER_S for (tick,) in ticks),
        )
