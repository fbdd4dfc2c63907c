// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure.h"

#include "clock.h"
#include "exit.h"

#include <papr/mapper.h>
#include <papr/reducer.h>

#include <math.h>
#include <string.h>

enum { MAX_PEAKS = 1 << 16, PEAKS_OVER_LEVEL = 10, BATCH_OVER_SINGLES = 4 };

// The peaks that one version leaves.
typedef struct {
    float *peaks;
    size_t count;
    double power_sum;
} tally;

typedef struct {
    const workload *work;
    plain plain;
    papr_mapper *mapper;
    papr_reducer *reducer;
    size_t fft_len, batch;
    papr_complex *in, *out;
} rig;

static void run_fft(rig *self, size_t count)
{
    for (size_t i = 0; i < count; i++)
        fftwf_execute(self->plain.inverse);
}

static void run_ours(rig *self, size_t count)
{
    papr_reduce(self->reducer, self->in, self->out, count);
}

static void run_singly(rig *self, size_t count)
{
    for (size_t start = 0; start < count * self->fft_len; start += self->fft_len)
        papr_reduce(self->reducer, self->in + start, self->out + start, 1);
}

static void run_plain(rig *self, size_t count)
{
    for (size_t start = 0; start < count * self->fft_len; start += self->fft_len) {
        memcpy(self->out + start, self->in + start, self->fft_len * sizeof *self->in);
        self->work->reduce(&self->plain, self->out + start);
    }
}

static void time_round(rig *self, void (*run)(rig *, size_t), size_t count, double *best_ns)
{
    const double start = now_ns();
    run(self, count);
    keep_best(best_ns, start, count);
}

// The mean power leaves out the reserved carriers, so that adding power earns nothing.
static void count_peaks(rig *self, tally *seen)
{
    const papr_carriers tones = papr_layout_carriers(self->plain.layout, PAPR_ROLE_RESERVED);
    for (size_t i = 0; i < self->batch && seen->count < MAX_PEAKS; i++) {
        const papr_complex *symbol = self->out + i * self->fft_len;
        seen->peaks[seen->count++] = plain_symbol_peak(&self->plain, symbol);
        seen->power_sum += plain_mean_power(&self->plain, symbol);
        for (size_t k = 0; k < tones.count; k++)
            seen->power_sum -= power_of(symbol[self->plain.fft_len / 2 + tones.index[k]]);
    }
}

static double deepest_ccdf(size_t count)
{
    for (int inverse = 1000; inverse > 1; inverse /= 10)
        if (count >= (size_t)PEAKS_OVER_LEVEL * inverse)
            return 1.0 / inverse;
    return 0.5;
}

static double papr_db(tally *seen, double ccdf)
{
    qsort(seen->peaks, seen->count, sizeof *seen->peaks, compare_floats);
    const float peak = seen->peaks[seen->count - 1 - (size_t)(ccdf * (double)seen->count)];
    return 10 * log10(peak * (double)seen->count / seen->power_sum);
}

static measurement run_rounds(rig *self, double seconds)
{
    measurement best = {
        .fft_ns = INFINITY, .ours_ns = INFINITY, .plain_ns = INFINITY, .latency_ns = INFINITY};
    tally ours = {.peaks = allocate(MAX_PEAKS, sizeof(float))};
    tally theirs = {.peaks = allocate(MAX_PEAKS, sizeof(float))};
    const double end = now_ns() + 1e9 * seconds;
    for (int round = 0; round < MIN_ROUNDS || now_ns() < end; round++) {
        // The scrambler turns no bytes into random data.
        for (size_t i = 0; i < self->batch; i++)
            papr_mapper_map(self->mapper, NULL, 0, self->in + i * self->fft_len);
        time_round(self, run_ours, self->batch, &best.ours_ns);
        count_peaks(self, &ours);
        if (self->work->reduce) {
            time_round(self, run_plain, self->batch, &best.plain_ns);
            count_peaks(self, &theirs);
        }
        time_round(self, run_fft, 8 * self->batch, &best.fft_ns);
        time_round(self, run_singly, 1 + self->batch / BATCH_OVER_SINGLES, &best.latency_ns);
    }
    best.papr_ccdf = deepest_ccdf(ours.count);
    best.ours_papr_db = papr_db(&ours, best.papr_ccdf);
    best.plain_papr_db = theirs.count ? papr_db(&theirs, best.papr_ccdf) : NAN;
    free(ours.peaks);
    free(theirs.peaks);
    return best;
}

measurement measure(const workload *work, int fft_len, int threads, double seconds)
{
    papr_error error;
    const papr_layout *layout = workload_layout(work, fft_len, &error);
    papr_mapper *mapper = layout ? papr_mapper_create(layout, &error) : NULL;
    papr_reducer *reducer =
        mapper ? papr_reducer_create(layout, work->method, threads, &error) : NULL;
    if (!reducer)
        quit(EXIT_FAILURE, "%s", error.message);
    const size_t batch = (size_t)threads * ((work->batch * work->fft_len + fft_len - 1) / fft_len);
    rig self = {
        .work = work,
        .plain = plain_create(layout),
        .mapper = mapper,
        .reducer = reducer,
        .fft_len = fft_len,
        .batch = batch,
        .in = allocate(batch * fft_len, sizeof(papr_complex)),
        .out = allocate(batch * fft_len, sizeof(papr_complex)),
    };
    if (work->prepare)
        work->prepare(&self.plain);
    const measurement result = run_rounds(&self, seconds);
    free(self.in);
    free(self.out);
    plain_destroy(&self.plain);
    papr_reducer_destroy(reducer);
    papr_mapper_destroy(mapper);
    papr_layout_release(layout);
    return result;
}
