// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/planning/tone_set.h"

#include "support/random.h"

#include <string.h>

enum { OVERSAMPLE = 4, ONE = 4096 };

// Sets times tones times fft_len. Past it the search would stall a mask change, and with so many
// tones one random set is as good as the next.
enum { MOST_WORK = 1 << 24 };

typedef struct {
    int32_t *sine; ///< a period and a quarter, so that the cosine is there too
    int64_t period;
    int64_t main_lobe;
} kernel_tables;

// Bhaskara's approximation of ONE * sin(pi t / half), for t from 0 to half.
static int32_t arch(int64_t t, int64_t half)
{
    return (int32_t)(16 * t * (half - t) * ONE / (5 * half * half - 4 * t * (half - t)));
}

// The same, divided by its argument: the weight of Wang's eq. 4.42.
static int64_t sinc(int64_t t, int64_t half)
{
    return 5 * half * (half - t) * ONE / (5 * half * half - 4 * t * (half - t));
}

// The power of the highest sidelobe, or of the first that reaches `give_up`.
static int64_t sidelobe(const kernel_tables *tables, const int *tones, size_t count,
                        int64_t *phases, int64_t give_up)
{
    const int64_t period = tables->period;
    for (size_t i = 0; i < count; i++)
        phases[i] = (tones[i] + period) * tables->main_lobe % period;
    int64_t highest = 0;
    for (int64_t n = tables->main_lobe; n < period / 2 && highest < give_up; n++) {
        int64_t re = 0;
        int64_t im = 0;
        for (size_t i = 0; i < count; i++) {
            re += tables->sine[phases[i] + period / 4];
            im += tables->sine[phases[i]];
            phases[i] += tones[i];
            phases[i] += phases[i] < 0 ? period : (phases[i] >= period ? -period : 0);
        }
        const int64_t weight = sinc(n, period);
        re = re * weight / ONE;
        im = im * weight / ONE;
        highest = re * re + im * im > highest ? re * re + im * im : highest;
    }
    return highest;
}

bool papr_draw_tones(papr_arena *arena, int fft_len, int *carriers, size_t count, size_t picks,
                     int sets)
{
    const int64_t period = (int64_t)OVERSAMPLE * fft_len;
    const int64_t span = carriers[count - 1] - carriers[0] + 1;
    const kernel_tables tables = {PAPR_NEW(arena, int32_t, period + period / 4), period,
                                  (period + span - 1) / span};
    int *drawn = PAPR_NEW(arena, int, count);
    int64_t *phases = PAPR_NEW(arena, int64_t, picks);
    if (!papr_arena_ok(arena, NULL))
        return false;
    for (int64_t n = 0; n < period + period / 4; n++) {
        const int32_t size = arch(n % (period / 2), period / 2);
        tables.sine[n] = n / (period / 2) % 2 ? -size : size;
    }
    const size_t affordable = MOST_WORK / (picks * fft_len);
    uint32_t best = 0;
    int64_t lowest = INT64_MAX;
    for (uint32_t set = 0; set < (uint32_t)sets && set < affordable; set++) {
        memcpy(drawn, carriers, count * sizeof *drawn);
        papr_shuffle(drawn, count, picks, PAPR_STREAM_TONES, set);
        const int64_t height = sidelobe(&tables, drawn, picks, phases, lowest);
        if (height < lowest) {
            lowest = height;
            best = set;
        }
    }
    papr_shuffle(carriers, count, picks, PAPR_STREAM_TONES, best);
    return true;
}
