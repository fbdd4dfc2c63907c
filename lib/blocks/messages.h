// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_MESSAGES_H
#define PAPR_BLOCKS_MESSAGES_H

// Reading messages and tag values. A reader throws std::invalid_argument for the wrong type.

#include "error_log.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/papr/layout.h>

#include <functional>

namespace gr::papr
{

namespace keys
{
inline const pmt::pmt_t calibration = pmt::intern("calibration");
inline const pmt::pmt_t layout = pmt::intern("layout");
inline const pmt::pmt_t mask = pmt::intern("mask");
inline const pmt::pmt_t method = pmt::intern("method");
inline const pmt::pmt_t payload_bytes = pmt::intern("payload_bytes");
inline const pmt::pmt_t reduced_by = pmt::intern("reduced_by");
inline const pmt::pmt_t tx_sob = pmt::intern("tx_sob");
inline const pmt::pmt_t tx_eob = pmt::intern("tx_eob");
inline const pmt::pmt_t tx_mode = pmt::intern("tx_mode");
inline const pmt::pmt_t tx_time = pmt::intern("tx_time");
} // namespace keys

/// The key of a length tag; null for an empty name.
pmt::pmt_t length_key(const std::string &name);

pmt::pmt_t dictionary(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries);

/// Opens an input port. What the handler throws is logged.
void listen_whole(gr::basic_block &block, error_log &log, const std::string &port,
                  const std::function<void(const pmt::pmt_t &)> &handler);

/// The same, but of a (key . value) pair the handler gets only the value.
void listen(gr::basic_block &block, error_log &log, const std::string &port,
            const std::function<void(const pmt::pmt_t &)> &handler);

/// A short printed form, for errors.
std::string describe(const pmt::pmt_t &value);

double read_number(const char *name, const pmt::pmt_t &value);
bool read_flag(const char *name, const pmt::pmt_t &value);
int read_integer(const char *name, const pmt::pmt_t &value, int minimum, int maximum);
std::string read_method(const pmt::pmt_t &value);

void check_method(const std::string &method);
void check_carriers(const char *name, const carrier_list &carriers, int fft_len);
carrier_list read_mask(const pmt::pmt_t &value, int fft_len);

} // namespace gr::papr

#endif
