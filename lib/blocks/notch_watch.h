// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_NOTCH_WATCH_H
#define PAPR_BLOCKS_NOTCH_WATCH_H

#include "checked.h"
#include "error_log.h"

#include <gnuradio/papr/layout.h>
#include <papr/notch_monitor.h>

namespace gr::papr
{

/// Measures the notches in a transmitter's frames, and warns once for each mask if one falls short.
class notch_watch
{
public:
    notch_watch(const layout &first, std::string method, error_log &log);

    /// Judges what was sent under the last mask, and starts afresh. No layout means silence.
    void follow(const std::optional<layout> &layout, const carrier_list &avoid);

    /// Judges what was sent with the last method. Call follow() next.
    void change_method(const std::string &method);

    void add(const gr_complex *samples, size_t count);

    /// Judges now, however little has been sent.
    void conclude();

    /// A frame has been cut short, and the rest will not follow.
    void forget();

    std::vector<double> depths_db() const;

private:
    std::vector<papr_notch_verdict> judge() const;
    void warn_if_short();

    std::string d_method;
    error_log &d_log;
    const papr_notch_monitor_config d_config;
    owned<papr_notch_monitor, papr_notch_monitor_destroy> d_monitor; // null until there is a notch
    std::optional<layout> d_layout;
    std::vector<papr_notch_range> d_notches;
    uint64_t d_unjudged = 0; // samples
    bool d_judged = false, d_warned = false;
};

} // namespace gr::papr

#endif
