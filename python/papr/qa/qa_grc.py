# SPDX-License-Identifier: GPL-3.0-or-later
"""The GRC blocks, in GRC's own platform and through the code that it generates."""

import inspect
import runpy
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, papr
from gnuradio.grc.core import schema_checker
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform

from flowgraphs import Graph, end_messages, pdu, post, run
from trees import BUILD

LAYOUT = "variable_papr_layout"
METHOD = "variable_papr_method"
PROFILE = "variable_papr_profile"
LINK = [PROFILE, "papr_transmitter", "papr_receiver"]
TESTED_APART = [
    "papr_ccdf_sink",
    "papr_predistorter_adapter",
    "papr_notch_meter",
    "papr_radio_sink",
]
FILES = sorted((BUILD / "grc" / "blocks").glob("*.block.yml"))
KEYS = [path.name.removesuffix(".block.yml") for path in FILES]
METHODS = [name for name in papr.methods() if name != "none"]
BAND = [*range(-100, 0), *range(1, 101)]
STREAMS = {
    "byte": (blocks.vector_source_b, blocks.vector_sink_b),
    "float": (blocks.vector_source_f, blocks.vector_sink_f),
    "complex": (blocks.vector_source_c, blocks.vector_sink_c),
}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    settings = dict(version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs())
    if "install_prefix" in inspect.signature(Config).parameters:  # in later releases of 3.10
        settings["install_prefix"] = gr.prefix()
    platform = Platform(**settings)
    stock = Path(gr.prefix(), "share", "gnuradio", "grc", "blocks")
    needed = [
        stock / "options.block.yml",
        stock / "variable.block.yml",
        *stock.glob("*.domain.yml"),
    ]
    with pytest.MonkeyPatch.context() as patch:
        cache = str(tmp_path_factory.mktemp("grc") / "cache.json")
        module = inspect.getmodule(Platform)
        make_cache = module.Cache
        patch.setattr(module, "Cache", lambda _, **more: make_cache(cache, **more))
        platform.build_library([str(path) for path in needed + FILES])
    return platform


class Canvas:
    """A flowgraph of variables, a layout, a profile and the block under test, named `subject`."""

    def __init__(self, platform, key, settings=None, layout=None, variables=None, profile=None):
        self.graph = platform.make_flow_graph()
        self._set(self.graph.options_block, id="canvas", generate_options="no_gui")
        for name, value in (variables or {}).items():
            self._set(self.graph.new_block("variable"), id=name, value=value)
        self._set(self.graph.new_block(LAYOUT), id="layout", **(layout or {}))
        self._set(self.graph.new_block(PROFILE), id="profile", **(profile or {}))
        self.block = self.graph.new_block(key)
        self._set(self.block, id="subject", **(settings or {}))
        self.graph.rewrite()
        self.graph.validate()

    @staticmethod
    def _set(block, **settings):
        for name, value in settings.items():
            block.params[name].set_value(value)

    def errors(self):
        messages = [message for _, message in self.graph.iter_error_messages()]
        return "\n".join(message for message in messages if "not connected" not in message)

    def build(self, directory):
        assert self.errors() == ""
        generator = self.graph.parent_platform.Generator(self.graph, str(directory))
        generator.write()
        return runpy.run_path(generator.file_path)["canvas"]()


def run_on_noise(canvas, top):
    """Connects every port as GRC shows it, and returns the sinks."""
    sinks = []
    for port in canvas.block.active_ports():
        if port.domain == "message":
            ports = top.subject.message_ports_in if port.is_sink else top.subject.message_ports_out
            assert port.key in pmt.to_python(ports())
            continue
        source, sink = STREAMS[port.dtype]
        end = (top.subject, int(port.key))
        if port.is_sink:
            items = max(8, top.subject.output_multiple())
            values = np.random.default_rng(1).integers(1, 256, max(4096, items * port.vlen))
            top.connect(source(values.tolist(), False, port.vlen), end)
        else:
            sinks.append(sink(port.vlen))
            top.connect(end, sinks[-1])
    top.run()
    return sinks


