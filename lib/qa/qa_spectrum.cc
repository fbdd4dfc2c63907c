// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform_support.h"

using namespace qa;

namespace
{

const int BINS = 100;

struct meter {
    papr_error error{};
    std::shared_ptr<papr_spectrum> handle =
        own(papr_spectrum_create(BINS, &error), papr_spectrum_destroy, error);
    std::vector<double> power = std::vector<double>(BINS, NAN);

    uint64_t measure(const signal &samples, size_t piece = 1 << 20)
    {
        papr_spectrum_reset(handle.get());
        in_pieces(samples.size(), piece, [&](size_t start, size_t count) {
            papr_spectrum_add(handle.get(), &samples[start], count);
        });
        return papr_spectrum_read(handle.get(), power.data());
    }

    double total() const { return std::accumulate(power.begin(), power.end(), 0.0); }
};

} // namespace

class qa_spectrum : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_spectrum);
    CPPUNIT_TEST(a_tone_stays_in_its_place);
    CPPUNIT_TEST(noise_is_flat);
    CPPUNIT_TEST(cuts_do_not_matter);
    CPPUNIT_TEST(leaves_out_invalid_segments);
    CPPUNIT_TEST(refuses_bad_sizes);
    CPPUNIT_TEST_SUITE_END();

    void a_tone_stays_in_its_place()
    {
        meter spectrum;
        for (const float scale : {1e-25F, 3.F, 3e38F})
            for (const double bin : {20.0, -30.3, 7.45}) {
                spectrum.measure(times(tone(1000, bin / BINS), scale));
                const auto &power = spectrum.power;
                const auto peak = std::max_element(power.begin(), power.end());
                CPPUNIT_ASSERT_EQUAL(std::lround(bin) + BINS / 2, long(peak - power.begin()));
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, spectrum.total() / scale / scale, 1e-5);
                for (int k = -BINS / 2; k < BINS / 2; k++)
                    CPPUNIT_ASSERT(std::abs(k - bin) < 6 ||
                                   to_db(power[k + BINS / 2] / *peak) < -120);
            }
    }

    void noise_is_flat()
    {
        meter spectrum;
        spectrum.measure(noise(50000, 1));
        for (const double power : spectrum.power)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, power * BINS, 0.12);
    }

    void cuts_do_not_matter()
    {
        const signal samples = noise(1010, 2);
        meter spectrum;
        CPPUNIT_ASSERT_EQUAL(uint64_t{37}, spectrum.measure(samples));
        const auto whole = spectrum.power;
        for (const size_t piece : {1, 7, 100, 179}) {
            spectrum.measure(samples, piece);
            CPPUNIT_ASSERT(spectrum.power == whole);
        }
    }

    void leaves_out_invalid_segments()
    {
        signal samples = tone(1000, 0.1);
        samples[300] = NAN;
        samples[700] = {0, INFINITY};
        meter spectrum;
        CPPUNIT_ASSERT_EQUAL(uint64_t{37 - 8}, spectrum.measure(samples));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, spectrum.total(), 1e-5);
        CPPUNIT_ASSERT_EQUAL(uint64_t{0}, spectrum.measure(tone(BINS - 1, 0.1)));
        CPPUNIT_ASSERT_EQUAL(0.0, spectrum.total());
    }

    void refuses_bad_sizes()
    {
        for (const int bins : {-16, 12, 18, (1 << 22) + 4}) {
            papr_error error{};
            CPPUNIT_ASSERT(!papr_spectrum_create(bins, &error));
            assert_mentions(error, "multiple of 4 from 16 to 4194304");
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_spectrum);
