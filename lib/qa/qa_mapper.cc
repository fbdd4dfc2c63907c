// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/random.h"
#include "waveform/points.h"
#include "waveform_support.h"

using namespace qa;

namespace
{

using bytes = std::vector<uint8_t>;

const int N = 64;

// The first has symbols of less than a byte.
const char *const CARRIERS[] = {"data=5", "data=-32:-3,2:31 pilots=-2,1",
                                "data=-20:-1,3:19 side=1 reserved=2 free_signs=-20:-15,-3,4,19"};

bytes random_bytes(size_t count)
{
    std::mt19937 generator(count);
    bytes data(count);
    std::generate(data.begin(), data.end(), generator);
    return data;
}

struct modem {
    layout_ptr layout;
    size_t fft_len, bits;
    papr_error error{};
    std::shared_ptr<papr_mapper> mapper;
    std::shared_ptr<papr_demapper> demapper;

    explicit modem(const layout_ptr &chosen)
        : layout(chosen), fft_len(papr_layout_fft_len(chosen.get())),
          bits(papr_layout_bits_per_symbol(chosen.get())),
          mapper(own(papr_mapper_create(chosen.get(), &error), papr_mapper_destroy, error)),
          demapper(own(papr_demapper_create(chosen.get(), &error), papr_demapper_destroy, error))
    {
    }

    signal map(const bytes &data, uint32_t seed) const
    {
        papr_mapper_start_frame(mapper.get(), seed);
        signal symbols((8 * data.size() + bits - 1) / bits * fft_len, NAN);
        for (size_t start = 0, done = 0; start < symbols.size(); start += fft_len) {
            const size_t count =
                std::min(papr_mapper_bytes_wanted(mapper.get()), data.size() - done);
            papr_mapper_map(mapper.get(), data.data() + done, count, &symbols[start]);
            done += count;
        }
        return symbols;
    }

    bytes hard(const signal &symbols, uint32_t seed) const
    {
        papr_demapper_start_frame(demapper.get(), seed);
        bytes data;
        for (size_t start = 0; start < symbols.size(); start += fft_len) {
            bytes more((bits + 7) / 8);
            more.resize(papr_demapper_hard(demapper.get(), &symbols[start], more.data()));
            data.insert(data.end(), more.begin(), more.end());
        }
        return data;
    }

    std::vector<float> soft(const signal &symbols, const float *snr, uint32_t seed) const
    {
        papr_demapper_start_frame(demapper.get(), seed);
        std::vector<float> ratios(symbols.size() / fft_len * bits, NAN);
        for (size_t i = 0; i < symbols.size() / fft_len; i++)
            papr_demapper_soft(demapper.get(), &symbols[i * fft_len], snr, &ratios[i * bits]);
        return ratios;
    }
};

template <typename Check>
void for_every_modem(Check check)
{
    for (const auto constellation : named_constellations)
        for (const char *carriers : CARRIERS)
            check(modem(layout_from(N, papr_constellation_name(constellation), carriers)));
}

// Adds the max-log ratios of one carrier, from its distance to every point.
void add_searched_ratios(papr_constellation constellation, bool is_free, exact value, double snr,
                         std::vector<double> &ratios)
{
    const int bits = papr_constellation_bits(constellation);
    for (int bit = bits - 1 - is_free; bit >= 0; bit--) {
        double least[2] = {DBL_MAX, DBL_MAX};
        for (unsigned label = 0; label < 1U << bits; label++) {
            const unsigned first = is_free && bit == bits - 2 ? label >> (bits - 1) : 0;
            double &distance = least[(label >> bit & 1) ^ first];
            distance =
                std::min(distance, std::norm(value - exact(labelled_point(constellation, label))));
        }
        ratios.push_back(snr * (least[0] - least[1]));
    }
}

void check_ratios(const modem &link)
{
    const signal symbols = noise(size_t{3} * N, 2);
    const auto free_signs = list(*papr_layout_free_signs(link.layout.get()));
    std::vector<float> snr(N);
    std::iota(snr.begin(), snr.end(), 0.5F);
    std::vector<double> expected;
    for (size_t dc = N / 2; dc < symbols.size(); dc += N)
        for (const int k : list(papr_layout_carriers(link.layout.get(), PAPR_ROLE_DATA)))
            add_searched_ratios(papr_layout_constellation(link.layout.get()),
                                std::count(free_signs.begin(), free_signs.end(), k),
                                symbols[dc + k], snr[N / 2 + k], expected);
    const auto ratios = link.soft(symbols, snr.data(), 9);
    CPPUNIT_ASSERT_EQUAL(expected.size(), ratios.size());
    for (size_t i = 0; i < ratios.size(); i++) {
        const bool flipped = papr_random(PAPR_STREAM_SCRAMBLER, 9, i / 64) >> (63 - i % 64) & 1;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(flipped ? -expected[i] : expected[i], ratios[i], 3e-4);
    }
}

} // namespace

