// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BINDINGS_ARGUMENTS_H
#define PAPR_BINDINGS_ARGUMENTS_H

#include "versioned_profile.h"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <functional>
#include <future>
#include <stdexcept>
#include <thread>
#include <utility>

namespace gr::papr::python
{

namespace py = pybind11;
using namespace py::literals;

template <class Value>
using array = py::array_t<Value, py::array::c_style>;

inline const py::call_guard<py::gil_scoped_release> without_gil;

void bind_layout(py::module_ &module);
void bind_functions(py::module_ &module);
void bind_mapping(py::module_ &module);
void bind_waveform(py::module_ &module);
void bind_link(py::module_ &module);
void bind_amplifier_models(py::module_ &module);
void bind_meters(py::module_ &module);
void bind_emission(py::module_ &module);
void bind_notch_monitor(py::module_ &module);
void bind_blocks(py::module_ &module);
void bind_cfr(py::module_ &module);
void bind_radio(py::module_ &module);
void bind_resampler(py::module_ &module);
void bind_excerpts(py::module_ &module);
void bind_calibration(py::module_ &module);
void bind_predistorter(py::module_ &module);

// pybind11's own conversions raise a TypeError that names neither the argument nor its range.
// So the bindings take objects, and these raise ValueError.
double as_real(const char *name, py::handle value);
bool as_flag(const char *name, py::handle value);
std::string as_text(const char *name, py::handle value);
std::vector<double> as_reals(const char *name, py::handle values);
layout as_layout(py::handle value);

/// One layout, or a sequence of them.
layout_cycle as_cycle(py::handle value);

/// Converts the integers of one call, and makes that call.
///
/// Only the callee knows an integer's range. One that is too large for C is passed as a stand-in
/// that is out of range too, and is put back into the callee's message.
class call
{
public:
    int integer(const char *name, py::handle value);
    std::optional<int> optional_integer(const char *name, py::handle value);
    /// Integers, or text such as "30:61,70".
    carrier_list carriers(const char *name, py::handle values);
    /// Carriers to avoid, which may also come as inclusive (low, high) pairs.
    carrier_list mask(py::handle avoid);

    /// Runs `function` without the GIL.
    template <class Function, class... Arguments>
    auto operator()(Function function, Arguments &&...arguments) const
    {
        try {
            const py::gil_scoped_release release;
            return std::invoke(function, std::forward<Arguments>(arguments)...);
        } catch (const std::invalid_argument &error) {
            throw std::invalid_argument(with_real_values(error.what()));
        }
    }

    /// The same, for set-up that can take seconds. It runs on a thread with its own
    /// copy of the arguments, which Ctrl-C leaves to finish unheeded.
    template <class Function, class... Arguments>
    auto interruptibly(Function function, Arguments... arguments) const
    {
        std::packaged_task<std::invoke_result_t<Function, Arguments &...>()> task(
            [=]() mutable { return std::invoke(function, arguments...); });
        auto result = task.get_future();
        std::thread worker(std::move(task));
        const auto is_ready = [&] {
            return result.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
        };
        while (!(*this)(is_ready))
            if (PyErr_CheckSignals() != 0)
                abandon(std::move(worker));
        return (*this)([&] {
            worker.join();
            return result.get();
        });
    }

private:
    /// Throws what the signal's handler raised.
    [[noreturn]] static void abandon(std::thread worker);

    std::string with_real_values(std::string message) const;

    std::vector<std::pair<int, std::string>> d_stand_ins;
};

versioned_profile as_profile(call &call, py::handle value);

} // namespace gr::papr::python

#endif