def test_every_block_and_method_is_there(platform):
    fixed = "mapper demapper reducer restorer modulator demodulator sspa soft_limiter twt probe"
    names = [*fixed.split(), "sample_probe", *METHODS]
    assert {LAYOUT, *LINK, *(f"papr_{name}" for name in names)} <= set(platform.blocks)


@pytest.mark.parametrize("path", FILES, ids=KEYS)
def test_is_well_formed_and_documented(platform, path):
    description = yaml.safe_load(path.read_text(encoding="utf-8"))
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(description) and not checker.messages
    block = platform.blocks[description["id"]]
    assert block.category[0] == "PAPR" and len(block.category) > 1
    for parameter in description["parameters"]:
        assert (
            parameter.get("hide") == "all" or f"{parameter['label']}: " in block.documentation[""]
        )


@pytest.mark.parametrize(
    "key, settings",
    [(key, {}) for key in KEYS if key not in (METHOD, LAYOUT, *LINK, *TESTED_APART)]
    + [("papr_notch_meter", {"layout": "papr.Layout(16, [1])", "symbols": 8})]
    + [("papr_demapper", {"soft": True}), ("papr_restorer", {"weighted": True})],
)
def test_makes_a_working_block(platform, tmp_path, key, settings):
    name = key.removeprefix("papr_")
    canvas = Canvas(platform, key, settings, layout={"method": name} if name in METHODS else {})
    top = canvas.build(tmp_path)
    sinks = run_on_noise(canvas, top)
    assert all(np.any(sink.data()) for sink in sinks)
    counter = {"sensor": "decisions", "notch_meter": "readings"}.get(name, "blocks")
    assert sinks or getattr(top.subject, counter)() > 0
    if name in METHODS:
        assert papr.expand_method(top.subject.method()) == papr.expand_method(name)


@pytest.mark.parametrize(
    "key, settings, words",
    [
        (LAYOUT, {"fft_len": 255}, "255"),
        (LAYOUT, {"band": "range(0, 129)"}, "128"),
        (LAYOUT, {"constellation": "'32qam'"}, "32qam"),
        (LAYOUT, {"method": "slim"}, "slim"),
        (LAYOUT, {"mode": "explicit", "pilots": "[77]"}, "77"),
        (PROFILE, {"avoid": "[(-100, 95)]"}, "too few"),
        (PROFILE, {"modulation": "'32qam'"}, "32qam"),
        (PROFILE, {"mode": "file", "path": "absent.json"}, "absent.json"),
        ("papr_transmitter", {"profile": "layout"}, "isinstance"),
        ("papr_transmitter", {"gap": -3}, "-3"),
        ("papr_transmitter", {"len_tag_key": "burst", "idle_zeros": True}, "idle_zeros"),
        ("papr_receiver", {"oversample": 700}, "700"),
        ("papr_mapper", {"layout": 256}, "isinstance"),
        ("papr_mapper", {"mask": "[700]"}, "700"),
        ("papr_mapper", {"frame_symbols": -3}, "-3"),
        ("papr_demapper", {"frame_symbols": -3}, "-3"),
        ("papr_reducer", {"method": "tone_reservation"}, "reserved"),
        ("papr_reducer", {"method": "slm:candidates=-3"}, "-3"),
        ("papr_reducer", {"threads": -3}, "-3"),
        ("papr_restorer", {"skip": -3}, "-3"),
        ("papr_cg_sign", {"layout": "papr.Layout.plan(256, '1:99', constellation='qpsk')"}, "sign"),
        ("papr_modulator", {"backoff_db": -3}, "-3"),
        ("papr_modulator", {"method": "tone_reservation"}, "reserved"),
        ("papr_demodulator", {"backoff_db": 700}, "700"),
        ("papr_sspa", {"smoothness": -3}, "-3"),
        ("papr_soft_limiter", {"saturation": -3}, "-3"),
        ("papr_twt", {"given": "backoff", "input_power": -3}, "-3"),
        ("papr_probe", {"fft_len": 255}, "255"),
        ("papr_sensor", {"false_alarm": 700}, "700"),
        ("papr_sample_probe", {"oversample": 700}, "700"),
        ("papr_notch_meter", {"symbols": -3}, "-3"),
        ("papr_ccdf_sink", {"max_db": 700}, "700"),
        ("papr_ccdf_sink", {"labels": "'one'"}, "list of 1 to 8"),
        ("papr_ccdf_sink", {}, "no_gui"),
    ],
)
def test_flags_a_bad_value(platform, key, settings, words):
    assert words in Canvas(platform, key, settings).errors()


