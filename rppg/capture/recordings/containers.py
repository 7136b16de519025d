"""Telling from a video's own structure that its end is missing.

Frame counts cannot tell: they are estimates in Matroska and in variable-rate files, and include
frames that an MP4 edit list hides. The sizes that a container declares are exact.
"""

from pathlib import Path
from typing import BinaryIO

_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"moof", b"wide", b"free", b"skip", b"styp")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_TS_PACKET_BYTES = 188
_TS_SYNC = b"GGG"


def is_cut_off(path: Path) -> bool:
    """Whether an MP4, MOV, AVI, Matroska, WebM or MPEG-TS file is shorter than it says."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(3 * _TS_PACKET_BYTES)
        if head[4:8] in _MP4_BOXES:
            return _mp4_end(file, size) > size
        if head.startswith(b"RIFF"):
            return _riff_end(file) > size
        if head.startswith(_MATROSKA):
            return _matroska_end(file, size) > size
        return head[::_TS_PACKET_BYTES] == _TS_SYNC and size % _TS_PACKET_BYTES != 0


def _mp4_end(file: BinaryIO, size: int) -> int:
    position = 0
    while position + 8 <= size:
        file.seek(position)
        header = file.read(16)
        length = int.from_bytes(header[:4])
        if length == 1:
            length = int.from_bytes(header[8:])
        if length < 8:  # 0 means "to the end of the file"
            break
        if position + length > size and header[4:8] not in _MP4_BOXES:
            break  # phones append data of their own after the last box
        position += length
    return position


def _riff_end(file: BinaryIO) -> int:
    position = 0
    file.seek(0)
    while (header := file.read(8)).startswith(b"RIFF"):  # a large AVI is a chain of these
        length = int.from_bytes(header[4:], "little")
        if length == 0xFFFFFFFF:  # written to a pipe
            break
        position += 8 + length
        file.seek(position + position % 2)
    return position


def _matroska_end(file: BinaryIO, size: int) -> int:
    position = 0
    while position < size:
        file.seek(position)
        header = file.read(12)
        name_bytes = 9 - header[0].bit_length()
        if name_bytes > 4 or len(header) <= name_bytes or not header[name_bytes]:
            break
        width = 9 - header[name_bytes].bit_length()
        unknown = (1 << 7 * width) - 1
        length = int.from_bytes(header[name_bytes : name_bytes + width]) & unknown
        # A live recorder leaves the outer lengths unknown: step inside those.
        position += name_bytes + width + (0 if length == unknown else length)
        if header.startswith(b"\x18\x53\x80\x67") and length != unknown:  # the whole segment
            break
    return position
