// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_FAIR_MUTEX_H
#define PAPR_BLOCKS_FAIR_MUTEX_H

#include <mutex>

namespace gr::papr
{

/// A busy block takes its lock again as soon as it lets go, which with a plain mutex can keep a
/// setter waiting without end. Here the waiter holds the gate, so it is next.
class fair_mutex
{
public:
    void lock()
    {
        const std::lock_guard gate(d_gate);
        d_inner.lock();
    }
    void unlock() { d_inner.unlock(); }

private:
    std::mutex d_gate, d_inner;
};

} // namespace gr::papr

#endif
