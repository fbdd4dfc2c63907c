// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels of one instruction set. lanes/kernels.c is compiled once for each.

#include "simd/ldpc_kernels.h"
#include "simd/polynomial.h"
#include "simd/receive_kernels.h"
#include "simd/samples.h"

PAPR_BEGIN_DECLS

enum { PAPR_PATTERNS_PER_WORD = 32, PAPR_TILE_LEFT = 4, PAPR_TILE_RIGHT = 3 };

/// A transform of `vectors` vectors: leaves of `leaf` of them, then passes of radix 4.
typedef struct {
    size_t vectors;
    size_t leaf;               ///< 2 or 4
    size_t terms;              ///< bins summed into each vector of a leaf
    const uint32_t *first_bin; ///< of each leaf; its others follow at steps of vectors / leaf
    const float *tones;        ///< a complex vector for each bin of a leaf, and one of zeros
    const float *twiddles;     ///< three complex factors for each of span..2*span-1, for each pass
    const uint32_t *fixed_twiddles; ///< for bound_peaks: each part in 16 bits, twice
} papr_lane_plan;

/// A transform whose input vectors hold adjacent bins. Columns are transformed down all `vectors`,
/// from leaves of `leaf` rows of bins, and then each square of vectors is transformed across.
typedef struct {
    size_t vectors, oversample;
    size_t leaf;                ///< 2 or 4
    const uint32_t *first_row;  ///< of each leaf
    const float *twiddles;      ///< for the columns: as in a lane plan of one lane
    const float *lane_twiddles; ///< for each square: three vectors for each of its butterflies
} papr_four_step_plan;

/// One of the bins that are summed into a vector of a leaf, or read from it.
typedef struct {
    uint32_t bin, tone, vector;
} papr_lane_term;

typedef struct {
    uint32_t first, span;
} papr_lane_step;

/// What is left of a lane plan when only some bins count: lists to run through without a test.
typedef struct {
    const papr_lane_step *clears; ///< the empty parts that are joined to others
    const papr_lane_step *leaves; ///< the span is the rounds of `sums` that the leaf takes
    const papr_lane_step *joins;  ///< all but the last
    const papr_lane_term *sums;  ///< a round has a term for each vector of a leaf, or the zero tone
    const papr_lane_term *reads; ///< one for each bin
    size_t clear_count, leaf_count, join_count, read_count;
} papr_pruning;

/// Candidates that are sums of signals, each but the first negated if its bit of the candidate's
/// number is set, plus `scale` over 32768 times a signal of the candidate's own. They are formed in
/// 16 bits, with the real part of a sample in the low half of a word.
typedef struct {
    size_t parts;
    const papr_samples *part;
    float gain;          ///< from the parts to 16 bits
    uint32_t *levels;    ///< for every PAPR_MAX_LANES samples, as many words for each part
    const uint32_t *own; ///< for each sample, a word for each candidate
    int16_t scale;
} papr_signed_sum;

/// Candidates that differ from one symbol by quarter turns. Candidate c multiplies bin k by j if
/// bit c % 32 of `turns[c / 32 * fft_len + k]` is set, and by -1 if that bit of `flips` is.
typedef struct {
    const uint32_t *flips;
    const uint32_t *turns; ///< NULL for none
    size_t count;
} papr_patterns;

/// A figure for each candidate, from the powers of its 16-bit samples over 32768.
typedef struct {
    float *peaks;
    float *excess; ///< the sum of the squares of what is over `threshold`, over 4096; may be NULL
    uint16_t threshold;
} papr_fixed_peaks;

/// What a clipper gives for a sample over its threshold.
typedef enum {
    PAPR_CLIP_EXCESS, ///< the part over the threshold
    PAPR_CLIP_WHOLE,  ///< the whole sample
} papr_clipper;

typedef struct {
    papr_clipper clipper;
    float threshold;
    uint32_t *vectors; ///< those with a sample over it; there is room for all
    size_t count;
} papr_clipping;

