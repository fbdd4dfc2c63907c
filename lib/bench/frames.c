// SPDX-License-Identifier: GPL-3.0-or-later
#include "frames.h"

#include "clock.h"
#include "exit.h"
#include "workload.h"

#include "waveform/power.h"

#include <papr/papr.h>

enum { PACKET_BYTES = 1000, ROUND_FRAMES = 8, TRANSFORMS = 256, NOTCH_SYMBOLS = 2048 };

static const double AMPLIFIER_BACKOFF_DB = 6;

typedef struct {
    papr_transmitter *transmitter;
    papr_complex *samples;
    size_t capacity;
    uint64_t random;
    uint8_t packets[ROUND_FRAMES][PACKET_BYTES];
} sender;

static sender create_sender(const char *method, int fft_len, int threads)
{
    papr_error error;
    reference_plan plan = reference_plan_create(method, fft_len, OVERSAMPLE);
    plan.config.constellation = PAPR_16QAM;
    plan.config.pulse.rolloff = fft_len / 16;
    sender self = {papr_transmitter_create(&plan.config, plan.avoid, threads, &error), .random = 1};
    free(plan.band);
    if (!self.transmitter)
        quit(EXIT_FAILURE, "%s", error.message);
    self.capacity = ROUND_FRAMES * papr_transmitter_frame_samples(self.transmitter, PACKET_BYTES);
    self.samples = allocate(self.capacity, sizeof *self.samples);
    return self;
}

static void draw_packets(sender *self)
{
    for (int frame = 0; frame < ROUND_FRAMES; frame++)
        for (int i = 0; i < PACKET_BYTES; i++)
            self->packets[frame][i] = (uint8_t)next_random(&self->random);
}

static size_t send_packets(sender *self)
{
    size_t count = 0;
    for (int frame = 0; frame < ROUND_FRAMES; frame++) {
        papr_transmitter_send(self->transmitter, self->packets[frame], PACKET_BYTES, NULL);
        count +=
            papr_transmitter_read(self->transmitter, self->samples + count, self->capacity - count);
    }
    return count;
}

// Always of the same packets, so that two runs can be compared.
static double notch_db(sender *self, int symbols, const papr_amplifier *amplifier)
{
    papr_error error;
    papr_notch_meter *meter =
        papr_notch_meter_create(papr_transmitter_layout(self->transmitter), symbols, &error);
    if (!meter)
        quit(EXIT_FAILURE, "%s", error.message);
    for (bool has_reading = false; !has_reading;) {
        draw_packets(self);
        size_t count = send_packets(self);
        const papr_complex *samples = self->samples;
        if (amplifier)
            papr_amplify(amplifier, samples, self->samples, count);
        has_reading = papr_notch_meter_next(meter, &samples, &count);
    }
    const double depth_db = papr_notch_meter_read(meter).worst_depth_db;
    papr_notch_meter_destroy(meter);
    return depth_db;
}

static void print_notches(sender *self, int symbols)
{
    draw_packets(self);
    const size_t count = send_packets(self);
    const double power = papr_energy(self->samples, count) / (double)count;
    const double saturation_db = AMPLIFIER_BACKOFF_DB + 10 * log10(power);
    const papr_amplifier rapp = {PAPR_SSPA, pow(10, saturation_db / 20), 3};
    printf("\"notch_db\":%.2f,", notch_db(self, symbols, NULL));
    printf("\"amplified_notch_db\":%.2f,", notch_db(self, symbols, &rapp));
}

static void print_times(sender *self, double seconds)
{
    const papr_layout *layout = papr_transmitter_layout(self->transmitter);
    plain transforms = plain_create(layout);
    double ours_ns = INFINITY, fft_ns = INFINITY;
    const double end = now_ns() + 1e9 * seconds;
    for (int round = 0; round < MIN_ROUNDS || now_ns() < end; round++) {
        draw_packets(self);
        double start = now_ns();
        const size_t frame_samples = send_packets(self) / ROUND_FRAMES;
        keep_best(&ours_ns, start,
                  ROUND_FRAMES * (frame_samples / papr_layout_samples_per_symbol(layout)));
        start = now_ns();
        for (int i = 0; i < TRANSFORMS; i++)
            fftwf_execute(transforms.inverse);
        keep_best(&fft_ns, start, TRANSFORMS);
    }
    printf("\"fft_len\":%d,\"fft_ns\":%.1f,\"ours_ns\":%.1f", transforms.fft_len, fft_ns, ours_ns);
    plain_destroy(&transforms);
}

void print_frames(const char *method, int fft_len, int threads, double seconds)
{
    sender self = create_sender(method, fft_len, threads);
    print_notches(&self, 64 + (seconds > 0 ? NOTCH_SYMBOLS * REFERENCE_FFT_LEN / fft_len : 0));
    print_times(&self, seconds);
    papr_transmitter_destroy(self.transmitter);
    free(self.samples);
}
