// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"

#include "checked.h"

#include <algorithm>
#include <atomic>
#include <climits>
#include <cstdio>
#include <cstdlib>

namespace gr::papr::python
{

namespace
{

std::string shown(py::handle value)
{
    constexpr py::ssize_t longest = 60;
    const py::str text = py::repr(value);
    if (py::len(text) <= longest)
        return text;
    return std::string(py::str(text[py::slice(0, longest, 1)])) + "...";
}

[[noreturn]] void refuse_type(const char *name, py::handle value, const char *wanted)
{
    PyErr_Clear();
    refuse(name, " is ", shown(value), "; it must be ", wanted);
}

bool is_bool(py::handle value)
{
    return PyBool_Check(value.ptr()) ||
           std::string_view(Py_TYPE(value.ptr())->tp_name).rfind("numpy.bool", 0) == 0;
}

py::iterator iterate(const char *name, py::handle values, const char *wanted)
{
    const bool is_string = PyUnicode_Check(values.ptr()) || PyBytes_Check(values.ptr());
    PyObject *iterator = is_string ? nullptr : PyObject_GetIter(values.ptr());
    if (!iterator)
        refuse_type(name, values, wanted);
    return py::reinterpret_steal<py::iterator>(iterator);
}

} // namespace

double as_real(const char *name, py::handle value)
{
    const double number = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred() || is_bool(value))
        refuse_type(name, value, "a real number that fits a float");
    return number;
}

bool as_flag(const char *name, py::handle value)
{
    if (!is_bool(value) && !PyLong_Check(value.ptr()))
        refuse_type(name, value, "True or False");
    return PyObject_IsTrue(value.ptr()) == 1;
}

std::string as_text(const char *name, py::handle value)
{
    if (!PyUnicode_Check(value.ptr()))
        refuse_type(name, value, "a string");
    std::string text = py::reinterpret_borrow<py::str>(value);
    if (text.find('\0') != std::string::npos)
        refuse_type(name, value, "free of NUL characters");
    return text;
}

std::vector<double> as_reals(const char *name, py::handle values)
{
    const std::string element = join("an element of ", name);
    std::vector<double> numbers;
    for (const py::handle value : iterate(name, values, "an iterable of numbers"))
        numbers.push_back(as_real(element.c_str(), value));
    return numbers;
}

layout as_layout(py::handle value)
{
    if (!py::isinstance<layout>(value))
        refuse_type("layout", value, "a papr.Layout");
    return value.cast<layout>();
}

layout_cycle as_cycle(py::handle value)
{
    if (py::isinstance<layout>(value))
        return {as_layout(value)};
    if (!py::isinstance<py::sequence>(value) || py::isinstance<py::str>(value))
        refuse_type("layout", value, "a papr.Layout, or a sequence of them");
    layout_cycle layouts;
    for (const py::handle each : value)
        layouts.push_back(as_layout(each));
    cycle_fft_len(layouts);
    return layouts;
}

int call::integer(const char *name, py::handle value)
{
    const auto index =
        py::reinterpret_steal<py::object>(is_bool(value) ? nullptr : PyNumber_Index(value.ptr()));
    if (!index)
        refuse_type(name, value, "an integer");
    int overflow = 0;
    const long long number = PyLong_AsLongLongAndOverflow(index.ptr(), &overflow);
    if (!overflow && number >= INT_MIN && number <= INT_MAX)
        return static_cast<int>(number);
    // Negative, because some arguments may be as large as any int.
    d_stand_ins.emplace_back(INT_MIN / 2 - static_cast<int>(d_stand_ins.size()), shown(index));
    return d_stand_ins.back().first;
}

std::optional<int> call::optional_integer(const char *name, py::handle value)
{
    return value.is_none() ? std::nullopt : std::optional(integer(name, value));
}

carrier_list call::carriers(const char *name, py::handle values)
{
    py::object parsed;
    if (py::isinstance<py::str>(values)) {
        const py::module_ ranges = py::module_::import("gnuradio.papr.support.ranges");
        values = parsed = ranges.attr("carriers_of")(ranges.attr("as_ranges")(name, values));
    }
    constexpr size_t most = 1 << 20;
    const std::string element = join("a carrier in ", name);
    carrier_list list;
    for (const py::handle value :
         iterate(name, values, "an iterable of integers, or text such as '30:61'")) {
        list.push_back(integer(element.c_str(), value));
        // The callee will refuse this one, and the rest may be endless.
        if (list.back() < -PAPR_MAX_FFT_LEN || list.back() > PAPR_MAX_FFT_LEN)
            break;
        if (list.size() > most)
            refuse(name, " is too long; it must have at most ", most, " carriers");
    }
    return list;
}

carrier_list call::mask(py::handle avoid)
{
    const auto is_list = [](py::handle value) {
        return py::isinstance<py::tuple>(value) || py::isinstance<py::list>(value);
    };
    if (!is_list(avoid))
        return carriers("avoid", avoid);
    if (std::none_of(avoid.begin(), avoid.end(), is_list)) {
        carrier_list list = carriers("avoid", avoid);
        py::module_::import("gnuradio.papr.support.ranges")
            .attr("warn_if_ambiguous")("avoid", avoid, "stacklevel"_a = 2);
        return list;
    }
    py::list runs;
    for (const py::handle item : avoid) {
        const py::object pair = is_list(item) ? py::tuple(py::reinterpret_borrow<py::object>(item))
                                              : py::make_tuple(item, item);
        const carrier_list ends = carriers("avoid", pair);
        if (py::len(pair) != 2 || ends.front() > ends.back())
            refuse_type("a range in avoid", item, "a (low, high) pair");
        runs.append(py::module_::import("builtins").attr("range")(ends.front(), ends.back() + 1L));
    }
    return carriers("avoid", py::module_::import("itertools").attr("chain")(*runs));
}

void call::abandon(std::thread worker)
{
    static std::atomic<int> running{0};
    running++;
    std::thread([worker = std::move(worker)]() mutable {
        worker.join();
        running--;
    }).detach();
    // The libraries must not be torn down under a thread that still computes.
    on_exit(
        [](int status, void *) {
            if (running == 0)
                return;
            std::fflush(nullptr);
            std::_Exit(status);
        },
        nullptr);
    throw py::error_already_set();
}

std::string call::with_real_values(std::string message) const
{
    for (const auto &[stand_in, real] : d_stand_ins) {
        const std::string digits = std::to_string(stand_in);
        if (const size_t at = message.find(digits); at != std::string::npos)
            message.replace(at, digits.size(), real);
    }
    return message;
}

} // namespace gr::papr::python
