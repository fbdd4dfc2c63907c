// SPDX-License-Identifier: GPL-3.0-or-later
// Every setter, getter and message port of the blocks, used while they run.
//
// A lock of GNU Radio's would order two accesses that none of ours does, and so hide their race.
// Each call therefore has a thread that does nothing else.

#include "support.h"
#include "together.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/papr/amplifier.h>
#include <gnuradio/papr/cfr.h>
#include <gnuradio/papr/link.h>
#include <gnuradio/papr/mapper.h>
#include <gnuradio/papr/modulator.h>
#include <gnuradio/papr/notch_meter.h>
#include <gnuradio/papr/probe.h>
#include <gnuradio/papr/reducer.h>
#include <gnuradio/papr/sensor.h>
#include <gnuradio/top_block.h>

#include <thread>

namespace
{

namespace papr = gr::papr;
using qa::range;
using qa::step;

constexpr int fft_len = 64;
constexpr int rounds = 150;

/// A source of zero bytes, or a sink for them.
class byte_end : public gr::sync_block
{
public:
    byte_end(int inputs, int outputs)
        : gr::sync_block("byte_end", gr::io_signature::make(inputs, inputs, 1),
                         gr::io_signature::make(outputs, outputs, 1))
    {
    }

    int work(int count, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        for (void *bytes : out)
            std::fill_n(static_cast<char *>(bytes), count, 0);
        return count;
    }
};

papr::carrier_list mask(int round)
{
    return range(round % 20 - 10, round % 20 - 6);
}

// Each fits a layout that was planned for any other.
std::string method(int round)
{
    return "slm:candidates=" + std::to_string(3 + round % 2) + "+precode";
}

papr::layout layout(int round)
{
    return papr::layout::plan(
        {fft_len, range(-28, 28), {}, mask(round), 1, method(0), PAPR_QPSK, {8, 2, 2}});
}

step posting(const gr::basic_block_sptr &block, const char *port,
             const std::function<pmt::pmt_t(int)> &message)
{
    return [=, key = pmt::intern(port)](int round) { block->_post(key, message(round)); };
}

pmt::pmt_t mask_message(int round)
{
    return papr::mask_message(mask(round));
}

pmt::pmt_t method_message(int round)
{
    return pmt::intern(method(round));
}

pmt::pmt_t layout_message(int round)
{
    return layout(round).to_pmt();
}

pmt::pmt_t number_message(int round)
{
    return pmt::from_double(5 + round % 3);
}

template <class Block, class... Getters>
void add_getters(std::vector<step> &steps, const Block &block, Getters... getters)
{
    (steps.push_back([=](int) { std::invoke(getters, block); }), ...);
}

/// Stops the flowgraph even if a test fails.
class running
{
public:
    explicit running(gr::top_block_sptr top) : d_top(std::move(top)) { d_top->start(); }

    ~running()
    {
        d_top->stop();
        d_top->wait();
    }

private:
    const gr::top_block_sptr d_top;
};

// The pauses let the blocks work between any two calls.
void meddle(std::vector<step> steps)
{
    for (step &each : steps)
        each = [each](int round) {
            each(round);
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
        };
    qa::together(rounds, steps);
}

void wait_until(const std::function<bool()> &holds)
{
    for (int naps = 0; naps < 6000 && !holds(); naps++)
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    CPPUNIT_ASSERT(holds());
}

gr::top_block_sptr chain(const std::vector<gr::basic_block_sptr> &blocks)
{
    auto top = gr::make_top_block("threads");
    for (size_t i = 1; i < blocks.size(); i++)
        top->connect(blocks[i - 1], 0, blocks[i], 0);
    return top;
}

gr::basic_block_sptr source()
{
    return gnuradio::make_block_sptr<byte_end>(0, 1);
}

class block_threads : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(block_threads);
    CPPUNIT_TEST(symbol_blocks);
    CPPUNIT_TEST(sample_blocks);
    CPPUNIT_TEST(link);
    CPPUNIT_TEST(link_methods_and_modes);
    CPPUNIT_TEST_SUITE_END();

    void symbol_blocks()
    {
        const auto mapper = papr::mapper::make(layout(0), method(0), range(-28, 28), 1, 4);
        const auto reducer = papr::reducer::make(layout(0), method(0), "", 0, 2);
        const auto modulator = papr::modulator::make(layout(0), 10);
        const auto demodulator = papr::demodulator::make(layout(0), 10);
        const auto restorer = papr::restorer::make(layout(0), method(0));
        const auto sink = gnuradio::make_block_sptr<byte_end>(1, 0);
        std::vector<step> steps = {
            [&](int round) { mapper->set_mask(mask(round)); },
            [&](int round) { mapper->set_mask(round % 16 ? mask(round) : range(-28, 28)); },
            [&](int round) { mapper->set_layout(layout(round)); },
            [&](int round) { mapper->set_method(method(round)); },
            [&](int round) { mapper->configure(layout(round), method(round)); },
            [&](int round) { reducer->set_method(method(round)); },
            [&](int round) { restorer->set_method(method(round)); },
            [&](int round) { modulator->set_backoff_db(round % 12); },
            [&](int round) { demodulator->set_backoff_db(round % 12); },
            posting(mapper, "mask", mask_message),
            posting(mapper, "layout", layout_message),
            posting(mapper, "method", method_message),
            posting(reducer, "method", method_message),
            posting(restorer, "method", method_message),
        };
        add_getters(steps, mapper, &papr::mapper::layout, &papr::mapper::silent,
                    &papr::mapper::dropped_packets);
        for (const auto &block :
             std::vector<std::shared_ptr<papr::method_block>>{reducer, restorer})
            add_getters(steps, block, &papr::method_block::method, &papr::method_block::layout,
                        &papr::method_block::invalid_symbols);
        add_getters(steps, modulator, &papr::modulator::backoff_db,
                    &papr::modulator::limited_samples, &papr::modulator::invalid_symbols);
        const running flowgraph(chain({source(), mapper, reducer, modulator, demodulator, restorer,
                                       papr::demapper::make(layout(0), false, 4), sink}));
        meddle(steps);
        mapper->set_layout(layout(7));
        mapper->set_mask(range(15, 20));
        wait_until([&] { return restorer->layout().active() == mapper->layout().active(); });
        CPPUNIT_ASSERT(modulator->limited_samples() > 0);
    }

