// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"

#include <gnuradio/papr/amplifier.h>
#include <gnuradio/papr/link.h>
#include <gnuradio/papr/mapper.h>
#include <gnuradio/papr/modulator.h>
#include <gnuradio/papr/notch_meter.h>
#include <gnuradio/papr/probe.h>
#include <gnuradio/papr/reducer.h>
#include <gnuradio/papr/sensor.h>
#include <gnuradio/papr/time_reducer.h>

namespace gr::papr::python
{

namespace
{

using py::handle;

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

// For getters that may wait for work() to let go of a lock.

template <class Block>
auto real_setter(const char *name, void (Block::*set)(double))
{
    return [name, set](Block &self, handle value) { call()(set, self, as_real(name, value)); };
}

template <class Block>
void set_method(const std::shared_ptr<Block> &self, handle method)
{
    call().interruptibly(&Block::set_method, self, as_text("method", method));
}

template <class Block>
void set_mask(const std::shared_ptr<Block> &self, handle avoid)
{
    call call;
    call.interruptibly(&Block::set_mask, self, call.mask(avoid));
}

mapper::sptr make_mapper(handle layout, handle method, handle band, handle guard,
                         handle frame_symbols, handle len_tag_key)
{
    call call;
    return call(mapper::make, as_layout(layout), as_text("method", method),
                band.is_none() ? std::nullopt : std::optional(call.carriers("band", band)),
                call.integer("guard", guard), call.integer("frame_symbols", frame_symbols),
                as_text("len_tag_key", len_tag_key));
}

demapper::sptr make_demapper(handle layout, handle soft, handle frame_symbols, handle len_tag_key)
{
    call call;
    return call(demapper::make, as_layout(layout), as_flag("soft", soft),
                call.integer("frame_symbols", frame_symbols), as_text("len_tag_key", len_tag_key));
}

void bind_mappers(py::module_ &module)
{
    block_class<mapper>(module, "mapper", "Bytes to symbols, on a layout that can change.")
        .def(py::init(&make_mapper), "layout"_a, py::kw_only(), "method"_a = "none",
             "band"_a = py::none(), "guard"_a = 0, "frame_symbols"_a = 16, "len_tag_key"_a = "")
        .def(
            "set_layout",
            [](const mapper::sptr &self, handle layout) {
                call().interruptibly(&mapper::set_layout, self, as_layout(layout));
            },
            "layout"_a)
        .def("set_mask", set_mask<mapper>, "avoid"_a)
        .def("set_method", set_method<mapper>, "method"_a)
        .def(
            "configure",
            [](const mapper::sptr &self, handle layout, handle method) {
                call().interruptibly(&mapper::configure, self, as_layout(layout),
                                     as_text("method", method));
            },
            "layout"_a, "method"_a)
        .def("layout", &mapper::layout)
        .def("silent", &mapper::silent)
        .def("dropped_packets", &mapper::dropped_packets);

    block_class<demapper>(module, "demapper", "Symbols to bytes, or to a soft value for each bit.")
        .def(py::init(&make_demapper), "layout"_a, py::kw_only(), "soft"_a = false,
             "frame_symbols"_a = 16, "len_tag_key"_a = "")
        .def("dropped_packets", &demapper::dropped_packets);
}

// It takes files and presets too.
py::object aiming(const char *function)
{
    return py::module_::import("gnuradio.papr.dsp.aiming").attr(function);
}

reducer::sptr make_reducer(handle layout, handle method, handle len_tag_key, handle skip,
                           handle threads, handle amplifier, handle backoff_db)
{
    call call;
    const auto [text, db] =
        aiming("driven_model")(amplifier, backoff_db).cast<std::pair<std::string, double>>();
    return call.interruptibly(reducer::make_aimed, as_cycle(layout), as_text("method", method),
                              text, db, as_text("len_tag_key", len_tag_key),
                              call.integer("skip", skip), call.integer("threads", threads));
}

restorer::sptr make_restorer(handle layout, handle method, handle len_tag_key, handle skip)
{
    call call;
    return call(
        py::overload_cast<const layout_cycle &, const std::string &, const std::string &, int>(
            restorer::make),
        as_cycle(layout), as_text("method", method), as_text("len_tag_key", len_tag_key),
        call.integer("skip", skip));
}

time_reducer::sptr make_time_reducer(handle layout, handle method, handle max_tone, handle threads)
{
    call call;
    return call(time_reducer::make, as_cycle(layout), as_text("method", method),
                as_real("max_tone", max_tone), call.integer("threads", threads));
}

void bind_reducers(py::module_ &module)
{
    block_class<method_block>(module, "method_block", "What reducers and restorers share.")
        .def("set_method", set_method<method_block>, "method"_a)
        .def("method", &method_block::method)
        .def("layout", &method_block::layout)
        .def("invalid_symbols", &method_block::invalid_symbols)
        .def("dropped_packets", &method_block::dropped_packets);

    block_class<reducer, method_block>(module, "reducer", "Lowers the peaks of symbols.")
        .def(py::init(&make_reducer), "layout"_a, "method"_a, py::kw_only(), "len_tag_key"_a = "",
             "skip"_a = 0, "threads"_a = 1, "amplifier"_a = py::none(),
             "backoff_db"_a = py::none());

    block_class<restorer, method_block>(module, "restorer",
                                        "Undoes what a reducer did to the data.")
        .def(py::init(&make_restorer), "layout"_a, "method"_a, py::kw_only(), "len_tag_key"_a = "",
             "skip"_a = 0);

    block_class<time_reducer, gr::sync_block>(
        module, "time_reducer", "Fills the reserved carriers of symbols in the time domain.")
        .def(py::init(&make_time_reducer), "layout"_a, "method"_a, py::kw_only(), "max_tone"_a,
             "threads"_a = 1)
        .def("invalid_symbols", &time_reducer::invalid_symbols);
}

template <class Block>
block_class<Block> bind_pulse_block(py::module_ &module, const char *name, const char *summary)
{
    const auto make = [](handle layout, handle backoff_db, handle method, handle len_tag_key) {
        return call()(Block::make, as_layout(layout),
                      backoff_db.is_none() ? std::nullopt
                                           : std::optional(as_real("backoff_db", backoff_db)),
                      as_text("method", method), as_text("len_tag_key", len_tag_key));
    };
    return block_class<Block>(module, name, summary)
        .def(py::init(make), "layout"_a, py::kw_only(), "backoff_db"_a = py::none(),
             "method"_a = "none", "len_tag_key"_a = "")
        .def("set_backoff_db", real_setter("backoff_db", &Block::set_backoff_db), "backoff_db"_a)
        .def("backoff_db", &Block::backoff_db)
        .def("dropped_packets", &Block::dropped_packets);
}

void bind_modulators(py::module_ &module)
{
    bind_pulse_block<modulator>(module, "modulator", "Symbols to samples within full scale.")
        .def("limited_samples", &modulator::limited_samples, without_gil)
        .def("invalid_symbols", &modulator::invalid_symbols, without_gil);
    bind_pulse_block<demodulator>(module, "demodulator", "Aligned samples to symbols.");
}

transmitter::sptr make_transmitter(handle profile, handle len_tag_key, handle gap,
                                   handle idle_zeros, handle threads, handle amplifier)
{
    call call;
    const versioned_profile given = as_profile(call, profile);
    return call.interruptibly(transmitter::make_versioned, given, given.frame_version,
                              aiming("model_text")(amplifier).cast<std::string>(),
                              as_text("len_tag_key", len_tag_key), call.integer("gap", gap),
                              as_flag("idle_zeros", idle_zeros), call.integer("threads", threads));
}

receiver::sptr make_receiver(handle profile, handle oversample)
{
    call call;
    return call(receiver::make, as_profile(call, profile),
                call.optional_integer("oversample", oversample));
}

void bind_link_blocks(py::module_ &module)
{
    block_class<transmitter>(module, "transmitter", "PDUs to frames, under a mask that can change.")
        .def(py::init(&make_transmitter), "profile"_a, py::kw_only(), "len_tag_key"_a = "",
             "gap"_a = 0, "idle_zeros"_a = false, "threads"_a = 1, "amplifier"_a = py::none())
        .def("set_mask", set_mask<transmitter>, "avoid"_a)
        .def("set_method", set_method<transmitter>, "method"_a)
        .def(
            "set_mode",
            [](transmitter &self, handle mode) {
                call()(&transmitter::set_mode, &self, as_text("mode", mode));
            },
            "mode"_a)
        .def("mode", &transmitter::mode, without_gil)
        .def("silent", &transmitter::silent)
        .def("queued", &transmitter::queued, without_gil)
        .def(
            "set_queue_limit",
            [](transmitter &self, handle pdus) {
                call call;
                call(&transmitter::set_queue_limit, &self, call.integer("queue_limit", pdus));
            },
            "pdus"_a)
        .def("frames", &transmitter::frames)
        .def("backoff_db", &transmitter::backoff_db, without_gil)
        .def("limited_samples", &transmitter::limited_samples, without_gil)
        .def("notch_depths_db", &transmitter::notch_depths_db, without_gil)
        .def("dropped_pdus", &transmitter::dropped_pdus);

    block_class<receiver>(module, "receiver", "Samples to PDUs, following the mask.")
        .def(py::init(&make_receiver), "profile"_a, py::kw_only(), "oversample"_a = py::none())
        .def("set_method", set_method<receiver>, "method"_a)
        .def("preambles", &receiver::preambles, without_gil)
        .def("intact", &receiver::intact, without_gil)
        .def("damaged", &receiver::damaged, without_gil)
        .def("invalid_samples", &receiver::invalid_samples, without_gil);
}

void bind_amplifiers(py::module_ &module)
{
    block_class<amplifier, gr::sync_block>(module, "amplifier",
                                           "Made by sspa(), soft_limiter() or twt().")
        .def("set_saturation", real_setter("saturation", &amplifier::set_saturation),
             "saturation"_a)
        .def("set_smoothness", real_setter("smoothness", &amplifier::set_smoothness),
             "smoothness"_a)
        .def(
            "set_backoff_db",
            [](amplifier &self, handle backoff_db, handle input_power) {
                self.set_backoff_db(as_real("backoff_db", backoff_db),
                                    as_real("input_power", input_power));
            },
            "backoff_db"_a, "input_power"_a = 1.0)
        .def("track_backoff_db", real_setter("backoff_db", &amplifier::track_backoff_db),
             "backoff_db"_a)
        .def("saturation", &amplifier::saturation, without_gil)
        .def("smoothness", &amplifier::smoothness)
        .def("invalid_samples", &amplifier::invalid_samples);

    const auto maker = [](papr_amplifier_model model) {
        return [model](handle saturation) {
            return amplifier::make(model, as_real("saturation", saturation));
        };
    };
    module
        .def(
            "sspa",
            [](handle saturation, handle smoothness) {
                return amplifier::make(PAPR_SSPA, as_real("saturation", saturation),
                                       as_real("smoothness", smoothness));
            },
            "saturation"_a = 1.0, "smoothness"_a = 3.0, "Rapp's solid-state power amplifier.")
        .def("soft_limiter", maker(PAPR_SOFT_LIMITER), "saturation"_a = 1.0,
             "An amplifier that is linear up to saturation and flat beyond.")
        .def("twt", maker(PAPR_TWT), "saturation"_a = 1.0,
             "A travelling-wave tube, which also turns the phase.");
}

void bind_probes(py::module_ &module)
{
    const auto maker = [](probe::sptr (*make)(int, int, int, bool), const char *length_name) {
        return [make, length_name](handle length, handle oversample, handle report_every,
                                   handle follow_tags) {
            call call;
            return call(
                make, call.integer(length_name, length), call.integer("oversample", oversample),
                call.integer("report_every", report_every), as_flag("follow_tags", follow_tags));
        };
    };
    block_class<probe, gr::sync_block>(module, "probe", "Measures the PAPR of symbols.")
        .def(py::init(maker(probe::make, "fft_len")), "fft_len"_a, py::kw_only(),
             "oversample"_a = 4, "report_every"_a = 1000, "follow_tags"_a = true)
        .def("latest_db", &probe::latest_db, without_gil)
        .def("mean_db", &probe::mean_db, without_gil)
        .def("highest_db", &probe::highest_db, without_gil)
        .def("mean_power", &probe::mean_power, without_gil)
        .def("blocks", &probe::blocks, without_gil)
        .def("oversample", &probe::oversample, without_gil)
        .def("reset", &probe::reset, without_gil)
        .def(
            "ccdf",
            [](const probe &self, handle levels_db, handle per_sample) {
                return call()(&probe::ccdf, self, as_reals("levels_db", levels_db),
                              as_flag("per_sample", per_sample));
            },
            "levels_db"_a, "per_sample"_a = false)
        .def(
            "level_db",
            [](const probe &self, handle share, handle per_sample) {
                return call()(&probe::level_db, self, as_real("share", share),
                              as_flag("per_sample", per_sample));
            },
            "share"_a, "per_sample"_a = false);
    module.def("sample_probe", maker(probe::make_for_samples, "block_len"), "block_len"_a,
               py::kw_only(), "oversample"_a = 1, "report_every"_a = 1000, "follow_tags"_a = true,
               "A probe that measures the PAPR of a sample stream, block by block.");
}

void bind_notch_meter(py::module_ &module)
{
    const auto make = [](handle layout, handle symbols, handle avoid) {
        call call;
        notch_meter::sptr meter =
            call(notch_meter::make, as_layout(layout), call.integer("symbols", symbols));
        set_mask(meter, avoid);
        return meter;
    };
    const auto set_layout = [](notch_meter &self, handle layout) {
        call()(&notch_meter::set_layout, self, as_layout(layout));
    };
    block_class<notch_meter, gr::sync_block>(module, "notch_meter",
                                             "Measures notch depth and adjacent-channel leakage.")
        .def(py::init(make), "layout"_a, py::kw_only(), "symbols"_a = 200, "avoid"_a = py::tuple())
        .def("depth_db", &notch_meter::depth_db, without_gil)
        .def("worst_depth_db", &notch_meter::worst_depth_db, without_gil)
        .def("aclr_db", &notch_meter::aclr_db, without_gil)
        .def("readings", &notch_meter::readings, without_gil)
        .def("set_layout", set_layout, "layout"_a)
        .def("set_mask", set_mask<notch_meter>, "avoid"_a)
        .def("reset", &notch_meter::reset, without_gil);
}

// The core takes NaN for "not given", which must not hide a NaN that was given by mistake.
double as_optional_level(const char *name, handle value)
{
    if (value.is_none())
        return NAN;
    const double level = as_real(name, value);
    if (std::isnan(level))
        throw std::invalid_argument(std::string(name) + " is nan; it must be a level or None");
    return level;
}

sensor::sptr make_sensor(handle fft_len, handle oversample, handle averages, handle false_alarm,
                         handle margin_db, handle guard, handle hold, handle noise_db,
                         handle passband, handle own_db, handle own_samples)
{
    call call;
    const papr_sensor_config config = {
        call.integer("fft_len", fft_len),
        call.integer("oversample", oversample),
        call.integer("averages", averages),
        as_real("false_alarm", false_alarm),
        as_real("margin_db", margin_db),
        call.integer("guard", guard),
        call.integer("hold", hold),
        as_optional_level("noise_db", noise_db),
        as_real("passband", passband),
        as_optional_level("own_db", own_db),
        call.integer("own_samples", own_samples),
    };
    return call(sensor::make, config);
}

void bind_sensor(py::module_ &module)
{
    const papr_sensor_config usual = papr_sensor_defaults(0);
    block_class<sensor, gr::sync_block>(module, "sensor", "Finds the carriers that others use.")
        .def(py::init(&make_sensor), "fft_len"_a, py::kw_only(), "oversample"_a = usual.oversample,
             "averages"_a = usual.averages, "false_alarm"_a = usual.false_alarm,
             "margin_db"_a = usual.margin_db, "guard"_a = usual.guard, "hold"_a = usual.hold,
             "noise_db"_a = py::none(), "passband"_a = usual.passband, "own_db"_a = py::none(),
             "own_samples"_a = usual.own_samples)
        .def("mask", &sensor::mask, without_gil)
        .def("noise_db", &sensor::noise_db, without_gil)
        .def("threshold_db", &sensor::threshold_db, without_gil)
        .def("decisions", &sensor::decisions, without_gil)
        .def("blind_decisions", &sensor::blind_decisions, without_gil)
        .def("detections", &sensor::detections, without_gil)
        .def("reset", &sensor::reset, without_gil);
}

} // namespace

void bind_blocks(py::module_ &module)
{
    bind_mappers(module);
    bind_reducers(module);
    bind_modulators(module);
    bind_link_blocks(module);
    bind_amplifiers(module);
    bind_probes(module);
    bind_notch_meter(module);
    bind_sensor(module);
}

} // namespace gr::papr::python
