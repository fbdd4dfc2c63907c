# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments: all of them briefly, some against published figures, and the command."""

import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest
import scipy.special
from gnuradio.papr.study import papers
from gnuradio.papr.study.papers import measures
from gnuradio.papr.study.papers.experiment import Case, Experiment
from gnuradio.papr.study.papers.trial import Trial, full_band
from gnuradio.papr.study.shards import Runner

from oracle import db


def rerun(paper, source, quantity, effort, cases=slice(None)):
    chosen = [
        (paper, dataclasses.replace(each, cases=each.cases[cases]))
        for each in papers.PAPERS[paper].experiments
        if source in each.source and quantity in each.quantity
    ]
    assert chosen
    return papers.rerun(chosen, effort, 0, Runner())


def measured(figures):
    return np.array([figure.measured for figure in figures])


def test_every_experiment_runs_and_withholds_what_it_cannot_know():
    figures = papers.rerun_paper("all", effort=1e-6)
    declared = [each for paper in papers.PAPERS.values() for each in paper.experiments]
    assert [len(each) for each in papers.by_experiment(figures)] == [len(e.cases) for e in declared]
    for figure in figures:
        assert figure.symbols in (1, 100)
        if "CCDF" in figure.quantity:
            assert figure.measured is figure.low is figure.high is None
        elif "BER" not in figure.quantity:
            assert figure.low <= figure.measured <= figure.high


@pytest.mark.parametrize(
    "paper, source, quantity, effort, cases, tolerance",
    [
        ("wang", "table 4.2", "", 0.02, slice(1, None), 0.02),
        ("wang", "figure 4.13", "", 0.1, slice(1, None), 0.8),
        ("wang", "figure 5.16", "", 0.2, slice(None), 0.8),
        ("wang", "figure 6.1", "", 0.5, slice(1), 0.3),
        ("rajbanshi", "equation 3.12", "", 0.05, slice(None), 0.15),
        ("rajbanshi", "5.6.3.1", "", 1, slice(None), 0.01),
        ("rady", "figure 15", "", 0.02, slice(7, 8), 0.15),
        ("rady", "figure 13", "", 0.005, slice(5, 6), 1),
        ("humood", "5.6.1", "", 1, slice(None), 0.05),
    ],
)
def test_published_figures(paper, source, quantity, effort, cases, tolerance):
    figures = rerun(paper, source, quantity, effort, cases)
    assert measured(figures) == pytest.approx([each.published for each in figures], abs=tolerance)


def test_wangs_error_floor():
    (figure,) = rerun("wang", "figure 4.12", "floor", 0.1, slice(1, 2))
    assert figure.measured == pytest.approx(figure.published, rel=0.2)


def test_nc_ofdm_follows_theory_and_mc_cdma_worsens():
    powers = 128 / (128 - np.array([0, 6, 19, 32]))
    white, faded = measured(rerun("rajbanshi", "figure 3.2", "", 0.08)).reshape(2, 2, 4)
    assert white[0] == pytest.approx(scipy.special.ndtr(-np.sqrt(2 * 10**0.6 * powers)), rel=0.15)
    assert faded[0] == pytest.approx((1 - (1 + 10**-1.5 / powers) ** -0.5) / 2, rel=0.15)
    assert np.all(np.diff(white[1]) > 0) and np.all(np.diff(faded[1, 1:]) > 0)


def test_rajbanshis_table_is_the_logarithm_of_ours():
    figures = rerun("rajbanshi", "table 5.1", "", 0.02)
    assert db(measured(figures)) == pytest.approx([each.published for each in figures], abs=0.06)


def test_intervals_are_as_wide_as_the_spread_between_seeds():
    case = Case(Trial(full_band(32, "qpsk"), 1000), None)
    chosen = [("test", Experiment("", "", "", measures.papr(0.01), [case]))]
    figures = [papers.rerun(chosen, 1, seed, Runner(1))[0] for seed in range(30)]
    centre, spread = measured(figures).mean(), measured(figures).std()
    assert sum(each.low <= centre <= each.high for each in figures) >= 26
    assert np.mean([each.high - each.measured for each in figures]) < 3.5 * spread


def test_command_gives_the_same_figures_in_every_form(call):
    line = "compare --paper Rady-2016 --effort 0.002 --checkpoint kept"
    table = call(f"{line} --workers 1 --csv out.csv --plot out.svg")
    document = call("compare --paper rady --effort 0.002 --json")
    assert document["version"] == 1 and list(document["papers"]) == ["rady"]
    with open("out.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows == [
        {key: "" if value is None else str(value) for key, value in dict(each, version=1).items()}
        for each in document["figures"]
    ]
    suppression = document["figures"][9]
    assert f"{suppression['measured']:.2f} ± " in table and "For 9 figures" in table
    assert "Sidelobe suppression" in Path("out.svg").read_text() and any(Path("kept").iterdir())


@pytest.mark.parametrize(
    "options, complaint",
    [
        ("--paper wang-2016", "no paper 'wang-2016'; choose wang, rajbanshi, rady, humood or all"),
        ("--paper wang --effort 0", "effort is 0.0; it must be over 0"),
        ("--paper wang --effort nan", "effort is nan"),
        ("--paper wang --seed -1", "seed"),
        ("--paper wang --symbols 100", "only with --effort"),
        ("--paper wang --method slm", "its own plan"),
        ("--paper wang --fft-len 64", "its own plan"),
        ("--paper wang --plot out.txt", "must end in .png"),
        ("--paper wang --csv missing/out.csv", "No such file"),
        ("--effort 2", "only with --paper"),
    ],
)
def test_bad_input_is_refused_before_the_work(call, options, complaint):
    assert complaint in call(f"compare {options}", 2)
