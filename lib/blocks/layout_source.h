// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_LAYOUT_SOURCE_H
#define PAPR_BLOCKS_LAYOUT_SOURCE_H

#include "error_log.h"
#include "preparation_thread.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/papr/layout.h>

#include <chrono>
#include <functional>
#include <mutex>
#include <tuple>

namespace gr::papr
{

/// Turns layouts, masks and methods into the layout of a transmitter's next frame. The work is
/// done on a thread of its own, which setters wait for; the streaming thread collects the result.
class layout_source
{
public:
    /// Throws if a layout cannot be served.
    using checker = std::function<void(const layout &)>;

    struct change {
        std::optional<layout> next;        ///< none for silence
        std::optional<std::string> method; ///< if it was changed
        std::optional<carrier_list> mask;  ///< from the first mask on; empty once a layout ends it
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

    /// Whether a change is still being prepared, after waiting until it is `grace` old. No frame
    /// may begin meanwhile, since the old layout might lie over somebody's signal.
    bool is_preparing(std::chrono::milliseconds grace);

    /// What has changed since the last call. The first layout counts as a change.
    std::optional<change> collect();

    /// Has collect() report the latest layout and changed method again.
    void repeat();

private:
    using ticket = preparation_thread::ticket;

    // All that has been asked for so far.
    struct request {
        layout given;
        bool given_is_outdated; // a later layout was of no use, and no mask has come since
        std::optional<carrier_list> mask;
        std::string method;
        std::optional<layout> unplanned; // to be used as it is

        auto fields() const { return std::tie(given, given_is_outdated, mask, method, unplanned); }
    };

    ticket request_layout(const layout &layout);
    ticket request_mask(const carrier_list &avoid);
    ticket request_method(const std::string &method);
    ticket submit(std::optional<layout> unplanned, bool method_changed);
    void give(const layout &layout);
    void check(const layout &layout, const std::string &method) const;
    layout plan(const request &wanted) const;
    void prepare(const request &wanted, ticket number);

    const int d_fft_len;
    const std::optional<carrier_list> d_band;
    const int d_guard;
    const checker d_check;
    error_log &d_log;

    mutable std::mutex d_mutex; // for all that follows
    request d_request;
    layout d_configured; // these two only configure() changes
    std::string d_configured_method;
    std::optional<std::chrono::steady_clock::time_point> d_preparing_since;
    std::optional<request> d_submitted;
    ticket d_ticket = 0;
    bool d_preparing_method = false;
    std::condition_variable d_prepared;

    layout d_served;
    std::optional<carrier_list> d_served_mask;
    bool d_silent = false;
    std::optional<std::string> d_changed_method;
    bool d_layout_is_news = true, d_method_is_news = false;

    preparation_thread d_preparation; // last, since its jobs use the rest
};

} // namespace gr::papr

#endif
