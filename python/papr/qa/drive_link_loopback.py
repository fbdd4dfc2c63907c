# SPDX-License-Identifier: GPL-3.0-or-later
"""Works the controls of the compiled Qt example, as qa_examples.py asks in a process of its own."""

import sys
from pathlib import Path

from PyQt5 import Qt

from drive_live_methods import run_example, wait_until


def drive(window):
    def shows_loss(low, high):
        text = window._loss_label_label.text()
        return text.endswith("%") and low <= int(text[:-1]) <= high

    def delivers(what):
        enough = window.receiver.intact() + 10
        wait_until(what, lambda: window.receiver.intact() > enough)

    wait_until("no loss", lambda: shows_loss(0, 0))
    window._choice_combo_box.setCurrentText("slm")
    window._mask_start_win.findChild(Qt.QDoubleSpinBox).setValue(-60)
    assert window.profile.method.startswith("slm") and window.profile.avoid == ((-60, -29),)
    delivers("packets by SLM")
    window._backoff_db_win.findChild(Qt.QDoubleSpinBox).setValue(-6)
    wait_until("loss in a saturated amplifier", lambda: shows_loss(30, 100))


sys.path.append(str(Path(sys.argv[1]).parent))  # for the embedded block
run_example("link_loopback", drive)
