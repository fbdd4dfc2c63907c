// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_CFR_H
#define GR_PAPR_CFR_H

#include <papr/cfr.h>

#include <gnuradio/block.h>

namespace gr::papr
{

/// Crest factor reduction of any complex stream, by pulses that stay within its bands.
///
/// **Input and output:** complex samples. The output is delay() zeros and then every sample, the
/// last ones when the input ends. Tags move with their samples.
///
/// **Message port** `threshold_db` takes a number, or a pair round one.
class PAPR_EXPORT cfr : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cfr>;

    /// \param config see papr/cfr.h for its units and ranges
    /// \param bursts leave out the zeros, and send all that is held at each `tx_eob` tag
    /// \param len_tag_key if given, likewise at the end of each packet
    static sptr make(const papr_cfr_config &config = papr_cfr_defaults(), bool bursts = false,
                     const std::string &len_tag_key = "");

    /// Also lowers the peaks between the samples, and finds the threshold if `evm_percent` is not
    /// 0. See papr_cfr_create_oversampled().
    static sptr make_oversampled(const papr_cfr_config &config, int oversample, double evm_percent,
                                 bool bursts = false, const std::string &len_tag_key = "");

    /// Changes the EVM limit of a block that was made with one.
    void set_evm_percent(double evm_percent);
    double evm_percent() const; ///< the limit, or 0

    /// The level over which peaks are cancelled, in dB over the mean power; 1 to 40. Under an
    /// EVM limit it can only be read.
    virtual void set_threshold_db(double threshold_db) = 0;
    virtual double threshold_db() const = 0;

    /// The input's mean power, linear and positive, or 0 to track it.
    virtual void set_power(double power) = 0;

    /// In samples. It never changes.
    virtual size_t delay() const = 0;

    /// As given, or as last estimated.
    virtual std::vector<papr_band> bands() const = 0;

    virtual papr_cfr_totals totals() const = 0;
};

} // namespace gr::papr

#endif
