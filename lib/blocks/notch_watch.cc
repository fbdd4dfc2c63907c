// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch_watch.h"

#include <algorithm>
#include <cmath>

namespace gr::papr
{

namespace
{

constexpr uint64_t segment_lengths_between_verdicts = 1024;

std::string shortfall(const papr_notch_range &notch, const papr_notch_verdict &verdict)
{
    const std::string depth = join("the notch at carriers ", notch.low, ":", notch.high,
                                   " is only ", std::lround(verdict.depth_db), " dB deep");
    if (verdict.cause == PAPR_FILLED_BY_GUARD)
        return join(depth, ", since its guards leave nothing to protect; lower the guard");
    return join(depth, ", not ", std::lround(verdict.promised_db),
                ", since the limiter fills it; raise backoff_db, which no mask changes");
}

} // namespace

notch_watch::notch_watch(const layout &first, std::string method, error_log &log)
    : d_method(std::move(method)),
      d_log(log), d_config{PAPR_BINS_PER_CARRIER * first.fft_len() * first.pulse().oversample,
                           true,
                           false,
                           false,
                           0,
                           false}
{
}

void notch_watch::change_method(const std::string &method)
{
    follow(std::nullopt, {});
    d_method = method;
}

void notch_watch::follow(const std::optional<layout> &layout, const carrier_list &avoid)
{
    conclude();
    d_layout = layout;
    d_notches.clear();
    if (layout && !avoid.empty()) {
        if (!d_monitor)
            d_monitor.reset(checked(papr_notch_monitor_create, &d_config));
        const papr_carriers mask = view(avoid);
        d_notches.resize(layout->fft_len() / 2);
        d_notches.resize(papr_find_notches(layout->handle(), &mask, d_notches.data()));
    }
    d_warned = false;
    forget();
}

void notch_watch::forget()
{
    d_unjudged = 0;
    d_judged = false;
    if (d_notches.empty())
        return;
    papr_notch_monitor_reset(d_monitor.get());
    papr_notch_monitor_pause(d_monitor.get());
}

void notch_watch::add(const gr_complex *samples, size_t count)
{
    if (d_notches.empty())
        return;
    papr_notch_monitor_add(d_monitor.get(), samples, count);
    d_unjudged += count;
    if (d_judged ? d_unjudged >= segment_lengths_between_verdicts * d_config.bins
                 : papr_notch_monitor_settled(d_monitor.get()))
        warn_if_short();
}

void notch_watch::conclude()
{
    if (d_unjudged > 0)
        warn_if_short();
}

std::vector<papr_notch_verdict> notch_watch::judge() const
{
    std::vector<papr_notch_verdict> verdicts(d_notches.size());
    if (d_layout && !d_notches.empty())
        checked(papr_notch_monitor_judge_layout, d_monitor.get(), d_layout->handle(),
                method_text(d_method), d_notches.data(), d_notches.size(), verdicts.data());
    return verdicts;
}

void notch_watch::warn_if_short()
{
    d_unjudged = 0;
    d_judged = true;
    if (d_warned)
        return;
    const std::vector<papr_notch_verdict> verdicts = judge();
    const auto worst = std::min_element(verdicts.begin(), verdicts.end(), [](auto &a, auto &b) {
        return std::pair(!a.falls_short, a.depth_db) < std::pair(!b.falls_short, b.depth_db);
    });
    d_warned = worst->falls_short;
    if (d_warned)
        d_log.warn(shortfall(d_notches[worst - verdicts.begin()], *worst));
}

std::vector<double> notch_watch::depths_db() const
{
    std::vector<double> depths;
    for (const papr_notch_verdict &verdict : judge())
        depths.push_back(verdict.depth_db);
    return depths;
}

} // namespace gr::papr
