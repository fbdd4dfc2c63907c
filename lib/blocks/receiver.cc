// SPDX-License-Identifier: GPL-3.0-or-later
// The scheduler does not call a sink whose input has ended and is empty, and stop() comes after
// other blocks were told of the end. So the last sample that was read stays in the buffer, and
// earns one more call in which to flush.

#include <gnuradio/papr/link.h>

#include "expanded_method.h"
#include "fair_mutex.h"
#include "link_handles.h"
#include "messages.h"
#include "stream_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/papr/mapper.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <thread>
#include <utility>

namespace gr::papr
{

namespace
{

// No more, since a block that shares our input may be a radio, whose next mask waits behind it.
constexpr uint64_t samples_per_call = 1 << 14;

// A factorisation takes the longer, the more carriers there are.
constexpr size_t backlog_symbols = 1024, largest_backlog = 1 << 23;

frame_reader backlogged_reader(const profile &profile, int oversample)
{
    frame_reader reader(profile, oversample);
    const size_t body = static_cast<size_t>(profile.fft_len) * oversample;
    reader.allow_backlog(std::min(backlog_symbols * body, largest_backlog));
    return reader;
}

class receiver_impl final : public receiver
{
public:
    receiver_impl(const profile &profile, std::optional<int> oversample)
        : gr::block("papr_receiver", one_port(sizeof(gr_complex)), gr::io_signature::make(0, 0, 0)),
          d_profile(profile), d_oversample(oversample.value_or(profile.pulse.oversample)),
          d_reader(backlogged_reader(profile, d_oversample))
    {
        for (const pmt::pmt_t &port :
             {d_pdu_port, d_damaged_port, d_mask_port, d_advice_port, d_symbol_port})
            message_port_register_out(port);
    }

    void change_method(const std::string &method)
    {
        const std::lock_guard changing(d_change_mutex);
        if (expanded(method) == expanded(d_profile.method))
            return;
        profile changed = d_profile;
        changed.method = method;
        frame_reader reader = backlogged_reader(changed, d_oversample);
        const std::lock_guard lock(d_mutex);
        d_reader.flush(d_publish);
        d_earlier_counts = total_counts();
        d_reader_start = d_fed;
        d_reader = std::move(reader);
        d_profile = changed;
        collect_symbols_if_wanted();
    }

    uint64_t preambles() const override { return counts().preambles; }
    uint64_t intact() const override { return counts().intact; }
    uint64_t damaged() const override { return counts().damaged; }
    uint64_t invalid_samples() const override { return counts().invalid_samples; }

    // GNU Radio sizes our input buffer by our rate, between this call and start(). Its usual size
    // holds less than two frames, and waking the threads would then cost as much as receiving.
    bool check_topology(int /*ninputs*/, int /*noutputs*/) override
    {
        set_relative_rate(1, samples_per_call);
        return true;
    }

    // Restarting or reconfiguring a flowgraph empties its buffers.
    bool start() override
    {
        set_relative_rate(1, 1);
        d_held = 0;
        const std::lock_guard lock(d_mutex);
        d_wants_symbols = !pmt::is_null(message_subscribers(d_symbol_port));
        collect_symbols_if_wanted();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int &required) override
    {
        required[0] = input_ends_within(INT_MAX) || d_behind ? 1 : d_held + 1;
    }

    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &input_items,
                     gr_vector_void_star & /*output_items*/) override
    {
        // Nothing would wake us when a mask is ready, so the held sample keeps the calls coming.
        if (ninput_items[0] == d_held && d_behind)
            std::this_thread::sleep_for(std::chrono::microseconds(50));
        try {
            const std::lock_guard lock(d_mutex);
            const int count = std::min(noutput_items, ninput_items[0] - d_held);
            d_reader.feed(static_cast<const gr_complex *>(input_items[0]) + d_held, count,
                          d_publish);
            d_fed += count;
            const int read = d_held + count;
            const bool ended = input_ends_within(read);
            if (ended) {
                d_reader.flush(d_publish);
                d_fed = d_reader_start = 0;
                d_mask.reset();
                d_advice = nullptr;
            }
            d_behind = d_reader.is_behind();
            d_held = ended ? 0 : 1;
            consume_each(read - d_held);
            return count;
        } catch (const std::exception &error) {
            d_logger->error("stopped: {:s}", error.what());
            return WORK_DONE;
        }
    }

private:
    bool input_ends_within(int count) const { return ends_within(*detail()->input(0), count); }