@pytest.mark.parametrize("name", METHODS)
def test_flags_each_parameter_of_a_method(platform, name):
    for parameter in papr.method_info(name).parameters:
        bad = "'nonsense'" if parameter.type is str else parameter.type(parameter.minimum - 1)
        canvas = Canvas(platform, f"papr_{name}", {parameter.name: bad}, layout={"method": name})
        assert parameter.name in canvas.errors()


@pytest.mark.parametrize("key", ["papr_reducer", "papr_restorer", "papr_slm"])
def test_takes_a_cycle_of_layouts(platform, tmp_path, key):
    cycle = "[layout, papr.Layout.plan(256, range(1, 60), method='slm')]"
    canvas = Canvas(platform, key, {"layout": cycle})
    (sink,) = run_on_noise(canvas, canvas.build(tmp_path))
    assert len(sink.data()) == 16 * 256
    if key != "papr_restorer":
        assert np.reshape(sink.data(), (16, 256))[:, :128].any(axis=1).tolist() == [True, False] * 8


def test_explicit_layout(platform, tmp_path):
    roles = dict(data=[1, 2, 3], pilots=[4], reserved=[5], side=[6], cancel=[7], protected=[8])
    settings = dict(roles, free_signs=[2], cp_len=3, rolloff=2, oversample=1)
    top = Canvas(platform, LAYOUT, dict(settings, mode="explicit", fft_len=32)).build(tmp_path)
    assert top.subject == papr.Layout(32, constellation="qpsk", **settings)


def test_profile_by_fields_and_from_a_file(platform, tmp_path):
    fields = dict(fft_len=64, cp_len=9, rolloff=2, oversample=3, band=[(-20, 25)], guard=1)
    fields |= dict(modulation="16qam", fec="cc", method="slm", avoid=[(3, 9)], packet_bytes=7)
    expected = papr.Profile(**fields, backoff_db=12.5)
    variables = {name: repr(value) for name, value in fields.items()}
    settings = {name: name for name in fields} | {"backoff_db": 12.5}
    top = Canvas(platform, PROFILE, settings, variables=variables).build(tmp_path)
    assert top.subject == expected
    expected.save(tmp_path / "link.json")
    settings = {"mode": "file", "path": tmp_path / "link.json"}
    assert Canvas(platform, PROFILE, settings).build(tmp_path).subject == expected


def test_link_follows_the_mask_of_its_profile(platform, tmp_path):
    options = dict(variables={"x": 40}, profile={"avoid": "[(30, x)]"})
    canvases = [Canvas(platform, key, **options) for key in LINK[1:]]
    sending, receiving = tops = [canvas.build(tmp_path) for canvas in canvases]
    for canvas, top in zip(canvases, tops):
        ports = [*pmt.to_python(top.subject.message_ports_in())]
        ports += pmt.to_python(top.subject.message_ports_out())
        shown = [port.key for port in canvas.block.active_ports() if port.domain == "message"]
        assert sorted(ports) == sorted([*shown, "system"])
    sending.set_x(61)
    post(sending.subject, "pdus", pdu(b"hello"))
    end_messages(sending.subject)
    graph = Graph()
    graph.top.connect(sending.subject, receiving.subject)
    received = graph.messages(receiving.subject, "pdus")
    graph.run()
    ((metadata, packet),) = received.pdus
    assert packet == b"hello" and metadata["avoid"].tolist() == list(range(30, 62))


