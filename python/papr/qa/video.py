# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends ffmpeg's MPEG transport stream over a live link, in real time, while the mask changes.

Fails unless every datagram comes and every picture decodes. Prints the latency from UDP to UDP.
"""

import argparse
import contextlib
import itertools
import json
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from live_link import FREQUENCY, address_of, interrupt, open_socket, write_mask
from programs import started
from stand_in_radios import BUILT, on_air, wait_until_listening

PROFILE = "--method precode --rolloff 8 --modulation 16qam --fec cc --packet-bytes 1316"
RADIO = f"--freq {FREQUENCY:.0f} --carrier-spacing 7.8125k"
# The deeper queue lasts through the pauses of a busy machine.
HACKRF = f"--device driver=hackrf {RADIO} --rate 4M --oversample 2 --gain 10 --latency 0.5"
RTLSDR = f"--device driver=rtlsdr {RADIO} --rate 2.4M --gain 20"
MASKS = [[[30, 61]], [[-70, -45]], [], [[-40, -21], [50, 80]], [[-10, 10]]]
SECONDS_PER_MASK, PICTURES_PER_SECOND, QUIET_SECONDS = 0.5, 25, 2
FFMPEG = "ffmpeg -nostdin -v error"


def encoder(seconds, name):
    """About 1 Mbit/s of pictures and sound."""
    return (
        f"{FFMPEG} -re -f lavfi -i testsrc2=size=640x360:rate={PICTURES_PER_SECOND} -re -f lavfi "
        f"-i sine -t {seconds} -c:v mpeg2video -b:v 800k -maxrate 800k -bufsize 200k -c:a mp2 "
        f"-b:a 64k -f mpegts {name}?pkt_size=1316&localaddr=127.0.0.1"
    ).split()


def pictures_in(stream):
    command = f"{FFMPEG} -xerror -err_detect explode -f mpegts -i - -f framecrc -"
    decoded = subprocess.run(command.split(), input=stream, capture_output=True, timeout=600)
    if decoded.returncode or decoded.stderr:
        sys.exit(f"The stream does not decode: {decoded.stderr.decode()}")
    return sum(line.startswith(b"0,") for line in decoded.stdout.splitlines())


def start_link(stack, home, name, radios):
    tx_line = f"tx udp://:0 {HACKRF if radios else '-'} --mask mask.json {PROFILE}"
    if radios:
        air = on_air(home, ppm=20)
        rx = stack.enter_context(started(home, f"rx {name} {RTLSDR} {PROFILE} --json", env=air))
        wait_until_listening(home)
        return stack.enter_context(started(home, tx_line, env=air)), rx
    tx = stack.enter_context(started(home, tx_line))
    rx = stack.enter_context(started(home, f"rx - {name} {PROFILE} --json", stdin=tx.stdout))
    tx.stdout.close()
    return tx, rx


def relay(ffmpeg, inlet, outlet, address, mask):
    """The (time, datagram) of each that went to tx, and of each that came from rx."""
    sent, received, masks = [], [], itertools.cycle(MASKS)
    next_mask = time.monotonic()
    while (ready := select.select([inlet, outlet], [], [], QUIET_SECONDS)[0]) or (
        ffmpeg.poll() is None
    ):
        if time.monotonic() >= next_mask:
            write_mask(mask, next(masks))
            next_mask += SECONDS_PER_MASK
        if inlet in ready:
            sent.append((time.monotonic(), inlet.recv(1 << 16)))
            inlet.sendto(sent[-1][1], address)
        if outlet in ready:
            received.append((time.monotonic(), outlet.recv(1 << 16)))
    return sent, received


def cross(seconds, radios):
    with contextlib.ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (inlet, inlet_name), (outlet, outlet_name) = open_socket(), open_socket()
        stack.enter_context(inlet)
        stack.enter_context(outlet)
        write_mask(home / "mask.json", MASKS[0])
        tx, rx = start_link(stack, home, outlet_name, radios)
        address = address_of(tx)
        inlet.sendto(b"", address)
        outlet.recv(1)  # so both ends have started
        ffmpeg = stack.enter_context(subprocess.Popen(encoder(seconds, inlet_name)))
        stack.callback(ffmpeg.kill)
        sent, received = relay(ffmpeg, inlet, outlet, address, home / "mask.json")
        print(b"".join(filter(None, interrupt(tx))).decode())
        report = (interrupt(rx) if radios else rx.communicate(timeout=30))[0]
        return sent, received, json.loads(report)


def main():
    parser = argparse.ArgumentParser(prog="./run check-video", description=__doc__)
    parser.add_argument("seconds", nargs="?", type=int, default=20)
    parser.add_argument(
        "--radios", action="store_true", help="from a stand-in HackRF to an RTL-SDR, not by pipe"
    )
    options = parser.parse_args()
    if options.seconds < 3:
        parser.error("the masks need at least 3 seconds")
    if options.radios and not BUILT:
        parser.error("the stand-in radios are not built; ./run test builds them")
    sent, received, report = cross(options.seconds, options.radios)
    datagrams = [data for _, data in received]
    if not sent or datagrams != [data for _, data in sent]:
        sys.exit(f"Of {len(sent):,} datagrams, {len(received):,} came: {report['warnings']}")
    if len(report["masks"]) != len(MASKS):
        sys.exit(f"The receiver saw only these masks: {report['masks']}")
    pictures = pictures_in(stream := b"".join(datagrams))
    if pictures != PICTURES_PER_SECOND * options.seconds:
        sys.exit(f"Only {pictures:,} pictures decoded.")
    delays = [1e3 * (end - start) for (start, _), (end, _) in zip(sent, received)]
    median, late, most = np.percentile(delays, [50, 99, 100])
    print(
        f"All {len(sent):,} datagrams came, at {8e-6 * len(stream) / options.seconds:.2f} Mbit/s, "
        f"and all {pictures:,} pictures decoded without error.\n"
        f"Latency: median {median:.1f} ms, 99 % within {late:.1f} ms, at most {most:.1f} ms."
    )


if __name__ == "__main__":
    main()
