# SPDX-License-Identifier: GPL-3.0-or-later
"""Python functions as methods of a comparison: their figures, faults, checkpoints and files."""

import functools
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.cli.compare.plot import draw
from gnuradio.papr.study import fingerprint

from trees import environment

PROFILE = papr.Profile(fft_len=32, modulation="16qam")
SMALL = dict(ccdf=0.1, symbols=64, link_symbols=64, workers=1)
QUICK = "compare --fft-len 32 --ccdf 0.1 --symbols 64 --link-symbols 64 --workers 1"

IDEA = """
import functools
import numpy as np

LEVEL, TABLE = 50, np.arange(4000)

class Limits:
    def rare(self):
        return 7

@functools.lru_cache
def _top(kind):
    return LEVEL + TABLE.sum() + Limits().rare() if kind in {"a", "b", "c"} else 0

def _make(scale):
    def idea(symbols, layout, extra=3):
        return symbols * scale if abs(symbols).max() > _top("a") + extra else symbols
    return idea

idea = _make(0.5)
"""


def figures(result):
    """All but the name and the speed."""
    measured = vars(result.measured) | {"bits_per_second": None}
    return measured, result.point, result.fitness


def defined(source):
    exec(source, names := {"__name__": "a_notebook"})
    return names["idea"]


def test_function_that_calls_a_method_gets_its_figures(tmp_path):
    built_in, channel = "zadoff_chu", "rayleigh"
    lock = threading.Lock()  # which no pickle can hold

    def mine(symbols, layout):
        with lock:
            symbols[:] = papr.reduce(symbols, layout, built_in)
        return symbols

    undo = functools.partial(papr.restore, method=built_in)
    method = papr.CustomMethod(mine, undo, layout_of=built_in)
    found = papr.compare([method, built_in], PROFILE, channel=channel, **SMALL | {"workers": 2})
    assert figures(found["mine"]) == figures(found[built_in]) != figures(found["none"])
    found.save(tmp_path / "saved.json")
    assert papr.Comparison.load(tmp_path / "saved.json") == found


def test_names():
    def _same(symbols, layout, level=0):
        return np.fft.fft(np.fft.ifft(symbols))  # which leaves rounding on the null carriers

    partial = functools.partial(_same, level=2)
    found = papr.compare([partial, partial], PROFILE, **SMALL)
    names = ["none", "_same:level=2"]
    assert [result.method for result in found.results] == names
    assert found[names[1]].measured.ber == found["none"].measured.ber
    figure = draw(found)
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    assert set(names) <= {text.get_text().strip() for each in legends for text in each.texts}
    with pytest.raises(ValueError, match="two methods are named <lambda>"):
        papr.compare([lambda s, _: s, lambda s, _: -s])
    with pytest.raises(ValueError, match="keep the name precode"):
        papr.compare(papr.CustomMethod(_same, name="precode"))


def put(carrier, value):
    def faulty(symbols, layout):
        symbols[-1, carrier + 32] = value
        return symbols

    return faulty


@pytest.mark.parametrize(
    "method, words",
    [
        (lambda s, _: s.T, r"returned shape \(64, 16\); it must be \(16, 64\)"),
        (lambda s, _: None, "returned None"),
        (lambda s, _: (s, [1]), "returned a tuple"),
        (lambda s, _: 0 * s, "only zeros"),
        (lambda s, _: s / 64, "changed the mean power by -36.1 dB"),
        (put(-5, np.nan), "faulty returned NaN or Inf, first on carrier -5"),
        (put(0, 1e-4), "faulty lit the null carrier 0, at -80 dB"),
        (put(12, 1), "faulty lit the protected carrier 12"),
        (lambda s, _: np.linalg.inv(s), r"raised LinAlgError at qa_custom_methods.py, line \d+"),
        (lambda s: s, "raised TypeError: .* takes 1 positional argument"),
        (lambda s, _: sys.exit(), "raised SystemExit"),
        # Only a worker meets this one.
        (lambda s, _: s if len(s) == 16 else s[100], "raised IndexError at qa_custom_methods.py"),
        (papr.CustomMethod(lambda s, _: s, put(3, np.inf)), "restorer of <lambda> returned NaN"),
        (3, "a method is 3; it must be a string"),
    ],
)
def test_fault_is_named(method, words):
    with pytest.raises(ValueError, match=words):
        papr.compare([method], papr.Profile(fft_len=64, avoid="6:17", guard=2), **SMALL)


