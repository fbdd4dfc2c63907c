// SPDX-License-Identifier: GPL-3.0-or-later
// Crest factor reduction: the block, and the core that the package wraps for arrays.

#include "arguments.h"

#include "checked.h"

#include <gnuradio/papr/cfr.h>

#include <cmath>
#include <sstream>

namespace gr::papr::python
{

namespace
{

using py::handle;

std::vector<papr_band> as_bands(handle value)
{
    std::vector<papr_band> bands;
    if (value.is_none())
        return bands;
    const char *const wanted = "bands must be (low, high) pairs, or None to estimate them";
    if (!py::isinstance<py::iterable>(value))
        refuse(wanted);
    for (const handle pair : value) {
        if (!py::isinstance<py::iterable>(pair))
            refuse(wanted);
        const std::vector<double> edges = as_reals("a band", pair);
        if (edges.size() != 2)
            refuse(wanted);
        bands.push_back({edges[0], edges[1]});
    }
    if (bands.empty())
        refuse(wanted);
    return bands;
}

py::list band_pairs(const papr_band *bands, size_t count)
{
    py::list pairs;
    for (size_t i = 0; i < count; i++)
        pairs.append(py::make_tuple(bands[i].low, bands[i].high));
    return pairs;
}

double as_power(handle value)
{
    return value.is_none() ? 0 : as_real("power", value);
}

// A number of percent, or text such as "8%" or "-22 dB".
double as_evm_percent(handle value)
{
    double percent = NAN;
    if (py::isinstance<py::str>(value)) {
        std::istringstream text(as_text("evm", value));
        text.imbue(std::locale::classic());
        double number = 0;
        std::string unit;
        std::string rest;
        if (text >> number && !(text >> unit >> rest)) {
            if (unit == "dB" || unit == "db")
                percent = 100 * std::pow(10, number / 20);
            else if (unit == "%" || unit.empty())
                percent = number;
        }
    } else {
        percent = as_real("evm", value);
    }
    if (!(percent >= PAPR_CFR_MIN_EVM_PERCENT && percent <= PAPR_CFR_MAX_EVM_PERCENT))
        refuse("evm is " + py::repr(value).cast<std::string>() +
               "; it must be from 0.5% to 30%, or from -46dB to -10.5dB");
    return percent;
}

template <class Make>
auto with_cfr_config(handle threshold_db, handle bands, handle power, handle pulse_len, handle evm,
                     handle oversample, Make make)
{
    call call;
    const double threshold = as_real("threshold_db", threshold_db);
    const double evm_percent = evm.is_none() ? 0 : as_evm_percent(evm);
    if (!evm.is_none() && threshold != papr_cfr_defaults().threshold_db)
        refuse("give threshold_db or evm, not both");
    const int usual_oversample = evm.is_none() ? 1 : 0;
    const std::vector<papr_band> given = as_bands(bands);
    return call(make,
                papr_cfr_config{threshold, as_power(power), given.data(), given.size(),
                                call.integer("pulse_len", pulse_len)},
                oversample.is_none() ? usual_oversample : call.integer("oversample", oversample),
                evm_percent);
}

py::dict named_totals(const papr_cfr_totals &totals)
{
    return py::dict("pulses"_a = totals.pulses, "invalid_samples"_a = totals.invalid_samples,
                    "active_samples"_a = totals.active_samples,
                    "input_energy"_a = totals.input_energy, "added_energy"_a = totals.added_energy,
                    "input_peak"_a = totals.input_peak, "output_peak"_a = totals.output_peak);
}

cfr::sptr make_cfr(handle threshold_db, handle bands, handle power, handle pulse_len, handle bursts,
                   handle len_tag_key, handle evm, handle oversample)
{
    const bool in_bursts = as_flag("bursts", bursts);
    const std::string key = as_text("len_tag_key", len_tag_key);
    return with_cfr_config(threshold_db, bands, power, pulse_len, evm, oversample,
                           [&](const auto &config, int factor, double evm_percent) {
                               return cfr::make_oversampled(config, factor, evm_percent, in_bursts,
                                                            key);
                           });
}

void bind_cfr_block(py::module_ &module)
{
    const papr_cfr_config usual = papr_cfr_defaults();
    py::class_<cfr, gr::block, gr::basic_block, cfr::sptr>(
        module, "cfr", "Lowers the peaks of any stream, with pulses that stay within its bands.")
        .def(py::init(&make_cfr), "threshold_db"_a = usual.threshold_db, py::kw_only(),
             "bands"_a = py::none(), "power"_a = py::none(), "pulse_len"_a = usual.pulse_len,
             "bursts"_a = false, "len_tag_key"_a = "", "evm"_a = py::none(),
             "oversample"_a = py::none())
        .def(
            "set_evm",
            [](cfr &self, handle value) {
                call()(&cfr::set_evm_percent, self, as_evm_percent(value));
            },
            "evm"_a)
        .def(
            "set_threshold_db",
            [](cfr &self, handle value) {
                call()(&cfr::set_threshold_db, self, as_real("threshold_db", value));
            },
            "threshold_db"_a)
        .def(
            "set_power",
            [](cfr &self, handle value) { call()(&cfr::set_power, self, as_power(value)); },
            "power"_a)
        .def("threshold_db", [](const cfr &self) { return call()(&cfr::threshold_db, self); })
        .def("evm_percent", [](const cfr &self) { return call()(&cfr::evm_percent, self); })
        .def("delay", &cfr::delay)
        .def("bands",
             [](const cfr &self) {
                 const std::vector<papr_band> bands = call()(&cfr::bands, self);
                 return band_pairs(bands.data(), bands.size());
             })
        .def("totals", [](const cfr &self) { return named_totals(call()(&cfr::totals, self)); });
}

struct cfr_core {
    owned<papr_cfr, papr_cfr_destroy> core;
};

cfr_core make_cfr_core(handle threshold_db, handle bands, handle power, handle pulse_len,
                       handle evm, handle oversample)
{
    return with_cfr_config(threshold_db, bands, power, pulse_len, evm, oversample,
                           [](const auto &config, int factor, double evm_percent) {
                               return cfr_core{decltype(cfr_core::core)(checked(
                                   papr_cfr_create_oversampled, &config, factor, evm_percent))};
                           });
}

array<papr_complex> feed_cfr(cfr_core &self, const array<papr_complex> &samples)
{
    const size_t count = samples.size();
    array<papr_complex> ready(static_cast<py::ssize_t>(papr_cfr_ready(self.core.get(), count)));
    call()(papr_cfr_feed, self.core.get(), samples.data(), count, ready.mutable_data());
    return ready;
}

array<papr_complex> flush_cfr(cfr_core &self)
{
    array<papr_complex> held(static_cast<py::ssize_t>(papr_cfr_held(self.core.get())));
    call()(papr_cfr_flush, self.core.get(), held.mutable_data());
    return held;
}

py::list occupied_bands(const array<double> &power, handle depth)
{
    const double depth_db = as_real("depth_db", depth);
    check_range("depth_db", depth_db, 1, 200);
    std::vector<papr_band> bands(power.size() / 2 + 1);
    return band_pairs(bands.data(),
                      papr_occupied_bands(power.data(), power.size(), depth_db, bands.data()));
}

} // namespace

void bind_cfr(py::module_ &module)
{
    bind_cfr_block(module);
    py::class_<cfr_core>(module, "_Cfr")
        .def(py::init(&make_cfr_core), "threshold_db"_a, "bands"_a, "power"_a, "length"_a,
             "evm"_a = py::none(), "oversample"_a = py::none())
        .def("threshold_db",
             [](const cfr_core &self) { return papr_cfr_threshold_db(self.core.get()); })
        .def("oversample",
             [](const cfr_core &self) { return papr_cfr_oversample(self.core.get()); })
        .def("feed", feed_cfr)
        .def("flush", flush_cfr)
        .def("burst_power",
             [](const cfr_core &self) { return papr_cfr_burst_power(self.core.get()); })
        .def("bands",
             [](const cfr_core &self) {
                 size_t count = 0;
                 const papr_band *bands = papr_cfr_bands(self.core.get(), &count);
                 return band_pairs(bands, count);
             })
        .def("totals",
             [](const cfr_core &self) { return named_totals(papr_cfr_read(self.core.get())); });
    module.def("_evm_percent", as_evm_percent);
    module.def("_occupied_bands", occupied_bands);
    module.attr("_BAND_DEPTH_DB") = static_cast<int>(PAPR_BAND_DEPTH_DB);
    module.attr("_CFR_THRESHOLD_DB") = papr_cfr_defaults().threshold_db;
    module.attr("_CFR_PULSE_LENS") =
        py::make_tuple(papr_cfr_defaults().pulse_len, static_cast<int>(PAPR_CFR_MAX_PULSE_LEN));
}

} // namespace gr::papr::python
