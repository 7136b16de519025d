"""Tables inside a zip file, read without unpacking them to disk."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import cast

from rppg.errors import InputError

MAX_UNPACKED_BYTES = 2 << 30
"""Two days from a wristband unpack to less than a tenth of this."""

_FAULTS = (zipfile.BadZipFile, OSError, RuntimeError, ValueError)
_STREAMED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others unpack in unbounded steps


@dataclass(frozen=True, slots=True)
class Member:
    """One file in a zip."""

    archive: Path
    path: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def __str__(self) -> str:
        return f"{self.archive}/{self.path}"

    def open(self) -> tuple[io.BufferedReader, int]:
        """The content and its size. zipfile never gives more than the size that is declared."""
        try:
            with zipfile.ZipFile(self.archive) as archive:
                info = archive.getinfo(self.path)
                if info.file_size > MAX_UNPACKED_BYTES:
                    raise InputError(
                        f"{self} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB; "
                        "if that is right, unpack it and give the folder"
                    )
                if info.compress_type not in _STREAMED:
                    raise NotImplementedError
                return cast(io.BufferedReader, archive.open(info)), info.file_size
        except _FAULTS as error:
            raise _unreadable(self.archive) from error


def members(archive: Path) -> list[Member]:
    try:
        with zipfile.ZipFile(archive) as opened:
            return [Member(archive, i.filename) for i in opened.infolist() if not i.is_dir()]
    except _FAULTS as error:
        raise _unreadable(archive) from error


def _unreadable(archive: Path) -> InputError:
    return InputError(
        f"{archive} is damaged, locked or packed in an unusual way; unpack it and give the folder"
    )
