// SPDX-License-Identifier: GPL-3.0-or-later
// One limit of an emission mask, held against a power spectrum.

#include "arguments.h"

#include <papr/emission.h>

namespace gr::papr::python
{

namespace
{

struct emission_limit {
    using reals = py::array_t<double, py::array::c_style | py::array::forcecast>;

    emission_limit(int shape, double bandwidth, double rolloff, int reference,
                   std::pair<double, double> channel, double floor_dbm)
        : core{{static_cast<papr_filter_shape>(shape), bandwidth, rolloff},
               static_cast<papr_emission_reference>(reference),
               {channel.first, channel.second},
               floor_dbm}
    {
    }

    double reach() const { return papr_filter_reach(core.filter); }
    double step(size_t bins) const { return papr_filter_step(bins, core.filter); }

    double reference_power(const reals &power, double total_dbm) const
    {
        return papr_emission_reference_power(power.data(), power.size(), &core, total_dbm);
    }

    reals filtered(const reals &power, const reals &centres) const
    {
        reals passed(centres.size());
        std::transform(centres.data(), centres.data() + centres.size(), passed.mutable_data(),
                       [&](double centre) {
                           return papr_filtered_power(power.data(), power.size(), core.filter,
                                                      centre);
                       });
        return passed;
    }

    py::tuple judge(const reals &power, double total_dbm, const reals &centres,
                    const reals &given_db) const
    {
        if (given_db.size() != centres.size())
            throw py::value_error("there must be one limit for each centre");
        reals limits_db(given_db.size(), given_db.data()), levels_db(centres.size());
        const size_t worst =
            papr_emission_judge(power.data(), power.size(), &core, total_dbm, centres.data(),
                                centres.size(), limits_db.mutable_data(), levels_db.mutable_data());
        return py::make_tuple(worst, limits_db, levels_db);
    }

    papr_emission_limit core;
};

} // namespace

void bind_emission(py::module_ &module)
{
    py::class_<emission_limit>(module, "_EmissionLimit")
        .def(py::init<int, double, double, int, std::pair<double, double>, double>())
        .def("reach", &emission_limit::reach)
        .def("step", &emission_limit::step)
        .def("reference_power", &emission_limit::reference_power)
        .def("filtered", &emission_limit::filtered)
        .def("judge", &emission_limit::judge);
    module.attr("_FILTER_FEWEST_BINS") = static_cast<int>(PAPR_FILTER_FEWEST_BINS);
}

} // namespace gr::papr::python
