// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_log.h"

namespace gr::papr
{

namespace
{
constexpr uint64_t lines_per_period = 10;
constexpr std::chrono::seconds log_period{5};
} // namespace

error_log::~error_log()
{
    report_unshown();
}

void error_log::warn(const std::string &text)
{
    if (!text.empty())
        log(gr::log_level::warn, text);
}

void error_log::log(gr::log_level level, const std::string &text)
{
    const std::lock_guard lock(d_mutex);
    const auto now = std::chrono::steady_clock::now();
    if (now >= d_period_end) {
        report_unshown();
        d_errors = 0;
        d_period_end = now + log_period;
    }
    if (++d_errors > lines_per_period)
        return;
    if (level == gr::log_level::warn)
        d_logger->warn("{:s}", text);
    else
        d_logger->error("{:s}", text);
}

void error_log::report_unshown()
{
    if (d_errors > lines_per_period)
        d_logger->error("{:d} more errors were not shown", d_errors - lines_per_period);
}

} // namespace gr::papr
