// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/mapper.h>

#include "frames.h"
#include "layout_follower.h"
#include "messages.h"

#include <papr/mapper.h>

#include <algorithm>
#include <climits>

namespace gr::papr
{

namespace
{

class demapper_impl final : public demapper, public layout_follower
{
public:
    demapper_impl(const papr::layout &layout, bool soft, int frame_symbols,
                  const std::string &len_tag_key)
        : gr::block("papr_demapper", symbol_and_reliability_ports(layout.fft_len()),
                    one_port(soft ? sizeof(float) : 1)),
          layout_follower(layout, len_tag_key), d_soft(soft), d_items_per_byte(soft ? 8 : 1),
          d_frame_symbols(checked_frame_symbols(frame_symbols))
    {
        adopt(layout);
        set_relative_rate(d_bits * d_items_per_byte, 8);
    }

    uint64_t dropped_packets() const override { return d_dropped_packets; }

private:
    void adopt(const papr::layout &layout) override
    {
        d_demapper.reset(checked(papr_demapper_create, layout.handle()));
        if (has_packets()) {
            check_rate_is_fixed(layout);
        } else {
            check_frame_holds_a_byte(layout, d_frame_symbols);
            d_symbols_left = 0;
        }
        d_bits = layout.bits_per_symbol();
        d_bytes.resize((d_bits + 7) / 8);
        d_ratios.resize(d_soft ? d_bits : 0);
    }

    bool read_tag(const gr::tag_t &tag) override
    {
        layout_follower::read_tag(tag);
        return !is_frame_tag(tag) && tag.key != keys::mask;
    }

    uint64_t begin_packet(uint64_t length) override
    {
        d_items_left = 0;
        if (!serving())
            return 0;
        uint64_t bytes = length * d_bits / 8;
        if (bytes == 0)
            refuse("its ", length * d_bits, " bits make no byte");
        if (const pmt::pmt_t payload = tag_here(keys::payload_bytes))
            bytes = read_integer("its payload_bytes tag", payload, 1,
                                 static_cast<int>(std::min<uint64_t>(bytes, INT_MAX)));
        begin_frame(bytes, length);
        return d_items_left;
    }

    void begin_frame(uint64_t bytes, uint64_t symbols)
    {
        papr_demapper_start_frame(d_demapper.get(), 0);
        d_items_left = bytes * d_items_per_byte;
        d_symbols_left = symbols;
    }

    size_t take(size_t count) override
    {
        if (!serving()) {
            d_output.drop_next_tags();
            return count;
        }
        if (!has_packets() && d_symbols_left == 0)
            begin_frame(d_frame_symbols * d_bits / 8, d_frame_symbols);
        if (d_soft) {
            write_payload(d_ratios.data(), papr_demapper_soft(d_demapper.get(), input<gr_complex>(),
                                                              input<float>(1), d_ratios.data()));
        } else {
            write_payload(d_bytes.data(), papr_demapper_hard(d_demapper.get(), input<gr_complex>(),
                                                             d_bytes.data()));
        }
        d_symbols_left--;
        return 1;
    }

    // Leaves out the padding at the end of a frame.
    template <class Item>
    void write_payload(const Item *items, size_t count)
    {
        const size_t kept = std::min<uint64_t>(count, d_items_left);
        std::copy_n(items, kept, write<Item>(kept));
        d_items_left -= kept;
    }

    void finish(bool /*whole*/) override { d_symbols_left = 0; }

    const bool d_soft;
    const uint64_t d_items_per_byte, d_frame_symbols;

    owned<papr_demapper, papr_demapper_destroy> d_demapper;
    uint64_t d_bits = 0;
    uint64_t d_items_left = 0, d_symbols_left = 0;
    std::vector<uint8_t> d_bytes;
    std::vector<float> d_ratios;
};

} // namespace

demapper::sptr demapper::make(const papr::layout &layout, bool soft, int frame_symbols,
                              const std::string &len_tag_key)
{
    return gnuradio::make_block_sptr<demapper_impl>(layout, soft, frame_symbols, len_tag_key);
}

} // namespace gr::papr