def test_layout_follows_variables_named_like_its_keywords(platform, tmp_path):
    variables = {"method": "'slm'", "avoid": "range(30, 62)", "guard": 4}
    settings = {name: name for name in variables}
    top = Canvas(platform, LAYOUT, settings, variables=variables).build(tmp_path)
    top.set_method("pts")
    top.set_avoid(range(-20, -5))
    pulse = dict(constellation="qpsk", cp_len=32, oversample=4)
    expected = papr.Layout.plan(256, BAND, method="pts", avoid=range(-20, -5), guard=4, **pulse)
    assert top.subject == expected


@pytest.mark.parametrize(
    "key, settings, getter, before, after",
    [
        ("papr_sspa", {"saturation": "x"}, "saturation", 20, 40),
        ("papr_sspa", {"smoothness": "x"}, "smoothness", 20, 40),
        (
            "papr_twt",
            {"given": "backoff", "backoff_db": "x", "input_power": 4},
            "saturation",
            20,
            200,
        ),
        ("papr_soft_limiter", {"given": "backoff", "backoff_db": "x"}, "saturation", 10, 100),
        ("papr_modulator", {"backoff_db": "x"}, "backoff_db", 20, 40),
        ("papr_cfr", {"threshold_db": "x"}, "threshold_db", 20, 40),
        ("papr_cfr", {"aim": "evm", "evm": "x / 2", "threshold_db": "x"}, "evm_percent", 10, 20),
    ],
)
def test_callback(platform, tmp_path, key, settings, getter, before, after):
    top = Canvas(platform, key, settings, variables={"x": 20}).build(tmp_path)
    assert getattr(top.subject, getter)() == pytest.approx(before)
    top.set_x(40)
    assert getattr(top.subject, getter)() == pytest.approx(after)


@pytest.mark.parametrize(
    "key, settings, candidates",
    [
        ("papr_slm", {"candidates": "x"}, 4),
        ("papr_reducer", {"method": "'slm:candidates=%d' % x", "changes": "field"}, 4),
        ("papr_reducer", {"method": "'slm:candidates=%d' % x"}, 16),
    ],
)
def test_method_callback(platform, tmp_path, key, settings, candidates):
    canvas = Canvas(platform, key, settings, variables={"x": 16})
    top = canvas.build(tmp_path)
    top.set_x(4)
    run_on_noise(canvas, top)
    expected = papr.expand_method(f"slm:candidates={candidates}")
    assert papr.expand_method(top.subject.method()) == expected


@pytest.mark.parametrize("avoid", [None, range(30, 62)])
def test_one_method_variable_on_layout_and_mapper(platform, tmp_path, log, avoid):
    shared = {"method": "x"}
    top = Canvas(platform, "papr_mapper", shared, shared, {"x": "'slm'"}).build(tmp_path)
    if avoid:
        top.subject.set_mask(avoid)  # as the port would
    for method in ["tone_reservation", "cg_sign", "pts"]:
        top.set_x(method)
        pulse = dict(constellation="qpsk", cp_len=32, oversample=4)
        expected = papr.Layout.plan(256, BAND, method=method, avoid=avoid or (), **pulse)
        assert top.subject.layout() == expected
    assert "silent" not in log()


def test_a_masked_mapper_follows_its_layout(platform, tmp_path):
    canvas = Canvas(platform, "papr_mapper", {"mask": "[7]"}, {"band": "range(x)"}, {"x": 40})
    top = canvas.build(tmp_path)
    top.set_x(20)
    assert set(top.subject.layout().active) == set(range(20)) - {7}


def test_probe_resets_when_its_variable_changes(platform, tmp_path):
    canvas = Canvas(platform, "papr_probe", {"reset_on": "x"}, variables={"x": 1})
    top = canvas.build(tmp_path)
    run_on_noise(canvas, top)
    assert top.subject.blocks() == 16
    top.set_x(2)
    assert top.subject.blocks() == 0


@pytest.mark.parametrize("changes, readings", [("tags", 32), ("field", 0)])
def test_notch_meter_follows_its_field_if_asked(platform, tmp_path, changes, readings):
    settings = {"layout": "papr.Layout(16, [x])", "symbols": 8, "changes": changes}
    canvas = Canvas(platform, "papr_notch_meter", settings, variables={"x": 1})
    top = canvas.build(tmp_path)
    run_on_noise(canvas, top)
    top.set_x(2)
    assert top.subject.readings() == readings