    void sample_blocks()
    {
        papr_cfr_config settings = papr_cfr_defaults();
        settings.pulse_len = PAPR_CFR_MIN_PULSE_LEN;
        const auto cfr = papr::cfr::make(settings);
        const auto amplifier = papr::amplifier::make(PAPR_SSPA);
        const auto probe = papr::probe::make_for_samples(fft_len, 2, 10);
        const auto meter = papr::notch_meter::make(layout(0), 8);
        const auto sensor = papr::sensor::make(papr_sensor_defaults(fft_len));
        const auto mapper = papr::mapper::make(layout(0));
        const auto top =
            chain({source(), mapper, papr::modulator::make(layout(0), 10), cfr, amplifier, probe});
        top->connect(amplifier, 0, meter, 0);
        top->connect(amplifier, 0, sensor, 0);
        std::vector<step> steps = {
            [&](int round) { cfr->set_threshold_db(3 + round % 4); },
            [&](int round) { cfr->set_power(0.1 * (round % 2)); },
            [&](int round) { amplifier->set_saturation(1 + round % 3); },
            [&](int round) { amplifier->set_smoothness(1 + round % 3); },
            [&](int round) { amplifier->set_backoff_db(round % 9, 1 + round % 2); },
            [&](int round) { amplifier->track_backoff_db(round % 9); },
            [&](int round) { meter->set_layout(layout(round)); },
            [&](int) {
                probe->ccdf({3, 6});
            },
            [&](int) { probe->level_db(0.1); },
            posting(cfr, "threshold_db", number_message),
            posting(amplifier, "saturation", number_message),
            posting(amplifier, "backoff_db", number_message),
            posting(meter, "layout", layout_message),
            posting(meter, "reset", number_message),
            posting(probe, "reset", number_message),
            posting(sensor, "reset", number_message),
        };
        add_getters(steps, cfr, &papr::cfr::threshold_db, &papr::cfr::delay, &papr::cfr::bands,
                    &papr::cfr::totals);
        add_getters(steps, amplifier, &papr::amplifier::saturation,
                    &papr::amplifier::invalid_samples);
        add_getters(steps, probe, &papr::probe::reset, &papr::probe::mean_db);
        add_getters(steps, meter, &papr::notch_meter::reset, &papr::notch_meter::depth_db);
        add_getters(steps, sensor, &papr::sensor::reset, &papr::sensor::mask,
                    &papr::sensor::noise_db);
        const running flowgraph(top);
        meddle(steps);
        wait_until([&] { return probe->blocks() && meter->readings() && sensor->decisions(); });
        CPPUNIT_ASSERT(cfr->totals().pulses > 0);
    }

    void link()
    {
        papr::profile profile;
        profile.fft_len = fft_len;
        profile.band = range(-28, 28);
        profile.guard = 1;
        profile.method = method(0);
        profile.pulse = {8, 0, 1};
        const auto transmitter = papr::transmitter::make(profile, "", 10, false, 2);
        const auto receiver = papr::receiver::make(profile);
        std::vector<step> steps = {
            [&](int round) { transmitter->set_mask(round % 16 ? mask(round) : profile.band); },
            posting(transmitter, "mask", mask_message),
            posting(transmitter, "pdus",
                    [](int round) {
                        return pmt::cons(pmt::make_dict(), pmt::make_u8vector(round, 1));
                    }),
        };
        add_getters(steps, transmitter, &papr::transmitter::silent, &papr::transmitter::queued,
                    &papr::transmitter::frames, &papr::transmitter::backoff_db,
                    &papr::transmitter::limited_samples, &papr::transmitter::dropped_pdus);
        add_getters(steps, receiver, &papr::receiver::intact, &papr::receiver::invalid_samples);
        const running flowgraph(chain({transmitter, receiver}));
        meddle(steps);
        wait_until([&] { return receiver->intact() == rounds; });
    }

    void link_methods_and_modes()
    {
        papr::profile profile;
        profile.fft_len = fft_len;
        profile.band = range(-28, 28);
        profile.fec = PAPR_FEC_LDPC_1_2;
        profile.pulse = {8, 0, 1};
        const auto transmitter = papr::transmitter::make(profile);
        const auto receiver = papr::receiver::make(profile);
        const auto packet = [](int round) {
            return pmt::cons(pmt::make_dict(), pmt::make_u8vector(round, 1));
        };
        std::vector<step> steps = {
            [&](int round) { transmitter->set_method(round % 2 ? "slm" : "none"); },
            [&](int round) { receiver->set_method(round % 2 ? "slm" : "none"); },
            [&](int round) { transmitter->set_mode(round % 2 ? "qpsk cc" : "16qam ldpc:3/4"); },
            posting(transmitter, "pdus", packet),
        };
        add_getters(steps, receiver, &papr::receiver::intact, &papr::receiver::damaged);
        const running flowgraph(chain({transmitter, receiver}));
        meddle(steps);
        wait_until([&] { return transmitter->frames() == rounds && receiver->preambles() > 0; });
    }
};

} // namespace

CPPUNIT_TEST_SUITE_REGISTRATION(block_threads);
