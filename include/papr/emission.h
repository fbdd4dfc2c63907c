// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_EMISSION_H
#define PAPR_EMISSION_H

/// \file
/// The levels of a power spectrum as an emission mask defines them: through a measurement filter,
/// and over a reference. `power`, `bins` and frequencies are as in <papr/leakage.h>, but the
/// spectrum does not repeat: nothing lies beyond -0.5 and 0.5.

#include <papr/bands.h>

PAPR_BEGIN_DECLS

/// A filter narrower than this would measure the spectrum's own window.
enum { PAPR_FILTER_FEWEST_BINS = 4 };

typedef enum {
    PAPR_FILTER_SQUARE,
    PAPR_FILTER_RRC,      ///< root raised cosine, whose bandwidth is the chip rate
    PAPR_FILTER_GAUSSIAN, ///< a spectrum analyser's, whose bandwidth is at -3 dB
} papr_filter_shape;

/// Its gain is 1 at the centre.
typedef struct {
    papr_filter_shape shape;
    double bandwidth;
    double rolloff; ///< of PAPR_FILTER_RRC, from 0 to 1
} papr_measurement_filter;

typedef enum {
    PAPR_REFERENCE_PEAK,     ///< dBr: the most that the filter passes anywhere in the channel
    PAPR_REFERENCE_CHANNEL,  ///< dBc: all the power in the channel
    PAPR_REFERENCE_ABSOLUTE, ///< dBm
} papr_emission_reference;

/// How one limit of an emission mask is measured.
typedef struct {
    papr_measurement_filter filter;
    papr_emission_reference reference;
    papr_band channel;
    double floor_dbm; ///< in the filter; the limit is never under it. NaN for none.
} papr_emission_limit;

/// How far to either side of the filter's centre the samples must reach for a whole reading.
PAPR_EXPORT double papr_filter_reach(papr_measurement_filter filter);

/// The power that the filter passes when tuned to `centre`. NaN if it is under
/// PAPR_FILTER_FEWEST_BINS wide.
PAPR_EXPORT double papr_filtered_power(const double *power, size_t bins,
                                       papr_measurement_filter filter, double centre);

/// The step between centres at which a sweep of the filter misses no maximum.
PAPR_EXPORT double papr_filter_step(size_t bins, papr_measurement_filter filter);

/// The power that is 0 dB to a limit, on the spectrum's scale. NaN if the channel reaches beyond
/// the samples or is empty, or if an absolute limit has no `total_dbm`.
///
/// \param total_dbm the power of the whole spectrum; NaN if that is not known
PAPR_EXPORT double papr_emission_reference_power(const double *power, size_t bins,
                                                 const papr_emission_limit *limit,
                                                 double total_dbm);

/// Holds the spectrum against a limit at `count` centres. Returns the index of the least margin,
/// `limits_db[i] - levels_db[i]`, or `count` if no level could be measured.
///
/// \param limits_db the limit at each centre, which is raised to the floor if `total_dbm` is known
/// \param levels_db receives the levels. One is NaN if the reference is, or if the filter reaches
///        beyond the samples, unless the part within them is already over the limit.
PAPR_EXPORT size_t papr_emission_judge(const double *power, size_t bins,
                                       const papr_emission_limit *limit, double total_dbm,
                                       const double *centres, size_t count, double *limits_db,
                                       double *levels_db);

PAPR_END_DECLS

#endif
