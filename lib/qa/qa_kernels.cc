// SPDX-License-Identifier: GPL-3.0-or-later
// Every variant of the lane kernels against FFTW and plain loops.

#include "support.h"

#include "simd/screen.h"

#include <fftw3.h>

extern "C" const papr_kernels papr_kernels_emulated;

namespace
{

struct arena : papr_arena {
    arena() : papr_arena{} {}
    arena(const arena &) = delete;
    ~arena() { papr_arena_free(*this); }
};

std::vector<const papr_kernels *> variants()
{
    std::vector<const papr_kernels *> all{&papr_kernels_emulated};
    for (size_t i = 0; papr_kernels_at(i); i++)
        all.push_back(papr_kernels_at(i));
    return all;
}

qa::signal fftw(qa::signal values, size_t length, int sign)
{
    values.resize(length);
    auto *data = reinterpret_cast<fftwf_complex *>(values.data());
    fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(length), data, data, sign, FFTW_ESTIMATE);
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
    return values;
}

float peak_of(const qa::signal &samples)
{
    float peak = 0;
    for (const auto &sample : samples)
        peak = std::max(peak, std::norm(sample));
    return peak;
}

papr_samples split(arena &memory, const qa::signal &values)
{
    const papr_samples samples = papr_samples_create(&memory, values.size());
    for (size_t n = 0; n < values.size(); n++) {
        samples.re[n] = values[n].real();
        samples.im[n] = values[n].imag();
    }
    return samples;
}

qa::signal joined(papr_samples samples, size_t count)
{
    qa::signal values(count);
    for (size_t n = 0; n < count; n++)
        values[n] = {samples.re[n], samples.im[n]};
    return values;
}

void assert_close(const std::string &where, const qa::signal &expected, const qa::signal &actual)
{
    float worst = 0;
    for (size_t n = 0; n < actual.size(); n++)
        worst = std::max(worst, std::norm(expected[n] - actual[n]));
    CPPUNIT_ASSERT_MESSAGE(where, worst <= 1e-10F * peak_of(expected));
}

std::vector<uint32_t> random_words(size_t count, unsigned seed)
{
    std::vector<uint32_t> words(count);
    std::generate(words.begin(), words.end(), std::mt19937(seed));
    return words;
}

} // namespace

