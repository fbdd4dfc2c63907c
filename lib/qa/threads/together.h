// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <future>
#include <vector>

namespace qa
{

using step = std::function<void(int round)>;

/// Gives each step a thread on which it runs `rounds` times, and passes on what any throws.
inline void together(int rounds, const std::vector<step> &steps)
{
    std::vector<std::future<void>> threads;
    threads.reserve(steps.size());
    for (const step &each : steps)
        threads.push_back(std::async(std::launch::async, [&each, rounds] {
            for (int round = 0; round < rounds; round++)
                each(round);
        }));
    for (auto &thread : threads)
        thread.get();
}

} // namespace qa