@pytest.mark.parametrize("items, vlen", [("'symbols'", 256), ("'samples'", 1)])
def test_ccdf_sink_has_an_input_for_each_label(platform, items, vlen):
    block = Canvas(platform, "papr_ccdf_sink", {"items": items, "labels": "['a', 'b', 'c']"}).block
    assert [port.vlen for port in block.sinks if port.domain == "stream"] == [vlen] * 3


def test_adapter_follows_its_variables(platform, tmp_path):
    settings = {"adapt": "x > 1", "interval": "x", "save_when": "x == 3", "path": tmp_path / "out"}
    top = Canvas(platform, "papr_predistorter_adapter", settings, variables={"x": 1}).build(
        tmp_path
    )
    assert not top.subject.enabled()
    top.set_x(2)
    assert top.subject.enabled() and top.subject.interval() == 2
    with pytest.raises(ValueError, match="out is not written"):
        top.set_x(3)


def test_methods_are_grouped_by_family(platform):
    folders = {name: platform.blocks[f"papr_{name}"].category[-1] for name in METHODS}
    assert folders["tr_kernel"] == folders["tr_active_set"] == "Tone Reservation"
    assert folders["deep_notch"] == "Notches"


def place(platform, *keys, **settings):
    """An empty canvas on which blocks are dropped in turn, under the IDs that GRC gives them."""
    canvas = Canvas.__new__(Canvas)
    canvas.graph = graph = platform.make_flow_graph()
    canvas._set(graph.options_block, id="canvas", generate_options="no_gui")
    for key in keys:
        count = sum(block.key == key for block in graph.blocks)
        canvas._set(graph.new_block(key), id=f"{key}_{count}", **settings.get(key, {}))
        graph.rewrite()
    graph.validate()
    return canvas


def shown(canvas, key):
    fields = canvas.graph.get_block(f"{key}_0").params
    return {name for name, field in fields.items() if field.hide != "all"} - {"id", "comment"}


@pytest.mark.parametrize(
    "reducer, chooser, settings, method",
    [
        ("reducer", [], {}, "slm"),
        ("reducer", [METHOD], {}, "slm"),
        ("reducer", [METHOD], {METHOD: {"method": "pts", "pts_blocks": 4}}, "pts:blocks=4"),
        ("reducer", [METHOD], {METHOD: {"method": "text"}}, "cg_sign+tone_reservation"),
        ("pts", [], {}, "pts"),
        ("cg_sign", [], {}, "cg_sign"),
    ],
)
def test_first_flowgraph_returns_its_bytes(platform, tmp_path, reducer, chooser, settings, method):
    names = ["mapper", reducer, "modulator", "demodulator", "restorer", "demapper"]
    keys = [f"papr_{name}" for name in names]
    top = place(platform, *keys, "papr_probe", LAYOUT, *chooser, **settings).build(tmp_path)
    chain = [getattr(top, f"{key}_0") for key in keys]
    data = np.random.default_rng(3).integers(256, size=2000, dtype=np.uint8)
    assert run(data, *chain, dtype=np.uint8).items[:2000].tolist() == data.tolist()
    for block in (chain[1], chain[4]):
        assert papr.expand_method(block.method()) == papr.expand_method(method)


def test_link_follows_the_method_block(platform, tmp_path):
    settings = {METHOD: {"slm_candidates": "variable_0"}, "variable": {"value": 16}}
    top = place(platform, *LINK, METHOD, "variable", **settings).build(tmp_path)
    top.set_variable_0(4)
    profile = papr.Profile(method="slm:candidates=4")
    assert top.variable_papr_profile_0 == profile
    post(top.papr_transmitter_0, "pdus", pdu(b"hello"))
    end_messages(top.papr_transmitter_0)
    graph = Graph()
    graph.top.connect(top.papr_transmitter_0, top.papr_receiver_0)
    sent = graph.record(top.papr_transmitter_0)
    received = graph.messages(top.papr_receiver_0, "pdus")
    graph.run()
    assert received.packets == [b"hello"]
    assert np.array_equal(sent.items, papr.transmit([b"hello"], profile))


