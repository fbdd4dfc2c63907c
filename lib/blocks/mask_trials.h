// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_MASK_TRIALS_H
#define PAPR_BLOCKS_MASK_TRIALS_H

#include "error_log.h"
#include "link_handles.h"
#include "preparation_thread.h"

#include <chrono>
#include <thread>

namespace gr::papr
{

/// Tries whether a link still delivers under each later mask, and logs it if not. Neither the
/// stream nor the mask waits for that, and a mask that is replaced first goes untried.
class mask_trials
{
public:
    static constexpr size_t usual_packet_bytes = 500;

    mask_trials(std::string amplifier, double backoff_db, error_log &log)
        : d_amplifier(std::move(amplifier)), d_backoff_db(backoff_db), d_log(log)
    {
    }

    /// The profile's `avoid` is the mask.
    void start(const versioned_profile &masked)
    {
        d_thread.start([this, masked](auto ticket) { run(masked, ticket); });
    }

private:
    using clock = std::chrono::steady_clock;
    // Or a mask that never settles would take a processor from the stream.
    static constexpr int rest_per_second_tried = 9;

    void run(const versioned_profile &masked, preparation_thread::ticket ticket)
    {
        while (d_thread.is_latest(ticket) && clock::now() < d_earliest)
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        if (!d_thread.is_latest(ticket))
            return;
        const clock::time_point start = clock::now();
        try {
            const std::string warning =
                loss_warning(masked, d_amplifier, d_backoff_db, usual_packet_bytes);
            if (!warning.empty() && d_thread.is_latest(ticket))
                d_log.warn(join("under the new mask, ", warning));
        } catch (const std::exception &error) {
            d_log.write(join("the new mask could not be tried: ", error.what()));
        }
        d_earliest = clock::now() + rest_per_second_tried * (clock::now() - start);
    }

    const std::string d_amplifier;
    const double d_backoff_db;
    error_log &d_log;
    clock::time_point d_earliest;
    preparation_thread d_thread; // last, since its jobs use the rest
};

} // namespace gr::papr

#endif
