// SPDX-License-Identifier: GPL-3.0-or-later
#include "pruning.h"

#include "clock.h"
#include "exit.h"
#include "plain.h"
#include "workload.h"

#include "simd/pruning.h"
#include "simd/transform.h"

#include <string.h>

enum { BLOCKS = 4, ROUND_CARRIERS = 1 << 14 };
enum { PRUNED, WHOLE, FFTW, VERSIONS };

static const int empty_percents[] = {0, 10, 25, 40, 50, 60, 70, 80, 90, 95, 99};
enum { SHARES = sizeof empty_percents / sizeof *empty_percents };

typedef struct {
    const papr_kernels *kernels;
    const papr_lane_plan *plan;
    papr_transform *whole;
    const papr_pruning *pruning;
    plain plain;
    bool *counts;
    papr_complex *symbol;
    papr_samples samples;
} rig;

// In blocks, each quarter of the band is used from its low end up.
static void choose_carriers(rig *self, int empty_percent, bool in_blocks)
{
    const int fft_len = self->plain.fft_len;
    const int used = (fft_len * (100 - empty_percent) + 99) / 100;
    int *order = self->plain.places;
    shuffle(order, fft_len);
    for (int i = 0; i < fft_len; i++) {
        const int bin = in_blocks ? i % BLOCKS * (fft_len / BLOCKS) + i / BLOCKS : order[i];
        self->counts[bin] = i < used;
        self->symbol[bin] = i < used ? (float)(order[i] % 3) - 0.5F : 0;
    }
}

// Analysis uses up its input, so it is timed on zeros, which stay zeros and cost the same.
static void time_round(rig *self, bool analysing, int version, double *best_ns)
{
    const papr_pruning *pruning = self->pruning;
    const size_t count = ROUND_CARRIERS / self->plain.fft_len + 1;
    memset(self->samples.re, 0, self->plain.length * sizeof(float));
    memset(self->samples.im, 0, self->plain.length * sizeof(float));
    const double start = now_ns();
    for (size_t i = 0; i < count; i++)
        if (version == FFTW)
            fftwf_execute(analysing ? self->plain.forward : self->plain.inverse);
        else if (version == WHOLE && analysing)
            papr_analyse(self->whole, self->samples, self->plain.trial);
        else if (version == WHOLE)
            papr_synthesise(self->whole, self->symbol, self->samples);
        else if (analysing)
            self->kernels->analyse(self->plan, pruning, self->samples, self->plain.trial);
        else
            self->kernels->synthesise(self->plan, pruning, self->symbol, self->samples);
    keep_best(best_ns, start, count);
}

static void print_direction(rig *self, bool analysing, double seconds)
{
    double best_ns[VERSIONS] = {INFINITY, INFINITY, INFINITY};
    const double end = now_ns() + 1e9 * seconds;
    for (int round = 0; round < MIN_ROUNDS || now_ns() < end; round++)
        for (int version = 0; version < VERSIONS; version++)
            time_round(self, analysing, version, &best_ns[version]);
    const bool picked = analysing ? papr_pruned_analysis_wins(self->plan, self->pruning)
                                  : papr_pruned_synthesis_wins(self->plan, self->pruning);
    printf(",\"%s\":{\"pruned_ns\":%.1f,\"whole_ns\":%.1f,\"fftw_ns\":%.1f,\"picked\":\"%s\"}",
           analysing ? "analysis" : "synthesis", best_ns[PRUNED], best_ns[WHOLE], best_ns[FFTW],
           picked ? "pruned" : "whole");
}

void print_pruning(int fft_len, double seconds)
{
    papr_error error;
    papr_arena arena = {0};
    rig self = {.kernels = papr_kernels_in_use(&error)};
    self.plan = papr_plan_phases(&arena, fft_len, OVERSAMPLE, self.kernels->lanes);
    if (!self.plan)
        quit(EXIT_USAGE, "--fft-len is %d; for pruning it must be a power of two from 32", fft_len);
    const papr_layout *layout = workload_layout(&workloads[0], fft_len, &error);
    if (!layout)
        quit(EXIT_FAILURE, "%s", error.message);
    self.whole = papr_transform_create(&arena, self.kernels, fft_len, OVERSAMPLE, &error);
    self.plain = plain_create(layout);
    self.counts = PAPR_NEW(&arena, bool, fft_len);
    self.symbol = PAPR_NEW(&arena, papr_complex, fft_len);
    self.samples = papr_samples_create(&arena, self.plain.length);
    for (int i = 0; i < 2 * SHARES && papr_arena_ok(&arena, &error); i++) {
        const bool in_blocks = i >= SHARES;
        choose_carriers(&self, empty_percents[i % SHARES], in_blocks);
        self.pruning = papr_prune(&arena, self.plan, self.counts);
        if (!self.pruning)
            break;
        printf("%s{\"fft_len\":%d,\"pattern\":\"%s\",\"empty_percent\":%d", i ? "," : "", fft_len,
               in_blocks ? "blocks" : "random", empty_percents[i % SHARES]);
        print_direction(&self, false, seconds / (4 * SHARES));
        print_direction(&self, true, seconds / (4 * SHARES));
        putchar('}');
    }
    if (!papr_arena_ok(&arena, &error))
        quit(EXIT_FAILURE, "%s", error.message);
    plain_destroy(&self.plain);
    papr_layout_release(layout);
    papr_arena_free(arena);
}
