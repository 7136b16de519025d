"""When a pause for a feed or a change ends by itself."""

from rppg.readings import Motion, Reading, Status

_SETTLED_S = 60
"""Calm for this long after being handled: whoever laid the child down has stepped back."""
_UNTOUCHED_S = 300
"""Calm for this long with no handling: time enough to walk over, so nobody is coming."""
_HANDLED_S = 12
"""Seconds of strong movement or an empty bed that are more than turning over."""


class Pause:
    """One pause, followed through readings that are a second apart."""

    def __init__(self, until_s: float) -> None:
        self.until_s = until_s
        self._handled_s = self._calm_s = 0

    def ends_with(self, reading: Reading) -> bool:
        if reading.status is Status.ABSENT or reading.motion is Motion.STRONG:
            self._handled_s, self._calm_s = self._handled_s + 1, 0
        elif reading.motion is Motion.MILD:
            self._calm_s = max(0, self._calm_s - 1)
        elif reading.breathing_seen or reading.status is Status.MEASURING:
            self._calm_s += 1
        needed_s = _SETTLED_S if self._handled_s >= _HANDLED_S else _UNTOUCHED_S
        return self._calm_s >= needed_s or reading.time_s >= self.until_s