def test_unseeded_method_that_turns_the_pilots_is_warned_of(rng):
    def turned(symbols, layout):
        return symbols * np.exp(0.01j * rng.normal())

    # The warnings come before the run, so it need not start.
    with pytest.warns(UserWarning) as caught, pytest.raises(ValueError, match="workers is 0"):
        papr.compare(turned, PROFILE, workers=0)
    assert "different results" in str(caught[0].message) and "pilots" in str(caught[1].message)


@pytest.mark.parametrize(
    "old, new",
    [("50", "51"), ("4000", "4001"), ("7", "8"), ("0.5", "0.6"), ("=3", "=4"), (" > ", " >= ")],
)
def test_any_edit_changes_the_fingerprint(old, new):
    sources = (IDEA, f"# A comment.\n{IDEA}", IDEA.replace(old, new))
    first, commented, edited = (
        fingerprint.Fingerprint(defined(source)).digest for source in sources
    )
    assert first == commented != edited


def test_fingerprint_is_the_same_in_every_process_and_follows_imports(tmp_path):
    def digest(hash_seed):
        script = f"""
import runpy
Fingerprint = runpy.run_path({fingerprint.__file__!r})["Fingerprint"]  # quicker than an import
def outer():
    import module
outer()
print(Fingerprint(outer).digest)
"""
        settings = environment(tmp_path) | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=settings)

    (tmp_path / "module.py").write_text(IDEA)
    first, second = digest("1"), digest("2")
    (tmp_path / "module.py").write_text(IDEA.replace("50", "500"))
    assert first == second != digest("1")


def test_only_an_edited_method_is_run_again(tmp_path):
    def shards(source):
        papr.compare(defined(source), PROFILE, checkpoint=tmp_path / "run", **SMALL)
        return len(list((tmp_path / "run").iterdir()))

    (gain := tmp_path / "gain").write_text("1")
    source = IDEA.replace("else symbols", f"else symbols * float(open('{gain}').read())")
    first = shards(source)
    assert shards(source) == first
    assert shards(source.replace("50", "51")) == first + 4 * 8
    gain.write_text("1.000001")
    assert shards(source) == first + 2 * 4 * 8


def test_command_takes_a_file(call):
    Path("Mine").mkdir()
    Path("Mine/beside_idea.py").write_text("METHOD = 'slm'")
    Path("Mine/New-Idea.py").write_text(
        """
from gnuradio import papr
from beside_idea import METHOD

def Forth(symbols, layout):
    print("not for the report")
    return papr.reduce(symbols, layout, METHOD)

both = papr.CustomMethod(Forth, lambda *given: papr.restore(*given, METHOD), layout_of=METHOD)
"""
    )
    _, mine, slm = call(f"{QUICK} --method Mine/New-Idea.py --method SLM --json")["results"]
    assert (mine["method"], slm["method"]) == ("Forth", "slm") and mine["point"] == slm["point"]


@pytest.mark.parametrize(
    "source, options, words",
    [
        ("", "absent.py:f", "absent.py: No such file"),
        ("", "idea.py", "defines no function"),
        ("f = lambda: 0\ng = lambda: 0", "idea.py", "several methods; write idea.py:NAME"),
        ("def f(): pass", "idea.py:g", "no function g; write idea.py:NAME, with one of f"),
        ("\ndef f(:", "idea.py:f", "(idea.py, line 2)"),
        ("\nimport absent", "idea.py:f", "ModuleNotFoundError at idea.py, line 2"),
        ("def f(s, layout):\n  return 1 / 0", "idea.py:f", "ZeroDivisionError at idea.py, line 2"),
        ("def f(): pass", "idea.py --csv idea.py", "would overwrite"),
    ],
)
def test_command_names_a_files_fault(call, source, options, words):
    Path("idea.py").write_text(source)
    assert words in call(f"{QUICK} --method {options}", status=2)
