# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the code in the README and the manual. A page's samples run in order, in one folder."""

import ast
import json
import re
import shlex
import subprocess

import numpy as np
import pytest
from gnuradio import blocks, gr, papr
from gnuradio.papr import cli
from scipy.io import wavfile

import interface
from programs import DATA
from trees import BUILD, SOURCE, environment

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").rglob("*.md"))]
# The command's options are still checked, but a radio or minutes of work are not for a test.
NOT_RUN = ("--device", "--checkpoint", "--paper")
BRIEFLY = "--ccdf 0.1 --symbols 100 --link-symbols 16 --workers 1"
PRINTS = {"peaks.md": "intact: True", "notches.md": "b'hello' ((30, 61),)\n1 intact"}


def samples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), flags=re.S | re.M)


def pages_with(language):
    having = [page for page in PAGES if samples(page, language)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch, rng):
    """With the files that the manual takes a reader to have."""
    monkeypatch.chdir(tmp_path)
    for name in ("photo.jpg", "in.bin", "README.md"):
        (tmp_path / name).write_bytes(DATA)
    (tmp_path / "examples").symlink_to(SOURCE / "examples")
    signal = papr.transmit([DATA], papr.Profile(avoid="30:61", oversample=2))
    signal.tofile("in.cf32")
    wavfile.write("in.wav", 48000, signal.view(np.float32).reshape(-1, 2))
    assert cli.main(["tx", "in.bin", "capture.sigmf-data", "--avoid=30:61", "--oversample=4"]) == 0
    levels = rng.normal(-60, 0.5, 512) + 30 * (abs(np.arange(512) - 400) < 9)
    row = ["2024-01-01", "12:00:00", 432_900_000, 434_900_000, 3906.25, 100, *levels.round(2)]
    (tmp_path / "sweep.csv").write_text(", ".join(map(str, row)) + "\n")
    return tmp_path


def check_signatures(sample):
    """Each line of a reference names the parameters of what it describes, with their defaults."""
    for name, listed in re.findall(r"^([\w.]+)\((.*?)\)(?: *#.*?)?$", sample, flags=re.S | re.M):
        described = papr
        for part in name.split("."):
            described = getattr(described, part)
        real = interface.parameters(
            described.__init__ if isinstance(described, type) else described
        )
        exec(f"def documented({listed.replace(' ...,', '')}): pass", names := {})
        documented = interface.parameters(names["documented"])
        assert set(documented) <= set(real) if "..." in listed else documented == real, name


def is_reference(sample):
    try:
        ast.parse(sample)
    except SyntaxError:
        return True
    return False


@pages_with("python")
def test_python(page, folder, capsys):
    # What a fragment takes from the text around it.
    names = dict(papr=papr, profile=papr.Profile(), top=gr.top_block())
    names["radio_source"] = blocks.null_source(gr.sizeof_gr_complex)
    for sample in samples(page, "python"):
        if is_reference(sample):
            check_signatures(sample)
        else:
            exec(sample, names)
    assert PRINTS.get(page.name, "") in capsys.readouterr().out
    for stored in samples(page, "json"):
        if "papr-emission-mask" in stored:  # which people write themselves
            assert papr.EmissionMask.from_dict(json.loads(stored)).limits
        else:
            assert any(path.read_text() == stored for path in folder.glob("*.json"))


@pages_with("sh")
def test_shell(page, folder):
    settings = environment(folder)
    settings["PATH"] = f"{BUILD / 'bin'}:{settings['PATH']}"
    for line in "".join(samples(page, "sh")).replace("\\\n", "").splitlines():
        words = shlex.split(line.removeprefix("./run "), comments=True)
        for word in words:
            assert not word.startswith(("examples/", "packaging/")) or (SOURCE / word).exists()
        if words[:1] != ["gr_papr"]:
            continue
        if any(option in words for option in NOT_RUN):
            options = [word for word in words[2:] if not word.startswith(">")]
            cli.command_parsers()[words[1]].parse_args(options)
        else:
            command = line.removeprefix("./run ").replace(" compare ", f" compare {BRIEFLY} ")
            script = ["bash", "-eo", "pipefail", "-c", command]
            subprocess.run(script, env=settings, check=True, timeout=100)
    for copy in folder.glob("copy.*"):
        assert copy.read_bytes() == DATA
