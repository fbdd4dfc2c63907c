// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/points.h"
#include "waveform_support.h"

using namespace qa;

namespace
{

signal points_of(papr_constellation constellation)
{
    signal points(size_t{1} << papr_constellation_bits(constellation));
    for (unsigned label = 0; label < points.size(); label++)
        points[label] = labelled_point(constellation, label);
    return points;
}

// The table of docs/reference/on-air-format.md.
papr_complex documented_point(papr_constellation constellation, unsigned label)
{
    const int bits = papr_constellation_bits(constellation);
    const auto s = [=](int i) { return label >> (bits - 1 - i) & 1 ? 1.F : -1.F; };
    switch (constellation) {
    case PAPR_BPSK:
        return s(0);
    case PAPR_QPSK:
        return papr_complex(s(0), s(1)) / std::sqrt(2.F);
    case PAPR_8PSK:
        return papr_complex(s(0) * std::cos(M_PI / 8 * (2 + s(2))),
                            s(1) * std::sin(M_PI / 8 * (2 + s(2))));
    case PAPR_16QAM:
        return papr_complex(s(0) * (2 - s(2)), s(1) * (2 - s(3))) / std::sqrt(10.F);
    case PAPR_64QAM:
        return papr_complex(s(0) * (4 - s(2) * (2 - s(4))), s(1) * (4 - s(3) * (2 - s(5)))) /
               std::sqrt(42.F);
    default:
        return papr_complex(s(0) * (8 - s(2) * (4 - s(4) * (2 - s(6)))),
                            s(1) * (8 - s(3) * (4 - s(5) * (2 - s(7))))) /
               std::sqrt(170.F);
    }
}

std::vector<std::pair<unsigned, unsigned>> neighbours(const signal &points)
{
    float least = FLT_MAX;
    for (size_t i = 1; i < points.size(); i++)
        least = std::min(least, std::abs(points[i] - points[0]));
    std::vector<std::pair<unsigned, unsigned>> pairs;
    for (unsigned a = 0; a < points.size(); a++)
        for (unsigned b = 0; b < a; b++)
            if (std::abs(points[a] - points[b]) < 1.01 * least)
                pairs.emplace_back(a, b);
    return pairs;
}

} // namespace

class qa_points : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_points);
    CPPUNIT_TEST(are_as_documented_at_unit_power);
    CPPUNIT_TEST(both_forms_are_gray);
    CPPUNIT_TEST(decisions_match_a_search);
    CPPUNIT_TEST(any_value_gets_a_point);
    CPPUNIT_TEST_SUITE_END();

    void are_as_documented_at_unit_power()
    {
        for (const auto constellation : named_constellations) {
            const signal points = points_of(constellation);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, power_of(points), 1e-6);
            for (unsigned label = 0; label < points.size(); label++) {
                assert_near({documented_point(constellation, label)}, {points[label]}, 1e-6);
                CPPUNIT_ASSERT_EQUAL(-points[label],
                                     points[label ^ papr_label_negation(constellation)]);
            }
        }
    }

    void both_forms_are_gray()
    {
        const size_t pair_counts[] = {0, 1, 4, 8, 24, 112, 480};
        for (const auto constellation : named_constellations) {
            const signal points = points_of(constellation);
            const auto sign_free = [&](unsigned label) {
                return std::min(label, label ^ papr_label_negation(constellation));
            };
            const auto pairs = neighbours(points);
            CPPUNIT_ASSERT_EQUAL(pair_counts[constellation], pairs.size());
            for (const auto &[a, b] : pairs) {
                CPPUNIT_ASSERT_EQUAL(1, __builtin_popcount(a ^ b));
                CPPUNIT_ASSERT_EQUAL(constellation == PAPR_BPSK ? 0 : 1,
                                     __builtin_popcount(sign_free(a) ^ sign_free(b)));
            }
        }
    }

    void decisions_match_a_search()
    {
        const signal values = noise(501, 1);
        for (const auto constellation : named_constellations) {
            const signal points = points_of(constellation);
            std::vector<uint8_t> labels(values.size());
            signal nearest(values.size());
            papr_nearest_labels(constellation, values.data(), labels.data(), values.size());
            papr_nearest_points(constellation, values.data(), nearest.data(), values.size());
            for (size_t i = 0; i < values.size(); i++) {
                const auto best =
                    std::min_element(points.begin(), points.end(), [&](auto a, auto b) {
                        return std::norm(a - values[i]) < std::norm(b - values[i]);
                    });
                CPPUNIT_ASSERT_EQUAL(int(best - points.begin()), int(labels[i]));
                CPPUNIT_ASSERT_EQUAL(*best, nearest[i]);
            }
        }
    }

    void any_value_gets_a_point()
    {
        for (const auto constellation : named_constellations) {
            const signal points = points_of(constellation);
            signal values = {{NAN, 1}, {INFINITY, -INFINITY}, {FLT_MAX, NAN}, 0};
            papr_nearest_points(constellation, values.data(), values.data(), values.size());
            for (const auto value : values)
                CPPUNIT_ASSERT_EQUAL(1, int(std::count(points.begin(), points.end(), value)));
        }
        papr_complex value{3, -0.1F};
        papr_nearest_points(PAPR_UNNAMED, &value, &value, 1);
        assert_near({std::polar(1.F, float(-M_PI / 4))}, {value}, 1e-6);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_points);
