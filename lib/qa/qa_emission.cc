// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

class qa_emission : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_emission);
    CPPUNIT_TEST(a_filter_passes_its_noise_bandwidth_up_to_the_edges);
    CPPUNIT_TEST(part_of_a_filter_can_fail_but_not_pass);
    CPPUNIT_TEST_SUITE_END();

    void a_filter_passes_its_noise_bandwidth_up_to_the_edges()
    {
        for (const size_t bins : {1000, 1001}) {
            const std::vector<double> white(bins, 1.0 / bins);
            for (const auto shape : {PAPR_FILTER_SQUARE, PAPR_FILTER_RRC, PAPR_FILTER_GAUSSIAN}) {
                const auto passed = [&](double bandwidth, double centre) {
                    return papr_filtered_power(white.data(), bins, {shape, bandwidth, 0.3}, centre);
                };
                const double noise =
                    0.1 * (shape == PAPR_FILTER_GAUSSIAN ? std::sqrt(M_PI / M_LN2) / 2 : 1);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(noise, passed(0.1, 0.0123), 1e-9);
                for (const double edge : {-0.5, 0.5}) {
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(noise / 2, passed(0.1, edge), 1.0 / bins);
                    CPPUNIT_ASSERT_EQUAL(0.0, passed(0.1, edge * 1e30));
                }
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, passed(1e9, 0), 1e-9);
                CPPUNIT_ASSERT(std::isnan(passed(0.003, 0)) && std::isnan(passed(0.1, NAN)));
            }
        }
    }

    void part_of_a_filter_can_fail_but_not_pass()
    {
        const std::vector<double> white(100, 1);
        const papr_emission_limit limit = {
            {PAPR_FILTER_SQUARE, 0.2, 0}, PAPR_REFERENCE_CHANNEL, {-0.1, 0.1}, NAN};
        const double centres[] = {0.4, 0.5, -0.5};
        double limits_db[] = {1, -2, -4}, levels_db[3];
        CPPUNIT_ASSERT_EQUAL(size_t{2}, papr_emission_judge(white.data(), 100, &limit, NAN, centres,
                                                            3, limits_db, levels_db));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, levels_db[0], 1e-9);
        CPPUNIT_ASSERT(std::isnan(levels_db[1]));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(-3.0103, levels_db[2], 1e-4);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_emission);
