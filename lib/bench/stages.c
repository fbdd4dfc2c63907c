// SPDX-License-Identifier: GPL-3.0-or-later
#include "stages.h"

#include "clock.h"
#include "exit.h"
#include "workload.h"

#include <papr/papr.h>

enum { ROUND_CARRIERS = 1 << 13, BACKOFF_DB = 12 };

typedef struct {
    size_t fft_len, symbol_count, sample_count;
    papr_mapper *mapper;
    papr_modulator *modulator;
    papr_demodulator *demodulator;
    papr_demapper *demapper;
    papr_probe *symbol_probe, *sample_probe;
    papr_complex *symbols, *samples, *out;
    uint8_t *bytes;
} chain;

static void map(chain *self)
{
    for (size_t i = 0; i < self->symbol_count; i++)
        papr_mapper_map(self->mapper, self->bytes, papr_mapper_bytes_wanted(self->mapper),
                        self->symbols + i * self->fft_len);
}

static void modulate(chain *self)
{
    papr_modulate(self->modulator, self->symbols, self->symbol_count, self->samples);
}

static void amplify(chain *self)
{
    const papr_amplifier amplifier = {PAPR_SSPA, 1, 3};
    papr_amplify(&amplifier, self->samples, self->out, self->sample_count);
}

static void amplify_with_other_smoothness(chain *self)
{
    const papr_amplifier amplifier = {PAPR_SSPA, 1, 2.5};
    papr_amplify(&amplifier, self->samples, self->out, self->sample_count);
}

static void probe_symbols(chain *self)
{
    papr_probe_add(self->symbol_probe, self->symbols, self->symbol_count);
}

static void probe_samples(chain *self)
{
    papr_probe_add(self->sample_probe, self->samples, self->sample_count);
}

static void demodulate(chain *self)
{
    papr_demodulate(self->demodulator, self->samples, self->symbol_count, self->out);
}

static void demap(chain *self)
{
    for (size_t i = 0; i < self->symbol_count; i++)
        papr_demapper_hard(self->demapper, self->out + i * self->fft_len, self->bytes);
}

static const struct {
    const char *name;
    void (*run)(chain *self);
} stages[] = {
    {"mapper", map},
    {"probe", probe_symbols},
    {"modulator", modulate},
    {"sspa", amplify},
    {"sspa:smoothness=2.5", amplify_with_other_smoothness},
    {"sample_probe", probe_samples},
    {"demodulator", demodulate},
    {"demapper", demap},
};

enum { STAGE_COUNT = sizeof stages / sizeof *stages };

static chain create_chain(const papr_layout *layout, int fft_len)
{
    papr_error error;
    const size_t count = ROUND_CARRIERS / fft_len + 1;
    const size_t step = papr_layout_samples_per_symbol(layout);
    const chain self = {
        .fft_len = fft_len,
        .symbol_count = count,
        .sample_count = count * step,
        .mapper = papr_mapper_create(layout, &error),
        .modulator = papr_modulator_create(layout, BACKOFF_DB, &error),
        .demodulator = papr_demodulator_create(layout, BACKOFF_DB, &error),
        .demapper = papr_demapper_create(layout, &error),
        .symbol_probe = papr_probe_create_for_symbols(fft_len, OVERSAMPLE, &error),
        .sample_probe = papr_probe_create_for_samples((int)step, 1, &error),
        .symbols = allocate(count * fft_len, sizeof(papr_complex)),
        .samples = allocate(count * step, sizeof(papr_complex)),
        .out = allocate(count * step, sizeof(papr_complex)),
        .bytes = allocate(fft_len, 1),
    };
    if (!self.mapper || !self.modulator || !self.demodulator || !self.demapper ||
        !self.symbol_probe || !self.sample_probe)
        quit(EXIT_FAILURE, "%s", error.message);
    return self;
}

static void destroy_chain(chain *self)
{
    papr_mapper_destroy(self->mapper);
    papr_modulator_destroy(self->modulator);
    papr_demodulator_destroy(self->demodulator);
    papr_demapper_destroy(self->demapper);
    papr_probe_destroy(self->symbol_probe);
    papr_probe_destroy(self->sample_probe);
    free(self->symbols);
    free(self->samples);
    free(self->out);
    free(self->bytes);
}

static void time_stages(int fft_len, int oversample, double seconds, double *best_ns)
{
    papr_error error;
    const papr_layout *layout = reference_layout("none", fft_len, oversample, &error);
    if (!layout)
        quit(EXIT_FAILURE, "%s", error.message);
    chain self = create_chain(layout, fft_len);
    for (size_t i = 0; i < STAGE_COUNT; i++)
        best_ns[i] = INFINITY;
    const double end = now_ns() + 1e9 * seconds;
    for (int round = 0; round < MIN_ROUNDS || now_ns() < end; round++)
        for (size_t i = 0; i < STAGE_COUNT; i++) {
            const double start = now_ns();
            stages[i].run(&self);
            keep_best(&best_ns[i], start, self.symbol_count);
        }
    destroy_chain(&self);
    papr_layout_release(layout);
}

void print_stages(int fft_len, double seconds)
{
    double at_1[STAGE_COUNT];
    double at_4[STAGE_COUNT];
    time_stages(fft_len, 1, seconds / 2, at_1);
    time_stages(fft_len, 4, seconds / 2, at_4);
    for (size_t i = 0; i < STAGE_COUNT; i++)
        printf("%s{\"stage\":\"%s\",\"ns_at_1\":%.1f,\"ns_at_4\":%.1f}", i ? "," : "",
               stages[i].name, at_1[i], at_4[i]);
}
