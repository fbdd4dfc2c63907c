// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_AMPLIFIER_H
#define GR_PAPR_AMPLIFIER_H

#include <papr/amplifier.h>

#include <gnuradio/sync_block.h>

namespace gr::papr
{

/// A memoryless power amplifier of unit small-signal gain: Rapp's solid-state model, a soft
/// limiter or a travelling-wave tube.
///
/// **Input and output:** complex samples. All tags pass.
///
/// **Message ports** `saturation` and `backoff_db` take a number, or a pair round one. The
/// back-off refers to the `input_power` last given to set_backoff_db().
class PAPR_EXPORT amplifier : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<amplifier>;

    /// \param saturation the largest output amplitude; 1e-9 to 1e9
    /// \param smoothness Rapp's p, from 0.1 to 1000; the other models ignore it
    static sptr make(papr_amplifier_model model, double saturation = 1.0, double smoothness = 3.0);

    virtual void set_saturation(double saturation) = 0;
    virtual double saturation() const = 0;

    /// Puts the saturation power `backoff_db` over `input_power`, the input's mean power.
    /// \param backoff_db the input back-off (IBO); -100 to 100
    /// \param input_power linear; 1e-18 to 1e18. The saturation that results must be in range too.
    virtual void set_backoff_db(double backoff_db, double input_power = 1.0) = 0;

    /// Keeps the saturation power `backoff_db` over the input's measured mean power, until the
    /// saturation is set otherwise. The port `backoff_db` then does so too. See
    /// papr_pa_track_backoff().
    void track_backoff_db(double backoff_db);

    virtual void set_smoothness(double smoothness) = 0;
    virtual double smoothness() const = 0;

    /// Samples that were NaN or Inf, and left as zero.
    virtual uint64_t invalid_samples() const = 0;
};

} // namespace gr::papr

#endif
