// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels of one instruction set. lanes/kernels.c is compiled once for each.

#include <papr/types.h>

PAPR_BEGIN_DECLS

enum { PAPR_MAX_LANES = 16, PAPR_PATTERNS_PER_WORD = 32 };

/// Complex samples with the parts apart, as vectors want them.
typedef struct {
    float *re, *im;
} papr_samples;

/// A transform of `vectors` vectors: leaves of `leaf` of them, then passes of radix 4.
typedef struct {
    size_t vectors;
    size_t leaf;               ///< 2 or 4
    size_t terms;              ///< bins summed into each vector of a leaf
    const uint32_t *first_bin; ///< of each leaf; its others follow at steps of vectors / leaf
    const float *tones;        ///< a complex vector for each bin of a leaf
    const float *twiddles;     ///< three complex factors for each of span..2*span-1, for each pass
} papr_lane_plan;

/// Candidates that differ from one symbol by quarter turns. Candidate c multiplies bin k by j if
/// bit c % 32 of `turns[c / 32 * fft_len + k]` is set, and by -1 if that bit of `flips` is.
typedef struct {
    const uint32_t *flips;
    const uint32_t *turns; ///< NULL for none
    size_t count;
} papr_patterns;

/// What a clipper gives for a sample over its threshold.
typedef enum {
    PAPR_CLIP_EXCESS, ///< the part over the threshold
    PAPR_CLIP_WHOLE,  ///< the whole sample
} papr_clipper;

/// Some real rows over a span of bins, in a frame where each bin is turned by its own phase.
typedef struct {
    size_t first, span;
    size_t stride; ///< of the rows: the span, padded with zeros to a multiple of PAPR_MAX_LANES
    papr_samples turn, scratch;
} papr_row_space;

/// Rapp's amplifier, with its input's power scaled by `drive` so that 1 saturates it.
typedef struct {
    float drive;
    int smoothness;
} papr_rapp;

/// Sample counts are multiples of PAPR_MAX_LANES, and sample arrays are aligned to as many.
/// A peak is a power.
typedef struct {
    const char *name;
    size_t lanes;

    /// The zero-padded inverse transform; returns its peak.
    float (*synthesise)(const papr_lane_plan *plan, const papr_complex *symbol, papr_samples out);
    /// The same, without the samples.
    float (*peak)(const papr_lane_plan *plan, const papr_complex *symbol, papr_samples scratch);
    /// The adjoint of synthesise, which uses up `in`.
    void (*analyse)(const papr_lane_plan *plan, papr_samples in, papr_complex *symbol);
    /// The peaks at the Nyquist rate of the `lanes` candidates from `first` on.
    void (*screen)(const papr_lane_plan *plan, const papr_complex *symbol,
                   const papr_patterns *patterns, size_t first, papr_samples scratch, float *peaks);

    void (*apply_pattern)(const papr_patterns *patterns, size_t candidate, size_t fft_len,
                          const papr_complex *in, papr_complex *out);

    /// Writes the clipping noise, and a depth that is 0 under the threshold and rises over it.
    void (*clip)(papr_clipper clipper, float threshold, papr_samples in, size_t count,
                 papr_samples noise, float *depth);
    /// The factor by which `filtered` best matches the clipping noise of `in` at the noise's
    /// local maxima (Wang, eq. 4.52). Reads one depth before and one after the samples.
    float (*fit)(papr_clipper clipper, papr_samples in, const float *depth, papr_samples filtered,
                 size_t count);
    /// `samples -= factor * other`; returns the new peak.
    float (*subtract)(papr_samples samples, float factor, papr_samples other, size_t count);
    float (*interleaved_peak)(const papr_complex *samples, size_t count);

    /// Makes `memory`, and `noise`, the excess of `in + carry * memory`.
    void (*clip_with_memory)(float threshold, float carry, papr_samples in, size_t count,
                             papr_samples memory, papr_samples noise);
    /// What the amplifier takes off each sample.
    void (*distort)(papr_rapp amplifier, papr_samples in, size_t count, papr_samples out);
    /// Turns a gradient with respect to that distortion, to which `own_share` of the distortion is
    /// added first, into one with respect to `in`.
    void (*distort_adjoint)(papr_rapp amplifier, float own_share, papr_samples in, size_t count,
                            papr_samples gradient);

    /// The products of a symbol with `count` rows, a positive multiple of 4.
    void (*project)(const papr_row_space *space, const float *rows, size_t count,
                    const papr_complex *symbol, papr_complex *products);
    /// Adds that many rows, each times its factor, to a symbol.
    void (*expand)(const papr_row_space *space, const float *rows, size_t count,
                   const papr_complex *factors, papr_complex *symbol);
} papr_kernels;

/// The kernels that papr_kernel_name() describes.
const papr_kernels *papr_kernels_in_use(papr_error *error);

/// The `index`th kernels that this processor runs, widest first; NULL past the last.
const papr_kernels *papr_kernels_at(size_t index);

PAPR_END_DECLS
