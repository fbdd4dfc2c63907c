// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_TRIAL_H
#define PAPR_TRIAL_H

/// \file
/// Whether a link delivers at all: seeded packets go from a transmitter straight to a receiver.

#include <papr/link.h>
#include <papr/pa.h>

PAPR_BEGIN_DECLS

/// True, with the cause and the cure, if a short trial with no noise loses packets or cannot be
/// made. If the limiter acts, it is repeated with 1 dB less back-off, to show rare losses. Too slow
/// for a streaming thread.
///
/// \param avoid the mask, as for papr_link_layout()
/// \param backoff_db the transmitter's
/// \param amplifier that the method aims at, or NULL. The samples do not pass through it.
/// \param packet_bytes 0 to PAPR_MAX_PACKET_BYTES; very long frames are tried shorter
PAPR_EXPORT bool papr_loss_warning(const papr_link_config *config, papr_carriers avoid,
                                   double backoff_db, const papr_pa_model *amplifier,
                                   size_t packet_bytes, papr_error *warning);

/// The same for a version of the frame, 1 or 2.
PAPR_EXPORT bool papr_loss_warning_versioned(const papr_link_config *config, int frame_version,
                                             papr_carriers avoid, double backoff_db,
                                             const papr_pa_model *amplifier, size_t packet_bytes,
                                             papr_error *warning);

PAPR_END_DECLS

#endif
