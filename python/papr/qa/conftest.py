# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

pytest.register_assert_rewrite("flowgraphs")


@pytest.fixture
def rng():
    return np.random.default_rng(2)


@pytest.fixture
def log(capfd):
    """A function that returns what GNU Radio has logged since it was last called."""
    return lambda: "".join(capfd.readouterr())


@pytest.fixture(params=[1, 7, 79, 4096], ids="chunk{}".format)
def chunk(request):
    """A max_noutput_items, to cut the streams in several ways."""
    return request.param
