# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets for names such as udp://:5000, which are on loopback unless they name a host."""

import contextlib
import ipaddress
import re
import socket
import struct
import sys
from typing import Any

from ..support.files import named_errors

LOOPBACK = "127.0.0.1"
RECEIVE_BUFFER_BYTES = 1 << 22
# Linux's socket option, whose ninth figure counts the datagrams that found the buffer full.
SO_MEMINFO, MEMINFO = 55, struct.Struct("9I")
_NAME = re.compile(r"udp://@?(?:\[([^\]]+)\]|([^:/?@\[\]]*)):([0-9]{1,5})/?", re.IGNORECASE)


def is_udp(name: str | None) -> bool:
    return name is not None and name.lower().startswith("udp:")


def _resolve(name: str, lowest_port: int) -> tuple[socket.AddressFamily, Any]:
    match = _NAME.fullmatch(name)
    if not match or not lowest_port <= int(match[3]) <= 65535:
        raise ValueError(
            f"{name} is no address; write udp://:PORT for loopback, or udp://HOST:PORT, with a "
            "port from 1 to 65535 and nothing after it"
        )
    with named_errors(name):
        found = socket.getaddrinfo(
            match[1] or match[2] or LOOPBACK, int(match[3]), type=socket.SOCK_DGRAM
        )
    # Most programs that are told "localhost" use IPv4.
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, address


def listen(name: str) -> socket.socket:
    """Port 0 is any free one."""
    family, address = _resolve(name, 0)
    if ipaddress.ip_address(address[0]).is_multicast:
        raise ValueError(f"{name} is a multicast group, which is not joined; use a unicast address")
    with contextlib.ExitStack() as undo, named_errors(name):
        listener = undo.enter_context(socket.socket(family, socket.SOCK_DGRAM))
        with contextlib.suppress(OSError):  # Linux grants what it may; others refuse
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
        listener.bind(address)
        undo.pop_all()
    return listener


def name_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"udp://[{host}]:{port}" if ":" in host else f"udp://{host}:{port}"


def system_drops(listener: socket.socket) -> int:
    """The datagrams that the system dropped before they were read; 0 where it does not tell."""
    with contextlib.suppress(OSError, struct.error):
        if sys.platform == "linux":
            figures = listener.getsockopt(socket.SOL_SOCKET, SO_MEMINFO, MEMINFO.size)
            return int(MEMINFO.unpack(figures)[-1])
    return 0


class UdpOutput:
    """Not connected, so that its listener may come and go."""

    def __init__(self, name: str) -> None:
        family, self._address = _resolve(name, 1)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self.refused, self.refusal = 0, ""

    def __enter__(self) -> "UdpOutput":
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def write(self, data: bytes) -> None:
        """Counts a datagram that the system refuses, since the next may pass."""
        try:
            self._socket.sendto(data, self._address)
        except OSError as error:
            self.refused, self.refusal = self.refused + 1, str(error.strerror)
