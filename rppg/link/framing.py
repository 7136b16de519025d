"""Messages on a byte stream: a CRC-32 is appended, zeros are stuffed out (COBS), zeros delimit."""

import zlib

from rppg.link.wire import MAX_BYTES

BAUD = 9600
_CRC_BYTES = 4
_MAX_STUFFED = MAX_BYTES + _CRC_BYTES + 1


def frame(payload: bytes) -> bytes:
    """The bytes to write for one message. The leading zero cuts off any garbage before it."""
    runs = (payload + _checksum(payload)).split(b"\0")
    return b"\0" + b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0"


class FrameDecoder:
    """Finds every undamaged frame, however the stream is split and whatever lies between."""

    def __init__(self) -> None:
        self.rejected = 0
        """Stretches that were not a frame. Many, and no frames, suggest a wrong baud rate."""
        self._pending = b""

    def feed(self, data: bytes | bytearray) -> list[bytes]:
        """The payloads that `data` completes, for `Message.from_bytes`."""
        *stretches, rest = (self._pending + data).split(b"\0")
        self._pending = rest[: _MAX_STUFFED + 1]  # enough to know that it is too long
        payloads = [_payload(stretch) for stretch in stretches if stretch]
        self.rejected += payloads.count(None)
        return [payload for payload in payloads if payload is not None]


def _payload(stuffed: bytes) -> bytes | None:
    if len(stuffed) > _MAX_STUFFED:
        return None
    runs = []
    while stuffed:
        end = stuffed[0]
        if end > len(stuffed):
            return None
        runs.append(stuffed[1:end])
        stuffed = stuffed[end:]
    checked = b"\0".join(runs)
    payload = checked[:-_CRC_BYTES]
    return payload if payload and checked[-_CRC_BYTES:] == _checksum(payload) else None


def _checksum(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")
