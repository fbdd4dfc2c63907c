// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/profile.h>

#include "link_handles.h"

namespace gr::papr
{

layout profile::layout(const carrier_list &mask) const
{
    return versioned_layout(papr_oldest_frame_version(fec), mask);
}

layout profile::versioned_layout(int frame_version, const carrier_list &mask) const
{
    const papr_link_config config = link_config(*this);
    return layout::adopt(checked(papr_link_layout_versioned, &config, frame_version, view(mask)));
}

} // namespace gr::papr
