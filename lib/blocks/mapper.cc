// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/mapper.h>

#include "frames.h"
#include "layout_source.h"
#include "messages.h"
#include "stream_block.h"

#include <papr/mapper.h>

#include <algorithm>

namespace gr::papr
{

namespace
{

class mapper_impl final : public mapper, public stream_block
{
public:
    mapper_impl(const papr::layout &layout, const std::string &method,
                const std::optional<carrier_list> &band, int guard, int frame_symbols,
                const std::string &len_tag_key)
        : gr::block("papr_mapper", one_port(1), symbol_port(layout.fft_len())),
          stream_block(len_tag_key), d_fft_len(layout.fft_len()),
          d_frame_symbols(checked_frame_symbols(frame_symbols)),
          d_source(
              layout, method, band, guard, [this](auto &next) { check(next); }, d_log)
    {
        set_relative_rate(8, layout.bits_per_symbol());
        size_symbol_buffers();
        d_source.listen_on(*this);
    }

    void set_layout(const papr::layout &layout) override { d_source.set_layout(layout); }
    void set_mask(const carrier_list &avoid) override { d_source.set_mask(avoid); }
    void set_method(const std::string &method) override { d_source.set_method(method); }
    void configure(const papr::layout &layout, const std::string &method) override
    {
        d_source.configure(layout, method);
    }
    papr::layout layout() const override { return d_source.last_served(); }
    bool silent() const override { return d_source.silent(); }
    uint64_t dropped_packets() const override { return d_dropped_packets; }

    // Stopping or reconfiguring a flowgraph loses the tags that were on their way.
    bool start() override
    {
        stream_block::start();
        d_symbols_left = 0;
        d_tagged = false;
        d_source.repeat();
        return true;
    }

private:
    using handle = owned<papr_mapper, papr_mapper_destroy>;

    static handle create(const papr::layout &layout)
    {
        return handle(checked(papr_mapper_create, layout.handle()));
    }

    void check(const papr::layout &layout) const
    {
        create(layout);
        if (has_packets())
            check_rate_is_fixed(layout);
        else
            check_frame_holds_a_byte(layout, d_frame_symbols);
    }

    bool hold_input() override
    {
        if (d_symbols_left == 0 && !between_frames())
            return true;
        if (d_mapper)
            return false;
        const size_t count = std::min<uint64_t>(d_symbols_left, d_output.room());
        std::fill_n(write<gr_complex>(count), count * d_fft_len, gr_complex{});
        d_symbols_left -= count;
        return true;
    }

    // False if nothing is to be sent yet. Only a slow change leaves a gap in a stream.
    bool between_frames()
    {
        const bool preparing = d_source.is_preparing(std::chrono::milliseconds(10));
        if (preparing && has_packets())
            return false;
        std::optional<layout_source::change> change;
        if (!preparing)
            change = d_source.collect();
        else if (d_mapper || !d_tagged)
            change.emplace();
        if (change) {
            d_tagged = true;
            d_mapper = change->next ? create(*change->next) : nullptr;
            d_bits = change->next ? change->next->bits_per_symbol() : 0;
            d_output.tag_next(keys::layout, change->next ? change->next->to_pmt() : pmt::PMT_NIL);
            if (change->mask)
                d_output.tag_next(keys::mask, mask_message(*change->mask));
            if (change->method)
                d_output.tag_next(keys::method, pmt::intern(*change->method));
        }
        if (d_mapper)
            return true;
        if (!has_packets()) {
            d_symbols_left = d_frame_symbols;
        } else if (change) {
            // No burst is silence enough. This one only carries the news downstream.
            d_symbols_left = 1;
            tag_length(1);
            d_output.tag_next(keys::payload_bytes, pmt::from_long(0));
        }
        return true;
    }

    bool read_tag(const gr::tag_t &tag) override { return !is_frame_tag(tag); }

    uint64_t begin_packet(uint64_t length) override
    {
        begin_frame(length, symbols_for(length));
        d_output.tag_next(keys::payload_bytes, pmt::from_long(static_cast<long>(length)));
        return d_symbols_left;
    }

    uint64_t symbols_for(uint64_t bytes) const { return (8 * bytes + d_bits - 1) / d_bits; }

    void begin_frame(uint64_t bytes, uint64_t symbols)
    {
        papr_mapper_start_frame(d_mapper.get(), 0);
        d_frame_bytes = bytes;
        d_bytes_mapped = 0;
        d_symbols_written = 0;
        d_symbols_left = symbols;
    }

    void open_stream_frame()
    {
        if (d_symbols_left == 0)
            begin_frame(d_frame_symbols * d_bits / 8, d_frame_symbols);
    }

    size_t bytes_wanted() const
    {
        return std::min<uint64_t>(papr_mapper_bytes_wanted(d_mapper.get()),
                                  d_frame_bytes - d_bytes_mapped);
    }

    size_t take(size_t count) override
    {
        open_stream_frame();
        // What a variable rate left over may be more than the next layout wants.
        const size_t taken =
            std::min(count, bytes_wanted() - std::min(bytes_wanted(), d_gathered.size()));
        d_gathered.insert(d_gathered.end(), input<uint8_t>(), input<uint8_t>() + taken);
        // More than one symbol is due when a byte's last bits need no further byte.
        while (d_symbols_left > 0 && d_gathered.size() >= bytes_wanted())
            write_symbol();
        return taken;
    }

    void write_symbol()
    {
        const size_t taken =
            papr_mapper_map(d_mapper.get(), d_gathered.data(),
                            std::min(d_gathered.size(), bytes_wanted()), write<gr_complex>(1));
        d_bytes_mapped += taken;
        d_gathered.erase(d_gathered.begin(), d_gathered.begin() + static_cast<ptrdiff_t>(taken));
        d_symbols_written++;
        d_symbols_left--;
    }

    void finish(bool /*whole*/) override
    {
        while (d_mapper && !d_gathered.empty()) {
            open_stream_frame();
            write_symbol();
        }
        if (d_mapper && d_symbols_left > 0) {
            const uint64_t needed = symbols_for(d_bytes_mapped);
            while (d_symbols_written < needed)
                write_symbol();
        }
        d_symbols_left = 0;
    }

    const size_t d_fft_len;
    const uint64_t d_frame_symbols;
    layout_source d_source;

    handle d_mapper;       // null in silence
    bool d_tagged = false; // with a layout or with silence, in this run
    uint64_t d_bits = 0;
    uint64_t d_frame_bytes = 0, d_bytes_mapped = 0;
    uint64_t d_symbols_written = 0, d_symbols_left = 0;
    std::vector<uint8_t> d_gathered; // for the next symbol
};

} // namespace

mapper::sptr mapper::make(const papr::layout &layout, const std::string &method,
                          const std::optional<carrier_list> &band, int guard, int frame_symbols,
                          const std::string &len_tag_key)
{
    return gnuradio::make_block_sptr<mapper_impl>(layout, method, band, guard, frame_symbols,
                                                  len_tag_key);
}

} // namespace gr::papr
