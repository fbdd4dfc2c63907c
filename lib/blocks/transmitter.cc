// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/link.h>

#include "expanded_method.h"
#include "fair_mutex.h"
#include "link_handles.h"
#include "mask_trials.h"
#include "messages.h"
#include "notch_watch.h"
#include "pdu_queue.h"
#include "preparation_thread.h"
#include "stream_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <algorithm>
#include <set>
#include <utility>

namespace gr::papr
{

namespace
{

// A UHD sink's thread would end at anything but this tuple.
pmt::pmt_t read_time(const pmt::pmt_t &value)
{
    const pmt::pmt_t time =
        pmt::is_pair(value) ? pmt::make_tuple(pmt::car(value), pmt::cdr(value)) : value;
    if (pmt::is_tuple(time) && pmt::length(time) == 2) {
        const pmt::pmt_t whole = pmt::tuple_ref(time, 0);
        const pmt::pmt_t fraction = pmt::tuple_ref(time, 1);
        if (pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0))
            return pmt::make_tuple(pmt::from_uint64(pmt::to_uint64(whole)),
                                   pmt::from_double(read_number("tx_time's fraction", fraction)));
    }
    refuse("tx_time is ", describe(value), "; it must be a tuple of whole seconds and a fraction");
}

std::string read_mode(const pmt::pmt_t &value)
{
    if (!pmt::is_symbol(value))
        refuse("the mode is ", describe(value), "; it must be a string such as '16qam ldpc:3/4'");
    return pmt::symbol_to_string(value);
}

queued_packet read_pdu(const pmt::pmt_t &pdu, bool timed)
{
    if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu)) || !pmt::is_u8vector(pmt::cdr(pdu)))
        refuse("the PDU is ", describe(pdu), "; it must be a pair of a dictionary and a u8vector");
    check_range("the PDU's length", static_cast<double>(pmt::length(pmt::cdr(pdu))), 0,
                PAPR_MAX_PACKET_BYTES);
    const pmt::pmt_t time = timed ? pmt::dict_ref(pmt::car(pdu), keys::tx_time, nullptr) : nullptr;
    const pmt::pmt_t mode = pmt::dict_ref(pmt::car(pdu), keys::tx_mode, nullptr);
    return {pmt::cdr(pdu), time ? read_time(time) : nullptr,
            mode ? std::optional(parse_mode(read_mode(mode))) : std::nullopt};
}

std::set<int> as_set(const carrier_list &carriers)
{
    return {carriers.begin(), carriers.end()};
}

/// A core serves one method for all its life.
struct method_core {
    std::string method;
    std::shared_ptr<papr_transmitter> core;
};

struct mask_change {
    method_core target;
    std::set<int> mask;
    owned<papr_prepared_mask, papr_prepared_mask_destroy> prepared; ///< null if it was refused
    papr_error refusal{};
    std::string warning;
};

class transmitter_impl final : public transmitter
{
public:
    transmitter_impl(const versioned_profile &profile, const std::string &amplifier,
                     const std::string &len_tag_key, int gap, bool idle_zeros, int threads)
        : gr::block("papr_transmitter", gr::io_signature::make(0, 0, 0),
                    one_port(sizeof(gr_complex))),
          d_profile(profile), d_amplifier(amplifier), d_threads(threads),
          d_length_key(length_key(len_tag_key)), d_gap(gap),
          d_idle_zeros(idle_zeros), d_first_mode{profile.constellation, profile.fec},
          d_log(d_logger), d_method(profile.method),
          d_core(create_transmitter(profile, amplifier, threads)), d_latest{d_method, d_core},
          d_mask(as_set(profile.avoid)), d_wanted(d_mask),
          d_watch(profile.versioned_layout(profile.frame_version, profile.avoid), d_method, d_log),
          d_tried(profile), d_trials(amplifier, d_log)
    {
        check_range("gap", gap, 0, max_gap);
        if (idle_zeros && d_length_key)
            refuse("len_tag_key is '", len_tag_key, "' and idle_zeros is set; choose either ",
                   "bursts or an unbroken stream");
        // GNU Radio drops the oldest messages of a port without a handler, so PDUs wait here.
        listen_whole(*this, d_log, "pdus", [this](auto &pdu) { accept(pdu); });
        listen(*this, d_log, "mask",
               [this](auto &mask) { request(read_mask(mask, d_profile.fft_len)); });
        listen(*this, d_log, "mode", [this](auto &mode) { change_mode(read_mode(mode)); });
        message_port_register_out(d_status_port);
        watch_notches();
        d_log.warn(notch_warning(profile.versioned_layout(profile.frame_version, profile.avoid),
                                 d_method));
        d_log.warn(aiming_warning(!amplifier.empty(), d_method));
        d_log.warn(loss_warning(profile, amplifier, backoff_db(), mask_trials::usual_packet_bytes));
    }

