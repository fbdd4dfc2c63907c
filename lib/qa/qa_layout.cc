// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform_support.h"

#include <functional>

using namespace qa;

namespace
{

const std::string HEAD =
    "papr-layout/1 fft_len=16 constellation=qpsk cp_len=4 rolloff=2 oversample=3";

std::string text_of(const layout_ptr &layout)
{
    std::string text(papr_layout_encode(layout.get(), nullptr, 0), ' ');
    papr_layout_encode(layout.get(), text.data(), text.size() + 1);
    return text;
}

// Reads from a buffer with no NUL, so that the sanitizer sees any overrun.
layout_ptr decode(const std::string &text, papr_error *error = nullptr)
{
    const std::vector<char> bare(text.begin(), text.end());
    return {papr_layout_decode(bare.data(), bare.size(), error), papr_layout_release};
}

void assert_refused(const std::string &text, const std::string &words)
{
    papr_error error{};
    CPPUNIT_ASSERT_MESSAGE(text, !decode(text, &error));
    CPPUNIT_ASSERT_EQUAL(PAPR_BAD_ARGUMENT, error.status);
    assert_mentions(error, words);
}

void assert_refused(const std::function<void(papr_layout_config &)> &spoil,
                    const std::string &words)
{
    const auto data = range(1, 4);
    papr_layout_config config{16, {view(data)}, nullptr, PAPR_QPSK, {0, 0, 1}, nullptr};
    spoil(config);
    papr_error error{};
    CPPUNIT_ASSERT(!papr_layout_create(&config, &error));
    assert_mentions(error, words);
}

} // namespace

