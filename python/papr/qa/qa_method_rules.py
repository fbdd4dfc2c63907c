# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules that every method keeps, for every row of the table and some chains."""

import numpy as np
import pytest
from gnuradio import blocks, gr, papr

from oracle import bins, notch_depth_db, peaks, random_symbols

CHAINS = [
    "slm+pts:blocks=3,phases=4",
    "cg_sign:share=0.5+tone_reservation:iterations=4",
    "pts:search=flipping,blocks=10+cg_sign+slm:candidates=5,search_oversample=3",
    "slm+precode",
    "cg_sign+tone_reservation+cancel:weights=2",
    "deep_notch:shaping=cancel,clipping=none,reserve=0",
    "zadoff_chu+precode:per_edge=1",
    "interleave+tone_reservation+n_continuous:order=1",
    "expansion:expanded=0.5+cancel",
    "slm+nc_spc",
    "slm_mcs:interleavers=3",
]
ROLES = ("data", "pilots", "reserved", "side", "cancel", "protected")


def infos(method):
    return [papr.method_info(stage.split(":")[0]) for stage in method.split("+")]


def needs(method):
    return set().union(*(info.needs for info in infos(method)))


def traits(method):
    return set().union(*(info.traits for info in infos(method)))


def random_layout(rng, method):
    """A planned layout on a random mask, and the bins of the roles that it is given as well."""
    fft_len = int(rng.choice([64, 128, 256, 512, 2 * rng.integers(32, 200)]))
    half = fft_len // 2
    notch = int(rng.integers(-half, half - fft_len // 8))
    active = [carrier for carrier in range(-half, half) if rng.random() < 0.9]
    if "spreads" in traits(method):
        # Holes would filter the single carrier, and its peaks would grow back.
        notch, active = -half, range(-half, half - 4)
    plan = papr.Layout.plan(
        fft_len,
        active,
        method=method,
        avoid=range(notch, notch + fft_len // 8),
        guard=2,
        constellation="16qam",
        cp_len=fft_len // 8,
    )
    roles = {role: list(getattr(plan, role)) for role in ROLES}
    extra = [role for role in ("reserved", "side", "cancel") if not roles[role]]
    inner_nulls = [k for k in plan.null if not notch - 2 <= k < notch + fft_len // 8 + 2]
    roles |= {role: [carrier] for role, carrier in zip(extra, inner_nulls)}
    layout = papr.Layout(
        fft_len, **roles, free_signs=plan.free_signs, constellation="16qam", cp_len=plan.cp_len
    )
    return layout, bins(layout, *extra)


def through_block(block, symbols, chunk):
    fft_len = symbols.shape[1]
    graph = gr.top_block()
    sink = blocks.vector_sink_c(fft_len)
    graph.connect(blocks.vector_source_c(symbols.ravel(), False, fft_len), block, sink)
    graph.run(chunk)
    return np.array(sink.data(), np.complex64).reshape(-1, fft_len)


def assert_data_came_back(layout, method, sent, restored):
    free = bins(layout, "free_signs") if "free_signs" in needs(method) else []
    restored = restored.copy()
    restored[:, free] *= np.sign((restored[:, free] * sent[:, free].conj()).real)
    data = bins(layout, "data")
    if "distorts" in traits(method):
        error = restored[:, data] - sent[:, data]
        assert np.sum(np.abs(error) ** 2) < 0.1 * np.sum(np.abs(sent[:, data]) ** 2)
    else:
        np.testing.assert_allclose(restored[:, data], sent[:, data], atol=1e-4)


def assert_gains(layout, method, sent, out):
    if "side" in needs(method) and "lowers_sidelobes" in traits(method):
        # A choice among candidates gains little and by chance, so it takes more symbols to show.
        # The reference sends on the side carriers too.
        sent = random_symbols(layout, 200)
        side = bins(layout, "side")
        sent[:, side] = np.random.default_rng(0).choice([-1, 1], (len(sent), len(side)))
        out = papr.reduce(sent, layout, method)
    if "for_biased_data" in traits(method):
        sent, data = random_symbols(layout, 200), bins(layout, "data")
        common = np.random.default_rng(0).random((len(sent), len(data))) < 0.4
        sent[:, data] = np.where(common, (3 + 3j) / 10**0.5, sent[:, data])
        out = papr.reduce(sent, layout, method)
    if "lowers_sidelobes" in traits(method):
        assert notch_depth_db(out, layout) > notch_depth_db(sent, layout) + 0.3
    if "lowers_peaks" in traits(method):
        assert peaks(out).mean() < 0.95 * peaks(sent).mean()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", [*papr.methods(), *CHAINS])
def test_rules(method, seed):
    rng = np.random.default_rng([seed, *method.encode()])
    layout, unused = random_layout(rng, method)
    sent = random_symbols(layout, 24, seed=seed)
    sent[:, unused] = 0.5j
    sent[5] = 0
    out = papr.reduce(sent, layout, method)
    restored = papr.restore(out, layout, method)

    # What is empty stays empty, whatever came in; pilots and unused roles pass.
    empty = bins(layout, "null", "protected")
    assert not out[:, empty].any()
    littered = sent.copy()
    littered[:, empty] = 3
    assert np.array_equal(papr.reduce(littered, layout, method), out)
    untouched = np.concatenate([bins(layout, "pilots"), unused])
    assert np.array_equal(out[:, untouched], sent[:, untouched])
    assert not out[5].any() and not restored[5].any()

    assert_data_came_back(layout, method, sent, restored)
    assert_gains(layout, method, sent, out)
    if "side" in needs(method):
        data_rms = np.sqrt(np.mean(np.abs(sent[:, bins(layout, "data")]) ** 2, 1, keepdims=True))
        assert np.allclose(np.abs(out[:, bins(layout, "side")]), data_rms, rtol=1e-5)

    # The scale of the input does not matter, except to a restorer that decides, as a demapper does.
    for scale in np.float32([2.0**-80, 2.0**-9, 2.0**12, 2.0**90]):
        scaled = papr.reduce(sent * scale, layout, method)
        np.testing.assert_allclose(scaled / scale, out, atol=1e-4)
        gain = 1 if "decides_points" in traits(method) else scale
        back = papr.restore(scaled / scale * gain, layout, method)
        np.testing.assert_allclose(back / gain, restored, atol=1e-4)

    # Nor do the threads or the cuts.
    chunk = int(rng.integers(1, 12))
    assert np.array_equal(papr.reduce(sent, layout, method, threads=3), out)
    assert np.array_equal(through_block(papr.reducer(layout, method, threads=2), sent, chunk), out)
    assert np.array_equal(through_block(papr.restorer(layout, method), out, chunk), restored)

    # A symbol that is not finite leaves as zeros, is counted and harms no other.
    for block, clean, expected in [(papr.reducer, sent, out), (papr.restorer, out, restored)]:
        spoiled = clean.copy()
        spoiled[5, rng.integers(layout.fft_len)] = rng.choice([np.nan, np.inf, complex(0, -np.inf)])
        made = block(layout, method)
        assert np.array_equal(through_block(made, spoiled, chunk), expected)
        assert made.invalid_symbols() == 1

    # Reliabilities move with the data: they are low wherever a lost carrier does harm.
    lost = rng.choice(bins(layout, "side" if seed % 2 and layout.side else "data"))
    faded, reliability = out.copy(), np.ones(out.shape, np.float32)
    faded[:, lost] *= -1
    reliability[:, lost] = 0
    mended, moved = papr.restore(faded, layout, method, reliability=reliability)
    data = bins(layout, "data")
    assert np.all(np.abs(mended - restored)[:, data][moved[:, data] > 0.5] < 0.1)
    _, kept = papr.restore(out, layout, method, reliability=np.full(out.shape, 3, np.float32))
    if "loads_power" in traits(method):
        live = sent[:, data].all(1)
        kept = kept[live]
        kept[:, data] /= np.abs(out[live][:, data] / sent[live][:, data]) ** 2
    np.testing.assert_allclose(kept[:, data], 3, rtol=1e-3)


@pytest.mark.parametrize("method", [name for name in papr.methods() if needs(name)])
def test_layout_without_what_the_method_needs_is_refused(method):
    layout = papr.Layout(64, range(-20, 21), constellation="qpsk")
    for make in (papr.reducer, papr.restorer):
        with pytest.raises(ValueError, match="|".join(needs(method))):
            make(layout, method)


@pytest.mark.parametrize("fft_len", [16, 18, 32, 1000, 32766, 32768])
@pytest.mark.parametrize(
    "method", ["slm", "pts:blocks=4", "tone_reservation", "ce_sign:iterations=2", "cg_sign"]
)
def test_smallest_and_largest_sizes(method, fft_len):
    layout = papr.Layout.plan(fft_len, range(-fft_len // 2, fft_len // 2), method=method)
    sent = random_symbols(layout, 2 if fft_len > 1000 else 50)
    out = papr.reduce(sent, layout, method)
    assert_data_came_back(layout, method, sent, papr.restore(out, layout, method))
    assert np.mean(peaks(out) / np.sum(np.abs(out) ** 2, 1)) < np.mean(
        peaks(sent) / np.sum(np.abs(sent) ** 2, 1)
    )


@pytest.mark.parametrize("method", papr.methods())
def test_every_kernel_reduces_alike(method, monkeypatch):
    layout = papr.Layout.plan(128, range(-50, 51), method=method)
    sent = random_symbols(layout, 100)
    means = []
    for kernel in papr.kernels():
        monkeypatch.setenv("PAPR_KERNEL", kernel)
        assert papr.kernel() == kernel
        means.append(peaks(papr.reduce(sent, layout, method)).mean())
    assert means == pytest.approx([means[0]] * len(means), rel=0.01)
