# SPDX-License-Identifier: GPL-3.0-or-later
"""Works the controls of the compiled Qt example, as qa_examples.py asks in a process of its own."""

import runpy
import sys
import threading
import time

from gnuradio import papr
from PyQt5 import Qt


def wait_until(what, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, f"never saw {what}"
        Qt.QApplication.processEvents()
        time.sleep(0.01)


def choose(window, method):
    window._choice_combo_box.setCurrentText(method)
    for block in (window.reducer, window.restorer):
        wait_until(method, lambda: papr.expand_method(block.method()) == papr.expand_method(method))
    assert not window.mapper.silent()


def readout_db(window):
    return float(window._readout_label.text().split()[0])


def shows_depth(window, low, high):
    text = window._depth_label_label.text()
    return text.endswith(" dB") and low < float(text.split()[0]) < high


def drive(window):
    wait_until("a deep notch", lambda: shows_depth(window, 45, 55))
    plot = window.ccdf.qwidget()
    wait_until("the CCDFs", lambda: plot.count.text() and plot.lines[1].xData is not None)
    assert plot.lines[1].xData[-1] < plot.lines[0].xData[-1] - 2
    choose(window, "none")
    wait_until("an unreduced PAPR", lambda: readout_db(window) > 9.5)
    wait_until("a shallow notch", lambda: shows_depth(window, 20, 30))
    choose(window, "slm")
    wait_until("a PAPR that SLM gives", lambda: 6 < readout_db(window) < 8.7)
    for probe in (window.probe, window.ccdf.probes[1]):
        wait_until("SLM's peaks alone", lambda: probe.blocks() > 100 and probe.highest_db() < 9.4)
    for label in (window._readout_label, window._depth_label_label, window._aclr_label_label):
        wait_until("every figure", label.isVisible)
    for method in papr.methods():
        choose(window, method)

    window._backoff_db_win.findChild(Qt.QDoubleSpinBox).setValue(3)
    saturation = 10 ** ((3 - window.headroom_db) / 20)
    wait_until("the back-off", lambda: abs(window.amplifier.saturation() / saturation - 1) < 0.02)

    for start, width in [(-60, 20), (100, 100), (-100, 100), (0, 0)]:
        window._mask_start_win.findChild(Qt.QDoubleSpinBox).setValue(start)
        window._mask_width_win.findChild(Qt.QDoubleSpinBox).setValue(width)
        active = set(range(-100, 101)) - {0} - set(range(start, start + width))
        wait_until("the mask", lambda: set(window.restorer.layout().active) == active)


def run_example(name, drive):
    application = Qt.QApplication([])
    script = runpy.run_path(sys.argv[1])
    example = script[name]()
    script["snippets_main_after_init"](example)
    example.start()
    if hasattr(example, "flowgraph_started"):  # in later releases, the probes wait for it
        example.flowgraph_started.set()
    example.show()
    try:
        drive(example)
    finally:
        # GRC's Function Probes never stop, and may yet write to a label that Qt has deleted.
        threading.excepthook = lambda _: None
        example.close()
        application.quit()


if __name__ == "__main__":
    run_example("live_methods", drive)
