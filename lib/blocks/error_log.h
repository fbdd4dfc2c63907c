// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_ERROR_LOG_H
#define PAPR_BLOCKS_ERROR_LOG_H

#include <gnuradio/logger.h>

#include <chrono>
#include <mutex>
#include <string>

namespace gr::papr
{

/// A block's error log, which holds a flood to a few lines and counts the rest.
class error_log
{
public:
    explicit error_log(gr::logger_ptr logger) : d_logger(std::move(logger)) {}
    ~error_log();

    void write(const std::string &text) { log(gr::log_level::err, text); }
    /// An empty text is no warning.
    void warn(const std::string &text);

private:
    void log(gr::log_level level, const std::string &text);
    void report_unshown();

    const gr::logger_ptr d_logger;
    std::mutex d_mutex;
    std::chrono::steady_clock::time_point d_period_end;
    uint64_t d_errors = 0; // in this period
};

} // namespace gr::papr

#endif
