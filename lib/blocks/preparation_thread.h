// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_PREPARATION_THREAD_H
#define PAPR_BLOCKS_PREPARATION_THREAD_H

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::papr
{

/// Prepares a block's changes, which may need a factorisation, away from its streaming thread.
/// Only the latest counts: it replaces one that waits, and makes one under way give up.
class preparation_thread
{
public:
    /// Jobs count from 1.
    using ticket = uint64_t;
    using job = std::function<void(ticket)>;

    preparation_thread();
    ~preparation_thread();

    /// The job must not throw.
    ticket start(job next);

    /// If not, its job's result is unwanted, and may be a failure that comes of giving up.
    bool is_latest(ticket number) const { return number == d_latest; }

    /// Until that job or a later one has ended.
    void wait_for(ticket number);

private:
    void run();

    std::mutex d_mutex;
    std::condition_variable d_changed;
    job d_waiting;
    std::atomic<ticket> d_latest{0};
    ticket d_running = 0, d_ended = 0;
    bool d_closing = false;
    std::thread d_thread;
};

} // namespace gr::papr

#endif
