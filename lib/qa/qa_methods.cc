// SPDX-License-Identifier: GPL-3.0-or-later
// Method strings, plans and the reducer's life cycle. The Python tests hold the PAPR figures.

#include "support.h"

namespace
{

std::string expanded(const char *method)
{
    char text[PAPR_METHOD_TEXT_SIZE];
    papr_error error{};
    CPPUNIT_ASSERT_MESSAGE(method, papr_method_expand(method, text, &error));
    return text;
}

void assert_refused(const char *method, const std::string &words)
{
    char text[PAPR_METHOD_TEXT_SIZE];
    papr_error error{};
    CPPUNIT_ASSERT_MESSAGE(method, !papr_method_expand(method, text, &error));
    qa::assert_mentions(error, words);
}

papr_plan_config config_for(int fft_len, const std::vector<int> &active, const char *method)
{
    papr_plan_config config{};
    config.fft_len = fft_len;
    config.active = qa::view(active);
    config.method = method;
    config.pulse = {fft_len / 8, 0, 1};
    return config;
}

qa::layout_ptr plan(const papr_plan_config &config)
{
    papr_error error{};
    return qa::own(papr_layout_plan(&config, &error), papr_layout_release, error);
}

void assert_no_plan(const papr_plan_config &config, const std::string &words)
{
    papr_error error{};
    CPPUNIT_ASSERT(papr_layout_plan(&config, &error) == nullptr);
    qa::assert_mentions(error, words);
}

qa::signal reduced(const qa::layout_ptr &layout, const char *method, qa::signal symbols,
                   int threads)
{
    papr_error error{};
    const auto reducer = qa::own(papr_reducer_create(layout.get(), method, threads, &error),
                                 papr_reducer_destroy, error);
    const size_t count = symbols.size() / papr_layout_fft_len(layout.get());
    CPPUNIT_ASSERT_EQUAL(size_t{0},
                         papr_reduce(reducer.get(), symbols.data(), symbols.data(), count));
    return symbols;
}

} // namespace

