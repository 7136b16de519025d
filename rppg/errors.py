"""The one exception tree. Each message is a single line: the cause, then the remedy."""


class RppgError(Exception):
    """Base of every error that rppg raises on purpose."""


class InputError(RppgError):
    """A file, a frame or an option cannot be used."""


class DeviceError(RppgError):
    """A camera, stream or sensor cannot be opened, or has stopped."""


class OutputError(RppgError):
    """A result cannot be written."""


class SetupError(RppgError):
    """The installation lacks something: a system library, an extra or the face model."""