    void set_mask(const carrier_list &avoid) override
    {
        check_carriers("a carrier of the mask", avoid, d_profile.fft_len);
        d_preparation.wait_for(request(avoid));
    }

    void change_method(const std::string &method)
    {
        const std::lock_guard changing(d_change_mutex);
        if (expanded(method) == expanded(d_latest.method))
            return;
        versioned_profile changed = d_profile;
        changed.method = method;
        const method_core next{method, create_transmitter(changed, d_amplifier, d_threads)};
        d_log.warn(aiming_warning(!d_amplifier.empty(), method));
        std::unique_lock lock(d_mutex);
        d_latest = next;
        const preparation_thread::ticket ticket = start_preparing();
        lock.unlock();
        d_preparation.wait_for(ticket);
    }

    void change_mode(const std::string &text)
    {
        const papr_mode mode = parse_mode(text);
        const std::lock_guard lock(d_mutex);
        checked(papr_transmitter_set_mode, d_core.get(), mode);
        d_mode = mode;
    }

    std::string wanted_mode() const
    {
        const std::lock_guard lock(d_mutex);
        return mode_text(d_mode);
    }

    bool silent() const override { return d_silent; }
    uint64_t frames() const override { return d_frames; }
    uint64_t dropped_pdus() const override { return d_dropped_pdus; }

    double backoff_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return papr_transmitter_backoff(d_core.get());
    }

    uint64_t queued() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_queue.size();
    }

    void limit_queue(int pdus)
    {
        const std::lock_guard lock(d_mutex);
        d_queue.set_limit(pdus);
    }

    uint64_t limited_samples() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_limited_earlier + papr_transmitter_limited(d_core.get());
    }

    std::vector<double> notch_depths_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_watch.depths_db();
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        d_watch.conclude();
        d_queue.log_drops();
        return true;
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        abandon_frame();
        d_ending = false;
        d_layout_is_news = true;
        if (d_silent)
            report();
        return true;
    }

    int general_work(int noutput_items, gr_vector_int & /*ninput_items*/,
                     gr_vector_const_void_star & /*input_items*/,
                     gr_vector_void_star &output_items) override
    {
        // The scheduler would end a finished block that writes nothing, even with PDUs held back.
        d_ending = d_ending || finished();
        clear_finished();
        try {
            const std::lock_guard lock(d_mutex);
            d_output.open(output_items[0], noutput_items);
            while (d_output.room() > 0 && (d_frame_left + d_gap_left > 0 || begin_frame()))
                continue_frame();
            if (d_output.filled() == 0) {
                if ((d_ending && d_queue.empty()) || detail()->output(0)->done())
                    return WORK_DONE;
                if (d_idle_zeros)
                    write_zeros(d_output.room());
            }
            return static_cast<int>(d_output.close(*this));
        } catch (const std::exception &error) {
            d_logger->error("stopped: {:s}", error.what());
            return WORK_DONE;
        }
    }

