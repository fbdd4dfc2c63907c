// SPDX-License-Identifier: GPL-3.0-or-later
// Crest factor reduction as a stream. The Python tests hold its figures.

#include "support.h"

#include <papr/cfr.h>

namespace
{

constexpr papr_band band{-0.125, 0.125};

/// Tones of random amplitudes within the band, of about unit power in all.
qa::signal multitone(size_t count)
{
    const qa::signal tones = qa::noise(48, 1);
    qa::signal samples(count);
    for (size_t k = 0; k < tones.size(); k++) {
        const double place = static_cast<double>(k) / static_cast<double>(tones.size());
        const double step = 2 * M_PI * (0.24 * std::pow(place, 1.1) - 0.12);
        const std::complex<double> turn = std::polar(1.0, step);
        std::complex<double> value = std::complex<double>(tones[k]) / std::sqrt(tones.size());
        for (papr_complex &sample : samples)
            sample += papr_complex(value *= turn);
    }
    return samples;
}

papr_cfr_config config_for(bool bands_given)
{
    papr_cfr_config config = papr_cfr_defaults();
    config.threshold_db = 5;
    config.power = bands_given ? 1 : 0;
    config.bands = &band;
    config.band_count = bands_given ? 1 : 0;
    config.pulse_len = 128;
    return config;
}

// Each piece gets a buffer of exactly the promised size, for the sanitizers to watch.
qa::signal reduced(const papr_cfr_config &config, const qa::signal &in, size_t piece,
                   papr_cfr_totals *totals = nullptr, int oversample = 1, double evm_percent = 0)
{
    papr_error error{};
    const auto cfr = qa::own(papr_cfr_create_oversampled(&config, oversample, evm_percent, &error),
                             papr_cfr_destroy, error);
    qa::signal out;
    for (size_t done = 0; done < in.size(); done += piece) {
        const size_t count = std::min(piece, in.size() - done);
        qa::signal ready(papr_cfr_ready(cfr.get(), count));
        CPPUNIT_ASSERT_EQUAL(ready.size(),
                             papr_cfr_feed(cfr.get(), &in[done], count, ready.data()));
        CPPUNIT_ASSERT(papr_cfr_held(cfr.get()) <= papr_cfr_delay(cfr.get()));
        out.insert(out.end(), ready.begin(), ready.end());
    }
    qa::signal rest(papr_cfr_held(cfr.get()));
    CPPUNIT_ASSERT_EQUAL(rest.size(), papr_cfr_flush(cfr.get(), rest.data()));
    out.insert(out.end(), rest.begin(), rest.end());
    if (totals)
        *totals = papr_cfr_read(cfr.get());
    return out;
}

double peak_db(const qa::signal &samples)
{
    float peak = 0;
    for (const papr_complex sample : samples)
        peak = std::max(peak, std::norm(sample));
    return 10 * std::log10(peak);
}

} // namespace

class cfr_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(cfr_suite);
    CPPUNIT_TEST(peaks_fall_to_the_threshold);
    CPPUNIT_TEST(cuts_do_not_matter);
    CPPUNIT_TEST(an_evm_limit_is_spent_but_not_passed);
    CPPUNIT_TEST(short_streams_keep_their_length);
    CPPUNIT_TEST(invalid_samples_are_zeros);
    CPPUNIT_TEST(bad_settings_name_their_fault);
    CPPUNIT_TEST(a_narrow_band_gets_advice_that_can_be_followed);
    CPPUNIT_TEST_SUITE_END();

    void peaks_fall_to_the_threshold()
    {
        const qa::signal in = multitone(6000);
        CPPUNIT_ASSERT(peak_db(in) > 7);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(5, peak_db(reduced(config_for(true), in, in.size())), 0.2);
    }

    void cuts_do_not_matter()
    {
        const qa::signal in = multitone(6000);
        for (const bool bands_given : {true, false}) {
            const qa::signal whole = reduced(config_for(bands_given), in, in.size());
            CPPUNIT_ASSERT(whole != in);
            for (const size_t piece : {1, 127, 1409})
                CPPUNIT_ASSERT(whole == reduced(config_for(bands_given), in, piece));
        }
    }

    void an_evm_limit_is_spent_but_not_passed()
    {
        // More segments than the budget remembers.
        const qa::signal in = multitone(40'000);
        for (const int oversample : {0, 3}) {
            papr_cfr_config config = config_for(oversample == 0);
            config.pulse_len = 64;
            papr_cfr_totals totals{};
            const qa::signal out = reduced(config, in, 127, &totals, oversample, 8);
            CPPUNIT_ASSERT(out == reduced(config, in, in.size(), nullptr, oversample, 8));
            const double evm = std::sqrt(totals.added_energy / totals.input_energy);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0.0775, evm, 0.003);
        }
    }

    void short_streams_keep_their_length()
    {
        for (const bool bands_given : {true, false})
            for (const size_t count : {0, 1, 63, 513})
                CPPUNIT_ASSERT_EQUAL(count,
                                     reduced(config_for(bands_given), multitone(count), 50).size());
    }

    void invalid_samples_are_zeros()
    {
        qa::signal holed = multitone(3000);
        qa::signal spoilt = holed;
        holed.front() = holed[1500] = holed.back() = 0;
        spoilt.front() = NAN;
        spoilt[1500] = {0, INFINITY};
        spoilt.back() = 3e38F;
        papr_cfr_totals totals{};
        CPPUNIT_ASSERT(reduced(config_for(false), holed, 999) ==
                       reduced(config_for(false), spoilt, 999, &totals));
        CPPUNIT_ASSERT_EQUAL(uint64_t{3}, totals.invalid_samples);
    }

    template <typename Field>
    static void assert_refused(Field papr_cfr_config::*field, Field value, const char *words,
                               int pulse_len = 128)
    {
        papr_cfr_config config = config_for(true);
        config.pulse_len = pulse_len;
        config.*field = value;
        papr_error error{};
        CPPUNIT_ASSERT(papr_cfr_create(&config, &error) == nullptr);
        qa::assert_mentions(error, words);
    }

    void bad_settings_name_their_fault()
    {
        const papr_band reversed{0.2, 0.1};
        assert_refused<double>(&papr_cfr_config::threshold_db, NAN, "threshold");
        assert_refused<double>(&papr_cfr_config::power, -1, "power");
        assert_refused<int>(&papr_cfr_config::pulse_len, 100, "power of two");
        assert_refused(&papr_cfr_config::bands, &reversed, "band");
    }

    void a_narrow_band_gets_advice_that_can_be_followed()
    {
        const papr_band narrow{0, 1e-5};
        assert_refused(&papr_cfr_config::bands, &narrow, "give a longer one");
        assert_refused(&papr_cfr_config::bands, &narrow, "lower the sample rate",
                       PAPR_CFR_MAX_PULSE_LEN);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(cfr_suite);
