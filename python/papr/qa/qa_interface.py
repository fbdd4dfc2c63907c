# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds the code to the public interface in interface.txt."""

import re
import subprocess

import pytest

import interface
from trees import BUILD


@pytest.fixture(scope="module")
def current():
    return interface.current()


def test_every_promise_is_kept(current):
    assert interface.lacking(interface.pinned(), current) == []


def test_everything_public_is_pinned(current):
    unpinned = interface.lacking(current, interface.pinned())
    assert unpinned == [], "pin these with ./run python python/papr/qa/interface.py"


def test_libpapr_exports_what_its_headers_declare():
    command = ["nm", "--dynamic", "--defined-only", BUILD / "lib" / "core" / "libpapr.so"]
    exported = re.findall(r" T (\w+)", subprocess.check_output(command, text=True))
    declared = [
        match[1]
        for thing, promises in interface.pinned().items()
        if thing.startswith("c ")
        for promise in promises
        if not promise.startswith("typedef") and (match := re.search(r"(papr_\w+)\(", promise))
    ]
    assert set(exported) - {"_init", "_fini"} == set(declared)
