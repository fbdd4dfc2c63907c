// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_PROFILE_H
#define GR_PAPR_PROFILE_H

#include <gnuradio/papr/layout.h>
#include <papr/mode.h>

namespace gr::papr
{

/// What both ends of a link share: the fields of papr_link_config, and how a transmitter starts.
/// It is checked where it is used. papr/link.h and papr/layout.h give the units and ranges.
struct PAPR_EXPORT profile {
    int fft_len = 0;
    carrier_list band;
    int guard = 0;
    std::string method = "none";
    papr_constellation constellation = PAPR_QPSK;
    std::string mapping = "plain";
    papr_pulse pulse = {0, 0, 1};
    papr_fec fec = PAPR_FEC_NONE;

    carrier_list avoid;               ///< the first mask
    std::optional<double> backoff_db; ///< 0 to 100; by default, just over the method's peaks

    /// The layout of the payload under a mask. See papr_link_layout().
    papr::layout layout(const carrier_list &mask) const;

    /// The same for a version of the frame. See papr_link_layout_versioned().
    papr::layout versioned_layout(int frame_version, const carrier_list &mask) const;
};

} // namespace gr::papr

#endif
