// SPDX-License-Identifier: GPL-3.0-or-later
#include "layout_source.h"

#include "checked.h"
#include "layout_follower.h"
#include "messages.h"

#include <papr/reducer.h>

#include <algorithm>
#include <iterator>
#include <utility>

namespace gr::papr
{

namespace
{

std::optional<carrier_list> checked_band(std::optional<carrier_list> band, int fft_len)
{
    if (band) {
        if (band->empty())
            refuse("band is empty; it needs at least one carrier");
        check_carriers("a carrier of band", *band, fft_len);
        std::sort(band->begin(), band->end());
        const auto repeat = std::adjacent_find(band->begin(), band->end());
        if (repeat != band->end())
            refuse("carrier ", *repeat, " is in band twice");
    }
    return band;
}

} // namespace

layout_source::layout_source(const layout &first, std::string method,
                             std::optional<carrier_list> band, int guard, checker check,
                             error_log &log)
    : d_fft_len(first.fft_len()), d_band(checked_band(std::move(band), d_fft_len)), d_guard(guard),
      d_check(std::move(check)), d_log(log), d_given(first), d_method(std::move(method)),
      d_configured(first), d_configured_method(d_method), d_served(first)
{
    check_range("guard", guard, 0, d_fft_len);
    this->check(first);
}

void layout_source::listen_on(gr::basic_block &block)
{
    listen(block, d_log, "layout", [this](auto &value) { set_layout(layout::from_pmt(value)); });
    listen(block, d_log, "mask", [this](auto &value) { set_mask(read_mask(value, d_fft_len)); });
    listen(block, d_log, "method", [this](auto &value) { set_method(read_method(value)); });
}

void layout_source::set_layout(const layout &layout)
{
    const std::lock_guard lock(d_request_mutex);
    d_mask.reset();
    give(layout);
    publish([&] { return layout; }, false);
}

void layout_source::set_mask(const carrier_list &avoid)
{
    check_carriers("a carrier of the mask", avoid, d_fft_len);
    const std::lock_guard lock(d_request_mutex);
    d_mask = avoid;
    d_given_is_outdated = false;
    publish([this] { return plan(); }, false);
}

void layout_source::set_method(const std::string &method)
{
    check_method(method);
    const std::lock_guard lock(d_request_mutex);
    d_method = method;
    publish([this] { return plan(); }, true);
}

void layout_source::configure(const layout &layout, const std::string &method)
{
    check_method(method);
    const std::lock_guard lock(d_request_mutex);
    const bool new_layout = !(std::exchange(d_configured, layout) == layout);
    const bool new_method = std::exchange(d_configured_method, method) != method;
    if (new_layout)
        give(layout);
    if (new_method)
        d_method = method;
    if (new_layout || new_method)
        publish([&] { return new_layout && !d_mask ? layout : plan(); }, new_method);
}

void layout_source::give(const layout &layout)
{
    d_given_is_outdated = layout.fft_len() != d_fft_len || layout.constellation() == PAPR_UNNAMED;
    if (!d_given_is_outdated)
        d_given = layout;
}

// A method that does not fit would have the reducer turn the data into zeros.
void layout_source::check(const layout &layout) const
{
    check_fft_len(layout, d_fft_len);
    d_check(layout);
    papr_restorer_destroy(checked(papr_restorer_create, layout.handle(), method_text(d_method)));
}

// With nothing to protect, a plan protects the band's neighbours. Kept beside a mask's notch, they
// would take half of its redundancy.
bool layout_source::protects_by_default() const
{
    const carrier_list active = d_given.active();
    const carrier_list protect = d_given.carriers(PAPR_ROLE_PROTECTED);
    const auto is_inside = [&](int carrier) {
        return carrier > active.front() && carrier < active.back();
    };
    if (protect.empty() || std::any_of(protect.begin(), protect.end(), is_inside))
        return false;
    plan_config config;
    config.fft_len = d_fft_len;
    config.active = active;
    config.method = d_method;
    config.constellation = d_given.constellation();
    config.pulse = d_given.pulse();
    try {
        return layout::plan(config).carriers(PAPR_ROLE_PROTECTED) == protect;
    } catch (const std::invalid_argument &) {
        return false;
    }
}

layout layout_source::plan() const
{
    if (d_given_is_outdated)
        refuse("the last layout could not be served, so there are no carriers to plan on");
    plan_config config;
    config.fft_len = d_fft_len;
    // Only a mask opens the whole band: a new method must not fill the holes of a given layout.
    config.active = d_mask && d_band ? *d_band : d_given.active();
    const carrier_list protect =
        protects_by_default() ? carrier_list{} : d_given.carriers(PAPR_ROLE_PROTECTED);
    std::set_difference(protect.begin(), protect.end(), config.active.begin(), config.active.end(),
                        std::back_inserter(config.protect));
    config.avoid = d_mask.value_or(carrier_list{});
    config.guard = d_guard;
    config.method = d_method;
    config.constellation = d_given.constellation();
    config.mapping = d_given.mapping();
    config.pulse = d_given.pulse();
    return layout::plan(config);
}

void layout_source::publish(const std::function<layout()> &make, bool method_changed)
{
    std::optional<layout> next;
    try {
        next = make();
        check(*next);
    } catch (const std::exception &error) {
        next.reset();
        d_log.write(join("silent until a change can be served: ", error.what()));
    }
    const std::lock_guard lock(d_result_mutex);
    d_silent = !next;
    d_served = next.value_or(d_served);
    d_layout_is_news = true;
    if (method_changed) {
        d_changed_method = d_method;
        d_method_is_news = true;
    }
}

layout layout_source::last_served() const
{
    const std::lock_guard lock(d_result_mutex);
    return d_served;
}

bool layout_source::silent() const
{
    const std::lock_guard lock(d_result_mutex);
    return d_silent;
}

std::optional<layout_source::change> layout_source::collect()
{
    const std::lock_guard lock(d_result_mutex);
    if (!std::exchange(d_layout_is_news, false))
        return std::nullopt;
    return change{d_silent ? std::nullopt : std::optional(d_served),
                  std::exchange(d_method_is_news, false) ? d_changed_method : std::nullopt};
}

void layout_source::repeat()
{
    const std::lock_guard lock(d_result_mutex);
    d_layout_is_news = true;
    d_method_is_news = true;
}

} // namespace gr::papr