/// Some real rows over a span of bins, in a frame where each bin is turned by its own phase.
typedef struct {
    size_t first, span;
    size_t stride; ///< of the rows: the span, padded with zeros to a multiple of PAPR_MAX_LANES
    papr_samples turn, scratch;
} papr_row_space;

enum { PAPR_COMPRESSION_PIECES = 8 };

/// The share s of a sample that an amplifier takes off, as cubics over equal pieces of
/// w = level / (1 + level). The level is the sample's power times `drive`.
typedef struct {
    float drive;
    bool turns_phase; ///< or else `im` is not read
    float re[4][PAPR_COMPRESSION_PIECES], im[4][PAPR_COMPRESSION_PIECES];
} papr_compression;

/// What `distort` leaves for its adjoint: s at each sample, and twice its slope over the power.
typedef struct {
    papr_samples share, slope;
} papr_linearisation;

/// s <- push clamp(s) + momentum (s - clamp(s)) - rate step_size Re(gradient conj(given)), and then
/// trial = clamp(s) given. Each array has a value for both parts of a bin.
typedef struct {
    const float *given, *step_sizes;
    float *signs, *trial;
    float push, momentum, rate;
    bool whole; ///< the trial takes only the sign of s
} papr_sign_step;

/// Moves `ahead` by `length` against the gradient, weighted by `ease`, but never along the data.
/// Scaled back to within `most_error` on the data, that is the new `change`. Then the momentum
/// gives the new `ahead`, and trial = given + ahead.
typedef struct {
    const float *given, *is_data, *ease;
    const float *data; ///< `given` on the data carriers, and 0 on others
    float *change, *ahead, *trial;
    float data_power, data_ease, most_error, length, momentum;
} papr_bounded_step;

typedef struct {
    size_t invalid, limited;
} papr_sample_faults;

