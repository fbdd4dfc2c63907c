// SPDX-License-Identifier: GPL-3.0-or-later
// Every method on layouts of awkward sizes and shapes. Under the sanitizers this checks the memory
// of the paths that ordinary layouts never take.

#include "support.h"

#include <array>

namespace
{

constexpr size_t odd_symbol_count = 3;

/// How many carriers each role has, in the order of papr_role.
using role_counts = std::array<int, PAPR_ROLE_NULL>;

qa::layout_ptr scattered_layout(int fft_len, role_counts counts, unsigned seed)
{
    std::mt19937 generator(seed);
    std::vector<int> carriers = qa::range(-fft_len / 2, fft_len / 2 - 1);
    std::shuffle(carriers.begin(), carriers.end(), generator);
    papr_layout_config config{};
    config.fft_len = fft_len;
    config.pulse = {static_cast<int>(seed % 3) * fft_len / 2, static_cast<int>(seed % 2) * 3,
                    1 + static_cast<int>(seed % 4)};
    const int *next = carriers.data();
    for (int role = 0; role < PAPR_ROLE_NULL; role++) {
        config.roles[role] = {next, static_cast<size_t>(counts[role])};
        next += counts[role];
    }
    return qa::make_layout(config);
}

qa::signal qpsk_symbols(int fft_len)
{
    qa::signal symbols = qa::noise(odd_symbol_count * fft_len, fft_len);
    for (papr_complex &value : symbols)
        value = qa::nearest_qpsk(value);
    return symbols;
}

void assert_finite(const std::string &label, const qa::signal &symbols)
{
    CPPUNIT_ASSERT_MESSAGE(label, std::all_of(symbols.begin(), symbols.end(), [](auto value) {
                               return std::isfinite(std::norm(value));
                           }));
}

/// The largest error on the carriers of a role, up to sign.
float worst_error(const papr_layout *layout, papr_role role, const qa::signal &was,
                  const qa::signal &is)
{
    const size_t fft_len = papr_layout_fft_len(layout);
    float worst = 0;
    for (size_t dc = fft_len / 2; dc < was.size(); dc += fft_len)
        for (const int carrier : qa::list(papr_layout_carriers(layout, role))) {
            const size_t i = dc + carrier;
            worst = std::max(worst, std::min(std::abs(is[i] - was[i]), std::abs(is[i] + was[i])));
        }
    return worst;
}

/// False if the method refuses the layout.
bool check(const papr_method_info &method, const papr_layout *layout, const std::string &label)
{
    papr_error error{};
    papr_reducer *made = papr_reducer_create(layout, method.name, 1, &error);
    if (!made) {
        CPPUNIT_ASSERT_MESSAGE(label, error.message[0] != '\0');
        return false;
    }
    const auto reducer = qa::own(made, papr_reducer_destroy, error);
    const auto restorer =
        qa::own(papr_restorer_create(layout, method.name, &error), papr_restorer_destroy, error);
    const qa::signal sent = qpsk_symbols(papr_layout_fft_len(layout));
    const qa::signal silence(sent.size());
    qa::signal symbols(sent.size());
    papr_reduce(reducer.get(), sent.data(), symbols.data(), odd_symbol_count);
    assert_finite(label, symbols);
    CPPUNIT_ASSERT_EQUAL_MESSAGE(label, 0.0F, worst_error(layout, PAPR_ROLE_PILOT, sent, symbols));
    for (const papr_role empty : {PAPR_ROLE_NULL, PAPR_ROLE_PROTECTED})
        CPPUNIT_ASSERT_EQUAL_MESSAGE(label, 0.0F, worst_error(layout, empty, silence, symbols));

    std::vector<float> reliability(sent.size(), 1);
    papr_restore(restorer.get(), symbols.data(), symbols.data(), reliability.data(),
                 odd_symbol_count);
    assert_finite(label, symbols);
    if (!(method.traits & PAPR_DISTORTS))
        CPPUNIT_ASSERT_MESSAGE(label, worst_error(layout, PAPR_ROLE_DATA, sent, symbols) < 1e-3);
    return true;
}

} // namespace

class odd_layouts_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(odd_layouts_suite);
    CPPUNIT_TEST(every_method_keeps_the_rules_or_refuses);
    CPPUNIT_TEST_SUITE_END();

    void every_method_keeps_the_rules_or_refuses()
    {
        const std::vector<std::pair<int, role_counts>> shapes{
            {16, {1, 0, 0, 0, 0, 0}},       {16, {16, 0, 0, 0, 0, 0}},
            {16, {1, 1, 1, 8, 1, 1}},       {16, {2, 0, 6, 0, 7, 1}},
            {18, {8, 0, 1, 7, 1, 1}},       {18, {3, 2, 2, 4, 2, 5}},
            {100, {41, 3, 5, 33, 5, 9}},    {100, {1, 0, 30, 32, 30, 7}},
            {1000, {2, 1, 1, 9, 1, 1}},     {1000, {17, 0, 3, 32, 3, 40}},
            {1000, {301, 9, 11, 40, 6, 3}},
        };
        for (size_t row = 0; papr_method_at(row); row++) {
            const papr_method_info &method = *papr_method_at(row);
            size_t served = 0;
            for (unsigned i = 0; i < shapes.size(); i++)
                served +=
                    check(method, scattered_layout(shapes[i].first, shapes[i].second, i).get(),
                          std::string(method.name) + " on shape " + std::to_string(i));
            CPPUNIT_ASSERT_MESSAGE(method.name, served >= 2);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(odd_layouts_suite);
