"""The objects that BlueZ reads to learn our services and our advertisement."""

from collections.abc import Callable, Sequence
from typing import Annotated

from dbus_fast import DBusError, PropertyAccess
from dbus_fast.annotations import (
    DBusBool,
    DBusBytes,
    DBusDict,
    DBusObjectPath,
    DBusSignature,
    DBusStr,
)
from dbus_fast.service import ServiceInterface, dbus_method, dbus_property

from rppg.link.wire import WireError

_Strings = Annotated[list[str], DBusSignature("as")]


class Service(ServiceInterface):
    def __init__(self, uuid: str) -> None:
        super().__init__("org.bluez.GattService1")
        self._uuid = uuid

    @dbus_property(PropertyAccess.READ, "UUID")
    def uuid(self) -> DBusStr:
        return self._uuid

    @dbus_property(PropertyAccess.READ, "Primary")
    def primary(self) -> DBusBool:
        return True


class Characteristic(ServiceInterface):
    """None can be read, so there is no old value to be mistaken for a current one."""

    def __init__(self, uuid: str, service_path: str, flags: Sequence[str]) -> None:
        super().__init__("org.bluez.GattCharacteristic1")
        self._uuid = uuid
        self._service_path = service_path
        self._flags = list(flags)

    @dbus_property(PropertyAccess.READ, "UUID")
    def uuid(self) -> DBusStr:
        return self._uuid

    @dbus_property(PropertyAccess.READ, "Service")
    def service(self) -> DBusObjectPath:
        return self._service_path

    @dbus_property(PropertyAccess.READ, "Flags")
    def flags(self) -> _Strings:
        return self._flags


class Notifier(Characteristic):
    def __init__(self, uuid: str, service_path: str, *, private: bool) -> None:
        # `encrypt-read` would not do: it leaves subscribing open to anyone.
        super().__init__(uuid, service_path, ["notify", *(["encrypt-notify"] if private else [])])

    def notify(self, value: bytes) -> None:
        """BlueZ passes it to each subscriber, and keeps track of who they are."""
        self.emit_properties_changed({"Value": value})

    @dbus_property(PropertyAccess.READ, "Value")
    def value(self) -> DBusBytes:
        return b""

    @dbus_method("StartNotify")
    def start_notify(self) -> None:
        pass

    @dbus_method("StopNotify")
    def stop_notify(self) -> None:
        pass


class Receiver(Characteristic):
    """Always needs a bond: a stranger must not be able to silence an alarm."""

    def __init__(self, uuid: str, service_path: str, receive: Callable[[bytes], None]) -> None:
        super().__init__(uuid, service_path, ["write", "encrypt-write"])
        self._receive = receive

    @dbus_method("WriteValue")
    def write_value(self, value: DBusBytes, _options: DBusDict) -> None:
        try:
            self._receive(bytes(value))
        except WireError as error:
            raise DBusError("org.bluez.Error.Failed", str(error)) from error


class Advertisement(ServiceInterface):
    def __init__(self, local_name: str, service_uuids: Sequence[str]) -> None:
        super().__init__("org.bluez.LEAdvertisement1")
        self._local_name = local_name
        self._service_uuids = list(service_uuids)

    @dbus_property(PropertyAccess.READ, "Type")
    def kind(self) -> DBusStr:
        return "peripheral"

    @dbus_property(PropertyAccess.READ, "LocalName")
    def local_name(self) -> DBusStr:
        return self._local_name

    @dbus_property(PropertyAccess.READ, "ServiceUUIDs")
    def service_uuids(self) -> _Strings:
        return self._service_uuids

    @dbus_property(PropertyAccess.READ, "Discoverable")
    def discoverable(self) -> DBusBool:
        return True

    @dbus_method("Release")
    def release(self) -> None:
        pass
