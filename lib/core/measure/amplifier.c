// SPDX-License-Identifier: GPL-3.0-or-later
// Every model is a soft limiter times a factor that depends on the closeness of the amplitude to
// the limiter's knee: the smaller of the two over the larger. That is at most 1, so no power of it
// overflows.

#include <papr/amplifier.h>

#include "support/error.h"
#include "waveform/samples.h"

#include <string.h>

enum { CHUNK = 256 };

typedef struct {
    float re[CHUNK], im[CHUNK];
    float closeness[CHUNK];
    int beyond[CHUNK]; ///< the input was over the knee
    size_t count;
} chunk;

bool papr_amplifier_check(const papr_amplifier *amplifier, papr_error *error)
{
    return papr_check_range("model", amplifier->model, PAPR_SSPA, PAPR_TWT, error) &&
           papr_check_range("saturation", amplifier->saturation, 1e-9, 1e9, error) &&
           (amplifier->model != PAPR_SSPA ||
            papr_check_range("smoothness", amplifier->smoothness, 0.1, 1000, error));
}

double papr_saturation_for_backoff(double backoff_db, double input_power)
{
    return sqrt(input_power) * pow(10, backoff_db / 20);
}

// Unlike libm's, this logarithm and exponential vectorise. 0 counts as about 2^-127.
static inline float fast_log2(float x)
{
    const int32_t root_half = 0x3F3504F3;
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int32_t exponent = (bits - root_half) >> 23;
    bits -= exponent * (1 << 23);
    memcpy(&x, &bits, sizeof x);
    const float z = (x - 1) / (x + 1);
    const float zz = z * z;
    const float atanh_z = z * (1 + zz * (1 / 3.F + zz * (1 / 5.F + zz * (1 / 7.F + zz / 9))));
    return (float)exponent + (float)(2 * M_LOG2E) * atanh_z;
}

// For x up to 0. It stops falling at 2^-40, which is nothing beside 1.
static inline float fast_exp2(float x)
{
    x = papr_max(x, -40);
    const int32_t whole = (int32_t)(x - 0.5F);
    const float y = (x - (float)whole) * (float)M_LN2;
    const float high = 1 / 24.F + y * (1 / 120.F + y * (1 / 720.F + y * (1 / 5040.F)));
    const int32_t bits = (whole + 127) * (1 << 23);
    float power;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + y * (1 + y * (1 / 2.F + y * (1 / 6.F + y * high))));
}

// Returns how many samples were not finite.
static unsigned limit(const float *restrict parts, float knee, chunk *restrict out)
{
    unsigned invalid = 0;
    for (size_t i = 0; i < out->count; i++) {
        const bool finite = papr_is_finite(parts[2 * i], parts[2 * i + 1]);
        const float re = finite ? parts[2 * i] : 0;
        const float im = finite ? parts[2 * i + 1] : 0;
        // An exact change of scale keeps the squares within the range of a float.
        const float size = papr_max(fabsf(re), fabsf(im));
        const float small_scale = size < 0x1p-40F ? 0x1p80F : 1;
        const float scale = size > 0x1p40F ? 0x1p-80F : small_scale;
        const float x = re * scale;
        const float y = im * scale;
        const float scaled = sqrtf(x * x + y * y);
        const float amplitude = scaled / scale;
        const bool beyond = amplitude > knee;
        const float ratio = (beyond ? knee : amplitude) / (beyond ? scaled : knee);
        out->re[i] = beyond ? x * ratio : re;
        out->im[i] = beyond ? y * ratio : im;
        out->closeness[i] = beyond ? ratio * scale : ratio;
        out->beyond[i] = beyond;
        invalid += !finite;
    }
    return invalid;
}

static void bend_rapp(chunk *samples, float smoothness)
{
    const float exponent = 2 * smoothness;
    const float root = -1 / exponent;
    float *values = samples->closeness;
    // Two short loops keep more of the processor busy than one long chain.
    for (size_t i = 0; i < samples->count; i++)
        values[i] = fast_exp2(exponent * fast_log2(values[i]));
    for (size_t i = 0; i < samples->count; i++) {
        const float gain = fast_exp2(root * fast_log2(1 + values[i]));
        samples->re[i] *= gain;
        samples->im[i] *= gain;
    }
}

static inline float sixth_power(float x)
{
    const float cube = x * x * x;
    return cube * cube;
}

// The usual smoothness of 3 needs a sixth root: a parabola, and two of Newton's steps.
static void bend_rapp_3(chunk *samples)
{
    for (size_t i = 0; i < samples->count; i++) {
        const float u = sixth_power(papr_max(samples->closeness[i], 1e-3F));
        float gain = 1 - u * (0.1537F - 0.0446F * u);
        for (int step = 0; step < 2; step++)
            gain += gain * (1 - (1 + u) * sixth_power(gain)) * (1 / 6.F);
        samples->re[i] *= gain;
        samples->im[i] *= gain;
    }
}

static void bend_tube(chunk *samples)
{
    for (size_t i = 0; i < samples->count; i++) {
        const float q = samples->closeness[i];
        const float share = 1 / (1 + q * q);
        const float gain = samples->beyond[i] ? q * share : share;
        const float turn = (float)(M_PI / 3) * (samples->beyond[i] ? share : q * q * share);
        const float t = turn * turn;
        const float sine =
            turn * (1 - t * (1 / 6.F - t * (1 / 120.F - t * (1 / 5040.F - t * (1 / 362880.F)))));
        const float cosine = sqrtf(1 - sine * sine);
        const float re = gain * samples->re[i];
        const float im = gain * samples->im[i];
        samples->re[i] = re * cosine - im * sine;
        samples->im[i] = re * sine + im * cosine;
    }
}

size_t papr_amplify(const papr_amplifier *amplifier, const papr_complex *in, papr_complex *out,
                    size_t count)
{
    // The tube's output peaks where its input is twice the saturation.
    const float knee = (float)amplifier->saturation * (amplifier->model == PAPR_TWT ? 2.F : 1.F);
    size_t invalid = 0;
    chunk samples;
    for (size_t done = 0; done < count; done += CHUNK) {
        samples.count = count - done < CHUNK ? count - done : CHUNK;
        invalid += limit((const float *)(in + done), knee, &samples);
        if (amplifier->model == PAPR_TWT)
            bend_tube(&samples);
        else if (amplifier->model == PAPR_SSPA && amplifier->smoothness == 3)
            bend_rapp_3(&samples);
        else if (amplifier->model == PAPR_SSPA)
            bend_rapp(&samples, (float)amplifier->smoothness);
        float *parts = (float *)(out + done);
        for (size_t i = 0; i < samples.count; i++) {
            parts[2 * i] = samples.re[i];
            parts[2 * i + 1] = samples.im[i];
        }
    }
    return invalid;
}
