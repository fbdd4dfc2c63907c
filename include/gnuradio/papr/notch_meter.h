// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_PAPR_NOTCH_METER_H
#define GR_PAPR_NOTCH_METER_H

#include <gnuradio/papr/layout.h>
#include <papr/notch_meter.h>

#include <gnuradio/sync_block.h>

namespace gr::papr
{

/// Measures notch depth and adjacent-channel leakage. See papr/notch_meter.h for the definitions.
///
/// **Input:** complex samples at the layout's rate.
///
/// **Tags read:** `layout`. A new one starts afresh from its sample. After silence, or a value
/// that is no layout, nothing is measured until a layout comes. `mask` calls set_mask().
///
/// **Message ports:** for each reading, `depth` sends the pair (depth_db . value), `aclr` sends
/// (aclr_db . value), and `report` a dictionary of the four figures below. `layout` calls
/// set_layout(), `mask` calls set_mask(), and any message to `reset` calls reset().
class PAPR_EXPORT notch_meter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<notch_meter>;

    /// \param symbols the length of each reading; 8 to 2^20
    static sptr make(const papr::layout &layout, int symbols = 200);

    /// Of the latest reading; NaN if there is none since the last change or reset.
    virtual double depth_db() const = 0;
    virtual double worst_depth_db() const = 0;
    virtual double aclr_db() const = 0;

    /// How many there have been since the last change or reset.
    virtual uint64_t readings() const = 0;

    /// For a stream without tags, such as one from a radio.
    virtual void set_layout(const papr::layout &layout) = 0;

    virtual void reset() = 0;

    /// The avoided carriers, until the next mask or a layout of another `fft_len`. See
    /// papr_notch_meter_create_masked().
    virtual void set_mask(const carrier_list &avoid) = 0;
};

} // namespace gr::papr

#endif
