# SPDX-License-Identifier: GPL-3.0-or-later
"""Works the CCDF sink's widget, as qa_ccdf_sink.py asks in a process of its own."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import papr

from qa_ccdf_sink import fill, noise


def main():
    sink = papr.ccdf_sink(64, labels=["a < b", "idle"], title="Peaks")
    fill(sink, noise(np.random.default_rng(1), 1200, 64), np.zeros((1, 64), np.complex64))
    assert not [name for name in sys.modules if "qt" in name.lower()]
    with pytest.raises(RuntimeError, match="QApplication"):
        sink.qwidget()

    from PyQt5 import Qt

    from drive_live_methods import wait_until

    application = Qt.QApplication([])
    with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="GUI thread"):
        pool.submit(sink.qwidget).result()
    widget = sink.qwidget()
    assert widget is sink.qwidget()
    widget.show()
    wait_until("a curve", lambda: widget.count.text())
    levels, logarithms = widget.lines[0].getData()
    shares = sink.curves()[0]
    assert np.array_equal(levels, sink.levels_db[shares > 0])
    assert np.allclose(10**logarithms, shares[shares > 0])
    assert np.allclose(10 ** widget.reference.getData()[1], sink.reference())
    assert not widget.lines[1].curve.isVisible()

    widget.reset_button.click()
    assert sink.probes[0].blocks() == 0 and not widget.lines[0].curve.isVisible()
    application.quit()


if __name__ == "__main__":
    main()
