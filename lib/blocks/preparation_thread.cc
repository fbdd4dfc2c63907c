// SPDX-License-Identifier: GPL-3.0-or-later
#include "preparation_thread.h"

#include <papr/runtime.h>

#include <utility>

namespace gr::papr
{

// Started by a streaming thread, it would inherit that one's priority and processor.
preparation_thread::preparation_thread() : d_thread([this] { run(); }) {}

preparation_thread::~preparation_thread()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
        d_latest++;
    }
    d_changed.notify_all();
    d_thread.join();
}

preparation_thread::ticket preparation_thread::start(job next)
{
    const std::lock_guard lock(d_mutex);
    d_waiting = std::move(next);
    d_changed.notify_all();
    return ++d_latest;
}

void preparation_thread::wait_for(ticket number)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait(lock, [&] { return d_ended >= number; });
}

void preparation_thread::run()
{
    papr_give_up_when(
        [](void *context) {
            const auto *self = static_cast<preparation_thread *>(context);
            return !self->is_latest(self->d_running);
        },
        this);
    std::unique_lock lock(d_mutex);
    while (true) {
        d_changed.wait(lock, [this] { return d_waiting || d_closing; });
        if (d_closing)
            return;
        const job current = std::exchange(d_waiting, nullptr);
        d_running = d_latest;
        lock.unlock();
        current(d_running);
        lock.lock();
        d_ended = d_running;
        d_changed.notify_all();
    }
}

} // namespace gr::papr
