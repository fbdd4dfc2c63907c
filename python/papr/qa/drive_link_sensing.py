# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays the scenes of the compiled sensing example, as qa_examples.py asks."""

from drive_live_methods import run_example, shows_depth, wait_until


def drive(window):
    window.set_automatic(False)
    for scene in [*range(len(window.scenes)), 0]:
        window.set_scene(scene)
        low, high = window.scenes[scene] or (0, -1)
        used = set(range(low, high + 1))
        wait_until(
            "the mask", lambda: used <= set(window.mask) and len(window.mask) < len(used) + 12
        )
        if len(used) > 100:
            wait_until("silence", lambda: window.transmitter.silent() and window.queued > 5)
        else:
            before = window.receiver.intact()
            wait_until("packets", lambda: window.intact > before + 5)
            if used:
                wait_until("the notch", lambda: shows_depth(window, 15, 40))


if __name__ == "__main__":
    run_example("link_sensing", drive)
