# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a live link in a test. Every socket is our own or tx's, on loopback."""

import json
import os
import re
import select
import signal
import socket

FREQUENCY, RATE = 434e6, 2e6
PATIENCE_SECONDS = 30


def write_mask(path, avoid):
    """In one step, as a sweep's script should."""
    grid = dict(version=1, frequency=FREQUENCY, spacing=RATE / 256, fft_len=256)
    draft = path.with_suffix(".new")
    draft.write_text(json.dumps(grid | dict(avoid=avoid, occupied=avoid, unknown=[])))
    os.replace(draft, path)


def open_socket():
    """With its name for a command."""
    opened = socket.socket(type=socket.SOCK_DGRAM)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    opened.bind(("127.0.0.1", 0))
    opened.settimeout(PATIENCE_SECONDS)
    return opened, f"udp://127.0.0.1:{opened.getsockname()[1]}"


def read_until(stream, pattern):
    """Takes no byte past the match's line."""
    text = b""
    while not (text.endswith(b"\n") and (match := re.search(pattern, text.decode()))):
        assert select.select([stream], [], [], PATIENCE_SECONDS)[0], text
        assert (more := os.read(stream.fileno(), 1)), text
        text += more
    return match


def address_of(tx):
    """Where it listens, which must be loopback."""
    return "127.0.0.1", int(read_until(tx.stderr, r"listening on udp://127\.0\.0\.1:(\d+)")[1])


def interrupt(process):
    """What it prints until Ctrl-C has ended it."""
    process.send_signal(signal.SIGINT)
    printed = process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == 130, printed[1]
    return printed