private:
    void accept(const pmt::pmt_t &pdu)
    {
        try {
            queued_packet packet = read_pdu(pdu, d_length_key != nullptr);
            const std::lock_guard lock(d_mutex);
            if (!d_queue.push(std::move(packet)))
                d_dropped_pdus++;
        } catch (const std::exception &) {
            d_dropped_pdus++;
            throw;
        }
    }

    // GNU Radio has dropped its buffers, and the mask may have changed. The packet is sent anew.
    void abandon_frame()
    {
        d_output.discard();
        if (d_frame_left > 0) {
            d_queue.put_back(std::move(d_under_way));
            papr_transmitter_abandon_frame(d_core.get());
            d_watch.forget();
        } else if (d_gap_left > 0) {
            d_frames++;
        }
        d_frame_left = d_gap_left = 0;
        apply_mask();
    }

    preparation_thread::ticket request(const carrier_list &avoid)
    {
        const std::set<int> mask = as_set(avoid);
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_wanted, mask) != mask ? start_preparing() : d_ticket;
    }

    preparation_thread::ticket start_preparing()
    {
        d_ticket = d_preparation.start([this, target = d_latest, mask = d_wanted](auto ticket) {
            prepare(target, mask, ticket);
        });
        d_preparing = true;
        d_change.reset();
        if (d_frame_left == 0)
            apply_mask();
        return d_ticket;
    }

    // On the preparation's thread.
    void prepare(const method_core &target, const std::set<int> &mask,
                 preparation_thread::ticket ticket)
    {
        try {
            const carrier_list avoid(mask.begin(), mask.end());
            mask_change change{target, mask, nullptr, {}, ""};
            change.prepared.reset(
                papr_transmitter_prepare_mask(target.core.get(), view(avoid), &change.refusal));
            if (const auto *prepared = change.prepared.get())
                change.warning = notch_warning(
                    layout::adopt(papr_layout_retain(papr_prepared_mask_layout(prepared))),
                    target.method);
            const std::lock_guard lock(d_mutex);
            if (!d_preparation.is_latest(ticket))
                return;
            d_preparing = false;
            d_change = std::move(change);
            if (d_frame_left == 0)
                apply_mask();
        } catch (const std::exception &error) {
            d_log.write(join("the change of mask failed: ", error.what()));
        }
        global_block_registry.notify_blk(symbol_name());
    }

    void apply_mask()
    {
        // The verdict may need the old mask's map, which the new ones can push out of the cache.
        if (d_preparing)
            d_watch.conclude();
        std::optional<mask_change> change = std::exchange(d_change, std::nullopt);
        if (!change || (change->mask == d_mask && change->target.core == d_core))
            return;
        const bool new_method = change->target.core != d_core;
        if (new_method)
            use_core(change->target);
        d_mask = change->mask;
        d_refusal = change->refusal;
        d_layout_is_news = true;
        const bool silent = !change->prepared;
        // The mask was prepared for this mode. Each frame then asks for its own.
        checked(papr_transmitter_set_mode, d_core.get(), d_first_mode);
        checked(papr_transmitter_use_mask, d_core.get(), change->prepared.release());
        watch_notches();
        d_log.warn(change->warning);
        d_tried_modes = {{d_first_mode.constellation, d_first_mode.fec}};
        if (!silent)
            start_trial(new_method ? "the new method" : "the new mask");
        if (d_silent.exchange(silent) == silent)
            return;
        if (silent)
            d_log.write(join("silent until a mask can be served: ", d_refusal.message));
        report();
    }

    void use_core(const method_core &next)
    {
        d_limited_earlier += papr_transmitter_limited(d_core.get());
        d_watch.change_method(next.method);
        d_tried.method = d_method = next.method;
        d_core = next.core;
    }

    // Of what the core would now send.
    void start_trial(const std::string &change)
    {
        const papr_mode mode = papr_transmitter_mode(d_core.get());
        d_tried.avoid.assign(d_mask.begin(), d_mask.end());
        d_tried.constellation = mode.constellation;
        d_tried.fec = mode.fec;
        d_tried.backoff_db = papr_transmitter_backoff(d_core.get());
        d_trials.start(d_tried, change);
    }

    void watch_notches()
    {
        d_watch.follow(current_layout(d_core.get()), {d_mask.begin(), d_mask.end()});
    }

    void report()
    {
        pmt::pmt_t status = dictionary(
            {{"silent", pmt::from_bool(d_silent)}, {"queued", pmt::from_uint64(d_queue.size())}});
        if (d_silent)
            status = pmt::dict_add(status, pmt::intern("reason"), pmt::intern(d_refusal.message));
        message_port_pub(d_status_port, status);
    }

    // False if the packet's own mode cannot be served.
    bool choose_mode(const queued_packet &packet)
    {
        papr_error refusal{};
        if (papr_transmitter_set_mode(d_core.get(), packet.mode.value_or(d_mode), &refusal))
            return true;
        if (packet.mode) {
            d_dropped_pdus++;
            d_log.write(join("dropped a PDU for its tx_mode: ", refusal.message));
            return false;
        }
        d_log.write(join("back to the mode '", mode_text(d_first_mode), "': ", refusal.message));
        d_mode = d_first_mode;
        checked(papr_transmitter_set_mode, d_core.get(), d_mode);
        return true;
    }

    bool take_packet()
    {
        while (!d_queue.empty()) {
            d_under_way = d_queue.pop();
            if (choose_mode(d_under_way))
                return true;
        }
        return false;
    }

    bool begin_frame()
    {
        if (d_silent || d_preparing || !take_packet())
            return false;
        const queued_packet &packet = d_under_way;
        const std::optional<layout> layout = current_layout(d_core.get());
        const papr_mode mode = papr_transmitter_mode(d_core.get());
        if (std::exchange(d_tagged_constellation, mode.constellation) != mode.constellation)
            d_layout_is_news = true;
        if (d_tried_modes.emplace(mode.constellation, mode.fec).second)
            start_trial(join("the mode '", mode_text(mode), "'"));
        size_t count = 0;
        const uint8_t *bytes = pmt::u8vector_elements(packet.bytes, count);
        checked(papr_transmitter_send, d_core.get(), bytes, count);
        d_frame_left = papr_transmitter_samples_left(d_core.get());
        d_gap_left = d_gap;

        if (std::exchange(d_layout_is_news, false)) {
            d_output.tag_next(keys::layout, layout->to_pmt());
            // An empty first mask would replace the one that a notch meter was given.
            d_tags_mask = d_tags_mask || !d_mask.empty();
            if (d_tags_mask)
                d_output.tag_next(keys::mask, mask_message({d_mask.begin(), d_mask.end()}));
        }
        if (d_length_key) {
            d_output.tag_next(d_length_key,
                              pmt::from_long(static_cast<long>(d_frame_left + d_gap)));
            d_output.tag_next(keys::tx_sob, pmt::PMT_T);
        }
        if (packet.time)
            d_output.tag_next(keys::tx_time, packet.time);
        warn_if_time_may_linger(packet.time != nullptr);
        return true;
    }

    // Only tx_sob clears a UHD sink's time, and one that reads length tags ignores tx_sob.
    void warn_if_time_may_linger(bool timed)
    {
        if (std::exchange(d_was_timed, timed) && !timed && !std::exchange(d_warned_of_time, true))
            d_logger->warn("a packet without tx_time follows one with it; leave a UHD sink's TSB "
                           "tag name empty, or it keeps the old time and drops the packet as late");
    }

    void continue_frame()
    {
        const size_t count = std::min(d_frame_left, d_output.room());
        auto *samples = static_cast<gr_complex *>(d_output.append(count));
        papr_transmitter_read(d_core.get(), samples, count);
        d_watch.add(samples, count);
        d_frame_left -= count;
        if (d_frame_left > 0)
            return;
        apply_mask();
        const size_t zeros = std::min(d_gap_left, d_output.room());
        write_zeros(zeros);
        d_gap_left -= zeros;
        if (d_gap_left > 0)
            return;
        if (d_length_key)
            d_output.tag_last(keys::tx_eob, pmt::PMT_T);
        d_frames++;
    }

    void write_zeros(size_t count)
    {
        std::fill_n(static_cast<gr_complex *>(d_output.append(count)), count, gr_complex{});
    }

    const versioned_profile d_profile;
    const std::string d_amplifier;
    const int d_threads;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_status_port = pmt::intern("status");
    const size_t d_gap;
    const bool d_idle_zeros;
    const papr_mode d_first_mode;
    error_log d_log;
    std::atomic<bool> d_silent{false};
    std::atomic<uint64_t> d_frames{0}, d_dropped_pdus{0};
    bool d_ending = false; // a block that sends us messages has finished

    std::mutex d_change_mutex;  // one change of method at a time
    mutable fair_mutex d_mutex; // for all that follows
    std::string d_method;
    std::shared_ptr<papr_transmitter> d_core;
    method_core d_latest;           // for which masks are prepared; written under both locks
    uint64_t d_limited_earlier = 0; // by other cores
    output_queue d_output{sizeof(gr_complex)};
    pdu_queue d_queue{d_logger};
    queued_packet d_under_way;
    papr_mode d_mode = d_first_mode; // of the packets that have none of their own
    papr_constellation d_tagged_constellation = PAPR_UNNAMED;
    std::set<int> d_mask, d_wanted;
    notch_watch d_watch;
    versioned_profile d_tried;
    std::set<std::pair<papr_constellation, papr_fec>> d_tried_modes{
        {d_first_mode.constellation, d_first_mode.fec}}; // under the present mask
    mask_trials d_trials;
    preparation_thread::ticket d_ticket = 0; // of the wanted mask
    bool d_preparing = false; // no frame begins meanwhile: the old mask may lie over somebody
    std::optional<mask_change> d_change; // waits for the end of the frame
    papr_error d_refusal{};
    bool d_layout_is_news = true, d_tags_mask = false;
    bool d_was_timed = false, d_warned_of_time = false;
    size_t d_frame_left = 0, d_gap_left = 0;

    preparation_thread d_preparation; // last, since its jobs use the rest
};

} // namespace

