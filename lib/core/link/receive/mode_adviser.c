// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/mode_adviser.h"

#include "link/receive/evm_bias.h"
#include "methods/pipeline.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/points.h"

#include <limits.h>

// A carrier's SNR in dB at which 1 % of packets of 500 bytes or so are lost in white noise, as
// python/papr/qa/mode_thresholds.py measures it: with every sign fixed, and with every sign free.
static const float NEEDED_DB[2][PAPR_CONSTELLATION_COUNT][PAPR_FEC_COUNT] = {
    {
        [PAPR_BPSK] = {10.3F, 1.1F, 0.1F, 0.4F, 1.6F, 2.7F},
        [PAPR_QPSK] = {13.0F, 4.3F, 1.6F, 3.4F, 4.5F, 5.8F},
        [PAPR_8PSK] = {18.4F, 8.1F, 4.9F, 7.4F, 8.8F, 10.2F},
        [PAPR_16QAM] = {20.3F, 10.2F, 6.9F, 9.3F, 10.8F, 12.1F},
        [PAPR_64QAM] = {26.5F, 15.2F, 11.4F, 14.4F, 16.2F, 17.8F},
        [PAPR_256QAM] = {32.4F, 20.4F, 15.6F, 19.3F, 21.3F, 23.4F},
        [PAPR_HEX91] = {26.5F, 17.5F, 14.4F, 16.8F, 18.0F, 19.3F},
    },
    {
        [PAPR_QPSK] = {13.6F, 5.7F, 3.7F, 5.1F, 6.0F, 6.9F},
        [PAPR_8PSK] = {18.4F, 9.7F, 7.1F, 8.8F, 10.0F, 11.2F},
        [PAPR_16QAM] = {20.2F, 11.0F, 8.3F, 10.4F, 11.6F, 12.8F},
        [PAPR_64QAM] = {26.6F, 16.2F, 12.7F, 15.4F, 16.8F, 18.3F},
        [PAPR_256QAM] = {32.6F, 20.7F, 16.9F, 20.2F, 22.2F, 23.8F},
        [PAPR_HEX91] = {26.6F, 17.7F, 14.6F, 17.0F, 18.2F, 19.5F},
    },
};

// For the errors of one frame's estimate and of the mapping.
static const float MARGIN_DB = 1;

// `steepness` is the needed SNR over the mapping's beta: the weaker a code, the more fades count.
static const struct {
    float rate, steepness;
} CODES[PAPR_FEC_COUNT] = {
    [PAPR_FEC_NONE] = {1, 10},
    [PAPR_FEC_CC] = {1 / 2.0F, 2},
    [PAPR_FEC_LDPC_1_2] = {1 / 2.0F, 1},
    [PAPR_FEC_LDPC_2_3] = {2 / 3.0F, 1.5F},
    [PAPR_FEC_LDPC_3_4] = {3 / 4.0F, 1.9F},
    [PAPR_FEC_LDPC_5_6] = {5 / 6.0F, 2.5F},
};

typedef struct {
    papr_mode mode;
    float bits;   ///< of data in a symbol
    float needed; ///< SNR, with the margin
} candidate;

struct papr_mode_adviser {
    const papr_link *link;
    /// Those that the link serves, fastest first. They are listed at the first frame, since other
    /// masks hardly change their order.
    candidate modes[PAPR_CONSTELLATION_COUNT * PAPR_FEC_COUNT];
    size_t count;
    papr_evm_bias biases[PAPR_CONSTELLATION_COUNT];
    float *snr, *sinr; ///< of the data carriers in the last symbol that was looked at
    papr_complex *values, *points;
    size_t symbols, errors;
    float error_power;
};

papr_mode_adviser *papr_mode_adviser_create(papr_arena *arena, const papr_link *link)
{
    papr_mode_adviser *self = PAPR_NEW(arena, papr_mode_adviser, 1);
    if (self)
        *self = (papr_mode_adviser){.link = link,
                                    .snr = PAPR_NEW(arena, float, link->fft_len),
                                    .sinr = PAPR_NEW(arena, float, link->fft_len),
                                    .values = PAPR_NEW(arena, papr_complex, link->fft_len),
                                    .points = PAPR_NEW(arena, papr_complex, link->fft_len)};
    return self;
}

void papr_mode_adviser_start(papr_mode_adviser *self)
{
    self->symbols = self->errors = 0;
    self->error_power = 0;
}

// The noise on faded carriers would drown the distortion, so only those from here up count.
PAPR_WIDE(float, least_unfaded, (const float *snr, size_t count), (snr, count))
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += snr[i];
    return sum / (float)count / 2;
}

PAPR_WIDE(void, add_errors, (papr_mode_adviser * self, size_t count), (self, count))
{
    const float *snr = self->snr;
    const float *values = (const float *)self->values;
    const float *points = (const float *)self->points;
    const float least = least_unfaded(snr, count);
    float power = 0;
    int errors = 0;
#pragma omp simd reduction(+ : power, errors)
    for (size_t i = 0; i < count; i++) {
        const float re = values[2 * i] - points[2 * i];
        const float im = values[2 * i + 1] - points[2 * i + 1];
        power += snr[i] >= least ? re * re + im * im : 0;
        errors += snr[i] >= least;
    }
    self->error_power += power;
    self->errors += errors;
}

