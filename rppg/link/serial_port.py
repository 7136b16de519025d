"""The monitor's messages on a serial port: an HC-05, an RFCOMM port or a cable."""

import errno
import threading
from collections.abc import Callable
from contextlib import suppress

import serial

from rppg.link.framing import BAUD, FrameDecoder, frame
from rppg.link.outbox import FRESH_S, RETRY_S, LinkNotices, Outbox
from rppg.link.publisher import Publisher
from rppg.link.wire import WireError
from rppg.readings import Update

_BYTES_PER_S = BAUD / 10  # a start and a stop bit go with each byte
_POLL_S = 0.05  # the longest that a message waits for the sender
_READ_BYTES = 256
# A second of our traffic. With more unsent, the far end has stopped and it would arrive stale.
_MAX_UNSENT_BYTES = 150
_CLOSE_S = 2.0
_REMEDIES = {
    errno.ENOENT: "is not there: plug it in, or check the name",
    errno.EACCES: "may not be opened: join the group that owns it (often dialout)",
    errno.EBUSY: "is in use: close the other program",
    errno.EAGAIN: "is in use: close the other program",
}


class SerialOutlet:
    """Opens the port, and opens it again whenever it fails, on a thread of its own."""

    def __init__(
        self,
        port: str,
        publisher: Publisher,
        *,
        retry_s: float = RETRY_S,
        on_fault: Callable[[bool], None] | None = None,
    ) -> None:
        self._name = port
        self._publisher = publisher
        self._retry_s = retry_s
        self._outbox: Outbox[bytes] = Outbox()
        self._notices = LinkNotices(on_fault)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="rppg-serial", daemon=True)
        self._thread.start()

    def send(self, update: Update) -> None:
        for message in self._publisher.messages(update):
            self._outbox.put(frame(message.to_bytes()))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_S)

    def _run(self) -> None:
        while not self._closing.is_set():
            trouble = "cannot be opened: check that it is a serial port, and switched on"
            try:
                with serial.Serial(
                    self._name, BAUD, timeout=_POLL_S, write_timeout=FRESH_S, exclusive=True
                ) as port:
                    trouble = "was lost: check the cable or the Bluetooth connection"
                    self._notices.up(f"sending on serial port {self._name}")
                    self._serve(port)
            except Exception as error:  # pyserial lets the errors of termios through as they are
                trouble = _REMEDIES.get(getattr(error, "errno", 0), trouble)
                self._notices.down(f"serial port {self._name} {trouble}")
                self._closing.wait(self._retry_s)

    def _serve(self, port: serial.Serial) -> None:
        decoder = FrameDecoder()
        while not self._closing.is_set():
            for data in self._outbox.drain():
                self._write(port, data)
            for payload in decoder.feed(heard := port.read(_READ_BYTES)):
                with suppress(WireError):
                    self._publisher.receive(payload)
            if len(heard) == _READ_BYTES:  # a USB or Bluetooth port can go on like this for ever
                self._closing.wait(_POLL_S)
        if port.out_waiting:
            port.reset_output_buffer()  # or closing would wait for a far end that has stopped

    def _write(self, port: serial.Serial, data: bytes) -> None:
        if port.out_waiting > _MAX_UNSENT_BYTES:
            port.reset_output_buffer()
        try:
            port.write(data)
        except serial.SerialTimeoutException:
            port.reset_output_buffer()
        # Bluetooth ports ignore the baud rate, but a module at their far end does not.
        self._closing.wait(len(data) / _BYTES_PER_S)