transmitter::sptr transmitter::make(const papr::profile &profile, const std::string &len_tag_key,
                                    int gap, bool idle_zeros, int threads)
{
    return make_aimed(profile, "", len_tag_key, gap, idle_zeros, threads);
}

transmitter::sptr transmitter::make_aimed(const papr::profile &profile,
                                          const std::string &amplifier,
                                          const std::string &len_tag_key, int gap, bool idle_zeros,
                                          int threads)
{
    return make_versioned(profile, papr_oldest_frame_version(profile.fec), amplifier, len_tag_key,
                          gap, idle_zeros, threads);
}

transmitter::sptr transmitter::make_versioned(const papr::profile &profile, int frame_version,
                                              const std::string &amplifier,
                                              const std::string &len_tag_key, int gap,
                                              bool idle_zeros, int threads)
{
    return gnuradio::make_block_sptr<transmitter_impl>(versioned_profile{profile, frame_version},
                                                       amplifier, len_tag_key, gap, idle_zeros,
                                                       threads);
}

// These are not virtual, since a released class keeps its virtual table.
void transmitter::set_mode(const std::string &mode)
{
    dynamic_cast<transmitter_impl &>(*this).change_mode(mode);
}

void transmitter::set_method(const std::string &method)
{
    dynamic_cast<transmitter_impl &>(*this).change_method(method);
}

std::string transmitter::mode() const
{
    return dynamic_cast<const transmitter_impl &>(*this).wanted_mode();
}

// Not virtual, so that programs built before it keep their table.
void transmitter::set_queue_limit(int pdus)
{
    dynamic_cast<transmitter_impl &>(*this).limit_queue(pdus);
}

} // namespace gr::papr
