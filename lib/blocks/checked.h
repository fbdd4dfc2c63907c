// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_CHECKED_H
#define PAPR_BLOCKS_CHECKED_H

// The C API in C++ terms: errors become exceptions, and handles free themselves.

#include <gnuradio/papr/layout.h>
#include <papr/plan.h>
#include <papr/reducer.h>
#include <papr/runtime.h>

#include <memory>
#include <new>
#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::papr
{

template <class... Parts>
std::string join(const Parts &...parts)
{
    std::ostringstream text;
    text.precision(10);
    (text << ... << parts);
    return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts &...parts)
{
    throw std::invalid_argument(join(parts...));
}

inline void check_range(const char *name, double value, double minimum, double maximum)
{
    if (!(value >= minimum && value <= maximum))
        refuse(name, " is ", value, "; it must be from ", minimum, " to ", maximum);
}

/// Calls a function whose last parameter is a papr_error.
template <class Function, class... Arguments>
auto checked(Function function, Arguments... arguments)
{
    papr_error error{};
    const auto result = function(arguments..., &error);
    if (result)
        return result;
    if (error.status == PAPR_OUT_OF_MEMORY)
        throw std::bad_alloc();
    throw std::invalid_argument(error.message);
}

template <auto destroy>
struct destroyer {
    template <class Handle>
    void operator()(Handle *handle) const
    {
        destroy(handle);
    }
};

template <class Handle, auto destroy>
using owned = std::unique_ptr<Handle, destroyer<destroy>>;

/// While it lasts, this thread gives up a factorisation once `check` is true.
class giving_up
{
public:
    explicit giving_up(bool (*check)(void *), void *context = nullptr)
    {
        papr_give_up_when(check, context);
    }
    giving_up(const giving_up &) = delete;
    giving_up &operator=(const giving_up &) = delete;
    ~giving_up() { papr_give_up_when(nullptr, nullptr); }
};

inline papr_carriers view(const carrier_list &carriers)
{
    return {carriers.data(), carriers.size()};
}

inline carrier_list to_list(papr_carriers carriers)
{
    return {carriers.index, carriers.index + carriers.count};
}

inline std::vector<const papr_layout *> handles(const layout_cycle &layouts)
{
    std::vector<const papr_layout *> result;
    for (const layout &each : layouts)
        result.push_back(each.handle());
    return result;
}

/// For a block's ports, which are made before the core can refuse an empty cycle.
inline int cycle_fft_len(const layout_cycle &layouts)
{
    check_range("the number of layouts", static_cast<double>(layouts.size()), 1, PAPR_MAX_CYCLE);
    return layouts.front().fft_len();
}

/// C would stop reading at a NUL, and so accept a string that is wrong after it.
inline const char *whole_text(const char *name, const std::string &text)
{
    if (text.find('\0') != std::string::npos)
        refuse("the ", name, " '", text.c_str(), "' is followed by a NUL character");
    return text.c_str();
}

inline const char *method_text(const std::string &method)
{
    return whole_text("method", method);
}

/// Empty unless the method cancels sidelobes and leaves a notch shallow.
inline std::string notch_warning(const layout &layout, const std::string &method)
{
    papr_error warning{};
    return papr_notch_warning(layout.handle(), method_text(method), &warning) ? warning.message
                                                                              : "";
}

/// The first warning that any layout draws.
inline std::string cycle_notch_warning(const layout_cycle &layouts, const std::string &method)
{
    std::string warning;
    for (auto each = layouts.begin(); each != layouts.end() && warning.empty(); ++each)
        warning = notch_warning(*each, method);
    return warning;
}

} // namespace gr::papr

#endif
