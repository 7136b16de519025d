"""The alarm on a desktop."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from kivy.core.audio import SoundLoader

from mobile_viewer.tone import write_tone


class Speaker:
    """A `Siren` that loops the tone."""

    def __init__(self) -> None:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            sound = SoundLoader.load(str(write_tone(Path(folder) / "alarm.wav")))
        # With no audio device Kivy still returns a sound, but an empty one.
        self._sound = sound if sound and sound.length > 0 else None
        self.problem = "" if self._sound else "No sound output: alerts will be silent"

    def set(self, on: bool) -> None:
        if self._sound is None or on == (self._sound.state == "play"):
            return
        self._sound.loop = on
        if on:
            self._sound.play()
        else:
            self._sound.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.set(False)
