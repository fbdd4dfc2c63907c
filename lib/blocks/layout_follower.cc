// SPDX-License-Identifier: GPL-3.0-or-later
#include "layout_follower.h"

#include "checked.h"
#include "messages.h"

#include <boost/thread/thread.hpp>

namespace gr::papr
{

void check_fft_len(const layout &layout, int fft_len)
{
    if (layout.fft_len() != fft_len)
        refuse("the layout's fft_len is ", layout.fft_len(), "; this block was made for ", fft_len);
}

layout_follower::layout_follower(const papr::layout &layout, const std::string &len_tag_key)
    : stream_block(len_tag_key), d_fft_len(layout.fft_len()), d_tagged(layout.to_pmt())
{
}

bool layout_follower::read_tag(const gr::tag_t &tag)
{
    if (tag.key == keys::layout) {
        d_tagged = tag.value;
        d_stale = true;
    }
    return true;
}

bool layout_follower::serving()
{
    if (!d_stale)
        return d_serving;
    d_stale = false;
    d_serving = false;
    if (pmt::is_null(d_tagged))
        return false;
    try {
        const papr::layout layout = papr::layout::from_pmt(d_tagged);
        check_fft_len(layout, static_cast<int>(d_fft_len));
        // A layout that no mapper has prepared is factorised here, and a stop must not wait for it.
        const giving_up when([](void *) { return boost::this_thread::interruption_requested(); });
        adopt(layout);
        d_serving = true;
    } catch (const std::exception &error) {
        d_stale = boost::this_thread::interruption_requested();
        boost::this_thread::interruption_point();
        d_log.write(join("silent until a tag brings what can be served: ", error.what()));
    }
    return d_serving;
}

} // namespace gr::papr
