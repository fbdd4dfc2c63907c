// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_LAYOUT_FOLLOWER_H
#define PAPR_BLOCKS_LAYOUT_FOLLOWER_H

#include "stream_block.h"

#include <gnuradio/papr/layout.h>

namespace gr::papr
{

/// Refuses a layout whose symbols would not fit a block's ports.
void check_fft_len(const layout &layout, int fft_len);

/// A block that follows `layout` tags, and is silent while it cannot serve the last one.
class layout_follower : public stream_block
{
protected:
    layout_follower(const papr::layout &layout, const std::string &len_tag_key);

    /// Switches to a layout of the block's fft_len, or throws if it cannot be served.
    virtual void adopt(const papr::layout &layout) = 0;

    bool read_tag(const gr::tag_t &tag) override;

    /// Whether the next symbol can be served. Layouts are adopted here, once all the tags of that
    /// symbol are known.
    bool serving();

    /// Has serving() adopt the last layout again, because something else changed.
    void reconsider() { d_stale = true; }

    const size_t d_fft_len;

private:
    pmt::pmt_t d_tagged;
    bool d_stale = false;
    bool d_serving = true;
};

} // namespace gr::papr

#endif
