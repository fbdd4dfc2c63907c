// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_MAPPER_H
#define GR_PAPR_MAPPER_H

#include <gnuradio/block.h>
#include <gnuradio/papr/layout.h>

namespace gr::papr
{

/// Puts bytes on the data carriers of a layout, and adds the pilots.
///
/// **Input:** bytes. **Output:** symbols.
///
/// In a stream, a frame is `frame_symbols` symbols and holds `frame_symbols * bits_per_symbol / 8`
/// bytes, rounded down; the last bytes of a finished input leave in a padded symbol. With a
/// `len_tag_key`, each packet is one frame. With the mapping "balance" a frame holds at most
/// that many bytes, and packets are refused.
///
/// **Message ports** `layout` (layout::to_pmt()), `mask` (the carriers to avoid: a signed integer
/// vector, or a vector, list or tuple of integers) and `method` (a string) do what the setters do.
/// Each also takes a (key . value) pair. A change applies from the next frame.
///
/// A well-formed change that cannot be served brings silence: input is held back, and zeros leave
/// under a `layout` tag of PMT_NIL, for as long as input waits in a stream, or as one packet of one
/// symbol.
///
/// Changes are prepared on another thread, which the setters wait for. Input is held back
/// meanwhile, and after 10 ms a stream carries zeros as in silence.
///
/// **Tags written:** `layout` on the first frame of each run and after each change; `method` after
/// the method was changed; on each packet, its length in symbols and `payload_bytes`. Other tags
/// move to the symbol that holds their byte's first bit.
class PAPR_EXPORT mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mapper>;

    /// \param layout needs a named constellation
    /// \param method the reducer's method, for which masks are planned
    /// \param band the carriers that a mask is taken out of; by default, the active carriers of
    ///        the layout last given
    /// \param guard all but this many carriers at each edge of an avoided run are protected;
    ///        0 to fft_len
    /// \param frame_symbols symbols in each frame of a stream; 1 to 65536
    static sptr make(const papr::layout &layout, const std::string &method = "none",
                     const std::optional<carrier_list> &band = std::nullopt, int guard = 0,
                     int frame_symbols = 16, const std::string &len_tag_key = "");

    /// Uses the layout as it is, in place of any mask.
    virtual void set_layout(const papr::layout &layout) = 0;

    /// Plans a layout on the band without these carriers, in place of any earlier mask.
    virtual void set_mask(const carrier_list &avoid) = 0;

    /// Plans the carriers now in use afresh, for another method.
    virtual void set_method(const std::string &method) = 0;

    /// Changes, in one step, whichever of the two differs from the last call's or the
    /// constructor's. A mask stays in force. GRC calls this when a variable changes.
    virtual void configure(const papr::layout &layout, const std::string &method) = 0;

    /// The layout of the next frame or, in silence, the last that could be served.
    virtual papr::layout layout() const = 0;
    virtual bool silent() const = 0;
    virtual uint64_t dropped_packets() const = 0;
};

/// Takes the bytes, or a likelihood ratio for each bit, back from equalised symbols.
///
/// **Inputs:** symbols and, optionally, vectors of `fft_len` floats with each carrier's linear
/// signal-to-noise ratio, which scale the ratios. **Output:** bytes or, if `soft`, one float for
/// each bit, positive for a one.
///
/// **Tags read:** `layout`, which also starts a frame, and `payload_bytes`, without which a packet
/// keeps its padding. Silence gives no output. **Tags written:** each packet's length in output
/// items. `layout`, `method` and `payload_bytes` end here; other tags move to their symbol's first
/// output item.
class PAPR_EXPORT demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper>;

    /// \param soft write log-likelihood ratios (LLRs), not bytes
    /// \param frame_symbols symbols in each frame of a stream; 1 to 65536
    static sptr make(const papr::layout &layout, bool soft = false, int frame_symbols = 16,
                     const std::string &len_tag_key = "");

    virtual uint64_t dropped_packets() const = 0;
};

/// A message for the mapper's `mask` port.
PAPR_EXPORT pmt::pmt_t mask_message(const carrier_list &avoid);

} // namespace gr::papr

#endif