void papr_mode_adviser_observe(papr_mode_adviser *self, const papr_layout *layout,
                               const papr_complex *symbol, const float *snr)
{
    // Once there are enough errors for a good mean, a few symbols serve to follow the channel.
    const size_t enough = 512, period = 4;
    if (++self->symbols % period && self->errors >= enough)
        return;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    for (size_t i = 0; i < data.count; i++) {
        const size_t bin = data.index[i] + layout->fft_len / 2;
        self->snr[i] = snr[bin];
        self->values[i] = symbol[bin];
    }
    papr_nearest_points(layout->constellation, self->values, self->points, data.count);
    add_errors(self, data.count);
}

// Some methods refuse a constellation only when their reducer is made.
static bool method_serves(const papr_link *link, const papr_layout *layout)
{
    papr_arena arena = {0};
    const bool serves = papr_pipeline_create(&arena, layout, &link->chain, false, NULL) != NULL;
    papr_arena_free(arena);
    return serves;
}

static candidate describe(const papr_layout *layout, papr_fec fec)
{
    const papr_constellation constellation = layout->constellation;
    const float share =
        (float)layout->free_signs.count / (float)layout->roles[PAPR_ROLE_DATA].count;
    const float fixed_db = NEEDED_DB[0][constellation][fec];
    const float free_db = NEEDED_DB[1][constellation][fec];
    // BPSK's carriers with free signs hold nothing, and the others are as ever.
    const float db =
        constellation == PAPR_BPSK ? fixed_db : fixed_db + sqrtf(share) * (free_db - fixed_db);
    return (candidate){{constellation, fec},
                       (float)layout->bits_per_symbol * CODES[fec].rate,
                       powf(10, (db + MARGIN_DB) / 10)};
}

static bool is_slower(candidate a, candidate b)
{
    return a.bits < 0.999F * b.bits;
}

// Of equally fast ones, the most robust comes first.
static void insert(papr_mode_adviser *self, candidate new)
{
    size_t place = self->count++;
    for (; place > 0; place--) {
        const candidate before = self->modes[place - 1];
        if (is_slower(new, before) || (!is_slower(before, new) && before.needed <= new.needed))
            break;
        self->modes[place] = before;
    }
    self->modes[place] = new;
}

static void list_modes(papr_mode_adviser *self, const papr_layout *received)
{
    for (papr_constellation each = PAPR_BPSK; each < PAPR_CONSTELLATION_COUNT; each++) {
        const papr_layout *layout = papr_link_replan(self->link, received, each, NULL);
        if (layout == received || (layout && method_serves(self->link, layout)))
            for (int fec = 0; fec < PAPR_FEC_COUNT; fec++)
                insert(self, describe(layout, (papr_fec)fec));
        papr_layout_release(layout);
    }
}

// Fills in the data carriers' ratios of signal to noise and distortion, and returns their mean.
static float add_distortion(papr_mode_adviser *self, const papr_layout *layout)
{
    // The thresholds allow for so much error as the channel's estimate brings.
    const float usual_excess = 1.15F;
    const size_t count = layout->roles[PAPR_ROLE_DATA].count;
    papr_evm_bias *bias = &self->biases[layout->constellation];
    if (!bias->constellation)
        *bias = papr_evm_bias_of(layout->constellation);
    const float least = least_unfaded(self->snr, count);
    float expected = 0, unfaded = 0;
    for (size_t i = 0; i < count; i++)
        if (self->snr[i] >= least) {
            expected += papr_apparent_error(bias, self->snr[i]);
            unfaded++;
        }
    const float seen = papr_true_error(bias, self->error_power / (float)self->errors);
    const float distortion =
        papr_max(seen - usual_excess * papr_true_error(bias, expected / unfaded), 0);
    float sum = 0;
    for (size_t i = 0; i < count; i++) {
        self->sinr[i] = self->snr[i] / (1 + distortion * self->snr[i]);
        sum += self->sinr[i];
    }
    return sum / (float)count;
}

// exp(-x), as (1 + x / 32)^-32, which a loop can vectorise.
static inline float decay(float x)
{
    float value = 1 / (1 + papr_min(x, 64) / 32);
    for (int i = 0; i < 5; i++)
        value *= value;
    return value;
}

// Whether the mean of exp(-SNR / beta) is no more than that of a flat channel at the needed SNR.
PAPR_WIDE(bool, carries, (const float *snr, size_t count, candidate wanted), (snr, count, wanted))
{
    const float steepness = CODES[wanted.mode.fec].steepness;
    const float scale = steepness / wanted.needed;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += decay(scale * snr[i]);
    return sum <= (float)count * decay(steepness);
}

papr_mode papr_fastest_mode(papr_mode_adviser *self, const papr_layout *layout, papr_mode mode,
                            bool intact)
{
    if (!self->count)
        list_modes(self, layout);
    const candidate own = describe(layout, mode.fec);
    const float mean = self->errors ? add_distortion(self, layout) : 0;
    // A restorer that decides among points hides from the EVM what it would do to closer ones.
    const int most_bits = self->link->chain.traits & PAPR_DECIDES_POINTS
                              ? papr_constellation_bits(mode.constellation)
                              : INT_MAX;
    const candidate *most_robust = self->modes;
    for (const candidate *each = self->modes; each < self->modes + self->count; each++) {
        most_robust = each->needed < most_robust->needed ? each : most_robust;
        if (mean >= each->needed &&
            papr_constellation_bits(each->mode.constellation) <= most_bits &&
            (intact || each->needed < own.needed) &&
            carries(self->sinr, layout->roles[PAPR_ROLE_DATA].count, *each))
            return each->mode;
    }
    return most_robust->mode;
}
