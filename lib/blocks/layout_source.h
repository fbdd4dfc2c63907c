// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_LAYOUT_SOURCE_H
#define PAPR_BLOCKS_LAYOUT_SOURCE_H

#include "error_log.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/papr/layout.h>

#include <functional>
#include <mutex>

namespace gr::papr
{

/// Turns layouts, masks and methods into the layout of a transmitter's next frame. The work is
/// done on the thread that brings the change; the streaming thread only collects the result.
class layout_source
{
public:
    /// Throws if a layout cannot be served.
    using checker = std::function<void(const layout &)>;

    struct change {
        std::optional<layout> next;        ///< none for silence
        std::optional<std::string> method; ///< if it was changed
    };

    layout_source(const layout &first, std::string method, std::optional<carrier_list> band,
                  int guard, checker check, error_log &log);

    /// Opens the `layout`, `mask` and `method` ports of a block.
    void listen_on(gr::basic_block &block);

    void set_layout(const layout &layout);
    void set_mask(const carrier_list &avoid);
    void set_method(const std::string &method);
    void configure(const layout &layout, const std::string &method);

    layout last_served() const;
    bool silent() const;

    /// What has changed since the last call. The first layout counts as a change.
    std::optional<change> collect();

    /// Has collect() report the latest layout and changed method again.
    void repeat();

private:
    void give(const layout &layout);
    void check(const layout &layout) const;
    bool protects_by_default() const;
    layout plan() const;
    void publish(const std::function<layout()> &make, bool method_changed);

    const int d_fft_len;
    const std::optional<carrier_list> d_band;
    const int d_guard;
    const checker d_check;
    error_log &d_log;

    std::mutex d_request_mutex;
    layout d_given;
    bool d_given_is_outdated = false; // a later layout was of no use, and no mask has come since
    std::optional<carrier_list> d_mask;
    std::string d_method;
    layout d_configured; // these two only configure() changes
    std::string d_configured_method;

    mutable std::mutex d_result_mutex;
    layout d_served;
    bool d_silent = false;
    std::optional<std::string> d_changed_method;
    bool d_layout_is_news = true, d_method_is_news = false;
};

} // namespace gr::papr

#endif
