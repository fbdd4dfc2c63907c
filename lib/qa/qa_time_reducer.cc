// SPDX-License-Identifier: GPL-3.0-or-later
// The reducer for symbols in the time domain, against a plain Fourier sum.

#include "support.h"

#include <papr/time_reducer.h>

namespace
{

constexpr int fft_len = 36;
constexpr size_t symbol_count = 7;
constexpr double max_tone = 0.05;

// A cycle of three, whose middle symbol has no tones.
std::vector<int> tones_of(size_t symbol)
{
    return std::vector<std::vector<int>>{{-18, -7, 2, 11}, {}, {-3, 17}}[symbol % 3];
}

qa::layout_ptr layout_of(size_t symbol)
{
    const std::vector<int> tones = tones_of(symbol);
    std::vector<int> data = qa::range(-fft_len / 2, fft_len / 2 - 1);
    for (const int tone : tones)
        data.erase(std::find(data.begin(), data.end(), tone));
    papr_layout_config config{};
    config.fft_len = fft_len;
    config.roles[PAPR_ROLE_DATA] = qa::view(data);
    config.roles[PAPR_ROLE_RESERVED] = qa::view(tones);
    config.pulse = {0, 0, 1};
    return qa::make_layout(config);
}

papr_time_reducer *create(const char *method, double cap, int threads, papr_error *error)
{
    const qa::layout_ptr kept[] = {layout_of(0), layout_of(1), layout_of(2)};
    const papr_layout *const cycle[] = {kept[0].get(), kept[1].get(), kept[2].get()};
    return papr_time_reducer_create(cycle, 3, method, cap, threads, error);
}

qa::signal reduced(qa::signal samples, size_t piece, int threads, size_t invalid = 0)
{
    papr_error error{};
    const auto reducer =
        qa::own(create("tone_reservation:threshold_db=3", max_tone, threads, &error),
                papr_time_reducer_destroy, error);
    size_t counted = 0;
    for (size_t done = 0; done < symbol_count; done += piece) {
        papr_complex *first = &samples[done * fft_len];
        counted +=
            papr_time_reduce(reducer.get(), first, first, std::min(piece, symbol_count - done));
    }
    CPPUNIT_ASSERT_EQUAL(invalid, counted);
    return samples;
}

std::complex<double> carrier_of(const qa::signal &samples, size_t symbol, int carrier)
{
    std::complex<double> sum;
    for (int n = 0; n < fft_len; n++)
        sum += std::complex<double>(samples[symbol * fft_len + n]) *
               std::polar(1.0 / fft_len, -2 * M_PI * carrier * n / fft_len);
    return sum;
}

} // namespace

class time_reducer_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(time_reducer_suite);
    CPPUNIT_TEST(only_the_tones_change_and_they_are_capped);
    CPPUNIT_TEST(cuts_and_threads_do_not_matter);
    CPPUNIT_TEST(invalid_symbols_leave_as_zeros);
    CPPUNIT_TEST(bad_settings_name_their_fault);
    CPPUNIT_TEST_SUITE_END();

    void only_the_tones_change_and_they_are_capped()
    {
        const qa::signal in = qa::noise(symbol_count * fft_len, 1);
        const qa::signal out = reduced(in, symbol_count, 1);
        double strongest = 0;
        for (size_t symbol = 0; symbol < symbol_count; symbol++) {
            const qa::layout_ptr layout = layout_of(symbol);
            for (const int carrier : qa::list(papr_layout_carriers(layout.get(), PAPR_ROLE_DATA)))
                CPPUNIT_ASSERT(std::abs(carrier_of(out, symbol, carrier) -
                                        carrier_of(in, symbol, carrier)) < 1e-6);
            for (const int tone : tones_of(symbol))
                strongest = std::max(strongest, std::abs(carrier_of(out, symbol, tone)));
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(max_tone, strongest, 1e-6);
    }

    void cuts_and_threads_do_not_matter()
    {
        const qa::signal in = qa::noise(symbol_count * fft_len, 2);
        const qa::signal whole = reduced(in, symbol_count, 1);
        CPPUNIT_ASSERT(whole == reduced(in, 1, 1));
        CPPUNIT_ASSERT(whole == reduced(in, 4, 3));
    }

    void invalid_symbols_leave_as_zeros()
    {
        qa::signal in = qa::noise(symbol_count * fft_len, 3);
        qa::signal expected = reduced(in, symbol_count, 1);
        in[fft_len - 1] = NAN;
        in[fft_len] = INFINITY;
        std::fill_n(expected.begin(), 2 * fft_len, 0);
        CPPUNIT_ASSERT(expected == reduced(in, symbol_count, 1, 2));
    }

    void bad_settings_name_their_fault()
    {
        papr_error error{};
        CPPUNIT_ASSERT(create("tone_reservation", 0, 1, &error) == nullptr);
        qa::assert_mentions(error, "max_tone");
        CPPUNIT_ASSERT(create("slm", 1, 1, &error) == nullptr);
        qa::assert_mentions(error, "side carriers");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(time_reducer_suite);
