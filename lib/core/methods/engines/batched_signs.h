// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Settles many signs in the time of a few transforms. The carriers join the symbol in a fixed
// number of batches, each with the signs that oppose the clipping noise F of the carriers before
// it:
//
//     s_k = -sign(Re(F_k conj(X_k)))

#include "methods/engines/clipper.h"

/// Adds the `bins` of `symbol` to `partial`, which holds zeros there. The bins should be in a
/// random order, so that every batch spans the band.
void papr_add_batched_signs(papr_clip_engine *engine, const papr_complex *symbol,
                            papr_carriers bins, papr_complex *partial);