class qa_mapper : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_mapper);
    CPPUNIT_TEST(sends_the_documented_vector);
    CPPUNIT_TEST(bytes_come_back_whatever_the_free_signs);
    CPPUNIT_TEST(fills_only_data_and_pilots);
    CPPUNIT_TEST(constant_bytes_look_random);
    CPPUNIT_TEST(ratios_match_a_search);
    CPPUNIT_TEST(unusable_carriers_give_zeros);
    CPPUNIT_TEST(refuses_layouts_without_bits);
    CPPUNIT_TEST_SUITE_END();

    void sends_the_documented_vector()
    {
        CPPUNIT_ASSERT_EQUAL(uint64_t{0xC42C5A1AA3820138},
                             papr_random(PAPR_STREAM_SCRAMBLER, 0, 0));
        CPPUNIT_ASSERT_EQUAL(uint64_t{0x37AD5FDD5756BD3D},
                             papr_random(PAPR_STREAM_SCRAMBLER, 0, 1));
        const signal expected = {
            {-3, 3},  {-3, -3}, {-1, 0}, {1, -1},  {3, 1},   {1, 0}, {3, 1},  {-1, 3}, //
            {3, -1},  {3, 1},   {1, 0},  {1, 3},   {3, -1},  {1, 0}, {1, -1}, {3, 1},  //
            {-3, -1}, {1, -3},  {1, 0},  {-1, -3}, {-3, -1}, {1, 0}, {1, -1}, {-1, 1}, //
        };
        const modem link(
            layout_from(16, "16qam", "data=-4:-3,-1,1,3:4 pilots=-2,2 free_signs=3:4"));
        const signal symbols = link.map({'g', 'r', '-', 'p', 'a', 'p', 'r'}, 7);
        signal sent;
        for (size_t dc = 8; dc < symbols.size(); dc += 16)
            for (const int k : list(papr_layout_active(link.layout.get())))
                sent.push_back(symbols[dc + k] * (std::abs(k) == 2 ? 1 : std::sqrt(10.F)));
        assert_near(expected, sent, 1e-5);
    }

    void bytes_come_back_whatever_the_free_signs()
    {
        for_every_modem([](const modem &link) {
            // Several frames on the same handles, each ending in the middle of a symbol.
            for (const uint32_t length : {1, 131, 8}) {
                bytes data = random_bytes(length);
                signal symbols = link.map(data, length);
                for (size_t dc = N / 2; dc < symbols.size(); dc += size_t{2} * N)
                    for (const int k : list(*papr_layout_free_signs(link.layout.get())))
                        symbols[dc + k] *= -1;
                data.resize(symbols.size() / N * link.bits / 8);
                CPPUNIT_ASSERT(link.hard(symbols, length) == data);
                const auto ratios = link.soft(symbols, nullptr, length);
                for (size_t i = 0; i < 8 * data.size(); i++)
                    CPPUNIT_ASSERT_EQUAL(bool(data[i / 8] << i % 8 & 128), ratios[i] > 0);
            }
        });
    }

    void fills_only_data_and_pilots()
    {
        const modem link(layout_from(N, "qpsk", "data=1:4 pilots=-32,31 side=5 reserved=6"));
        const signal symbols = link.map(random_bytes(20), 3);
        for (size_t i = 0; i < symbols.size(); i++) {
            const int k = int(i % N) - N / 2;
            const bool is_pilot = k == -32 || k == 31;
            if (k < 1 || k > 4)
                CPPUNIT_ASSERT_EQUAL(papr_complex(is_pilot ? papr_pilot(3, i / N, k) : 0),
                                     symbols[i]);
        }
    }

    // Neither a carrier over time nor a symbol over its carriers may have a mean.
    void constant_bytes_look_random()
    {
        const int size = 256;
        const modem link(
            layout_from(size, "16qam", "data=-128:63 pilots=64:127 free_signs=-128:0"));
        const signal symbols = link.map(bytes(size * link.bits / 8), 0);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, power_of(symbols), 0.02);
        signal carrier_sums(size);
        signal symbol_sums(size);
        for (size_t i = 0; i < symbols.size(); i++) {
            carrier_sums[i % size] += symbols[i];
            symbol_sums[i / size] += symbols[i];
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(size, power_of(carrier_sums), 0.25 * size);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(size, power_of(symbol_sums), 0.25 * size);
    }

    void ratios_match_a_search() { for_every_modem(check_ratios); }

    void unusable_carriers_give_zeros()
    {
        const signal values = {{NAN, 1}, {1, -INFINITY}, 1, 1, 1, {FLT_MAX, -FLT_MAX}};
        const float snr[16] = {1, 1, -1, NAN, INFINITY, FLT_MAX};
        for (const auto constellation : named_constellations) {
            const modem link(layout_from(16, papr_constellation_name(constellation),
                                         "data=-8:-3 free_signs=-8"));
            signal symbol = values;
            symbol.resize(16);
            const auto ratios = link.soft(symbol, snr, 0);
            const size_t last = link.bits - papr_constellation_bits(constellation);
            CPPUNIT_ASSERT(ratios[last] != 0);
            for (size_t i = 0; i < link.bits; i++)
                CPPUNIT_ASSERT(i < last ? ratios[i] == 0 : std::isfinite(ratios[i]));
            CPPUNIT_ASSERT_EQUAL(link.bits / 8, link.hard(symbol, 0).size());
        }
    }

    void refuses_layouts_without_bits()
    {
        papr_error error{};
        CPPUNIT_ASSERT(!papr_mapper_create(layout_from(N, "none", "data=1").get(), &error));
        assert_mentions(error, "constellation is none");
        const auto empty = layout_from(N, "bpsk", "data=1:2 free_signs=1:2");
        CPPUNIT_ASSERT(!papr_demapper_create(empty.get(), &error));
        assert_mentions(error, "0 bits per symbol");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_mapper);
