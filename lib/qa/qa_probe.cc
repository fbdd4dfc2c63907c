// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform_support.h"

using namespace qa;

namespace
{

using probe_ptr = std::shared_ptr<papr_probe>;

probe_ptr probe_of(decltype(papr_probe_create_for_symbols) create, int length, int oversample)
{
    papr_error error{};
    return own(create(length, oversample, &error), papr_probe_destroy, error);
}

probe_ptr stream_probe(int block_len, int oversample, const signal &samples, size_t piece = 1 << 20)
{
    auto probe = probe_of(papr_probe_create_for_samples, block_len, oversample);
    in_pieces(samples.size(), piece, [&](size_t start, size_t count) {
        papr_probe_add(probe.get(), &samples[start], count);
    });
    return probe;
}

double share_over(const probe_ptr &probe, papr_ccdf_kind kind, double level_db)
{
    double share = 0;
    papr_probe_ccdf(probe.get(), kind, &level_db, &share, 1);
    return share;
}

// The probe's CCDF must pass within 0.02 dB of the steps of the true one.
void check_distribution(const probe_ptr &probe, papr_ccdf_kind kind, std::vector<double> levels)
{
    std::sort(levels.rbegin(), levels.rend());
    for (size_t rank = 0; rank < levels.size(); rank += 1 + rank / 4) {
        const double share = (double(rank) + 0.5) / double(levels.size());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(levels[rank], papr_probe_level(probe.get(), kind, share),
                                     0.02);
        CPPUNIT_ASSERT(share_over(probe, kind, levels[rank] + 0.02) < share);
        CPPUNIT_ASSERT(share_over(probe, kind, levels[rank] - 0.02) > share);
    }
}

} // namespace

