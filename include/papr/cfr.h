// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_CFR_H
#define PAPR_CFR_H

/// \file
/// Crest factor reduction of any complex stream. From each peak it subtracts a pulse whose spectrum
/// lies within the occupied bands. The output does not depend on how the stream is cut.

#include <papr/bands.h>

PAPR_BEGIN_DECLS

enum { PAPR_CFR_MIN_PULSE_LEN = 64, PAPR_CFR_MAX_PULSE_LEN = 65536 };
enum { PAPR_CFR_MAX_OVERSAMPLE = 8 };
#define PAPR_CFR_MIN_EVM_PERCENT 0.5
#define PAPR_CFR_MAX_EVM_PERCENT 30

typedef struct {
    double threshold_db; ///< over the mean power; 1 to 40
    double power;        ///< the input's mean power, linear, or 0 to track it
    /// In cycles per sample, -0.5 <= low < high <= 0.5, in any order; they may touch or overlap.
    const papr_band *bands;
    size_t band_count; ///< up to 4096; 0 to estimate the bands from the stream
    /// In samples: a power of two from PAPR_CFR_MIN_PULSE_LEN to PAPR_CFR_MAX_PULSE_LEN. A band
    /// narrower than 4.4 / pulse_len gets no pulse.
    int pulse_len;
} papr_cfr_config;

/// Of the samples that have been through. Powers are linear.
typedef struct {
    uint64_t pulses;
    uint64_t invalid_samples; ///< NaN, Inf or beyond 1e36; they are taken as zero
    uint64_t active_samples;  ///< those of the input that are not zero
    double input_energy, added_energy;
    double input_peak, output_peak;
} papr_cfr_totals;

typedef struct papr_cfr papr_cfr;

/// 7 dB, with the power tracked and the bands estimated.
PAPR_EXPORT papr_cfr_config papr_cfr_defaults(void);

PAPR_EXPORT papr_cfr *papr_cfr_create(const papr_cfr_config *config, papr_error *error);

/// Also lowers the peaks between the samples, and counts them in the totals' peaks.
///
/// \param oversample how many points to look at for each sample, up to PAPR_CFR_MAX_OVERSAMPLE; 0
///        for enough to reach 4 times the span of the bands, or 4 if they are estimated
/// \param evm_percent 0 to keep to the config's threshold. Otherwise the threshold is the lowest at
///        which the RMS of what is added stays within this share of the signal's.
PAPR_EXPORT papr_cfr *papr_cfr_create_oversampled(const papr_cfr_config *config, int oversample,
                                                  double evm_percent, papr_error *error);
PAPR_EXPORT void papr_cfr_destroy(papr_cfr *cfr);

/// Units and ranges are those of papr_cfr_config. These two also reach some of the samples that are
/// being held.
PAPR_EXPORT bool papr_cfr_set_threshold(papr_cfr *cfr, double threshold_db, papr_error *error);
PAPR_EXPORT bool papr_cfr_set_power(papr_cfr *cfr, double power, papr_error *error);

/// Changes an EVM limit that was given at creation. While there is one, no threshold can be set.
PAPR_EXPORT bool papr_cfr_set_evm(papr_cfr *cfr, double evm_percent, papr_error *error);

/// As given, or as last found for the EVM limit.
PAPR_EXPORT double papr_cfr_threshold_db(const papr_cfr *cfr);
PAPR_EXPORT int papr_cfr_oversample(const papr_cfr *cfr);

/// How many samples must follow one before it comes out: 4 pulse lengths, 5 if oversampled, 11 if
/// the bands are estimated, and 32 under an EVM limit.
PAPR_EXPORT size_t papr_cfr_delay(const papr_cfr *cfr);

/// How many samples have gone in and not come out; at most the delay.
PAPR_EXPORT size_t papr_cfr_held(const papr_cfr *cfr);

/// How many samples papr_cfr_feed() will write for `count` more; at most `count`.
PAPR_EXPORT size_t papr_cfr_ready(const papr_cfr *cfr, size_t count);

/// Takes `count` samples, and writes those that are ready, in place if wanted. Returns their
/// number. The first sample ever written belongs to the first sample taken.
PAPR_EXPORT size_t papr_cfr_feed(papr_cfr *cfr, const papr_complex *in, size_t count,
                                 papr_complex *out);

/// Ends a stream or a burst: writes the papr_cfr_held() samples, and returns their number. What has
/// been learnt of the power and the bands is kept for the next.
PAPR_EXPORT size_t papr_cfr_flush(papr_cfr *cfr, papr_complex *out);

/// The bands as given or as last estimated, in rising order, valid until the next feed or flush.
PAPR_EXPORT const papr_band *papr_cfr_bands(const papr_cfr *cfr, size_t *count);

PAPR_EXPORT papr_cfr_totals papr_cfr_read(const papr_cfr *cfr);

/// The mean power of the strongest bursts so far, without the noise between them; that of the
/// stream if it is steady, and 0 for silence.
PAPR_EXPORT double papr_cfr_burst_power(const papr_cfr *cfr);

PAPR_END_DECLS

#endif
