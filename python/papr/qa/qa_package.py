# SPDX-License-Identifier: GPL-3.0-or-later
"""The package in other processes: import order, a broken build, installation, FFTW's planner."""

import ast
import os
import shutil
import subprocess
import sys

from gnuradio import papr

from trees import BUILD

PACKAGE = BUILD / "python" / "gnuradio" / "papr"

BUILD_BLOCKS = """
from gnuradio import papr
from gnuradio import blocks, gr
layout = papr.Layout.plan(96, range(-30, 30), method="slm", constellation="qpsk")
chain = papr.mapper(layout), papr.slm(layout), papr.modulator(layout), papr.sspa()
"""

BUILD_STOCK_BLOCKS = """
from gnuradio import blocks, gr
chain = blocks.char_to_float(), blocks.float_to_complex(), blocks.repeat(8, 96)
"""

RUN_BLOCKS = """
top, sink = gr.top_block(), blocks.vector_sink_c()
top.connect(blocks.vector_source_b([1]), *chain, sink)
top.run()
assert len(sink.data()) == 96
"""

PLAN_ON_TWO_THREADS = """
import concurrent.futures, os
import numpy as np
from gnuradio import papr

def thread_count():
    return len(os.listdir("/proc/self/task"))

def transform(bins):
    tone = np.exp(2j * np.pi * 3 / bins * np.arange(bins))
    assert papr.power_spectrum(tone, bins).argmax() == bins // 2 + 3

transform(20)
from gnuradio import fft
with concurrent.futures.ThreadPoolExecutor(1) as pool:
    ours = pool.submit(lambda: [transform(bins) for bins in range(16, 1600, 4)])
    for size in range(2, 40):
        fft.fft_vcc(size, True, (), False, 2)
        papr.modulator(papr.Layout(14 + 2 * size, [1]), backoff_db=9)
    ours.result()
transform(20)

fft.fft_vcc(4, True, (), False, 8)
before = thread_count()
transform(2**17)
assert thread_count() <= before, "our plan took over GNU Radio's thread count"
"""


def python(code, home, path=BUILD / "python"):
    environment = {"HOME": str(home), "PYTHONPATH": str(path), "PATH": os.environ["PATH"]}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=100
    )


def assert_works(result):
    assert result.returncode == 0, result.stdout + result.stderr


def test_it_works_when_imported_first(tmp_path):
    assert_works(python(BUILD_BLOCKS + RUN_BLOCKS, tmp_path))


def test_blocks_are_built_without_any_home(tmp_path):
    # Not even root can write below a file.
    (tmp_path / "file").touch()
    code = BUILD_BLOCKS + "papr.reduce([1] * 96, layout, 'slm')"
    assert_works(python(code, tmp_path / "file" / "home"))


def test_a_flowgraph_writes_nothing_to_a_read_only_home(tmp_path):
    # GNU Radio starts no flowgraph at all until it has stored its own preferences.
    assert_works(python(BUILD_STOCK_BLOCKS + RUN_BLOCKS, tmp_path))
    before = set(tmp_path.rglob("*"))
    tmp_path.chmod(0o555)
    assert_works(python(BUILD_BLOCKS + RUN_BLOCKS, tmp_path))
    assert set(tmp_path.rglob("*")) == before


def test_it_plans_beside_fft_vcc(tmp_path):
    assert_works(python(PLAN_ON_TWO_THREADS, tmp_path))


def test_a_missing_extension_is_named(tmp_path):
    unbuilt = tmp_path / "gnuradio" / "papr"
    shutil.copytree(PACKAGE, unbuilt, ignore=shutil.ignore_patterns("*.so"))
    last_line = python("from gnuradio import papr", tmp_path, tmp_path).stderr.splitlines()[-1]
    assert last_line.startswith("ImportError: gr-papr's compiled extension did not load")
    assert "papr_python" in last_line


def test_an_installation_can_be_moved(tmp_path):
    staged = os.environ | {"DESTDIR": str(tmp_path)}
    subprocess.run(["cmake", "--install", BUILD], env=staged, check=True, capture_output=True)
    (extension,) = tmp_path.rglob("papr_python*.so")
    code = BUILD_BLOCKS + RUN_BLOCKS + "print(open('/proc/self/maps').read())"
    result = python(code, tmp_path, extension.parents[2])
    assert_works(result)
    assert "libpapr.so" in result.stdout and f" {BUILD}/" not in result.stdout


def test_the_stubs_name_what_the_extension_has():
    stubs = ast.parse((PACKAGE / "papr_python.pyi").read_text()).body
    classes = {node.name: node for node in stubs if isinstance(node, ast.ClassDef)}

    def stubbed(name):
        own = {node.name for node in classes[name].body if isinstance(node, ast.FunctionDef)}
        return own.union(*(stubbed(base.id) for base in classes[name].bases))

    for name, bound in vars(papr.papr_python).items():
        if isinstance(bound, type):
            assert {key for key in vars(bound) if key[0] != "_"} <= stubbed(name) <= set(dir(bound))
        elif callable(bound):
            assert name in {node.name for node in stubs if isinstance(node, ast.FunctionDef)}