class qa_probe : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_probe);
    CPPUNIT_TEST(symbols_match_a_direct_transform_at_any_scale);
    CPPUNIT_TEST(noise_has_the_gaussian_ccdf);
    CPPUNIT_TEST(interpolates_over_nine_tenths_of_the_band);
    CPPUNIT_TEST(finds_a_peak_between_samples);
    CPPUNIT_TEST(cuts_do_not_matter);
    CPPUNIT_TEST(leaves_out_gaps_and_invalid_blocks);
    CPPUNIT_TEST(reset_forgets_everything);
    CPPUNIT_TEST(refuses_bad_settings);
    CPPUNIT_TEST_SUITE_END();

    void symbols_match_a_direct_transform_at_any_scale()
    {
        const int fft_len = 20;
        const int length = 3 * fft_len;
        const size_t count = 50;
        const signal symbols = noise(count * fft_len, 1);
        const double mean = power_of(symbols);
        std::vector<double> samples;
        std::vector<double> peaks;
        for (size_t m = 0; m < count; m++) {
            for (int n = 0; n < length; n++)
                samples.push_back(
                    to_db(std::norm(tones_at(&symbols[m * fft_len], fft_len, double(n) / length)) /
                          fft_len / mean));
            peaks.push_back(*std::max_element(samples.end() - length, samples.end()));
        }
        for (const float scale : {1e-37F, 1.F, 1e38F}) {
            const auto probe = probe_of(papr_probe_create_for_symbols, fft_len, 3);
            papr_probe_add(probe.get(), times(symbols, scale).data(), count);
            const auto summary = papr_probe_read(probe.get());
            CPPUNIT_ASSERT_EQUAL(uint64_t{count}, summary.blocks);
            CPPUNIT_ASSERT_EQUAL(3, summary.oversample);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(mean, summary.mean_power / scale / scale, 1e-6);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(peaks.back(), summary.latest_db, 1e-4);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::accumulate(peaks.begin(), peaks.end(), 0.0) / count,
                                         summary.mean_db, 1e-4);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(*std::max_element(peaks.begin(), peaks.end()),
                                         summary.highest_db, 1e-4);
            check_distribution(probe, PAPR_PER_BLOCK, peaks);
            check_distribution(probe, PAPR_PER_SAMPLE, samples);
        }
    }

    void noise_has_the_gaussian_ccdf()
    {
        const double count = 1 << 17;
        const auto probe = stream_probe(16, 1, noise(size_t(count), 2));
        for (const double level_db : {-10, 0, 4, 7}) {
            const double sample = std::exp(-std::pow(10, level_db / 10));
            const double block = 1 - std::pow(1 - sample, 16);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(sample, share_over(probe, PAPR_PER_SAMPLE, level_db),
                                         4 * std::sqrt(sample / count));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(block, share_over(probe, PAPR_PER_BLOCK, level_db),
                                         4 * std::sqrt(16 * block / count));
        }
        CPPUNIT_ASSERT_EQUAL(1.0, share_over(probe, PAPR_PER_SAMPLE, -INFINITY));
        CPPUNIT_ASSERT_EQUAL(0.0, share_over(probe, PAPR_PER_SAMPLE, INFINITY));
        CPPUNIT_ASSERT_EQUAL(papr_probe_read(probe.get()).highest_db,
                             papr_probe_level(probe.get(), PAPR_PER_BLOCK, 0));
        CPPUNIT_ASSERT(std::isnan(papr_probe_level(probe.get(), PAPR_PER_BLOCK, 1.5)));
    }

    // A tone is flat, once the edge where it starts has passed.
    void interpolates_over_nine_tenths_of_the_band()
    {
        for (const double frequency : {0.0, 0.13, -0.3, 0.41, 0.45, -0.45}) {
            const auto probe = stream_probe(300, 5, times(tone(3000, frequency), 3e38F));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, papr_probe_read(probe.get()).latest_db, 0.01);
            for (const double share : {0.01, 0.99})
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    0, papr_probe_level(probe.get(), PAPR_PER_SAMPLE, share), 0.02);
        }
    }

    void finds_a_peak_between_samples()
    {
        const int fft_len = 40;
        signal symbol(fft_len);
        std::fill(symbol.begin() + 2, symbol.end() - 1, 1);
        signal samples(2 * fft_len + PAPR_PROBE_DELAY);
        for (size_t n = 0; n < samples.size(); n++)
            samples[n] = tones_at(symbol.data(), fft_len, (double(n) - 7.25) / fft_len);
        const auto summary = papr_probe_read(stream_probe(fft_len, 4, samples).get());
        CPPUNIT_ASSERT_EQUAL(uint64_t{2}, summary.blocks);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(to_db(37), summary.latest_db, 0.01);
    }

    void cuts_do_not_matter()
    {
        const signal samples = noise(1500, 3);
        for (const int block_len : {1, 33, 600}) {
            const auto whole = stream_probe(block_len, 2, samples);
            for (const size_t piece : {1, 7, 79}) {
                const auto cut = stream_probe(block_len, 2, samples, piece);
                CPPUNIT_ASSERT_EQUAL(papr_probe_read(whole.get()).mean_db,
                                     papr_probe_read(cut.get()).mean_db);
                CPPUNIT_ASSERT_EQUAL(share_over(whole, PAPR_PER_SAMPLE, 1),
                                     share_over(cut, PAPR_PER_SAMPLE, 1));
            }
        }
    }

    void leaves_out_gaps_and_invalid_blocks()
    {
        signal samples(6 * 16 + PAPR_PROBE_DELAY, 2);
        std::fill_n(&samples[16], 16, 0);
        samples[48] = NAN;
        samples[79] = {0, -INFINITY};
        const auto symbols = probe_of(papr_probe_create_for_symbols, 16, 4);
        papr_probe_add(symbols.get(), samples.data(), 6);
        for (const auto &probe : {symbols, stream_probe(16, 4, samples)}) {
            const auto summary = papr_probe_read(probe.get());
            CPPUNIT_ASSERT_EQUAL(uint64_t{3}, summary.blocks);
            CPPUNIT_ASSERT_EQUAL(uint64_t{1}, summary.silent);
            CPPUNIT_ASSERT_EQUAL(uint64_t{2}, summary.invalid);
            CPPUNIT_ASSERT_EQUAL(4.0, summary.mean_power);
            CPPUNIT_ASSERT(summary.highest_db < to_db(16.01));
        }
    }

    void reset_forgets_everything()
    {
        const auto probe = stream_probe(50, 4, times(noise(333, 4), 100));
        papr_probe_reset(probe.get());
        const auto empty = papr_probe_read(probe.get());
        for (const double figure : {empty.mean_power, empty.latest_db, empty.mean_db,
                                    empty.highest_db, share_over(probe, PAPR_PER_BLOCK, 0),
                                    papr_probe_level(probe.get(), PAPR_PER_SAMPLE, 0.5)})
            CPPUNIT_ASSERT(std::isnan(figure));
        const signal samples = noise(200, 5);
        papr_probe_add(probe.get(), samples.data(), samples.size());
        CPPUNIT_ASSERT_EQUAL(papr_probe_read(stream_probe(50, 4, samples).get()).mean_db,
                             papr_probe_read(probe.get()).mean_db);
    }

    void refuses_bad_settings()
    {
        papr_error error{};
        CPPUNIT_ASSERT(!papr_probe_create_for_symbols(15, 4, &error));
        assert_mentions(error, "fft_len is 15");
        CPPUNIT_ASSERT(!papr_probe_create_for_symbols(16, 17, &error));
        assert_mentions(error, "oversample is 17; it must be from 1 to 16");
        CPPUNIT_ASSERT(!papr_probe_create_for_samples(0, 1, &error));
        assert_mentions(error, "block_len is 0; it must be from 1 to 1048576");
        CPPUNIT_ASSERT(!papr_probe_create_for_samples(1, 0, &error));
        assert_mentions(error, "oversample is 0");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_probe);