/// Sample counts are multiples of PAPR_MAX_LANES, and sample arrays are aligned to as many.
/// A peak is a power.
typedef struct {
    const char *name;
    size_t lanes;

    /// The zero-padded inverse transform; returns its peak. With a pruning, only its bins count.
    float (*synthesise)(const papr_lane_plan *plan, const papr_pruning *pruning,
                        const papr_complex *symbol, papr_samples out);
    /// The same, without the samples.
    float (*peak)(const papr_lane_plan *plan, const papr_pruning *pruning,
                  const papr_complex *symbol, papr_samples scratch);
    /// The adjoint of synthesise, which uses up `in`. With a pruning, only its bins are written.
    void (*analyse)(const papr_lane_plan *plan, const papr_pruning *pruning, papr_samples in,
                    papr_complex *symbol);

    /// The same pair by another route, which does not depend on much oversampling to be fast.
    /// `peak` may be NULL, and `in` stays as it is.
    void (*four_step_synthesise)(const papr_four_step_plan *plan, const papr_complex *symbol,
                                 papr_samples scratch, papr_samples out, float *peak);
    void (*four_step_analyse)(const papr_four_step_plan *plan, papr_samples in,
                              papr_samples scratch, papr_complex *symbol);

    /// Writes each part in 16 bits, twice: as it is, and times `turn.re` plus the bin's other part
    /// times `turn.im`. Both are multiplied by `gain`, and get the part's dither.
    void (*quantise)(const papr_complex *symbol, papr_samples turn, float gain, const float *dither,
                     size_t fft_len, uint32_t *levels);
    /// Over both versions at the Nyquist rate, for the `lanes` candidates from `first` on. The
    /// scratch holds fft_len complex vectors.
    void (*bound_peaks)(const papr_lane_plan *plan, const uint32_t *levels,
                        const papr_patterns *patterns, size_t first, void *scratch,
                        const papr_fixed_peaks *out);

    /// Writes the levels, lists the samples that some signs of the parts might give a power over
    /// `least`, and returns their number.
    size_t (*rate_samples)(const papr_signed_sum *sum, size_t count, float least,
                           uint32_t *samples);
    /// The peak of every candidate over the listed samples, in 16 bits. There are 7 parts or more.
    void (*bound_sums)(const papr_signed_sum *sum, const uint32_t *samples, size_t count,
                       float *peaks);

    void (*apply_pattern)(const papr_patterns *patterns, size_t candidate, size_t fft_len,
                          const papr_complex *in, papr_complex *out);

    /// Writes the clipping noise, and lists where there is any.
    void (*clip)(papr_clipping *clipping, papr_samples in, size_t count, papr_samples noise);
    /// The factor by which `filtered` best matches that noise at its local maxima (Wang, eq. 4.52).
    /// Reads one sample before and one after `in`.
    float (*fit)(const papr_clipping *clipping, papr_samples in, papr_samples filtered);
    /// `samples -= factor * other`; returns the new peak.
    float (*subtract)(papr_samples samples, float factor, papr_samples other, size_t count);
    float (*interleaved_peak)(const papr_complex *samples, size_t count);
    /// For each of any number of bins, the real part of `a` times the conjugate of `b`.
    void (*correlate)(const papr_complex *a, const papr_complex *b, size_t count, float *out);
    float (*least)(const float *values, size_t count);
    /// The least of the values over `floor`; infinity if there is none.
    float (*least_above)(const float *values, size_t count, float floor);
    /// The sum of the powers of any number of bins.
    float (*energy)(const papr_complex *symbol, size_t count);

    /// Makes `memory` the excess of `in + carry * memory`, to within 0.2 % of that sum.
    void (*clip_with_memory)(float threshold, float carry, papr_samples in, size_t count,
                             papr_samples memory);
    /// What the amplifier takes off each sample.
    void (*distort)(const papr_compression *curve, papr_samples in, size_t count, papr_samples out,
                    papr_linearisation kept);
    /// Turns a gradient with respect to that distortion, to which `own_share` of the distortion is
    /// added first, into one with respect to `in`.
    void (*distort_adjoint)(const papr_compression *curve, papr_linearisation kept, float own_share,
                            papr_samples in, size_t count, papr_samples gradient);

    /// `parts` is twice a padded count of bins, and the arrays are aligned.
    void (*step_signs)(const papr_sign_step *step, const papr_complex *gradient, size_t parts);
    void (*step_within_bound)(const papr_bounded_step *step, const papr_complex *gradient,
                              size_t parts);

    /// The products of a symbol with `count` rows, a positive multiple of 4.
    void (*project)(const papr_row_space *space, const float *rows, size_t count,
                    const papr_complex *symbol, papr_complex *products);
    /// Adds that many rows, each times its factor, to a symbol.
    void (*expand)(const papr_row_space *space, const float *rows, size_t count,
                   const papr_complex *factors, papr_complex *symbol);

    /// These two take any count. The first limits magnitudes, and makes zero of what is not finite.
    papr_sample_faults (*deinterleave)(const papr_complex *in, size_t count, float limit,
                                       papr_samples out);
    void (*interleave)(papr_samples in, size_t count, papr_complex *out);
    /// These three round the count up, to PAPR_POLYNOMIAL_STEP at most.
    void (*limit_magnitude)(papr_samples samples, float limit, size_t count);
    void (*take_envelope)(papr_samples in, float range, size_t count, float *envelope,
                          papr_samples square);
    /// Writes the polynomial plus `base`, which may be `{0}` and need not be aligned.
    void (*add_polynomial)(const papr_polynomial *polynomial, const papr_polynomial_input *input,
                           papr_samples base, size_t count, papr_samples out);
    /// The dot products of adjacent rows of `length` floats.
    void (*dot_tile)(const float *left, const float *right, size_t length,
                     float products[PAPR_TILE_RIGHT][PAPR_TILE_LEFT]);

    const papr_receive_kernels *receive;
    const papr_ldpc_kernels *ldpc;
} papr_kernels;

/// The kernels that papr_kernel_name() describes. The loops of support/wide.h follow the choice.
const papr_kernels *papr_kernels_in_use(papr_error *error);

/// The `index`th kernels that this processor runs, widest first; NULL past the last.
const papr_kernels *papr_kernels_at(size_t index);

PAPR_END_DECLS
