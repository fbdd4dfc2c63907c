# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile that is accepted delivers on a clean channel, or its transmitter warns first."""

import pytest
from gnuradio import papr

from flowgraphs import wait_until_logged
from live_link import read_until, write_mask
from programs import DATA, started, wait_for_bytes
from random_profiles import verdict, verdict_on

WARNING = "in a trial with no noise"


def test_a_random_profile_delivers_or_is_warned_of():
    verdicts = [verdict(seed, most_samples=1 << 16) for seed in range(46, 70)]
    assert [profile for profile, warning, lost, _ in verdicts if lost and not warning] == []
    assert 1 <= sum(bool(warning) for _, warning, _, _ in verdicts) <= 8


def test_so_does_one_of_version_2():
    verdicts = [verdict(seed, most_samples=1 << 15, frame_version=2) for seed in range(12)]
    assert [profile for profile, warning, lost, _ in verdicts if lost and not warning] == []
    assert sum(bool(warning) for _, warning, _, _ in verdicts) <= 4


def test_a_rare_loss_to_the_limiter_is_warned_of():
    profile = papr.Profile(
        fft_len=96,
        band=[(-6, 16)],
        guard=0,
        modulation="hex91",
        method="tr_active_set",
        packet_bytes=20,
        backoff_db=6,
    )
    _, warning, lost, _ = verdict_on(profile, papr.FrameWriter(profile), seed=1518)
    assert lost and "raise the back-off" in warning


@pytest.mark.parametrize(
    "options",
    [
        "--avoid=30:61",
        "--method phase_adjust --band=-12:12",
        "--method adaptive_mode --band=10:34",
        "--method clip_filter --modulation 16qam",
    ],
)
def test_a_good_profile_delivers_without_a_word(call, tmp_path, options):
    assert "warning" not in call(f"tx in air.cf32 {options}")
    call(f"rx air.cf32 out {options}")
    assert (tmp_path / "out").read_bytes() == DATA


@pytest.mark.parametrize(
    "options, cure",
    [
        ("--method expansion --modulation 256qam --fft-len 64 --avoid=5:12", "another method"),
        ("--method clip_filter --modulation 256qam --avoid=30:61", "another method"),
        ("--modulation 64qam --backoff 3", "raise the back-off"),
    ],
)
def test_tx_warns_of_a_lossy_profile(call, options, cure):
    printed = call(f"tx in air.cf32 {options}")
    assert printed.count(WARNING) == 1 and cure in printed
    call(f"rx air.cf32 out {options}", status=1)
    assert WARNING in " ".join(call(f"tx in air.cf32 --json {options}")["warnings"])


def test_the_warning_comes_first_with_json_too(call):
    printed = call("tx in missing/air.cf32 --json --modulation 64qam --backoff 3", 2, parse=False)
    assert WARNING in printed


def test_tx_warns_if_resampling_loses_packets(call):
    link = "--carrier-spacing 7.8125k --modulation 256qam --fft-len 32"
    assert "warning" not in call(f"tx in air.cf32 {link} --rate 300k")
    assert "resampling lost" in call(f"tx in air.cf32 {link} --rate 220k")
    call(f"rx air.cf32 out {link} --rate 220k", status=1)
    link = "--carrier-spacing 7.8125k --modulation 256qam --rate 4.1M --backoff 7"
    assert "clipping the resampled peaks" in call(f"tx in air.ci16 {link}")


def test_tx_warns_if_rounding_loses_packets(call):
    assert "warning" not in call("tx in air.ci8 --modulation 16qam --backoff 18")
    assert "rounding the samples" in call("tx in air.ci8 --modulation 256qam --backoff 30")
    call("rx air.ci8 out --modulation 256qam", status=1)


def test_the_transmitter_block_warns_too(log):
    papr.transmitter(papr.Profile(method="clip_filter"))
    assert log() == ""
    papr.transmitter(papr.Profile(method="clip_filter", modulation="256qam"))
    assert WARNING in log()


def test_the_transmitter_block_tries_a_later_mask(log):
    transmitter = papr.transmitter(papr.Profile(method="clip_filter", modulation="64qam"))
    assert log() == ""
    transmitter.set_mask(range(-80, 81))
    wait_until_logged(WARNING)
    assert "under the new mask" in log()


def test_live_tx_tries_a_later_mask(tmp_path):
    write_mask(tmp_path / "mask.json", [])
    line = "tx - air.cf32 --live --mask mask.json --method clip_filter --modulation 64qam"
    with started(tmp_path, line) as tx:
        tx.stdin.write(b"first")
        wait_for_bytes(tmp_path / "air.cf32", 1)
        write_mask(tmp_path / "mask.json", [[-80, 80]])
        assert WARNING in read_until(tx.stderr, "avoiding -80:80, .*")[0]


@pytest.mark.parametrize("size", [0, 65529, 70000])
def test_the_limit_of_a_files_packets_is_named(call, size):
    assert "1 to 65528" in call(f"tx in air.cf32 --packet-bytes {size}", status=2)