class qa_layout : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_layout);
    CPPUNIT_TEST(sorts_carriers_into_roles);
    CPPUNIT_TEST(writes_one_text_for_equal_layouts);
    CPPUNIT_TEST(tells_every_difference);
    CPPUNIT_TEST(random_layouts_survive_their_text);
    CPPUNIT_TEST(cuts_text_as_snprintf_does);
    CPPUNIT_TEST(refuses_bad_settings);
    CPPUNIT_TEST(refuses_bad_carriers);
    CPPUNIT_TEST(refuses_bad_text);
    CPPUNIT_TEST(names_constellations);
    CPPUNIT_TEST_SUITE_END();

    void sorts_carriers_into_roles()
    {
        const auto layout = decode(HEAD + " data=7,-8,1:3 pilots=-1 reserved=4 side=-3 cancel=5 "
                                          "protected=-7:-5 free_signs=7,2");
        const papr_layout *handle = layout.get();
        const std::vector<std::vector<int>> roles = {
            {-8, 1, 2, 3, 7}, {-1}, {4}, {-3}, {5}, {-7, -6, -5}, {-4, -2, 0, 6}};
        for (int role = 0; role <= PAPR_ROLE_NULL; role++)
            CPPUNIT_ASSERT(list(papr_layout_carriers(handle, papr_role(role))) == roles[role]);
        CPPUNIT_ASSERT(list(papr_layout_active(handle)) ==
                       std::vector({-8, -3, -1, 1, 2, 3, 4, 5, 7}));
        CPPUNIT_ASSERT(list(*papr_layout_free_signs(handle)) == std::vector({2, 7}));
        CPPUNIT_ASSERT_EQUAL(size_t{8}, papr_layout_bits_per_symbol(handle));
        CPPUNIT_ASSERT_EQUAL(size_t{66}, papr_layout_samples_per_symbol(handle));
    }

    void writes_one_text_for_equal_layouts()
    {
        const auto layout =
            decode(" papr-layout/1 pilots=0 data=3,1:2,-8,-2:-1 side= free_signs= "
                   "oversample=3 rolloff=2 cp_len=4 constellation=QPSK fft_len=16\n");
        CPPUNIT_ASSERT_EQUAL(HEAD + " data=-8,-2:-1,1:3 pilots=0", text_of(layout));
    }

    void tells_every_difference()
    {
        const layout_ptr layouts[] = {
            layout_from(16, "none", "data=1:2"),
            layout_from(16, "none", "data=1:2 free_signs="),
            layout_from(16, "none", "data=1:2 free_signs=1"),
            layout_from(16, "none", "data=1:2 protected=3"),
            layout_from(16, "none", "data=1:2", {0, 1, 1}),
            layout_from(16, "qpsk", "data=1:2"),
            layout_from(18, "none", "data=1:2"),
        };
        for (const auto &a : layouts)
            for (const auto &b : layouts)
                CPPUNIT_ASSERT_EQUAL(a == b, papr_layout_equal(a.get(), decode(text_of(b)).get()));
        CPPUNIT_ASSERT(!papr_layout_free_signs(layouts[0].get()));
    }

    void random_layouts_survive_their_text()
    {
        std::mt19937 generator(1);
        for (const int fft_len : {16, 18, 100, 256, 32768}) {
            std::vector<int> roles[PAPR_ROLE_NULL + 1] = {{-fft_len / 2}};
            for (const int carrier : range(1 - fft_len / 2, fft_len / 2 - 1))
                roles[generator() % 2 ? 0 : generator() % 7].push_back(carrier);
            const papr_carriers free_signs{roles[0].data(), roles[0].size() / 2};
            papr_layout_config config{fft_len,          {},     &free_signs, PAPR_64QAM,
                                      {fft_len, 3, 16}, nullptr};
            std::transform(roles, roles + PAPR_ROLE_NULL, config.roles, view);
            const auto layout = make_layout(config);
            CPPUNIT_ASSERT(papr_layout_equal(layout.get(), decode(text_of(layout)).get()));
        }
    }

    void cuts_text_as_snprintf_does()
    {
        const std::string whole = HEAD + " data=-3:-1,5";
        const auto layout = decode(whole);
        for (size_t size = 1; size <= whole.size() + 1; size++) {
            std::vector<char> text(size, '#');
            CPPUNIT_ASSERT_EQUAL(whole.size(), papr_layout_encode(layout.get(), text.data(), size));
            CPPUNIT_ASSERT_EQUAL(whole.substr(0, size - 1), std::string(text.data()));
        }
    }

    void refuses_bad_settings()
    {
        for (const int fft_len : {-16, 0, 14, 17, 32770})
            assert_refused([=](auto &c) { c.fft_len = fft_len; }, "even number from 16 to 32768");
        assert_refused([](auto &c) { c.pulse.cp_len = 17; },
                       "cp_len is 17; it must be from 0 to 16");
        assert_refused([](auto &c) { c.pulse.rolloff = -1; }, "rolloff is -1");
        assert_refused([](auto &c) { c.pulse.oversample = 0; }, "oversample is 0");
        assert_refused([](auto &c) { c.constellation = PAPR_CONSTELLATION_COUNT; },
                       "constellation is 8");
    }

    void refuses_bad_carriers()
    {
        assert_refused(HEAD, "data is empty");
        assert_refused(HEAD + " data=8", "carrier 8 in data is outside -8 to 7");
        assert_refused(HEAD + " data=1 side=-9", "carrier -9 in side");
        assert_refused(HEAD + " data=1:3,2", "carrier 2 is in data twice");
        assert_refused(HEAD + " data=1 pilots=1", "in both data and pilots");
        assert_refused(HEAD + " data=1 free_signs=2", "not a data carrier");
        assert_refused(HEAD + " data=1 free_signs=1,1", "in free_signs twice");
        assert_refused(HEAD + " data=1 free_signs=99", "carrier 99 in free_signs");
    }

    void refuses_bad_text()
    {
        assert_refused("", "not a layout");
        assert_refused("papr-layout/2 fft_len=16", "version '2'");
        assert_refused("papr-layout/1 constellation=qpsk", "has no fft_len");
        for (const char *field : {" colour=red", " data=2", " pilots"})
            assert_refused(HEAD + " data=1" + field, "unknown, repeated or lacks '='");
        for (const char *carriers : {"1,", ",1", "1:", "1:2:3", "1.5", "x", "nan", "99999999999"})
            assert_refused(HEAD + " data=" + carriers, "whole number");
        assert_refused(HEAD + " data=3:1", "3:1");
        assert_refused(HEAD + " data=-2000000000:2000000000", "more than 16 carriers");
        std::string with_nul = HEAD + " data=1";
        assert_refused(with_nul.insert(with_nul.find(" cp_len"), std::string("\0x", 2)), "NUL");
    }

    void names_constellations()
    {
        papr_constellation parsed = PAPR_UNNAMED;
        for (const auto constellation : named_constellations) {
            CPPUNIT_ASSERT(
                papr_constellation_parse(papr_constellation_name(constellation), &parsed, nullptr));
            CPPUNIT_ASSERT_EQUAL(constellation, parsed);
        }
        papr_error error{};
        CPPUNIT_ASSERT(!papr_constellation_parse("32qam", &parsed, &error));
        assert_mentions(error, "'32qam'; it must be one of none, bpsk, qpsk, 8psk, 16qam");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_layout);
