// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/amplifier.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

#include <papr/pa.h>

namespace gr::papr
{

namespace
{

std::shared_ptr<papr_pa> make_pa(const papr_amplifier &settings)
{
    const std::shared_ptr<const papr_pa_model> model(checked(papr_pa_model_of, &settings),
                                                     papr_pa_model_release);
    return {checked(papr_pa_create, model.get()), papr_pa_destroy};
}

class amplifier_impl final : public amplifier
{
public:
    explicit amplifier_impl(const papr_amplifier &settings)
        : gr::sync_block("papr_amplifier", one_port(sizeof(gr_complex)),
                         one_port(sizeof(gr_complex))),
          d_log(d_logger), d_settings(settings), d_pa(make_pa(settings))
    {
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
        change(&papr_amplifier::saturation, saturation);
        d_tracking = false;
    }

    void set_smoothness(double smoothness) override
    {
        const std::lock_guard lock(d_mutex);
        change(&papr_amplifier::smoothness, smoothness);
        if (d_tracking)
            checked(papr_pa_track_backoff, d_pa.get(), d_tracked_db);
    }

    void track(double backoff_db)
    {
        const std::lock_guard lock(d_mutex);
        checked(papr_pa_track_backoff, d_pa.get(), backoff_db);
        d_tracked_db = backoff_db;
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
        return d_tracking ? papr_pa_saturation(d_pa.get()) : d_settings.saturation;
    }

    double smoothness() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_settings.smoothness;
    }

    uint64_t invalid_samples() const override { return d_invalid_samples; }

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
    void change(double papr_amplifier::*setting, double value)
    {
        papr_amplifier changed = d_settings;
        changed.*setting = value;
        d_pa = make_pa(changed);
        d_settings = changed;
    }

    error_log d_log;
    mutable fair_mutex d_mutex;
    papr_amplifier d_settings;
    std::shared_ptr<papr_pa> d_pa;
    double d_tracked_db = 0;
    std::atomic<bool> d_tracking{false};
    std::atomic<double> d_input_power{1.0};
    std::atomic<uint64_t> d_invalid_samples{0};
};

} // namespace

amplifier::sptr amplifier::make(papr_amplifier_model model, double saturation, double smoothness)
{
    return gnuradio::make_block_sptr<amplifier_impl>(papr_amplifier{model, saturation, smoothness});
}

// Not virtual, since a released class keeps its virtual table.
void amplifier::track_backoff_db(double backoff_db)
{
    dynamic_cast<amplifier_impl &>(*this).track(backoff_db);
}

} // namespace gr::papr
