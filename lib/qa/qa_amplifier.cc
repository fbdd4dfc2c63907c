// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform_support.h"

using namespace qa;

namespace
{

// Wang's equations 3.2 to 3.4.
exact published(const papr_amplifier &amplifier, exact x)
{
    const double level = std::abs(x) / amplifier.saturation;
    if (amplifier.model == PAPR_SOFT_LIMITER)
        return level > 1 ? x / level : x;
    if (amplifier.model == PAPR_TWT)
        return x * std::polar(1 / (1 + level * level / 4),
                              M_PI / 3 * level * level / (level * level + 4));
    const double exponent = 2 * amplifier.smoothness;
    const double growth = std::pow(level, exponent);
    return x / (std::isinf(growth) ? level : std::pow(1 + growth, 1 / exponent));
}

// Dense around saturation, and sparse over the whole range of a float.
signal sweep(double saturation)
{
    signal samples = times(noise(600, 1), float(saturation));
    for (int decade = -36; decade <= 38; decade++)
        samples.emplace_back(std::polar(std::pow(10.0, decade), double(decade)));
    samples.insert(samples.end(), {0, float(saturation), {FLT_MAX, -FLT_MAX}});
    return samples;
}

void check_model(papr_amplifier_model model, double smoothness)
{
    for (const double saturation : {1e-9, 0.7, 1e9}) {
        const papr_amplifier amplifier{model, saturation, smoothness};
        CPPUNIT_ASSERT(papr_amplifier_check(&amplifier, nullptr));
        const signal in = sweep(saturation);
        signal out(in.size());
        CPPUNIT_ASSERT_EQUAL(size_t{0}, papr_amplify(&amplifier, in.data(), out.data(), in.size()));
        for (size_t i = 0; i < in.size(); i++) {
            const exact expected = published(amplifier, in[i]);
            const double floor = 1e-30 * saturation * (model == PAPR_TWT) + FLT_MIN;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(exact(out[i]) - expected),
                                         1e-6 * std::abs(expected) + floor);
        }
        signal in_place = in;
        in_pieces(in.size(), 7, [&](size_t start, size_t count) {
            papr_amplify(&amplifier, &in_place[start], &in_place[start], count);
        });
        assert_near(out, in_place, 0);
    }
}

} // namespace

class qa_amplifier : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_amplifier);
    CPPUNIT_TEST(soft_limiter_is_as_published);
    CPPUNIT_TEST(solid_state_is_as_published);
    CPPUNIT_TEST(tube_is_as_published);
    CPPUNIT_TEST(invalid_samples_leave_as_zeros);
    CPPUNIT_TEST(backoff_sets_the_saturation);
    CPPUNIT_TEST(refuses_bad_settings);
    CPPUNIT_TEST_SUITE_END();

    void soft_limiter_is_as_published() { check_model(PAPR_SOFT_LIMITER, 0); }

    void solid_state_is_as_published()
    {
        for (const double smoothness : {0.1, 0.5, 1.0, 2.0, 2.7, 3.0, 10.0, 1000.0})
            check_model(PAPR_SSPA, smoothness);
    }

    void tube_is_as_published() { check_model(PAPR_TWT, 0); }

    void invalid_samples_leave_as_zeros()
    {
        for (const auto model : {PAPR_SSPA, PAPR_SOFT_LIMITER, PAPR_TWT}) {
            const papr_amplifier amplifier{model, 1, 2};
            signal samples = {{NAN, 1}, 1e-4F, {1, INFINITY}, -INFINITY};
            CPPUNIT_ASSERT_EQUAL(size_t{3},
                                 papr_amplify(&amplifier, samples.data(), samples.data(), 4));
            assert_near({0, 1e-4F, 0, 0}, samples, 1e-10);
        }
    }

    void backoff_sets_the_saturation()
    {
        CPPUNIT_ASSERT_DOUBLES_EQUAL(5, papr_saturation_for_backoff(20, 0.25), 1e-12);
    }

    void refuses_bad_settings()
    {
        const std::pair<papr_amplifier, const char *> cases[] = {
            {{PAPR_SSPA, 0, 3}, "saturation is 0; it must be from 1e-09 to 1000000000"},
            {{PAPR_TWT, NAN, 3}, "saturation is nan"},
            {{PAPR_SSPA, 1, 0.05}, "smoothness is 0.05; it must be from 0.1 to 1000"},
            {{papr_amplifier_model(3), 1, 3}, "model is 3"}};
        for (const auto &[amplifier, words] : cases) {
            papr_error error{};
            CPPUNIT_ASSERT(!papr_amplifier_check(&amplifier, &error));
            assert_mentions(error, words);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_amplifier);
