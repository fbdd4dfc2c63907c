// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled once for each instruction set, with LANES and VARIANT defined.

#include "simd/lanes/bins.h"
#include "simd/lanes/candidates.h"
#include "simd/lanes/compression.h"
#include "simd/lanes/four_step.h"
#include "simd/lanes/ldpc.h"
#include "simd/lanes/polynomial.h"
#include "simd/lanes/receive.h"
#include "simd/lanes/rows.h"
#include "simd/lanes/samples.h"
#include "simd/lanes/steps.h"
#include "simd/lanes/sums.h"
#include "simd/lanes/transform.h"

#define DEFINE_KERNELS(variant)                                                                    \
    const papr_kernels papr_kernels_##variant = {                                                  \
        .name = #variant,                                                                          \
        .lanes = LANES,                                                                            \
        .correlate = correlate,                                                                    \
        .least = least,                                                                            \
        .least_above = least_above,                                                                \
        .energy = energy,                                                                          \
        .quantise = quantise,                                                                      \
        .rate_samples = rate_samples,                                                              \
        .bound_sums = bound_sums,                                                                  \
        .synthesise = synthesise,                                                                  \
        .peak = find_peak,                                                                         \
        .analyse = analyse,                                                                        \
        .four_step_synthesise = four_step_synthesise,                                              \
        .four_step_analyse = four_step_analyse,                                                    \
        .bound_peaks = bound_peaks,                                                                \
        .apply_pattern = apply_pattern,                                                            \
        .clip = clip,                                                                              \
        .fit = fit,                                                                                \
        .subtract = subtract,                                                                      \
        .clip_with_memory = clip_with_memory,                                                      \
        .distort = distort,                                                                        \
        .distort_adjoint = distort_adjoint,                                                        \
        .step_signs = step_signs,                                                                  \
        .step_within_bound = step_within_bound,                                                    \
        .project = project,                                                                        \
        .expand = expand,                                                                          \
        .deinterleave = deinterleave,                                                              \
        .interleave = interleave,                                                                  \
        .limit_magnitude = limit_magnitude,                                                        \
        .take_envelope = take_envelope,                                                            \
        .add_polynomial = add_polynomial,                                                          \
        .receive = &receive_kernels,                                                               \
        .ldpc = &ldpc_kernels,                                                                     \
        .dot_tile = dot_tile,                                                                      \
        .interleaved_peak = interleaved_peak,                                                      \
    }
#define DEFINE_KERNELS_OF(variant) DEFINE_KERNELS(variant)

DEFINE_KERNELS_OF(VARIANT);
