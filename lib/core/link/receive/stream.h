// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The received stream, and the lengths of a symbol in its samples.

#include "link/format.h"
#include "simd/receive_kernels.h"

typedef struct {
    size_t fft_len;
    int64_t oversample;
    int64_t body, prefix, edge;
    int64_t period;                      ///< from one symbol to the next
    const papr_receive_kernels *kernels; ///< for the processor, chosen once for every step
} papr_numerology;

static inline papr_numerology papr_numerology_of(const papr_link *link, int64_t oversample,
                                                 const papr_receive_kernels *kernels)
{
    const papr_pulse pulse = link->config.pulse;
    const int64_t fft_len = link->config.fft_len;
    return (papr_numerology){
        .fft_len = link->fft_len,
        .oversample = oversample,
        .body = oversample * fft_len,
        .prefix = oversample * pulse.cp_len,
        .edge = oversample * pulse.rolloff,
        .period = oversample * (fft_len + pulse.cp_len + pulse.rolloff),
        .kernels = kernels,
    };
}

/// The largest frequency offset that is looked for, in carriers.
enum { PAPR_LARGEST_OFFSET = 32 };

/// A stretch of the stream.
typedef struct {
    const papr_complex *samples;
    int64_t first; ///< the place in the stream of samples[0]
} papr_view;

static inline const papr_complex *papr_view_at(papr_view view, int64_t position)
{
    return view.samples + (position - view.first);
}

/// Where a frame lies in time and frequency.
typedef struct {
    int64_t window; ///< the first sample to transform of the first symbol
    double offset;  ///< in carriers, once I and Q are the right way round
    bool swapped;   ///< whether the stream holds the frame's conjugate
} papr_lock;
