// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/profile.h>

#include "link_handles.h"

namespace gr::papr
{

layout profile::layout(const carrier_list &mask) const
{
    const papr_link_config config = link_config(*this);
    return layout::adopt(checked(papr_link_layout, &config, view(mask)));
}

} // namespace gr::papr
