// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_LINK_H
#define GR_PAPR_LINK_H

#include <gnuradio/block.h>
#include <gnuradio/papr/profile.h>

namespace gr::papr
{

/// Sends each PDU as a frame that a receiver can find.
///
/// **Message inputs:** `pdus`, each a dictionary and a u8vector of up to PAPR_MAX_PACKET_BYTES,
/// `mask`, as the mapper's, and `mode`, a string for set_mode(). A PDU whose dictionary has such a
/// string under `tx_mode` is sent in that mode. **Output:** samples. **Message output:** `status`,
/// a dictionary of `silent`, `queued` and, if silent, `reason`, whenever silence starts or ends.
///
/// **Tags written:** `layout` on the first frame of each run, mask and constellation, and `mask`
/// beside it once anything has been avoided. With a `len_tag_key`, a frame and its gap are a burst,
/// with its length, `tx_sob` and the PDU's `tx_time` on the first sample and `tx_eob` on the last.
///
/// Once a block that sends it messages has finished, it finishes when no PDU is left.
class PAPR_EXPORT transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmitter>;
    static constexpr int max_gap = 1 << 28;
    static constexpr int default_queue_limit = 1 << 16, max_queue_limit = 1 << 24;
    static constexpr size_t max_queued_bytes = size_t{1} << 28;

    /// \param gap zero samples after each frame; 0 to max_gap
    /// \param idle_zeros whether zeros leave while there is nothing to send; not for bursts
    /// \param threads the reducer's; 1 to PAPR_MAX_THREADS
    static sptr make(const papr::profile &profile, const std::string &len_tag_key = "", int gap = 0,
                     bool idle_zeros = false, int threads = 1);

    /// A method such as deep_notch then aims at this amplifier; see papr_reducer_create_aimed().
    ///
    /// \param amplifier a model's text, as in papr/pa.h; empty for none
    static sptr make_aimed(const papr::profile &profile, const std::string &amplifier,
                           const std::string &len_tag_key = "", int gap = 0,
                           bool idle_zeros = false, int threads = 1);

    /// The same for a version of the frame, 1 or 2. The others send 2 only with an LDPC code.
    static sptr make_versioned(const papr::profile &profile, int frame_version,
                               const std::string &amplifier = "",
                               const std::string &len_tag_key = "", int gap = 0,
                               bool idle_zeros = false, int threads = 1);

    /// For the frames that begin from now on, unless a PDU has its own. It needs version 2 of the
    /// frame. See papr_transmitter_set_mode().
    ///
    /// \param mode a constellation and a code, as in "16qam ldpc:3/4"
    void set_mode(const std::string &mode);
    std::string mode() const;

    /// Applies as a mask does. The receiver is not told, so change its method too. A back-off that
    /// the profile leaves open is chosen anew. The method must suit the profile's own mask.
    void set_method(const std::string &method);

    /// Applies from the end of the frame under way, ahead of all queued PDUs. A mask that cannot
    /// be served brings silence, in which PDUs are kept. No frame begins until the mask has been
    /// prepared, on another thread. This call waits for that; the stream and the port do not.
    virtual void set_mask(const carrier_list &avoid) = 0;

    virtual bool silent() const = 0;

    /// PDUs whose frame has not begun.
    virtual uint64_t queued() const = 0;

    /// Frames that have left whole.
    virtual uint64_t frames() const = 0;

    virtual double backoff_db() const = 0;
    virtual uint64_t limited_samples() const = 0;

    /// Malformed, too long, met by a full queue, or with a `tx_mode` that cannot be served.
    virtual uint64_t dropped_pdus() const = 0;

    /// The depth of each avoided range, upward, in the frames sent under the present mask; NaN
    /// until there are some. If one falls short, the block logs why. See papr/notch_monitor.h.
    virtual std::vector<double> notch_depths_db() const = 0;

    /// A PDU is dropped and logged if so many wait already, or if it would take their bytes past
    /// max_queued_bytes. Those that wait are kept.
    ///
    /// \param pdus 1 to max_queue_limit; at first default_queue_limit
    void set_queue_limit(int pdus);
};

/// Finds a transmitter's frames, and follows its mask.
///
/// **Input:** samples. **Message outputs:** `pdus`, the intact packets; `damaged`, the metadata
/// alone of the others; `mask` and `fastest_mode`, those of the first frame and then each change;
/// `symbols`, each frame's metadata and the equalised values of its payload's data carriers.
///
/// The metadata are `length`, `first_sample`, `avoid`, `snr_db`, `evm_db`, `frequency_offset`,
/// `clock_ppm`, `swapped_iq`, `frame_version`, `mode` and `fastest_mode`. See papr/receiver.h.
class PAPR_EXPORT receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<receiver>;

    /// \param oversample that of the input, 1 to PAPR_MAX_OVERSAMPLE; by default, the profile's
    static sptr make(const papr::profile &profile, std::optional<int> oversample = std::nullopt);

    /// Starts afresh with another method. A frame under way is lost, as are those that were sent
    /// with the old one and are still to come. The present method changes nothing.
    void set_method(const std::string &method);

    /// See papr_receiver_counts.
    virtual uint64_t preambles() const = 0;
    virtual uint64_t intact() const = 0;
    virtual uint64_t damaged() const = 0;
    virtual uint64_t invalid_samples() const = 0;
};

} // namespace gr::papr

#endif
