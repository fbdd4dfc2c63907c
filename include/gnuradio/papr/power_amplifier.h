// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_POWER_AMPLIFIER_H
#define GR_PAPR_POWER_AMPLIFIER_H

#include <papr/pa.h>

#include <gnuradio/sync_block.h>

#include <optional>
#include <string>

namespace gr::papr
{

/// Any model of a power amplifier, with or without memory.
///
/// **Input and output:** complex samples, delayed by delay(). All tags pass, and move with them.
///
/// **Message ports** `saturation` and `backoff_db` take a number, or a pair round one. The
/// back-off refers to the `input_power` last given to set_backoff_db().
class PAPR_EXPORT power_amplifier : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<power_amplifier>;

    /// \param model its text, as in <papr/pa.h>; the field "model" of an amplifier's file
    /// \param saturation as for set_saturation(); without it the model keeps its own scale
    static sptr make(const std::string &model, std::optional<double> saturation = {});

    /// Scales the model to a gain of 1 and this largest output amplitude, from 1e-9 to 1e9.
    virtual void set_saturation(double saturation) = 0;
    virtual double saturation() const = 0;

    /// Sets the saturation so that its power is `backoff_db`, from -100 to 100, over the input's.
    virtual void set_backoff_db(double backoff_db, double input_power = 1.0) = 0;

    /// Keeps the saturation power `backoff_db` over the input's measured mean power, until the
    /// saturation is set otherwise. The port `backoff_db` then does so too. See
    /// papr_pa_track_backoff().
    void track_backoff_db(double backoff_db);

    /// In samples. It is 0 unless the model looks ahead, as a fitted one does.
    virtual unsigned delay() const = 0;

    /// Samples that were NaN or Inf, and were taken as zero.
    virtual uint64_t invalid_samples() const = 0;
};

} // namespace gr::papr

#endif