class kernels_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(kernels_suite);
    CPPUNIT_TEST(transforms_agree_with_fftw);
    CPPUNIT_TEST(screen_agrees_with_fftw);
    CPPUNIT_TEST(clipping_agrees_with_plain_loops);
    CPPUNIT_TEST(environment_forces_a_variant);
    CPPUNIT_TEST_SUITE_END();

    static void check_transforms(size_t fft_len, size_t oversample)
    {
        const size_t length = fft_len * oversample;
        const qa::signal symbol = qa::noise(fft_len, 1);
        const qa::signal samples = qa::noise(length, 2);
        const qa::signal expected_samples = fftw(symbol, length, FFTW_BACKWARD);
        const qa::signal expected_bins = fftw(samples, length, FFTW_FORWARD);
        const float peak = peak_of(expected_samples);
        for (const papr_kernels *kernels : variants()) {
            const std::string where = std::string(kernels->name) + " " + std::to_string(fft_len) +
                                      "x" + std::to_string(oversample);
            arena memory;
            papr_transform *transform =
                papr_transform_create(&memory, kernels, fft_len, oversample, nullptr);
            const papr_samples out = papr_samples_create(&memory, length);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(peak, papr_peak(transform, symbol.data()), 1e-5 * peak);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(peak, papr_synthesise(transform, symbol.data(), out),
                                         1e-5 * peak);
            assert_close(where, expected_samples, joined(out, length));
            qa::signal bins(fft_len);
            papr_analyse(transform, split(memory, samples), bins.data());
            assert_close(where, expected_bins, bins);
        }
    }

    void transforms_agree_with_fftw()
    {
        for (const size_t fft_len : {16, 18, 32, 64, 100, 128, 256, 512})
            for (const size_t oversample : {1, 2, 3, 4, 8, 16})
                check_transforms(fft_len, oversample);
        for (const size_t fft_len : {1024, 2048, 4096, 8192, 16384, 32768})
            check_transforms(fft_len, 4);
    }

    static void check_screen(size_t fft_len, bool turned)
    {
        const size_t count = 37;
        const qa::signal symbol = qa::noise(fft_len, 3);
        const std::vector<uint32_t> flips = random_words(2 * fft_len, 4);
        const std::vector<uint32_t> turns = random_words(2 * fft_len, 5);
        const papr_patterns patterns{flips.data(), turned ? turns.data() : nullptr, count};
        std::vector<qa::signal> candidates(count, symbol);
        std::vector<float> peaks;
        for (size_t c = 0; c < count; c++) {
            for (size_t k = 0; k < fft_len; k++) {
                if (flips[c / 32 * fft_len + k] >> c % 32 & 1)
                    candidates[c][k] *= -1;
                if (turned && turns[c / 32 * fft_len + k] >> c % 32 & 1)
                    candidates[c][k] *= papr_complex(0, 1);
            }
            peaks.push_back(peak_of(fftw(candidates[c], fft_len, FFTW_BACKWARD)));
        }
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            std::vector<float> bounds(papr_padded(count));
            papr_screen_run(papr_screen_create(&memory, kernels, fft_len, nullptr), symbol.data(),
                            &patterns, bounds.data());
            for (size_t c = 0; c < count; c++) {
                qa::signal candidate(fft_len);
                kernels->apply_pattern(&patterns, c, fft_len, symbol.data(), candidate.data());
                CPPUNIT_ASSERT_MESSAGE(kernels->name, candidate == candidates[c]);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(peaks[c], bounds[c], 1e-5 * peaks[c]);
            }
        }
    }

    void screen_agrees_with_fftw()
    {
        for (const size_t fft_len : {16, 18, 32, 64, 100, 128, 256, 512, 2048})
            for (const bool turned : {false, true})
                check_screen(fft_len, turned);
    }

    static void check_clipping(const papr_kernels *kernels, papr_clipper clipper)
    {
        const size_t count = 208;
        const float threshold = 1.2F;
        const qa::signal in = qa::noise(count, 6);
        const qa::signal shape = qa::noise(count, 7);
        qa::signal noise(count);
        qa::signal rest(count);
        double match = 0;
        double energy = 0;
        for (size_t n = 0; n < count; n++) {
            rest[n] = in[n] - 0.3F * shape[n];
            const float size = std::abs(in[n]);
            if (size <= threshold)
                continue;
            noise[n] = clipper == PAPR_CLIP_WHOLE ? in[n] : in[n] * (1 - threshold / size);
            if ((n == 0 || size > std::abs(in[n - 1])) &&
                (n + 1 == count || size >= std::abs(in[n + 1]))) {
                match += std::real(noise[n] * std::conj(shape[n]));
                energy += std::norm(shape[n]);
            }
        }
        arena memory;
        const papr_samples x = split(memory, in);
        const papr_samples other = split(memory, shape);
        const papr_samples out = papr_samples_create(&memory, count);
        float *depth = PAPR_NEW(&memory, float, 2 * count) + PAPR_MAX_LANES;
        kernels->clip(clipper, threshold, x, count, out, depth);
        assert_close(kernels->name, noise, joined(out, count));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(match / energy, kernels->fit(clipper, x, depth, other, count),
                                     1e-5);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(peak_of(rest), kernels->subtract(x, 0.3F, other, count), 1e-5);
        assert_close(kernels->name, rest, joined(x, count));
    }

    void clipping_agrees_with_plain_loops()
    {
        for (const papr_kernels *kernels : variants())
            for (const papr_clipper clipper : {PAPR_CLIP_EXCESS, PAPR_CLIP_WHOLE})
                check_clipping(kernels, clipper);
    }

    void environment_forces_a_variant()
    {
        const char *set = getenv("PAPR_KERNEL");
        const std::string before = set ? set : "";
        papr_error error{};
        for (size_t i = 0; papr_kernel_available(i); i++) {
            setenv("PAPR_KERNEL", papr_kernel_available(i), 1);
            CPPUNIT_ASSERT(papr_kernels_in_use(&error) == papr_kernels_at(i));
        }
        setenv("PAPR_KERNEL", "mmx", 1);
        const char *name = papr_kernel_name(&error);
        setenv("PAPR_KERNEL", before.c_str(), 1);
        CPPUNIT_ASSERT(name == nullptr);
        qa::assert_mentions(error, "'mmx'");
        qa::assert_mentions(error, "baseline");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(kernels_suite);
