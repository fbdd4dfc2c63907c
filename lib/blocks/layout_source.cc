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

// With nothing to protect, a plan protects the band's neighbours. Kept beside a mask's notch, they
// would take half of its redundancy.
bool protects_by_default(const layout &given, const std::string &method)
{
    const carrier_list active = given.active();
    const carrier_list protect = given.carriers(PAPR_ROLE_PROTECTED);
    const auto is_inside = [&](int carrier) {
        return carrier > active.front() && carrier < active.back();
    };
    if (protect.empty() || std::any_of(protect.begin(), protect.end(), is_inside))
        return false;
    plan_config config;
    config.fft_len = given.fft_len();
    config.active = active;
    config.method = method;
    config.constellation = given.constellation();
    config.pulse = given.pulse();
    try {
        return layout::plan(config).carriers(PAPR_ROLE_PROTECTED) == protect;
    } catch (const std::invalid_argument &) {
        return false;
    }
}

} // namespace

layout_source::layout_source(const layout &first, std::string method,
                             std::optional<carrier_list> band, int guard, checker check,
                             error_log &log)
    : d_fft_len(first.fft_len()), d_band(checked_band(std::move(band), d_fft_len)), d_guard(guard),
      d_check(std::move(check)),
      d_log(log), d_request{first, false, std::nullopt, std::move(method), std::nullopt},
      d_configured(first), d_configured_method(d_request.method), d_served(first)
{
    check_range("guard", guard, 0, d_fft_len);
    this->check(first, d_request.method);
}

void layout_source::listen_on(gr::basic_block &block)
{
    listen(block, d_log, "layout",
           [this](auto &value) { request_layout(layout::from_pmt(value)); });
    listen(block, d_log, "mask",
           [this](auto &value) { request_mask(read_mask(value, d_fft_len)); });
    listen(block, d_log, "method", [this](auto &value) { request_method(read_method(value)); });
}

void layout_source::set_layout(const layout &layout)
{
    d_preparation.wait_for(request_layout(layout));
}

void layout_source::set_mask(const carrier_list &avoid)
{
    d_preparation.wait_for(request_mask(avoid));
}

void layout_source::set_method(const std::string &method)
{
    d_preparation.wait_for(request_method(method));
}

layout_source::ticket layout_source::request_layout(const layout &layout)
{
    const std::lock_guard lock(d_mutex);
    d_request.mask.reset();
    give(layout);
    return submit(layout, false);
}

layout_source::ticket layout_source::request_mask(const carrier_list &avoid)
{
    check_carriers("a carrier of the mask", avoid, d_fft_len);
    const std::lock_guard lock(d_mutex);
    d_request.mask = avoid;
    d_request.given_is_outdated = false;
    return submit(std::nullopt, false);
}

layout_source::ticket layout_source::request_method(const std::string &method)
{
    check_method(method);
    const std::lock_guard lock(d_mutex);
    d_request.method = method;
    return submit(std::nullopt, true);
}

void layout_source::configure(const layout &layout, const std::string &method)
{
    check_method(method);
    std::unique_lock lock(d_mutex);
    const bool new_layout = !(std::exchange(d_configured, layout) == layout);
    const bool new_method = std::exchange(d_configured_method, method) != method;
    if (!new_layout && !new_method)
        return;
    if (new_layout)
        give(layout);
    if (new_method)
        d_request.method = method;
    const ticket number =
        submit(new_layout && !d_request.mask ? std::optional(layout) : std::nullopt, new_method);
    lock.unlock();
    d_preparation.wait_for(number);
}

layout_source::ticket layout_source::submit(std::optional<layout> unplanned, bool method_changed)
{
    d_request.unplanned = std::move(unplanned);
    d_preparing_method |= method_changed;
    // Starting afresh, a slow change that is sent over and over would never be ready.
    if (d_preparing_since && d_submitted && d_submitted->fields() == d_request.fields())
        return d_ticket;
    d_preparing_since = d_preparing_since.value_or(std::chrono::steady_clock::now());
    d_submitted = d_request;
    d_ticket =
        d_preparation.start([this, wanted = d_request](ticket number) { prepare(wanted, number); });
    return d_ticket;
}

void layout_source::give(const layout &layout)
{
    d_request.given_is_outdated =
        layout.fft_len() != d_fft_len || layout.constellation() == PAPR_UNNAMED;
    if (!d_request.given_is_outdated)
        d_request.given = layout;
}

// A method that does not fit would have the reducer turn the data into zeros.
void layout_source::check(const layout &layout, const std::string &method) const
{
    check_fft_len(layout, d_fft_len);
    d_check(layout);
    papr_restorer_destroy(checked(papr_restorer_create, layout.handle(), method_text(method)));
}

layout layout_source::plan(const request &wanted) const
{
    if (wanted.given_is_outdated)
        refuse("the last layout could not be served, so there are no carriers to plan on");
    plan_config config;
    config.fft_len = d_fft_len;
    // Only a mask opens the whole band: a new method must not fill the holes of a given layout.
    config.active = wanted.mask && d_band ? *d_band : wanted.given.active();
    const carrier_list protect = protects_by_default(wanted.given, wanted.method)
                                     ? carrier_list{}
                                     : wanted.given.carriers(PAPR_ROLE_PROTECTED);
    std::set_difference(protect.begin(), protect.end(), config.active.begin(), config.active.end(),
                        std::back_inserter(config.protect));
    config.avoid = wanted.mask.value_or(carrier_list{});
    config.guard = d_guard;
    config.method = wanted.method;
    config.constellation = wanted.given.constellation();
    config.mapping = wanted.given.mapping();
    config.pulse = wanted.given.pulse();
    return layout::plan(config);
}

void layout_source::prepare(const request &wanted, ticket number)
{
    std::optional<layout> next;
    std::string refusal;
    try {
        next = wanted.unplanned ? *wanted.unplanned : plan(wanted);
        check(*next, wanted.method);
    } catch (const std::exception &error) {
        next.reset();
        refusal = error.what();
    }
    const std::lock_guard lock(d_mutex);
    if (!d_preparation.is_latest(number))
        return;
    if (!next)
        d_log.write(join("silent until a change can be served: ", refusal));
    d_silent = !next;
    d_served = next.value_or(d_served);
    if (wanted.mask || d_served_mask)
        d_served_mask = wanted.mask.value_or(carrier_list{});
    d_layout_is_news = true;
    if (std::exchange(d_preparing_method, false)) {
        d_changed_method = wanted.method;
        d_method_is_news = true;
    }
    d_preparing_since.reset();
    d_prepared.notify_all();
}

bool layout_source::is_preparing(std::chrono::milliseconds grace)
{
    std::unique_lock lock(d_mutex);
    return d_preparing_since && !d_prepared.wait_until(lock, *d_preparing_since + grace,
                                                       [this] { return !d_preparing_since; });
}

layout layout_source::last_served() const
{
    const std::lock_guard lock(d_mutex);
    return d_served;
}

bool layout_source::silent() const
{
    const std::lock_guard lock(d_mutex);
    return d_silent;
}

std::optional<layout_source::change> layout_source::collect()
{
    const std::lock_guard lock(d_mutex);
    if (!std::exchange(d_layout_is_news, false))
        return std::nullopt;
    return change{d_silent ? std::nullopt : std::optional(d_served),
                  std::exchange(d_method_is_news, false) ? d_changed_method : std::nullopt,
                  d_served_mask};
}

void layout_source::repeat()
{
    const std::lock_guard lock(d_mutex);
    d_layout_is_news = true;
    d_method_is_news = true;
}

} // namespace gr::papr
