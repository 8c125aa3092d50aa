"""A client of asofd, from docs/protocol.md. It makes one call at a time.

From the top of the checkout, with a server that has the fleet's schema:

    protoc --python_out=build -Iproto -Iexamples/fleet \\
        asof/wire.proto asof/options.proto fleet.proto
    PYTHONPATH=build python3 examples/python/client.py 127.0.0.1 7420

For TLS, wrap the socket with ssl.create_default_context().wrap_socket.
"""

import os
import socket
import struct
import sys
from typing import Any, Iterator

import fleet_pb2  # type: ignore[import]
from asof import wire_pb2 as wire  # type: ignore[import]


class AsofError(Exception):
    def __init__(self, error: Any) -> None:
        super().__init__(f"Error {error.code}: {error.message}")
        self.code: int = error.code


class Client:
    def __init__(self, connection: socket.socket, token: str = "") -> None:
        self._file = connection.makefile("rwb")
        self._last_id = 0
        self._send(wire.ClientFrame(hello=wire.Hello(version=1, token=token)))
        self.limits: Any = self._receive().welcome

    def call(self, **fields: Any) -> Iterator[Any]:
        """Sends a Call with these fields, and yields its replies."""
        self._last_id += 1
        self._send(wire.ClientFrame(call=dict(id=self._last_id, **fields)))
        while True:
            reply = self._receive().reply
            if reply.id != self._last_id:
                continue  # Of an earlier call that was left unread.
            yield reply
            if reply.HasField("error"):
                raise AsofError(reply.error)
            if reply.done:
                return

    def items(self, **fields: Any) -> Iterator[Any]:
        for reply in self.call(**fields):
            yield from reply.items

    def set(self, value: Any) -> int:
        """Returns the commit's time."""
        first, *_ = self.call(
            model=value.DESCRIPTOR.full_name, set=value.SerializeToString())
        return int(first.time)

    def get(self, key: Any, at: int | None = None) -> Any:
        [item] = self.items(
            model=key.DESCRIPTOR.full_name,
            get_one=wire.Get(key=key.SerializeToString(), at=at))
        return key.FromString(item.value)

    def history(self, key: Any) -> Iterator[Any]:
        for item in self.items(
                model=key.DESCRIPTOR.full_name,
                history=wire.History(key=key.SerializeToString())):
            yield key.FromString(item.value)

    def _send(self, frame: Any) -> None:
        data = frame.SerializeToString()
        self._file.write(struct.pack(">I", len(data)) + data)
        self._file.flush()

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the connection")
        return data

    def _receive(self) -> Any:
        [size] = struct.unpack(">I", self._read(4))
        frame = wire.ServerFrame.FromString(self._read(size))
        if frame.HasField("goodbye"):
            raise AsofError(frame.goodbye)
        return frame


def main(host: str = "127.0.0.1", port: str = "7420") -> None:
    with socket.create_connection((host, int(port))) as connection:
        client = Client(connection, os.environ.get("ASOF_TOKEN", ""))
        key = fleet_pb2.Device(name="python-1")
        before = client.set(fleet_pb2.Device(name=key.name, firmware="4.1"))
        client.set(fleet_pb2.Device(name=key.name, firmware="4.2"))
        print("Before the upgrade:", client.get(key, at=before).firmware)
        print("History:", ", ".join(v.firmware for v in client.history(key)))
        try:
            client.get(fleet_pb2.Device(name="none"))
        except AsofError as error:
            print(error)


if __name__ == "__main__":
    main(*sys.argv[1:])
