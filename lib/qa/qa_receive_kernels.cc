// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's kernels and array operations against plain loops in double precision.

#include "support.h"

#include "simd/kernels.h"

#include <complex>
#include <functional>

extern "C" {
extern const papr_kernels papr_kernels_emulated;
// The link's own headers are for C alone.
void papr_smooth(const float *, float *, size_t);
float papr_ranked(const float *, size_t, size_t);
}

class receive_kernels_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(receive_kernels_suite);
    CPPUNIT_TEST(products_are_right_at_every_length);
    CPPUNIT_TEST(sums_are_right_at_every_length);
    CPPUNIT_TEST(smoothing_is_a_mean_of_neighbours);
    CPPUNIT_TEST(ranks_are_those_of_sorting);
    CPPUNIT_TEST_SUITE_END();

    using wide = std::complex<double>;

    static void
    for_each_case(const std::function<void(const papr_receive_kernels &, size_t)> &check)
    {
        for (const size_t count : {1, 2, 3, 7, 8, 9, 15, 16, 17, 27, 256, 262, 5001}) {
            check(*papr_kernels_emulated.receive, count);
            for (size_t i = 0; papr_kernels_at(i); i++)
                check(*papr_kernels_at(i)->receive, count);
        }
    }

    static std::vector<float> powers(size_t count, unsigned seed)
    {
        std::vector<float> values;
        for (const papr_complex value : qa::noise(count, seed))
            values.push_back(std::norm(value));
        return values;
    }

public:
    void products_are_right_at_every_length()
    {
        for_each_case([](const papr_receive_kernels &kernels, size_t count) {
            const qa::signal a = qa::noise(count, 1), b = qa::noise(count, 2);
            const papr_rotation rotation{{0.3, -0.4}, {std::cos(0.7), std::sin(0.7)}};
            qa::signal turned(count + 1, 9), both = turned, product = turned;
            kernels.rotate(a.data(), &rotation, nullptr, turned.data(), count);
            kernels.rotate(a.data(), &rotation, b.data(), both.data(), count);
            kernels.multiply(a.data(), b.data(), product.data(), count);
            const auto check = [](wide expected, wide actual) {
                CPPUNIT_ASSERT(std::abs(actual - expected) <= 2e-6 * std::abs(expected));
            };
            for (size_t i = 0; i < count; i++) {
                const wide turn = wide(0.3, -0.4) * std::polar(1.0, 0.7 * static_cast<double>(i));
                check(turn * wide(a[i]), turned[i]);
                check(turn * wide(a[i]) * wide(b[i]), both[i]);
                check(wide(a[i]) * wide(b[i]), product[i]);
            }
            for (const qa::signal *out : {&turned, &both, &product})
                check(9, out->back());
        });
    }

    void sums_are_right_at_every_length()
    {
        for_each_case([](const papr_receive_kernels &kernels, size_t count) {
            const qa::signal a = qa::noise(count + 2, 1), b = qa::noise(count + 2, 2);
            const std::vector<float> weights = powers(count + 1, 3);
            double power = 0, error = 0, phase = 0, slope = 0, first = 0, second = 0;
            wide product = 0;
            for (size_t i = 0; i < count; i++) {
                const double score =
                    weights[i] * std::clamp((a[i] * std::conj(b[i])).imag(), -1.0F, 1.0F);
                power += weights[i] * std::norm(a[i]);
                error += weights[i] * std::norm(a[i] - b[i]);
                phase += score;
                slope += score * (static_cast<double>(i) - 2.5);
                product += b[i + 1] * std::conj(a[i + 1]);
                first += std::norm(a[i + 1]);
                second += std::norm(b[i + 1]);
            }
            const auto size = static_cast<double>(count);
            const auto check = [&](double expected, double actual) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, actual, 1e-5 * size);
            };
            check(power, kernels.weighted_error(a.data(), nullptr, weights.data(), count));
            check(error, kernels.weighted_error(a.data(), b.data(), weights.data(), count));
            const papr_phase_scores scores =
                kernels.score_phase(a.data(), b.data(), weights.data(), 2.5F, count);
            check(phase, scores.phase);
            check(slope / size, scores.slope / size);
            const papr_bin_range ranges[] = {{0, 2}, {1, count}};
            papr_cross_sums sums[2];
            kernels.cross_correlate(a.data(), b.data(), ranges, 2, sums);
            check(product.real(), sums[1].re);
            check(product.imag(), sums[1].im);
            check(first, sums[1].first_energy);
            check(second, sums[1].second_energy);
        });
    }

    void smoothing_is_a_mean_of_neighbours()
    {
        for (const int count : {8, 9, 16, 70}) {
            const std::vector<float> in = powers(count, 4);
            std::vector<float> out(count);
            papr_smooth(in.data(), out.data(), count);
            for (int i = 0; i < count; i++) {
                const int low = std::max(i - 4, 0), high = std::min(i + 5, count);
                const double sum = std::accumulate(in.begin() + low, in.begin() + high, 0.0);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(sum / (high - low), out[i], 1e-6);
            }
        }
    }

    void ranks_are_those_of_sorting()
    {
        std::vector<float> values = powers(61, 5);
        values.insert(values.end(), {0, 0, 0, 1, 1, 1, 1e-42F, 1e-30F, 1e30F, INFINITY});
        std::vector<float> sorted = values;
        std::sort(sorted.rbegin(), sorted.rend());
        sorted.push_back(0);
        for (size_t rank = 0; rank < sorted.size(); rank++)
            CPPUNIT_ASSERT_EQUAL(sorted[rank], papr_ranked(values.data(), values.size(), rank));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(receive_kernels_suite);
