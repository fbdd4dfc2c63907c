// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/notch_meter.h>

#include "support/arena.h"
#include "support/error.h"

#include <papr/spectrum.h>

#include <math.h>

// With this many bins, the window's main lobe ends within a carrier, and a segment is no longer
// than as many symbols.
enum { BINS_PER_CARRIER = 8, MAX_SYMBOLS = 1 << 20 };

// As in LTE, a signal takes this much of its channel.
static const double CHANNEL_SHARE = 0.9;
// A smaller part of an adjacent channel says too little of the whole.
static const double LEAST_COVERED = 0.25;

static const papr_notch_reading NO_READING = {NAN, NAN, NAN};

struct papr_notch_meter {
    papr_arena arena;
    const papr_layout *layout;
    papr_spectrum *spectrum;
    int bins;
    double *power; ///< DC in the middle
    uint64_t length, taken;
    papr_notch_reading latest;
};

papr_notch_meter *papr_notch_meter_create(const papr_layout *layout, int symbols, papr_error *error)
{
    if (!papr_check_range("symbols", symbols, BINS_PER_CARRIER, MAX_SYMBOLS, error))
        return NULL;
    papr_notch_meter parts = {
        .bins =
            BINS_PER_CARRIER * papr_layout_fft_len(layout) * papr_layout_pulse(layout).oversample,
        .length = (uint64_t)symbols * papr_layout_samples_per_symbol(layout),
        .latest = NO_READING,
    };
    papr_notch_meter *meter = PAPR_NEW(&parts.arena, papr_notch_meter, 1);
    parts.power = PAPR_NEW(&parts.arena, double, parts.bins);
    if (papr_arena_ok(&parts.arena, error))
        parts.spectrum = papr_spectrum_create(parts.bins, error);
    if (!parts.spectrum) {
        papr_arena_free(parts.arena);
        return NULL;
    }
    parts.layout = papr_layout_retain(layout);
    *meter = parts;
    return meter;
}

void papr_notch_meter_destroy(papr_notch_meter *meter)
{
    if (!meter)
        return;
    papr_spectrum_destroy(meter->spectrum);
    papr_layout_release(meter->layout);
    papr_arena_free(meter->arena);
}

void papr_notch_meter_reset(papr_notch_meter *meter)
{
    papr_spectrum_reset(meter->spectrum);
    meter->taken = 0;
    meter->latest = NO_READING;
}

/// The power in `count` bins, of which the first is `first` from DC.
static double band_power(const papr_notch_meter *meter, int first, int count)
{
    double sum = 0;
    for (int bin = first; bin < first + count; bin++)
        sum += meter->power[(bin + meter->bins / 2 + meter->bins) % meter->bins];
    return sum;
}

/// The power on `count` whole carriers, from `first` upward.
static double carrier_power(const papr_notch_meter *meter, int first, int count)
{
    return band_power(meter, first * BINS_PER_CARRIER - BINS_PER_CARRIER / 2,
                      count * BINS_PER_CARRIER);
}

static double data_density(const papr_notch_meter *meter)
{
    const papr_carriers data = papr_layout_carriers(meter->layout, PAPR_ROLE_DATA);
    double sum = 0;
    for (size_t i = 0; i < data.count; i++)
        sum += carrier_power(meter, data.index[i], 1);
    return sum / ((double)data.count * BINS_PER_CARRIER);
}

/// The power from `low` to `high`, in carriers, as far as the spectrum goes; NaN if not far enough.
static double channel_power(const papr_notch_meter *meter, double low, double high)
{
    const double from = fmax(low * BINS_PER_CARRIER, -0.5 * meter->bins);
    const double to = fmin(high * BINS_PER_CARRIER, 0.5 * meter->bins);
    if (to - from < LEAST_COVERED * (high - low) * BINS_PER_CARRIER)
        return NAN;
    double sum = 0;
    for (int bin = (int)ceil(from - 0.5); bin < to + 0.5; bin++)
        sum += band_power(meter, bin, 1) * (fmin(to, bin + 0.5) - fmax(from, bin - 0.5));
    return sum;
}

static double aclr_db(const papr_notch_meter *meter)
{
    const papr_carriers active = papr_layout_active(meter->layout);
    const double low = active.index[0] - 0.5, high = active.index[active.count - 1] + 0.5;
    const double spacing = (high - low) / CHANNEL_SHARE;
    const double stronger = fmax(channel_power(meter, low - spacing, high - spacing),
                                 channel_power(meter, low + spacing, high + spacing));
    return 10 * log10(channel_power(meter, low, high) / stronger);
}

static papr_notch_reading take_reading(const papr_notch_meter *meter)
{
    papr_notch_reading reading = {NAN, NAN, aclr_db(meter)};
    const papr_carriers empty = papr_layout_carriers(meter->layout, PAPR_ROLE_PROTECTED);
    double all_power = 0, highest_density = 0;
    int all_bins = 0;
    for (size_t first = 0, last = 0; last < empty.count; last++) {
        if (last + 1 < empty.count && empty.index[last + 1] == empty.index[last] + 1)
            continue;
        const int bins = (int)(last - first) * BINS_PER_CARRIER + 1;
        const double power = band_power(meter, empty.index[first] * BINS_PER_CARRIER, bins);
        highest_density = fmax(highest_density, power / bins);
        all_power += power;
        all_bins += bins;
        first = last + 1;
    }
    if (all_bins > 0) {
        const double density = data_density(meter);
        reading.depth_db = 10 * log10(density * all_bins / all_power);
        reading.worst_depth_db = 10 * log10(density / highest_density);
    }
    return reading;
}

bool papr_notch_meter_next(papr_notch_meter *meter, const papr_complex **samples, size_t *count)
{
    const uint64_t wanted = meter->length - meter->taken;
    const size_t used = *count < wanted ? *count : (size_t)wanted;
    if (used == 0)
        return false;
    papr_spectrum_add(meter->spectrum, *samples, used);
    *samples += used;
    *count -= used;
    meter->taken += used;
    if (meter->taken < meter->length)
        return false;
    papr_spectrum_read(meter->spectrum, meter->power);
    papr_notch_meter_reset(meter);
    meter->latest = take_reading(meter);
    return true;
}

papr_notch_reading papr_notch_meter_read(const papr_notch_meter *meter)
{
    return meter->latest;
}
