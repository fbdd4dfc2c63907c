// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/sensor.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

#include <gnuradio/papr/mapper.h>

namespace gr::papr
{

namespace
{

class sensor_impl final : public sensor
{
public:
    explicit sensor_impl(const papr_sensor_config &config)
        : gr::sync_block("papr_sensor", one_port(sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0)),
          d_log(d_logger), d_sensor(checked(papr_sensor_create, &config))
    {
        message_port_register_out(d_mask_port);
        listen(*this, d_log, "reset", [this](auto & /*value*/) { reset(); });
    }

    carrier_list mask() const override
    {
        const std::lock_guard lock(d_mutex);
        const papr_carriers avoid = papr_sensor_read(d_sensor.get()).avoid;
        return {avoid.index, avoid.index + avoid.count};
    }

    double noise_db() const override { return state().noise_db; }
    double threshold_db() const override { return state().threshold_db; }
    uint64_t decisions() const override { return state().decisions; }
    uint64_t blind_decisions() const override { return state().blind; }
    uint64_t detections() const override { return state().detections; }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        papr_sensor_reset(d_sensor.get());
    }

    int work(int noutput_items, gr_vector_const_void_star &input_items,
             gr_vector_void_star & /*output_items*/) override
    {
        const auto *samples = static_cast<const gr_complex *>(input_items[0]);
        const std::lock_guard lock(d_mutex);
        const uint64_t blind = papr_sensor_read(d_sensor.get()).blind;
        papr_sensor_feed(d_sensor.get(), samples, noutput_items, publish, this);
        if (papr_sensor_read(d_sensor.get()).blind > blind)
            d_log.write("masked every carrier: the input has NaN, Inf, a run of zeros or no noise "
                        "floor, or stayed over own_db for longer than own_samples");
        return noutput_items;
    }

private:
    papr_sensor_state state() const
    {
        const std::lock_guard lock(d_mutex);
        return papr_sensor_read(d_sensor.get());
    }

    static void publish(void *context, papr_carriers avoid)
    {
        auto &self = *static_cast<sensor_impl *>(context);
        try {
            const carrier_list mask(avoid.index, avoid.index + avoid.count);
            self.message_port_pub(self.d_mask_port, mask_message(mask));
        } catch (const std::exception &error) {
            self.d_log.write(join("could not send the mask: ", error.what()));
        }
    }

    const pmt::pmt_t d_mask_port = pmt::intern("mask");
    error_log d_log;
    mutable fair_mutex d_mutex;
    const owned<papr_sensor, papr_sensor_destroy> d_sensor;
};

} // namespace

sensor::sptr sensor::make(const papr_sensor_config &config)
{
    return gnuradio::make_block_sptr<sensor_impl>(config);
}

} // namespace gr::papr