@pytest.mark.parametrize(
    "keys, words",
    [
        (["papr_mapper"], "add an NC-OFDM Layout"),
        (["papr_receiver"], "add an NC-OFDM Link Profile"),
        ([LAYOUT, LAYOUT, "papr_probe"], "several NC-OFDM Layout"),
        ([METHOD, METHOD, LAYOUT], "several methods"),
        ([LAYOUT, "papr_slm", "papr_pts"], "several methods"),
    ],
)
def test_auto_never_guesses(platform, keys, words):
    assert words in place(platform, *keys).errors()


def test_method_block_shows_and_checks_only_its_methods_fields(platform):
    canvas = place(platform, METHOD, **{METHOD: {"method": "ce_sign", "slm_candidates": -3}})
    own = {f"ce_sign_{each.name}" for each in papr.method_info("ce_sign").parameters}
    own.remove("ce_sign_max_samples")  # it bounds a growth, which is 0
    assert shown(canvas, METHOD) == {"method", *own} and canvas.errors() == ""
    assert (
        "candidates is -3" in place(platform, METHOD, **{METHOD: {"slm_candidates": -3}}).errors()
    )


def test_a_restorers_field_is_shown_on_the_reducer_that_it_follows(platform):
    key = "papr_clip_filter"
    assert "cancellations" in shown(place(platform, LAYOUT, key), key)
    assert "cancellations" not in shown(place(platform, METHOD, LAYOUT, key), key)


def test_reserve_is_shown_only_where_it_counts(platform, tmp_path):
    key = "papr_tone_reservation"
    canvas = place(platform, LAYOUT, key, **{key: {"reserve": 0.2}})
    assert "reserve" in shown(canvas, key)
    assert len(canvas.build(tmp_path).variable_papr_layout_0.reserved) == 40
    canvas = place(platform, LAYOUT, key, **{LAYOUT: {"method": "tone_reservation"}})
    assert "reserve" not in shown(canvas, key) and "iterations" in shown(canvas, key)


@pytest.mark.parametrize("text", ["30:32,70", "'30:32, 70'", "[*range(30, 33), 70]"])
def test_carriers_as_on_the_command_line(platform, tmp_path, text):
    settings = {
        LAYOUT: {"protected": text},
        PROFILE: {"avoid": text},
        "papr_mapper": {"mask": text},
    }
    settings[LAYOUT]["band"] = "-100:29,33:69"
    top = place(platform, *settings, **settings).build(tmp_path)
    assert top.variable_papr_layout_0.protected == (30, 31, 32, 70)
    assert top.variable_papr_profile_0.avoided == (30, 31, 32, 70)


@pytest.mark.parametrize(
    "words, key",
    [
        ("CE sign", "ce_sign"),
        ("adaptive scaling", "tone_reservation"),
        ("clipping-noise", "cg_sign"),
        ("PAPR probe", "probe"),
        ("selected mapping", "slm"),
        ("partial transmit", "pts"),
        ("NC-OFDM mapper", "mapper"),
        ("amplifier", "sspa"),
    ],
)
def test_search_finds_the_basics_in_the_first_folder(platform, words, key):
    block = platform.blocks[f"papr_{key}"]
    assert words.lower() in block.label.lower()  # as GRC's search matches
    assert block.category[1:] == [min(platform.blocks[each].category[1] for each in KEYS)]


@pytest.mark.parametrize("key", ["papr_sspa", "papr_power_amplifier"])
def test_backoff_is_from_the_measured_power(platform, tmp_path, key):
    canvas = Canvas(platform, key, {"given": "measured", "backoff_db": "x"}, variables={"x": 9})
    top = canvas.build(tmp_path)
    top.set_x(3)
    run(np.full(999, 0.25j, np.complex64), top.subject)
    assert top.subject.saturation() == pytest.approx(0.25 * 10 ** (3 / 20))
