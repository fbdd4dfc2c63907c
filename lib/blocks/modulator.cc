// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/modulator.h>

#include "checked.h"
#include "fair_mutex.h"
#include "layout_follower.h"
#include "messages.h"

#include <papr/modulator.h>

#include <algorithm>

namespace gr::papr
{

namespace
{

/// What the modulator and the demodulator share: a handle, its back-off and the pulse's lengths.
template <class Interface, class Handle, auto create, auto destroy, auto set_backoff,
          auto set_layout>
class pulse_block : public Interface, public layout_follower
{
public:
    void set_backoff_db(double backoff_db) override
    {
        const std::lock_guard lock(d_mutex);
        checked(set_backoff, d_handle.get(), backoff_db);
        d_backoff_db = backoff_db;
    }

    double backoff_db() const override { return d_backoff_db; }
    uint64_t dropped_packets() const override { return d_dropped_packets; }

protected:
    pulse_block(const layout &layout, std::optional<double> backoff_db, const std::string &method,
                const std::string &len_tag_key)
        : layout_follower(layout, len_tag_key), d_symbol_len(layout.samples_per_symbol()),
          d_tail_len(static_cast<size_t>(layout.pulse().rolloff) * layout.pulse().oversample),
          d_backoff_db(backoff_db ? *backoff_db : suggest_backoff(layout, method)),
          d_handle(checked(create, layout.handle(), d_backoff_db.load()))
    {
        check_method(method);
    }

    void adopt(const layout &layout) override
    {
        const std::lock_guard lock(d_mutex);
        checked(set_layout, d_handle.get(), layout.handle());
    }

    const size_t d_symbol_len, d_tail_len;
    std::atomic<double> d_backoff_db;
    mutable fair_mutex d_mutex;
    const owned<Handle, destroy> d_handle;
};

class modulator_impl final
    : public pulse_block<modulator, papr_modulator, papr_modulator_create, papr_modulator_destroy,
                         papr_modulator_set_backoff, papr_modulator_set_layout>
{
public:
    modulator_impl(const layout &layout, std::optional<double> backoff_db,
                   const std::string &method, const std::string &len_tag_key)
        : gr::block("papr_modulator", symbol_port(layout.fft_len()), one_port(sizeof(gr_complex))),
          pulse_block(layout, backoff_db, method, len_tag_key), d_zeros(d_fft_len)
    {
        set_relative_rate(d_symbol_len, 1);
    }

    uint64_t limited_samples() const override
    {
        const std::lock_guard lock(d_mutex);
        return papr_modulator_limited(d_handle.get());
    }

    uint64_t invalid_symbols() const override
    {
        const std::lock_guard lock(d_mutex);
        return papr_modulator_invalid(d_handle.get());
    }

private:
    bool read_tag(const gr::tag_t &tag) override
    {
        layout_follower::read_tag(tag);
        return tag.key != keys::tx_eob && !(has_packets() && tag.key == keys::tx_sob);
    }

    uint64_t begin_packet(uint64_t length) override
    {
        d_output.tag_next(keys::tx_sob, pmt::PMT_T);
        return length * d_symbol_len + d_tail_len;
    }

    size_t take(size_t count) override
    {
        // Silence is modulated too, so that the last symbol before it falls away smoothly.
        const bool silent = !serving();
        const pmt::pmt_t end_of_burst = has_packets() ? nullptr : tag_here(keys::tx_eob);
        const size_t fitting = std::clamp<size_t>(d_output.room() / d_symbol_len, 1, count);
        count = silent || end_of_burst ? 1 : fitting;

        const std::lock_guard lock(d_mutex);
        papr_modulate(d_handle.get(), silent ? d_zeros.data() : input<gr_complex>(), count,
                      write<gr_complex>(count * d_symbol_len));
        if (end_of_burst)
            d_output.tag_last(keys::tx_eob, end_of_burst);
        return count;
    }

    void finish(bool whole) override
    {
        const std::lock_guard lock(d_mutex);
        papr_modulator_flush(d_handle.get(), write<gr_complex>(d_tail_len));
        if (!has_packets())
            return;
        // A burst that was cut short has already sent its last sample, and must still be ended.
        if (!whole && d_tail_len == 0)
            *write<gr_complex>(1) = 0;
        d_output.tag_last(keys::tx_eob, pmt::PMT_T);
    }

    const std::vector<gr_complex> d_zeros;
};

class demodulator_impl final
    : public pulse_block<demodulator, papr_demodulator, papr_demodulator_create,
                         papr_demodulator_destroy, papr_demodulator_set_backoff,
                         papr_demodulator_set_layout>
{
public:
    demodulator_impl(const layout &layout, std::optional<double> backoff_db,
                     const std::string &method, const std::string &len_tag_key)
        : gr::block("papr_demodulator", one_port(sizeof(gr_complex)),
                    symbol_port(layout.fft_len())),
          pulse_block(layout, backoff_db, method, len_tag_key)
    {
        set_relative_rate(1, d_symbol_len);
        size_symbol_buffers();
    }

private:
    bool read_tag(const gr::tag_t &tag) override
    {
        layout_follower::read_tag(tag);
        return tag.key != keys::tx_sob && tag.key != keys::tx_eob;
    }

    uint64_t begin_packet(uint64_t length) override
    {
        const uint64_t rest = length % d_symbol_len;
        if (length < d_symbol_len || (rest != 0 && rest != d_tail_len))
            refuse("its length tag is ", length, "; it must be a multiple of ", d_symbol_len,
                   " samples, with or without a tail of ", d_tail_len);
        return length / d_symbol_len;
    }

    size_t take(size_t count) override
    {
        if (d_gathered.empty() && count >= d_symbol_len) {
            const size_t symbols = std::min(count / d_symbol_len, d_output.room());
            demodulate(input<gr_complex>(), symbols);
            return symbols * d_symbol_len;
        }
        count = std::min(count, d_symbol_len - d_gathered.size());
        d_gathered.insert(d_gathered.end(), input<gr_complex>(), input<gr_complex>() + count);
        if (d_gathered.size() == d_symbol_len) {
            demodulate(d_gathered.data(), 1);
            d_gathered.clear();
        }
        return count;
    }

    void demodulate(const gr_complex *samples, size_t symbols)
    {
        if (!serving()) {
            std::fill_n(write<gr_complex>(symbols), symbols * d_fft_len, gr_complex{});
            return;
        }
        const std::lock_guard lock(d_mutex);
        papr_demodulate(d_handle.get(), samples, symbols, write<gr_complex>(symbols));
    }

    // A tail is shorter than a symbol, so it ends up here.
    void finish(bool /*whole*/) override { d_gathered.clear(); }

    std::vector<gr_complex> d_gathered;
};

} // namespace

modulator::sptr modulator::make(const layout &layout, std::optional<double> backoff_db,
                                const std::string &method, const std::string &len_tag_key)
{
    return gnuradio::make_block_sptr<modulator_impl>(layout, backoff_db, method, len_tag_key);
}

demodulator::sptr demodulator::make(const layout &layout, std::optional<double> backoff_db,
                                    const std::string &method, const std::string &len_tag_key)
{
    return gnuradio::make_block_sptr<demodulator_impl>(layout, backoff_db, method, len_tag_key);
}

} // namespace gr::papr