    void collect_symbols_if_wanted()
    {
        d_reader.collect_symbols(d_wants_symbols ? &d_symbols : nullptr);
    }

    void publish(const papr_received_frame &frame)
    {
        const carrier_list avoid = to_list(frame.avoid);
        if (avoid != d_mask) {
            d_mask = avoid;
            message_port_pub(d_mask_port, mask_message(avoid));
        }
        const pmt::pmt_t advice = pmt::intern(mode_text(d_reader.fastest_mode(frame)));
        if (std::exchange(d_advice, advice) != advice)
            message_port_pub(d_advice_port, advice);
        const pmt::pmt_t metadata = dictionary({
            {"length", pmt::from_long(static_cast<long>(frame.count))},
            {"first_sample", pmt::from_long(d_reader_start + frame.first_sample)},
            {"avoid", mask_message(avoid)},
            {"snr_db", pmt::from_double(frame.snr_db)},
            {"evm_db", pmt::from_double(frame.evm_db)},
            {"frequency_offset", pmt::from_double(frame.frequency_offset)},
            {"clock_ppm", pmt::from_double(frame.clock_ppm)},
            {"swapped_iq", pmt::from_bool(d_reader.swapped_iq())},
            {"frame_version", pmt::from_long(d_reader.frame_version())},
            {"mode", pmt::intern(mode_text(d_reader.mode()))},
            {"fastest_mode", advice},
        });
        if (!d_symbols.empty())
            message_port_pub(d_symbol_port,
                             pmt::cons(metadata, pmt::init_c32vector(d_symbols.size(), d_symbols)));
        d_symbols.clear();
        if (frame.intact)
            message_port_pub(d_pdu_port,
                             pmt::cons(metadata, pmt::init_u8vector(frame.count, frame.bytes)));
        else
            message_port_pub(d_damaged_port, metadata);
    }

    papr_receiver_counts counts() const
    {
        const std::lock_guard lock(d_mutex);
        return total_counts();
    }

    papr_receiver_counts total_counts() const
    {
        const papr_receiver_counts now = d_reader.counts(), &earlier = d_earlier_counts;
        return {earlier.preambles + now.preambles, earlier.intact + now.intact,
                earlier.damaged + now.damaged, earlier.invalid_samples + now.invalid_samples};
    }

    const pmt::pmt_t d_pdu_port = pmt::intern("pdus");
    const pmt::pmt_t d_damaged_port = pmt::intern("damaged");
    const pmt::pmt_t d_mask_port = pmt::intern("mask");
    const pmt::pmt_t d_advice_port = pmt::intern("fastest_mode");
    const pmt::pmt_t d_symbol_port = pmt::intern("symbols");
    const frame_reader::handler d_publish = [this](auto &frame) { publish(frame); };

    std::mutex d_change_mutex; // for the profile
    profile d_profile;
    const int d_oversample;

    mutable fair_mutex d_mutex;
    frame_reader d_reader;
    papr_receiver_counts d_earlier_counts{}; // under other methods
    int64_t d_fed = 0, d_reader_start = 0;   // samples of the stream
    bool d_wants_symbols = false;
    std::vector<gr_complex> d_symbols; // of the frame under way
    std::optional<carrier_list> d_mask;
    pmt::pmt_t d_advice;
    bool d_behind = false;
    int d_held = 0; // samples that were read but not consumed
};

} // namespace

receiver::sptr receiver::make(const papr::profile &profile, std::optional<int> oversample)
{
    return gnuradio::make_block_sptr<receiver_impl>(profile, oversample);
}

// Not virtual, since a released class keeps its virtual table.
void receiver::set_method(const std::string &method)
{
    dynamic_cast<receiver_impl &>(*this).change_method(method);
}

} // namespace gr::papr
