// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/power_amplifier.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

namespace gr::papr
{

namespace
{

class power_amplifier_impl final : public power_amplifier
{
public:
    explicit power_amplifier_impl(const papr_pa_model *model)
        : gr::sync_block("papr_power_amplifier", one_port(sizeof(gr_complex)),
                         one_port(sizeof(gr_complex))),
          d_log(d_logger), d_pa(checked(papr_pa_create, model)),
          d_delay(static_cast<unsigned>(papr_pa_model_delay(model)))
    {
        declare_sample_delay(d_delay);
        listen(*this, d_log, "saturation",
               [this](auto &value) { set_saturation(read_number("saturation", value)); });
        listen(*this, d_log, "backoff_db", [this](auto &value) {
            const double backoff_db = read_number("backoff_db", value);
            if (d_tracking)
                track(backoff_db);
            else
                set_backoff_db(backoff_db, d_input_power);
        });
    }

    void set_saturation(double saturation) override
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_pa_normalise, d_pa.get(), saturation);
        d_tracking = false;
    }

    void track(double backoff_db)
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_pa_track_backoff, d_pa.get(), backoff_db);
        d_tracking = true;
    }

    void set_backoff_db(double backoff_db, double input_power) override
    {
        check_range("backoff_db", backoff_db, -100, 100);
        check_range("input_power", input_power, 1e-18, 1e18);
        set_saturation(papr_saturation_for_backoff(backoff_db, input_power));
        d_input_power = input_power;
    }

    double saturation() const override
    {
        const std::lock_guard lock(d_mutex);
        return papr_pa_saturation(d_pa.get());
    }

    unsigned delay() const override { return d_delay; }
    uint64_t invalid_samples() const override { return d_invalid_samples; }

    // Its memory holds samples from before a stop or a lock.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        papr_pa_reset(d_pa.get());
        return true;
    }

    int work(int noutput_items, gr_vector_const_void_star &input_items,
             gr_vector_void_star &output_items) override
    {
        const std::lock_guard lock(d_mutex);
        d_invalid_samples +=
            papr_pa_apply(d_pa.get(), static_cast<const gr_complex *>(input_items[0]),
                          static_cast<gr_complex *>(output_items[0]), noutput_items);
        return noutput_items;
    }

private:
    error_log d_log;
    mutable fair_mutex d_mutex;
    const owned<papr_pa, papr_pa_destroy> d_pa;
    const unsigned d_delay;
    std::atomic<double> d_input_power{1.0};
    std::atomic<bool> d_tracking{false};
    std::atomic<uint64_t> d_invalid_samples{0};
};

} // namespace

power_amplifier::sptr power_amplifier::make(const std::string &model,
                                            std::optional<double> saturation)
{
    const owned<const papr_pa_model, papr_pa_model_release> parsed(
        checked(papr_pa_model_parse, model.c_str()));
    sptr block = gnuradio::make_block_sptr<power_amplifier_impl>(parsed.get());
    if (saturation)
        block->set_saturation(*saturation);
    return block;
}

// Not virtual, since a released class keeps its virtual table.
void power_amplifier::track_backoff_db(double backoff_db)
{
    dynamic_cast<power_amplifier_impl &>(*this).track(backoff_db);
}

} // namespace gr::papr
