// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/cfr.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

#include <algorithm>
#include <cmath>

namespace gr::papr
{

namespace
{

class cfr_impl final : public cfr, public stream_block
{
public:
    cfr_impl(const papr_cfr_config &config, int oversample, double evm_percent, bool bursts,
             const std::string &len_tag_key)
        : gr::block("papr_cfr", one_port(sizeof(gr_complex)), one_port(sizeof(gr_complex))),
          stream_block(len_tag_key), d_config(config), d_evm_percent(evm_percent),
          d_core(checked(papr_cfr_create_oversampled, &config, oversample, evm_percent)),
          d_delay(papr_cfr_delay(d_core.get())), d_bursts(bursts || has_packets()),
          d_zeros_owed(d_bursts ? 0 : d_delay)
    {
        listen(*this, d_log, "threshold_db",
               [this](auto &value) { set_threshold_db(read_number("threshold_db", value)); });
    }

    void set_threshold_db(double threshold_db) override
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_cfr_set_threshold, d_core.get(), threshold_db);
        d_config.threshold_db = threshold_db;
    }

    void change_evm(double evm_percent)
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_cfr_set_evm, d_core.get(), evm_percent);
        d_evm_percent = evm_percent;
    }

    double evm_limit() const
    {
        const std::lock_guard lock(d_mutex);
        return d_evm_percent;
    }

    void set_power(double power) override
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_cfr_set_power, d_core.get(), power);
        d_config.power = power;
    }

    double threshold_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return papr_cfr_threshold_db(d_core.get());
    }

    size_t delay() const override { return d_delay; }

    std::vector<papr_band> bands() const override
    {
        const std::lock_guard lock(d_mutex);
        size_t count = 0;
        const papr_band *first = papr_cfr_bands(d_core.get(), &count);
        return {first, first + count};
    }

    papr_cfr_totals totals() const override
    {
        const std::lock_guard lock(d_mutex);
        return all_totals();
    }

    // Pulses in the bands that were estimated before a stop or a lock might fill a new notch.
    bool start() override
    {
        stream_block::start();
        const std::lock_guard lock(d_mutex);
        if (d_config.band_count == 0 && d_taken > 0) {
            d_earlier = all_totals();
            d_core.reset(checked(papr_cfr_create_oversampled, &d_config,
                                 papr_cfr_oversample(d_core.get()), d_evm_percent));
        }
        return true;
    }

private:
    papr_cfr_totals all_totals() const
    {
        const papr_cfr_totals now = papr_cfr_read(d_core.get());
        return {d_earlier.pulses + now.pulses,
                d_earlier.invalid_samples + now.invalid_samples,
                d_earlier.active_samples + now.active_samples,
                d_earlier.input_energy + now.input_energy,
                d_earlier.added_energy + now.added_energy,
                std::max(d_earlier.input_peak, now.input_peak),
                std::max(d_earlier.output_peak, now.output_peak)};
    }

    // Asked once, when the estimate of the bands has long settled.
    void warn_if_idle(size_t arriving)
    {
        const uint64_t settled = 4 * d_delay;
        if (d_taken >= settled || d_taken + arriving < settled)
            return;
        const papr_cfr_totals totals = papr_cfr_read(d_core.get());
        const double power =
            d_config.power > 0 ? d_config.power : papr_cfr_burst_power(d_core.get());
        const double tolerated_db = 1;
        if (totals.pulses == 0 &&
            totals.output_peak >
                power * std::pow(10, (papr_cfr_threshold_db(d_core.get()) + tolerated_db) / 10))
            d_log.warn("no peak was lowered, since the bands are too narrow for a pulse, as the "
                       "lines of a periodic signal are; give bands");
    }

    bool read_tag(const gr::tag_t &tag) override
    {
        d_held_tags.emplace_back(tag).offset = d_taken;
        return false;
    }

    uint64_t begin_packet(uint64_t length) override { return length; }

    size_t take(size_t count) override
    {
        const bool ends_burst = d_bursts && tag_here(keys::tx_eob);
        count = ends_burst ? 1 : std::min(count, d_output.room());
        {
            const std::lock_guard lock(d_mutex);
            d_ready.resize(count);
            d_ready.resize(papr_cfr_feed(d_core.get(), input<gr_complex>(), count, d_ready.data()));
            warn_if_idle(count);
        }
        d_taken += count;
        send_zeros(count - d_ready.size());
        send_ready();
        if (ends_burst)
            finish(true);
        return count;
    }

    void finish(bool /*whole*/) override
    {
        {
            const std::lock_guard lock(d_mutex);
            d_ready.resize(papr_cfr_held(d_core.get()));
            papr_cfr_flush(d_core.get(), d_ready.data());
        }
        send_zeros(d_zeros_owed);
        send_ready();
    }

    void send_zeros(size_t most)
    {
        const size_t count = std::min(most, d_zeros_owed);
        std::fill_n(write<gr_complex>(count), count, gr_complex{});
        d_zeros_owed -= count;
    }

    void send_ready() { write_tagged(d_ready.data(), d_ready.size(), d_held_tags, d_sent); }

    mutable fair_mutex d_mutex;
    papr_cfr_config d_config; // its bands are not kept
    double d_evm_percent;
    owned<papr_cfr, papr_cfr_destroy> d_core;
    papr_cfr_totals d_earlier{}; // of the cores before this one
    const size_t d_delay;
    const bool d_bursts;
    size_t d_zeros_owed;
    std::vector<gr_complex> d_ready;
    std::deque<gr::tag_t> d_held_tags;
    uint64_t d_taken = 0, d_sent = 0; // without the zeros
};

} // namespace

cfr::sptr cfr::make(const papr_cfr_config &config, bool bursts, const std::string &len_tag_key)
{
    return make_oversampled(config, 1, 0, bursts, len_tag_key);
}

cfr::sptr cfr::make_oversampled(const papr_cfr_config &config, int oversample, double evm_percent,
                                bool bursts, const std::string &len_tag_key)
{
    return gnuradio::make_block_sptr<cfr_impl>(config, oversample, evm_percent, bursts,
                                               len_tag_key);
}

// These two are not virtual, since programs are built against the class's table.
void cfr::set_evm_percent(double evm_percent)
{
    dynamic_cast<cfr_impl &>(*this).change_evm(evm_percent);
}

double cfr::evm_percent() const
{
    return dynamic_cast<const cfr_impl &>(*this).evm_limit();
}

} // namespace gr::papr
