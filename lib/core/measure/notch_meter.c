// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/notch_meter.h>

#include "support/arena.h"
#include "support/error.h"
#include "waveform/layout.h"

#include <papr/leakage.h>
#include <papr/notches.h>
#include <papr/spectrum.h>

#include <math.h>

// A segment is no longer than this many symbols.
enum { MIN_SYMBOLS = PAPR_BINS_PER_CARRIER, MAX_SYMBOLS = 1 << 20 };

static const papr_notch_reading NO_READING = {NAN, NAN, NAN};

struct papr_notch_meter {
    papr_arena arena;
    papr_spectrum *spectrum;
    int bins;
    double *power; ///< DC in the middle
    papr_band channel, *data, *notches;
    size_t data_count, notch_count;
    uint64_t length, taken;
    papr_notch_reading latest;
};

// Those of the mask, and those of the layout that share no carrier with them.
static size_t list_notches(const papr_layout *layout, papr_carriers avoid, papr_notch_range *ranges,
                           papr_band *notches)
{
    const size_t masked = papr_find_notches(layout, &avoid, ranges);
    const size_t all = masked + papr_find_notches(layout, NULL, ranges + masked);
    size_t count = 0;
    for (size_t i = 0, next = 0; i < all; i++) {
        while (i >= masked && next < masked && ranges[next].high < ranges[i].low)
            next++;
        if (i < masked || next == masked || ranges[next].low > ranges[i].high)
            notches[count++] = ranges[i].band;
    }
    return count;
}

papr_notch_meter *papr_notch_meter_create(const papr_layout *layout, int symbols, papr_error *error)
{
    return papr_notch_meter_create_masked(layout, (papr_carriers){0}, symbols, error);
}

papr_notch_meter *papr_notch_meter_create_masked(const papr_layout *layout, papr_carriers avoid,
                                                 int symbols, papr_error *error)
{
    if (!papr_check_range("symbols", symbols, MIN_SYMBOLS, MAX_SYMBOLS, error) ||
        !papr_check_carriers("avoid", avoid, layout->fft_len, error))
        return NULL;
    const papr_carriers active = papr_layout_active(layout);
    const int fft_len = papr_layout_fft_len(layout);
    const int span = fft_len * papr_layout_pulse(layout).oversample;
    papr_notch_meter parts = {
        .channel = {(active.index[0] - 0.5) / span, (active.index[active.count - 1] + 0.5) / span},
        .bins = PAPR_BINS_PER_CARRIER * span,
        .length = (uint64_t)symbols * papr_layout_samples_per_symbol(layout),
        .latest = NO_READING,
    };
    papr_notch_meter *meter = PAPR_NEW(&parts.arena, papr_notch_meter, 1);
    parts.power = PAPR_NEW(&parts.arena, double, parts.bins);
    parts.data = PAPR_NEW(&parts.arena, papr_band, fft_len / 2);
    parts.notches = PAPR_NEW(&parts.arena, papr_band, fft_len);
    papr_notch_range *ranges = PAPR_NEW(&parts.arena, papr_notch_range, fft_len);
    if (papr_arena_ok(&parts.arena, error))
        parts.spectrum = papr_spectrum_create(parts.bins, error);
    if (!parts.spectrum) {
        papr_arena_free(parts.arena);
        return NULL;
    }
    parts.data_count = papr_find_data_bands(layout, parts.data);
    parts.notch_count = list_notches(layout, avoid, ranges, parts.notches);
    *meter = parts;
    return meter;
}

void papr_notch_meter_destroy(papr_notch_meter *meter)
{
    if (!meter)
        return;
    papr_spectrum_destroy(meter->spectrum);
    papr_arena_free(meter->arena);
}

void papr_notch_meter_reset(papr_notch_meter *meter)
{
    papr_spectrum_reset(meter->spectrum);
    meter->taken = 0;
    meter->latest = NO_READING;
}

static papr_notch_reading take_reading(const papr_notch_meter *meter)
{
    return (papr_notch_reading){
        .depth_db = papr_notch_depth_db(meter->power, meter->bins, meter->data, meter->data_count,
                                        meter->notches, meter->notch_count, NULL),
        .worst_depth_db =
            papr_worst_notch_depth_db(meter->power, meter->bins, meter->data, meter->data_count,
                                      meter->notches, meter->notch_count),
        .aclr_db = papr_worst_aclr_db(meter->power, meter->bins, meter->channel),
    };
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
