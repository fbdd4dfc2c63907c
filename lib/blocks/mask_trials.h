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

/// Tries whether a link still delivers under each later mask or mode, and logs it if not. Neither
/// the stream nor the change waits for that, and one that is replaced first goes untried.
class mask_trials
{
public:
    static constexpr size_t usual_packet_bytes = 500;

    mask_trials(std::string amplifier, error_log &log)
        : d_amplifier(std::move(amplifier)), d_log(log)
    {
    }

    /// The profile has the mask, the mode and the back-off. `change` says for the log what is new.
    void start(const versioned_profile &changed, const std::string &change)
    {
        d_thread.start([this, changed, change](auto ticket) { run(changed, change, ticket); });
    }

private:
    using clock = std::chrono::steady_clock;
    // Or a mask that never settles would take a processor from the stream.
    static constexpr int rest_per_second_tried = 9;

    void run(const versioned_profile &changed, const std::string &change,
             preparation_thread::ticket ticket)
    {
        while (d_thread.is_latest(ticket) && clock::now() < d_earliest)
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        if (!d_thread.is_latest(ticket))
            return;
        const clock::time_point start = clock::now();
        try {
            const std::string warning = loss_warning(
                changed, d_amplifier, changed.backoff_db.value_or(0), usual_packet_bytes);
            if (!warning.empty() && d_thread.is_latest(ticket))
                d_log.warn(join("under ", change, ", ", warning));
        } catch (const std::exception &error) {
            d_log.write(join(change, " could not be tried: ", error.what()));
        }
        d_earliest = clock::now() + rest_per_second_tried * (clock::now() - start);
    }

    const std::string d_amplifier;
    error_log &d_log;
    clock::time_point d_earliest;
    preparation_thread d_thread; // last, since its jobs use the rest
};

} // namespace gr::papr

#endif
