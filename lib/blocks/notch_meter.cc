// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/notch_meter.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

#include <algorithm>

namespace gr::papr
{

namespace
{

class notch_meter_impl final : public notch_meter
{
public:
    notch_meter_impl(const layout &layout, int symbols)
        : gr::sync_block("papr_notch_meter", one_port(sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0)),
          d_symbols(symbols), d_log(d_logger), d_fft_len(layout.fft_len()), d_layout(layout),
          d_meter(checked(papr_notch_meter_create, layout.handle(), symbols))
    {
        for (const auto &port : {d_depth_port, d_aclr_port, d_report_port})
            message_port_register_out(port);
        listen(*this, d_log, "layout",
               [this](auto &value) { set_layout(papr::layout::from_pmt(value)); });
        listen(*this, d_log, "reset", [this](auto & /*value*/) { reset(); });
        listen(*this, d_log, "mask", [this](auto &mask) { set_mask(read_mask(mask, d_fft_len)); });
    }

    double depth_db() const override { return latest().depth_db; }
    double worst_depth_db() const override { return latest().worst_depth_db; }
    double aclr_db() const override { return latest().aclr_db; }
    uint64_t readings() const override { return d_readings; }

    void set_layout(const layout &layout) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_layout == layout)
            return;
        if (d_fft_len.exchange(layout.fft_len()) != layout.fft_len())
            d_mask.clear();
        start_afresh(layout, d_mask);
    }

    void set_mask(const carrier_list &avoid) override
    {
        const std::lock_guard lock(d_mutex);
        check_carriers("a carrier of the mask", avoid, d_fft_len);
        if (d_layout && avoid != d_mask)
            start_afresh(*d_layout, avoid);
        d_mask = avoid;
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        papr_notch_meter_reset(d_meter.get());
        d_readings = 0;
    }

    int work(int noutput_items, gr_vector_const_void_star &input_items,
             gr_vector_void_star & /*output_items*/) override
    {
        const auto *samples = static_cast<const gr_complex *>(input_items[0]);
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, noutput_items);
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        size_t done = 0;
        for (const gr::tag_t &tag : tags) {
            if (tag.key != keys::layout && tag.key != keys::mask)
                continue;
            const size_t place = tag.offset - nitems_read(0);
            add(samples + done, place - done);
            done = place;
            if (tag.key == keys::layout)
                follow(tag.value);
            else
                follow_mask(tag.value);
        }
        add(samples + done, noutput_items - done);
        return noutput_items;
    }

private:
    void start_afresh(const layout &layout, const carrier_list &avoid)
    {
        d_meter.reset(
            checked(papr_notch_meter_create_masked, layout.handle(), view(avoid), d_symbols));
        d_layout = layout;
        d_readings = 0;
    }

    void follow_mask(const pmt::pmt_t &tagged)
    {
        try {
            set_mask(read_mask(tagged, d_fft_len));
        } catch (const std::exception &error) {
            d_log.write(join("keeping the last mask: ", error.what()));
        }
    }

    papr_notch_reading latest() const
    {
        const std::lock_guard lock(d_mutex);
        return papr_notch_meter_read(d_meter.get());
    }

    void follow(const pmt::pmt_t &tagged)
    {
        try {
            if (!pmt::is_null(tagged)) {
                set_layout(layout::from_pmt(tagged));
                return;
            }
        } catch (const std::exception &error) {
            d_log.write(join("measuring nothing until a layout comes: ", error.what()));
        }
        reset();
        const std::lock_guard lock(d_mutex);
        d_layout.reset();
    }

    void add(const gr_complex *samples, size_t count)
    {
        const std::lock_guard lock(d_mutex);
        while (d_layout && papr_notch_meter_next(d_meter.get(), &samples, &count)) {
            d_readings++;
            try {
                publish(papr_notch_meter_read(d_meter.get()));
            } catch (const std::exception &error) {
                d_log.write(join("could not report: ", error.what()));
            }
        }
    }

    void publish(const papr_notch_reading &reading)
    {
        const pmt::pmt_t depth = pmt::from_double(reading.depth_db);
        const pmt::pmt_t aclr = pmt::from_double(reading.aclr_db);
        message_port_pub(d_depth_port, pmt::cons(pmt::intern("depth_db"), depth));
        message_port_pub(d_aclr_port, pmt::cons(pmt::intern("aclr_db"), aclr));
        message_port_pub(d_report_port,
                         dictionary({{"depth_db", depth},
                                     {"worst_depth_db", pmt::from_double(reading.worst_depth_db)},
                                     {"aclr_db", aclr},
                                     {"readings", pmt::from_uint64(d_readings)}}));
    }

    const int d_symbols;
    const pmt::pmt_t d_depth_port = pmt::intern("depth");
    const pmt::pmt_t d_aclr_port = pmt::intern("aclr");
    const pmt::pmt_t d_report_port = pmt::intern("report");
    error_log d_log;
    mutable fair_mutex d_mutex;
    std::atomic<int> d_fft_len;
    carrier_list d_mask;
    std::optional<layout> d_layout; // none while nothing is measured
    owned<papr_notch_meter, papr_notch_meter_destroy> d_meter;
    std::atomic<uint64_t> d_readings{0};
};

} // namespace

notch_meter::sptr notch_meter::make(const papr::layout &layout, int symbols)
{
    return gnuradio::make_block_sptr<notch_meter_impl>(layout, symbols);
}

} // namespace gr::papr
