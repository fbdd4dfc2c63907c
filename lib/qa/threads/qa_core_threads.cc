// SPDX-License-Identifier: GPL-3.0-or-later
// What libpapr's handles share: the pool's jobs, layouts, the shaping cache and FFTW's planner.

#include "support.h"
#include "together.h"

#include <gnuradio/fft/fft.h>

#include <thread>

namespace
{

using namespace qa;

layout_ptr plan(int fft_len, const char *method, int notch)
{
    const std::vector<int> band = range(-28, 28);
    const std::vector<int> avoid = range(notch % 25 - 15, notch % 25 - 11 + notch / 25);
    const papr_plan_config config = {fft_len, view(band), {},        view(avoid), 1,
                                     method,  PAPR_QPSK,  {8, 0, 1}, nullptr};
    papr_error error{};
    return own(papr_layout_plan(&config, &error), papr_layout_release, error);
}

std::shared_ptr<papr_reducer> reducer_for(const layout_ptr &layout, const char *method, int threads)
{
    papr_error error{};
    return own(papr_reducer_create(layout.get(), method, threads, &error), papr_reducer_destroy,
               error);
}

qa::signal reduce(const std::shared_ptr<papr_reducer> &reducer, qa::signal symbols, size_t fft_len)
{
    papr_reduce(reducer.get(), symbols.data(), symbols.data(), symbols.size() / fft_len);
    return symbols;
}

class core_threads : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(core_threads);
    CPPUNIT_TEST(every_method_on_a_pool);
    CPPUNIT_TEST(pool_that_falls_asleep);
    CPPUNIT_TEST(shaping_cache_that_overflows);
    CPPUNIT_TEST(planning_beside_gnu_radio);
    CPPUNIT_TEST_SUITE_END();

    void every_method_on_a_pool()
    {
        const qa::signal symbols = noise(12 * 64, 1);
        for (size_t row = 0; papr_method_at(row); row++) {
            const char *method = papr_method_at(row)->name;
            const layout_ptr layout = plan(64, method, 3);
            const qa::signal alone = reduce(reducer_for(layout, method, 1), symbols, 64);
            const step pooled = [&](int) {
                CPPUNIT_ASSERT(reduce(reducer_for(layout, method, 3), symbols, 64) == alone);
            };
            together(1, {pooled, pooled});
        }
    }

    void pool_that_falls_asleep()
    {
        const layout_ptr layout = plan(64, "slm", 3);
        const auto alone = reducer_for(layout, "slm", 1);
        const auto pooled = reducer_for(layout, "slm", 4);
        for (unsigned round = 0; round < 400; round++) {
            const qa::signal symbols = noise((1 + round % 9) * 64, round);
            CPPUNIT_ASSERT(reduce(pooled, symbols, 64) == reduce(alone, symbols, 64));
            std::this_thread::sleep_for(std::chrono::milliseconds(round % 16 ? 0 : 20));
        }
    }

    // There are more masks than the cache holds, so maps leave it while others are being copied.
    void shaping_cache_that_overflows()
    {
        const qa::signal symbol = noise(64, 2);
        const auto shaped = [&](int notch) {
            return reduce(reducer_for(plan(64, "precode", notch), "precode", 1), symbol, 64);
        };
        const qa::signal first = shaped(0);
        together(200, {shaped, [&](int round) { shaped(199 - round); },
                       [&](int) { CPPUNIT_ASSERT(shaped(0) == first); }});
    }

    // Sizes that are not powers of two go to FFTW.
    void planning_beside_gnu_radio()
    {
        const step ours = [](int round) {
            const int fft_len = 66 + 2 * round;
            const auto reducer = reducer_for(plan(fft_len, "slm", 3), "slm", 2);
            const qa::signal symbols = noise(2 * fft_len, 3);
            CPPUNIT_ASSERT(reduce(reducer, symbols, fft_len) != symbols);
        };
        together(24,
                 {ours, ours, [](int round) { gr::fft::fft_complex_fwd(2 + round).execute(); }});
    }
};

} // namespace

CPPUNIT_TEST_SUITE_REGISTRATION(core_threads);
