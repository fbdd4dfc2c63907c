// SPDX-License-Identifier: GPL-3.0-or-later
// Every variant of the lane kernels against FFTW and plain loops.

#include "support.h"

#include "simd/peak_bounds.h"
#include "simd/pruning.h"
#include "simd/sum_bounds.h"
#include "support/wide.h"

#include <fftw3.h>

#include <numeric>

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

qa::signal candidate_of(qa::signal symbol, const papr_patterns &patterns, size_t c)
{
    for (size_t k = 0, word = c / 32 * symbol.size(); k < symbol.size(); k++, word++) {
        if (patterns.flips[word] >> c % 32 & 1)
            symbol[k] *= -1;
        if (patterns.turns && patterns.turns[word] >> c % 32 & 1)
            symbol[k] *= papr_complex(0, 1);
    }
    return symbol;
}

#ifdef __x86_64__
__attribute__((noinline)) const void *caller()
{
    return __builtin_return_address(0);
}

/// Differs between the function's two versions.
PAPR_WIDE(const void *, code_address, (), ())
{
    const void *volatile address = caller(); // not a tail call
    return address;
}
#endif

} // namespace

class kernels_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(kernels_suite);
    CPPUNIT_TEST(transforms_agree_with_fftw);
    CPPUNIT_TEST(pruned_transforms_agree_with_fftw);
    CPPUNIT_TEST(bounds_agree_with_fftw);
    CPPUNIT_TEST(bounds_hold_for_awkward_symbols);
    CPPUNIT_TEST(bounds_hold_at_odd_rates);
    CPPUNIT_TEST(excess_agrees_with_fftw);
    CPPUNIT_TEST(sum_bounds_lie_under_the_peaks);
    CPPUNIT_TEST(passes_over_bins_agree_with_plain_loops);
    CPPUNIT_TEST(clipping_agrees_with_plain_loops);
    CPPUNIT_TEST(environment_forces_a_variant);
    CPPUNIT_TEST(environment_governs_the_plain_loops);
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
            for (const size_t oversample : {2, 4})
                check_transforms(fft_len, oversample);
    }

    static void check_pruning(size_t fft_len, size_t oversample, size_t kept, bool in_a_block)
    {
        const size_t length = fft_len * oversample;
        std::vector<size_t> order(fft_len);
        std::iota(order.begin(), order.end(), 0);
        if (!in_a_block)
            std::shuffle(order.begin(), order.end(), std::mt19937(kept));
        const std::unique_ptr<bool[]> counts(new bool[fft_len]());
        const qa::signal symbol = qa::noise(fft_len, 1);
        const qa::signal samples = qa::noise(length, 2);
        const qa::signal all_bins = fftw(samples, length, FFTW_FORWARD);
        qa::signal masked(fft_len);
        qa::signal expected_bins(fft_len);
        for (size_t i = 0; i < kept; i++) {
            const size_t bin = order[(i + fft_len / 3) % fft_len];
            counts[bin] = true;
            masked[bin] = symbol[bin];
            expected_bins[bin] = all_bins[bin];
        }
        const qa::signal expected = fftw(masked, length, FFTW_BACKWARD);
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            papr_transform *transform =
                papr_transform_create(&memory, kernels, fft_len, oversample, nullptr);
            const papr_samples out = split(memory, samples);
            papr_synthesise_subset(transform, papr_subset_create(&memory, transform, counts.get()),
                                   symbol.data(), out);
            assert_close(kernels->name, expected, joined(out, length));
            const papr_lane_plan *plan = transform->lane_plan;
            if (!plan)
                continue;
            const papr_pruning *pruning = papr_prune(&memory, plan, counts.get());
            const papr_samples littered = split(memory, samples);
            kernels->synthesise(plan, pruning, symbol.data(), littered);
            assert_close(kernels->name, expected, joined(littered, length));
            qa::signal bins(fft_len);
            kernels->analyse(plan, pruning, split(memory, samples), bins.data());
            assert_close(kernels->name, expected_bins, bins);
        }
    }

    void pruned_transforms_agree_with_fftw()
    {
        for (const size_t fft_len : {32, 100, 256, 512})
            for (const size_t oversample : {1, 2, 4})
                for (const size_t kept : {size_t{0}, size_t{1}, fft_len / 10, fft_len / 2, fft_len})
                    for (const bool in_a_block : {false, true})
                        check_pruning(fft_len, oversample, kept, in_a_block);
    }

    // Each bound is under the peak at twice the Nyquist rate, and over `least_share` of it.
    static void check_peak_bounds(const qa::signal &symbol, bool turned, float least_share)
    {
        const size_t count = 37;
        const size_t fft_len = symbol.size();
        std::vector<uint32_t> flips = random_words(2 * fft_len, 4);
        const std::vector<uint32_t> turns = random_words(2 * fft_len, 5);
        for (uint32_t &word : flips)
            word &= ~1U;
        const papr_patterns patterns{flips.data(), turned ? turns.data() : nullptr, count};
        std::vector<qa::signal> candidates;
        std::vector<float> peaks;
        for (size_t c = 0; c < count; c++) {
            candidates.push_back(candidate_of(symbol, patterns, c));
            peaks.push_back(peak_of(fftw(candidates[c], 2 * fft_len, FFTW_BACKWARD)));
        }
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            float *bounds = PAPR_NEW(&memory, float, papr_padded(count));
            papr_peak_bounds_run(papr_peak_bounds_create(&memory, kernels, fft_len, 4, nullptr),
                                 symbol.data(), &patterns, bounds);
            for (size_t c = 0; c < count; c++) {
                qa::signal candidate(fft_len);
                kernels->apply_pattern(&patterns, c, fft_len, symbol.data(), candidate.data());
                CPPUNIT_ASSERT_MESSAGE(kernels->name, candidate == candidates[c]);
                CPPUNIT_ASSERT_LESSEQUAL(1.00001F * peaks[c], bounds[c]);
                CPPUNIT_ASSERT_GREATEREQUAL(least_share * peaks[c], bounds[c]);
            }
        }
    }

    void bounds_agree_with_fftw()
    {
        for (const bool turned : {false, true}) {
            for (const size_t fft_len : {16, 32, 64, 128, 256, 512, 2048})
                check_peak_bounds(qa::noise(fft_len, 3), turned, 0.98F);
            for (const size_t fft_len : {18, 100})
                check_peak_bounds(qa::noise(fft_len, 3), turned, 0.99999F);
        }
    }

    // These overflow 16 bits, or round every bin the same way.
    void bounds_hold_for_awkward_symbols()
    {
        for (const size_t fft_len : {64, 8192}) {
            qa::signal symbol(fft_len, {1, 1});
            check_peak_bounds(symbol, false, 0);
            symbol[5] = 1e4F;
            check_peak_bounds(symbol, true, 0);
        }
    }

    // Samples half-way between the Nyquist samples are not among those that count.
    void bounds_hold_at_odd_rates()
    {
        const size_t count = 32;
        const qa::signal symbol = qa::noise(64, 3);
        const std::vector<uint32_t> flips = random_words(64, 4);
        const papr_patterns patterns{flips.data(), nullptr, count};
        for (const size_t oversample : {1, 3, 5}) {
            arena memory;
            float *bounds = PAPR_NEW(&memory, float, count);
            papr_peak_bounds_run(
                papr_peak_bounds_create(&memory, papr_kernels_at(0), 64, oversample, nullptr),
                symbol.data(), &patterns, bounds);
            for (size_t c = 0; c < count; c++) {
                const qa::signal candidate = candidate_of(symbol, patterns, c);
                CPPUNIT_ASSERT_LESSEQUAL(peak_of(fftw(candidate, 64 * oversample, FFTW_BACKWARD)),
                                         bounds[c]);
                CPPUNIT_ASSERT_GREATER(0.98F * peak_of(fftw(candidate, 64, FFTW_BACKWARD)),
                                       bounds[c]);
            }
        }
    }

    static void check_excess(size_t fft_len)
    {
        const size_t count = 32;
        const qa::signal symbol = qa::noise(fft_len, 3);
        const std::vector<uint32_t> flips = random_words(fft_len, 4);
        const papr_patterns patterns{flips.data(), nullptr, count};
        const float threshold = 2 * papr_kernels_at(0)->energy(symbol.data(), fft_len);
        std::vector<double> expected(count);
        for (size_t c = 0; c < count; c++)
            for (const auto &x :
                 fftw(candidate_of(symbol, patterns, c), 2 * fft_len, FFTW_BACKWARD))
                expected[c] += std::pow(std::max(std::norm(x) - threshold, 0.0F), 2);
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            float *excess = PAPR_NEW(&memory, float, count);
            papr_peak_bounds_rate(papr_peak_bounds_create(&memory, kernels, fft_len, 4, nullptr),
                                  symbol.data(), &patterns, threshold,
                                  PAPR_NEW(&memory, float, count), excess);
            for (size_t c = 1; c < count; c++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, excess[c] / excess[0] * expected[0] / expected[c],
                                             0.01);
        }
    }

    void excess_agrees_with_fftw()
    {
        for (const size_t fft_len : {64, 128, 2048})
            check_excess(fft_len);
    }

    static void check_sum_bounds(size_t fft_len, size_t blocks)
    {
        const size_t count = size_t{1} << (blocks - 1);
        qa::signal symbol = qa::noise(fft_len, 8);
        qa::signal own(fft_len);
        std::vector<uint8_t> block_of_bin(fft_len);
        std::vector<uint32_t> flips = random_words(count / 32 * fft_len, 9);
        for (size_t bin = 0; bin < fft_len; bin++) {
            const size_t block = block_of_bin[bin] = flips[bin] % (blocks + 1);
            own[bin] = block == blocks ? symbol[bin] / 0.7F : 0;
            for (size_t c = 0; block < blocks && c < count; c++) {
                uint32_t &word = flips[c / 32 * fft_len + bin];
                word = (word & ~(1U << c % 32)) | (2 * c >> block & 1) << c % 32;
            }
        }
        const papr_sum_setup setup{
            fft_len, 4, blocks, block_of_bin.data(), own.data(), {flips.data(), nullptr, count}};
        std::vector<float> peaks;
        for (size_t c = 0; c < count; c++)
            peaks.push_back(
                peak_of(fftw(candidate_of(symbol, setup.patterns, c), 2 * fft_len, FFTW_BACKWARD)));
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            float *bounds = PAPR_NEW(&memory, float, count);
            papr_sum_bounds_run(papr_sum_bounds_create(&memory, kernels, &setup, nullptr),
                                symbol.data(), 0.7F, bounds);
            size_t exact = 0;
            for (size_t c = 0; c < count; c++) {
                CPPUNIT_ASSERT_LESSEQUAL(1.0001F * peaks[c], bounds[c]);
                exact += bounds[c] > 0.997F * peaks[c]; // but for the margin of 16 bits
            }
            CPPUNIT_ASSERT_GREATER(count / 2, exact);
        }
    }

    void sum_bounds_lie_under_the_peaks()
    {
        check_sum_bounds(256, 8);
        check_sum_bounds(100, 7);
        check_sum_bounds(128, 10);
    }

    void passes_over_bins_agree_with_plain_loops()
    {
        const size_t count = 54;
        const qa::signal a = qa::noise(count, 10);
        const qa::signal b = qa::noise(count, 11);
        for (const papr_kernels *kernels : variants()) {
            arena memory;
            float *products = PAPR_NEW(&memory, float, count);
            kernels->correlate(a.data(), b.data(), count, products);
            double energy = 0;
            for (size_t i = 0; i < count; i++) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(std::real(a[i] * std::conj(b[i])), products[i], 1e-5);
                energy += std::norm(a[i]);
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(energy, kernels->energy(a.data(), count), 1e-4);
            CPPUNIT_ASSERT_EQUAL(*std::min_element(products, products + 48),
                                 kernels->least(products, 48));
            std::vector<float> sorted(products, products + 48);
            std::sort(sorted.begin(), sorted.end());
            sorted.push_back(INFINITY);
            for (size_t i = 0; i < 48; i++)
                CPPUNIT_ASSERT_EQUAL(sorted[i + 1], kernels->least_above(products, 48, sorted[i]));
        }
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
        papr_clipping clipping{clipper, threshold, PAPR_NEW(&memory, uint32_t, count), 0};
        kernels->clip(&clipping, x, count, out);
        assert_close(kernels->name, noise, joined(out, count));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(match / energy, kernels->fit(&clipping, x, other), 1e-5);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(peak_of(rest), kernels->subtract(x, 0.3F, other, count), 1e-5);
        assert_close(kernels->name, rest, joined(x, count));
    }

    void clipping_agrees_with_plain_loops()
    {
        for (const papr_kernels *kernels : variants())
            for (const papr_clipper clipper : {PAPR_CLIP_EXCESS, PAPR_CLIP_WHOLE})
                check_clipping(kernels, clipper);
    }

    void environment_governs_the_plain_loops()
    {
#ifdef __x86_64__
        const char *set = getenv("PAPR_KERNEL");
        const std::string before = set ? set : "";
        for (size_t i = 0; papr_kernel_available(i); i++) {
            setenv("PAPR_KERNEL", papr_kernel_available(i), 1);
            const std::string name = papr_kernel_name(nullptr);
            const void *ran = code_address();
            setenv("PAPR_KERNEL", before.c_str(), 1);
            papr_kernel_name(nullptr);
            CPPUNIT_ASSERT_EQUAL(name == "baseline", ran == code_address_baseline());
        }
#endif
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
