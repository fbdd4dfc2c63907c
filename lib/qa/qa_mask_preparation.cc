// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include "support/arena.h"

#include <thread>

// The link's own headers are for C alone.
extern "C" {
#include "link/mode.h"
struct papr_link;
struct papr_mask_preparation;
const papr_link *papr_link_create(papr_arena *, const papr_link_config *, papr_error *);
papr_mask_preparation *papr_mask_preparation_start(const papr_link *, papr_format, papr_carriers);
bool papr_mask_preparation_is_done(const papr_mask_preparation *);
void papr_mask_preparation_destroy(papr_mask_preparation *);
}

class qa_mask_preparation : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_mask_preparation);
    CPPUNIT_TEST(a_prepared_mask_needs_no_factorisation);
    CPPUNIT_TEST(a_preparation_may_be_overtaken_or_dropped);
    CPPUNIT_TEST_SUITE_END();

    const std::vector<int> band = qa::range(-50, 50);
    const papr_link_config config{128,       qa::view(band), 1,      "precode", PAPR_QPSK,
                                  {9, 3, 1}, PAPR_FEC_NONE,  nullptr};
    const papr_format format{1, {config.constellation, config.fec}};
    papr_arena arena{};
    const papr_link *link = nullptr;

    bool plans(const std::vector<int> &avoid, bool may_factorise) const
    {
        papr_give_up_when([](void *allowed) { return !*static_cast<bool *>(allowed); },
                          &may_factorise);
        const papr_layout *layout = papr_link_layout(&config, qa::view(avoid), nullptr);
        papr_give_up_when(nullptr, nullptr);
        papr_layout_release(layout);
        return layout != nullptr;
    }

public:
    void setUp() override { link = papr_link_create(&arena, &config, nullptr); }
    void tearDown() override { papr_arena_free(arena); }

    void a_prepared_mask_needs_no_factorisation()
    {
        const std::vector<int> avoid = qa::range(7, 23);
        CPPUNIT_ASSERT(!plans(avoid, false));
        papr_mask_preparation *preparation =
            papr_mask_preparation_start(link, format, qa::view(avoid));
        while (!papr_mask_preparation_is_done(preparation))
            std::this_thread::yield();
        papr_mask_preparation_destroy(preparation);
        CPPUNIT_ASSERT(plans(avoid, false));
    }

    void a_preparation_may_be_overtaken_or_dropped()
    {
        for (int high = 24; high < 32; high++) {
            const std::vector<int> avoid = qa::range(7, high);
            papr_mask_preparation *preparation =
                papr_mask_preparation_start(link, format, qa::view(avoid));
            if (high % 2)
                CPPUNIT_ASSERT(plans(avoid, true));
            papr_mask_preparation_destroy(preparation);
            CPPUNIT_ASSERT(plans(avoid, true));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_mask_preparation);
