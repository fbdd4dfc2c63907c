// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_PDU_QUEUE_H
#define PAPR_BLOCKS_PDU_QUEUE_H

#include "checked.h"

#include <gnuradio/papr/link.h>

#include <deque>
#include <utility>

namespace gr::papr
{

struct queued_packet {
    pmt::pmt_t bytes;
    pmt::pmt_t time; ///< null if it has none
    std::optional<papr_mode> mode;
};

/// The PDUs that wait for a transmitter. A message port cannot hold its sender back, so a full
/// queue drops the newcomer.
class pdu_queue
{
public:
    explicit pdu_queue(gr::logger_ptr logger) : d_logger(std::move(logger)) {}

    void set_limit(int pdus)
    {
        check_range("queue_limit", pdus, 1, transmitter::max_queue_limit);
        d_limit = pdus;
    }

    /// False if it was dropped.
    bool push(queued_packet packet)
    {
        const size_t bytes = pmt::length(packet.bytes);
        if (size() < d_limit && d_bytes + bytes <= transmitter::max_queued_bytes) {
            d_bytes += bytes;
            d_packets.push_back(std::move(packet));
            return true;
        }
        // A flood takes a line for each doubling.
        if (++d_dropped >= 2 * d_logged)
            log_drops();
        return false;
    }

    /// For one that is to be sent anew, which is never dropped.
    void put_back(queued_packet packet)
    {
        d_bytes += pmt::length(packet.bytes);
        d_packets.push_front(std::move(packet));
    }

    queued_packet pop()
    {
        queued_packet packet = std::move(d_packets.front());
        d_packets.pop_front();
        d_bytes -= pmt::length(packet.bytes);
        return packet;
    }

    size_t size() const { return d_packets.size(); }
    bool empty() const { return d_packets.empty(); }

    /// Unless their count has been logged already.
    void log_drops()
    {
        if (std::exchange(d_logged, d_dropped) != d_dropped)
            d_logger->warn("PDUs came faster than they were sent: {:d} dropped so far, at a full "
                           "queue of at most {:d} PDUs and {:d} MiB",
                           d_dropped, d_limit, transmitter::max_queued_bytes >> 20);
    }

private:
    const gr::logger_ptr d_logger;
    std::deque<queued_packet> d_packets;
    size_t d_limit = transmitter::default_queue_limit, d_bytes = 0;
    uint64_t d_dropped = 0, d_logged = 0;
};

} // namespace gr::papr

#endif