class methods_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(methods_suite);
    CPPUNIT_TEST(strings_expand);
    CPPUNIT_TEST(every_row_expands_to_a_fixed_point);
    CPPUNIT_TEST(bad_strings_name_their_fault);
    CPPUNIT_TEST(a_mask_leaves_guards_round_the_protected);
    CPPUNIT_TEST(bad_plans_name_their_fault);
    CPPUNIT_TEST(plans_are_pinned);
    CPPUNIT_TEST(methods_come_back_in_place_and_on_threads);
    CPPUNIT_TEST_SUITE_END();

    void strings_expand()
    {
        CPPUNIT_ASSERT_EQUAL(std::string("slm:candidates=100,sequences=random,signalling=side,"
                                         "share=1,search_oversample=2+none"),
                             expanded(" slm : search_oversample = +2, candidates=1e+2 + none"));
        CPPUNIT_ASSERT_EQUAL(std::string("precode:weights=2/0.5,per_edge=4"),
                             expanded("precode:weights=2 / .5"));
        CPPUNIT_ASSERT(expanded("cg_sign:share=0.1").find("share=0.1,") != std::string::npos);
    }

    void every_row_expands_to_a_fixed_point()
    {
        for (size_t i = 0; papr_method_at(i); i++) {
            const std::string text = expanded(papr_method_at(i)->name);
            CPPUNIT_ASSERT_EQUAL(text, expanded(text.c_str()));
            CPPUNIT_ASSERT(text.size() < PAPR_METHOD_TEXT_SIZE / PAPR_MAX_STAGES);
        }
    }

    void bad_strings_name_their_fault()
    {
        assert_refused("", "no method ''");
        assert_refused("slim", "no method 'slim'; the methods are none, ");
        assert_refused("slm+", "no method ''");
        assert_refused("slm:", "parameter=value");
        assert_refused("slm:16", "'16' where parameter=value");
        assert_refused("slm:count=4", "no parameter 'count'; it has candidates");
        assert_refused("slm:candidates=1", "candidates is 1; it must be from 2 to 4096");
        assert_refused("slm:candidates=2.5", "'2.5'; it must be a whole number");
        assert_refused("slm:candidates=4,candidates=8", "twice");
        assert_refused("cg_sign:threshold_db=nan", "'nan'");
        assert_refused("cg_sign:threshold_db=1e999", "'1e999'");
        assert_refused("pts:partition=any", "'any'; it must be one of random, adjacent");
        assert_refused("pts:phases=3", "2 or 4");
        assert_refused("pts:blocks=40", "blocks is 40; it must be from 2 to 32");
        assert_refused("pts:blocks=18", "at most 2^16");
        assert_refused("ce_sign:growth=1,max_samples=8", "from 64 to 4096");
        assert_refused("tone_reservation+slm", "slm would undo");
        assert_refused("tone_reservation+none+cg_sign", "cg_sign would undo");
        assert_refused("precode+slm", "slm would undo");
        assert_refused("cancel+precode", "cancel sidelobes once");
        assert_refused("cancel:weights=1//2", "weights is ''");
        assert_refused("slm+slm+slm+slm+slm+slm+slm+slm+slm", "at most 8 stages");
    }

    void a_mask_leaves_guards_round_the_protected()
    {
        const std::vector<int> band = qa::range(-20, 20);
        const std::vector<int> avoid{9, 3, 4, 5, 6, 7, 8, 8, -10, 19, 20, 21, 22, 23};
        papr_plan_config config = config_for(64, band, "slm");
        config.avoid = qa::view(avoid);
        config.guard = 2;
        const qa::layout_ptr layout = plan(config);
        CPPUNIT_ASSERT((std::vector<int>{5, 6, 7, 21}) ==
                       qa::list(papr_layout_carriers(layout.get(), PAPR_ROLE_PROTECTED)));
        std::vector<int> expected;
        std::copy_if(band.begin(), band.end(), std::back_inserter(expected),
                     [&](int carrier) { return !std::count(avoid.begin(), avoid.end(), carrier); });
        CPPUNIT_ASSERT(expected == qa::list(papr_layout_active(layout.get())));
    }

    void bad_plans_name_their_fault()
    {
        assert_no_plan(config_for(64, {}, "none"), "0 active carriers are too few");
        assert_no_plan(config_for(64, qa::range(1, 8), "pts"), "8 active carriers are too few");
        assert_no_plan(config_for(64, qa::range(1, 14), "pts"), "needs 8 data, 7 side");
        assert_no_plan(config_for(64, {1, 32}, "none"),
                       "carrier 32 in active is outside -32 to 31");
        assert_no_plan(config_for(64, {1, 2, 1}, "none"), "carrier 1 is in active twice");
        assert_no_plan(config_for(63, {1}, "none"), "fft_len is 63");
        const std::vector<int> active{1, 2};
        papr_plan_config config = config_for(64, active, "none");
        config.protect = qa::view(active);
        assert_no_plan(config, "both active and protected");
    }

    void plans_are_pinned()
    {
        const qa::layout_ptr layout =
            plan(config_for(64, qa::range(-26, 26), "slm+cg_sign:share=0.2+tone_reservation"));
        char text[400];
        papr_layout_encode(layout.get(), text, sizeof text);
        CPPUNIT_ASSERT_EQUAL(
            std::string(
                "papr-layout/1 fft_len=64 constellation=none cp_len=8 rolloff=0 oversample=1 "
                "data=-26:-25,-23:-20,-17:-14,-12:-9,-7:-4,-2:-1,1:2,4:7,9:12,14:15,17,20,22:23,25:"
                "26 "
                "pilots=-18,0,18 reserved=16,21 side=-24,-19,-13,-8,-3,3,8,13,19,24 "
                "free_signs=-26,-21,-12,-9,4,9,17"),
            std::string(text));
    }

    static void check_round_trip(int fft_len, const char *method, unsigned traits = 0)
    {
        const size_t count = 5;
        const qa::layout_ptr layout =
            plan(config_for(fft_len, qa::range(-fft_len / 2, fft_len / 2 - 12), method));
        qa::signal sent = qa::noise(count * fft_len, fft_len);
        if (traits & PAPR_DECIDES_POINTS)
            for (papr_complex &value : sent)
                value = qa::nearest_qpsk(value);
        const double tolerance = traits & PAPR_DISTORTS ? 0.1 : 1e-10;
        qa::signal symbols = reduced(layout, method, sent, 1);
        CPPUNIT_ASSERT_MESSAGE(method, symbols == reduced(layout, method, sent, 3));

        papr_error error{};
        const auto restorer = qa::own(papr_restorer_create(layout.get(), method, &error),
                                      papr_restorer_destroy, error);
        std::vector<float> reliability(symbols.size(), 1);
        papr_restore(restorer.get(), symbols.data(), symbols.data(), reliability.data(), count);
        double energy = 0;
        double error_energy = 0;
        for (size_t dc = fft_len / 2; dc < sent.size(); dc += fft_len)
            for (const int carrier : qa::list(papr_layout_carriers(layout.get(), PAPR_ROLE_DATA))) {
                const papr_complex was = sent[dc + carrier];
                const papr_complex is = symbols[dc + carrier];
                error_energy += std::min(std::norm(is - was), std::norm(is + was));
                energy += std::norm(was);
            }
        CPPUNIT_ASSERT_MESSAGE(method, error_energy <= tolerance * energy);
    }

    // Under the sanitizers this also checks the memory of every path.
    void methods_come_back_in_place_and_on_threads()
    {
        for (const int fft_len : {64, 90}) {
            for (size_t i = 0; papr_method_at(i); i++)
                check_round_trip(fft_len, papr_method_at(i)->name, papr_method_at(i)->traits);
            for (const char *method :
                 {"slm:candidates=300,search_oversample=16", "pts:blocks=6,phases=4",
                  "pts:blocks=12,phases=4,search=flipping,search_oversample=1",
                  "ce_sign:samples=20,growth=30,max_samples=70,snap=0.2,share=0.5",
                  "cg_sign:scaling=adaptive,flips=average+tone_reservation:max_tone_db=0",
                  "tone_reservation:scaling=constant,search_oversample=3",
                  "slm_mcs:candidates=40,interleavers=3", "slm:sequences=schroeder,candidates=40",
                  "pts:signalling=free_signs,share=0.05", "adaptive_mode:phases=4,groups=4",
                  "zadoff_chu+precode", "pts+precode:weights=3/0",
                  "tone_reservation+cancel:max_power=0.001"})
                check_round_trip(fft_len, method);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(methods_suite);
