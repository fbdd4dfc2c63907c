// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_VERSIONED_PROFILE_H
#define PAPR_BLOCKS_VERSIONED_PROFILE_H

#include <gnuradio/papr/profile.h>

namespace gr::papr
{

/// A released struct cannot grow, so the version of the frame stands beside a profile's fields.
struct versioned_profile : profile {
    int frame_version = 1;
};

} // namespace gr::papr

#endif
