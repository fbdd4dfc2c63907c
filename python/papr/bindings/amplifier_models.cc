// SPDX-License-Identifier: GPL-3.0-or-later
// Models of amplifiers for arrays, their block, and their fit to a capture.

#include "arguments.h"

#include "checked.h"

#include <gnuradio/papr/power_amplifier.h>
#include <papr/pa_fit.h>

#include <pybind11/complex.h>

namespace gr::papr::python
{

namespace
{

class shared_model
{
public:
    explicit shared_model(const papr_pa_model *taken) : d_core(taken) {}

    const papr_pa_model *core() const { return d_core.get(); }
    const char *text() const { return papr_pa_model_text(core()); }
    double saturation() const { return papr_pa_model_saturation(core()); }
    bool has_memory() const { return papr_pa_model_has_memory(core()); }
    size_t delay() const { return papr_pa_model_delay(core()); }

    papr_complex gain() const
    {
        papr_complex gain;
        papr_pa_model_gain(core(), &gain);
        return gain;
    }

    array<papr_complex> curve(const array<float> &amplitudes) const
    {
        array<papr_complex> outputs(amplitudes.size());
        call()(papr_pa_model_curve, core(), amplitudes.data(), amplitudes.size(),
               outputs.mutable_data());
        return outputs;
    }

    shared_model normalised(double saturation) const
    {
        return shared_model(checked(papr_pa_model_normalised, core(), saturation));
    }

private:
    owned<const papr_pa_model, papr_pa_model_release> d_core;
};

class array_amplifier
{
public:
    explicit array_amplifier(const shared_model &model)
        : d_core(checked(papr_pa_create, model.core()))
    {
    }

    array<papr_complex> process(const array<papr_complex> &samples)
    {
        array<papr_complex> out(samples.size());
        d_invalid +=
            call()(papr_pa_apply, d_core.get(), samples.data(), out.mutable_data(), samples.size());
        return out;
    }

    void reset() { papr_pa_reset(d_core.get()); }
    uint64_t invalid() const { return d_invalid; }

private:
    owned<papr_pa, papr_pa_destroy> d_core;
    uint64_t d_invalid = 0;
};

py::tuple fit_to_capture(const array<papr_complex> &sent, const array<papr_complex> &heard)
{
    papr_fit_report report;
    std::vector<papr_complex> aligned(PAPR_FIT_MOST_SAMPLES);
    const shared_model model(call()([&] {
        return checked(papr_pa_fit, sent.data(), static_cast<size_t>(sent.size()), heard.data(),
                       static_cast<size_t>(heard.size()), &report, aligned.data());
    }));
    const py::dict fields(
        "first"_a = report.first, "samples"_a = report.count, "delay"_a = report.delay,
        "frequency_offset"_a = report.frequency_offset, "clock_offset"_a = report.clock_offset,
        "conjugated"_a = report.conjugated, "coefficients"_a = report.coefficients,
        "nmse_db"_a = report.nmse_db, "memoryless_nmse_db"_a = report.memoryless_nmse_db);
    return py::make_tuple(
        model.text(), fields,
        array<papr_complex>(static_cast<py::ssize_t>(report.count), aligned.data()));
}

power_amplifier::sptr make_power_amplifier(py::handle model, py::handle saturation)
{
    const py::object loaded = py::module_::import("gnuradio.papr").attr("load_amplifier")(model);
    return power_amplifier::make(
        loaded.attr("text").cast<std::string>(),
        saturation.is_none() ? std::nullopt : std::optional(as_real("saturation", saturation)));
}

void bind_power_amplifier(py::module_ &module)
{
    py::class_<power_amplifier, gr::sync_block, gr::block, gr::basic_block, power_amplifier::sptr>(
        module, "power_amplifier",
        "Any model that load_amplifier() takes. With a saturation, its gain is 1.")
        .def(py::init(&make_power_amplifier), "model"_a, py::kw_only(), "saturation"_a = py::none())
        .def(
            "set_saturation",
            [](power_amplifier &self, py::handle saturation) {
                call()(&power_amplifier::set_saturation, self, as_real("saturation", saturation));
            },
            "saturation"_a)
        .def(
            "set_backoff_db",
            [](power_amplifier &self, py::handle backoff_db, py::handle input_power) {
                call()(&power_amplifier::set_backoff_db, self, as_real("backoff_db", backoff_db),
                       as_real("input_power", input_power));
            },
            "backoff_db"_a, "input_power"_a = 1.0)
        .def(
            "track_backoff_db",
            [](power_amplifier &self, py::handle backoff_db) {
                call()(&power_amplifier::track_backoff_db, self, as_real("backoff_db", backoff_db));
            },
            "backoff_db"_a)
        .def("saturation", &power_amplifier::saturation, without_gil)
        .def("delay", &power_amplifier::delay)
        .def("invalid_samples", &power_amplifier::invalid_samples);
}

} // namespace

void bind_amplifier_models(py::module_ &module)
{
    py::class_<shared_model>(module, "_AmplifierModel")
        .def(py::init([](const std::string &text) {
            return shared_model(checked(papr_pa_model_parse, text.c_str()));
        }))
        .def("text", &shared_model::text)
        .def("gain", &shared_model::gain)
        .def("saturation", &shared_model::saturation)
        .def("has_memory", &shared_model::has_memory)
        .def("delay", &shared_model::delay)
        .def("curve", &shared_model::curve)
        .def("normalised", &shared_model::normalised);
    py::class_<array_amplifier>(module, "_AmplifierStream")
        .def(py::init<const shared_model &>())
        .def("process", &array_amplifier::process)
        .def("reset", &array_amplifier::reset)
        .def("invalid", &array_amplifier::invalid);
    bind_power_amplifier(module);
    module.def("_fit_amplifier", &fit_to_capture);
}

} // namespace gr::papr::python
