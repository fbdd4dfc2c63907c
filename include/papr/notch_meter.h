// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_NOTCH_METER_H
#define PAPR_NOTCH_METER_H

/// \file
/// Notch depth and adjacent-channel leakage of a stream, in constant memory.
///
/// The stream is at the layout's rate, `fft_len * oversample` carriers wide, and need not start on
/// a symbol. Each reading comes from the spectrum of its own stretch of the stream, at eight bins
/// to a carrier. The notches are those that papr_find_notches() finds without a mask.
/// <papr/leakage.h> defines the figures, which are in dB.

#include <papr/layout.h>

PAPR_BEGIN_DECLS

typedef struct papr_notch_meter papr_notch_meter;

/// Each figure is NaN before the first reading, and for a stretch with no signal.
typedef struct {
    /// The mean power density on the data carriers over that in all notches; NaN if there is none.
    double depth_db;
    double worst_depth_db; ///< the same for the shallowest notch
    /// The adjacent-channel leakage ratio: the power from the first to the last active carrier,
    /// over that in the stronger band of the same width, that width over 0.9 to either side. Only
    /// what the stream holds of such a band counts; NaN if that is under a quarter of both.
    double aclr_db;
} papr_notch_reading;

/// A reading covers the samples of `symbols` symbols, from 8 to 2^20.
PAPR_EXPORT papr_notch_meter *papr_notch_meter_create(const papr_layout *layout, int symbols,
                                                      papr_error *error);

/// Every run of the mask counts too, in place of a notch that it overlaps. A layout alone does not
/// show a run at the band's edge that its guards leave nothing of.
PAPR_EXPORT papr_notch_meter *papr_notch_meter_create_masked(const papr_layout *layout,
                                                             papr_carriers avoid, int symbols,
                                                             papr_error *error);

PAPR_EXPORT void papr_notch_meter_destroy(papr_notch_meter *meter);
PAPR_EXPORT void papr_notch_meter_reset(papr_notch_meter *meter);

/// Takes some of the `*count` samples at `*samples` and moves both on, however the stream is cut.
/// Returns true, to be called again, each time there is a new reading. Segments with NaN or Inf are
/// left out.
PAPR_EXPORT bool papr_notch_meter_next(papr_notch_meter *meter, const papr_complex **samples,
                                       size_t *count);

/// The latest reading.
PAPR_EXPORT papr_notch_reading papr_notch_meter_read(const papr_notch_meter *meter);

PAPR_END_DECLS

#endif
