// SPDX-License-Identifier: GPL-3.0-or-later
// The link through the C API, above all for the sanitizers. The Python tests hold its figures.

#include "support.h"

namespace
{

using packet = std::vector<uint8_t>;

struct link_setup {
    std::vector<int> band = qa::range(-25, 25);
    std::vector<int> avoid = qa::range(5, 12);
    papr_link_config config{64,        qa::view(band), 1,      "slm", PAPR_QPSK,
                            {8, 2, 1}, PAPR_FEC_NONE,  nullptr};

    std::shared_ptr<papr_transmitter> transmitter(int threads = 1) const
    {
        papr_error error{};
        return qa::own(papr_transmitter_create(&config, qa::view(avoid), threads, &error),
                       papr_transmitter_destroy, error);
    }

    void assert_refused(const std::string &words) const
    {
        papr_error error{};
        CPPUNIT_ASSERT(!papr_transmitter_create(&config, qa::view(avoid), 1, &error));
        qa::assert_mentions(error, words);
    }
};

packet random_packet(size_t size, unsigned seed)
{
    packet bytes(size);
    std::generate(bytes.begin(), bytes.end(), std::mt19937(seed));
    return bytes;
}

void append_frame(papr_transmitter *transmitter, const packet &bytes, size_t chunk,
                  qa::signal &samples)
{
    const size_t end = samples.size() + papr_transmitter_frame_samples(transmitter, bytes.size());
    CPPUNIT_ASSERT(papr_transmitter_send(transmitter, bytes.data(), bytes.size(), nullptr));
    qa::signal piece(chunk);
    while (const size_t count = papr_transmitter_read(transmitter, piece.data(), chunk))
        samples.insert(samples.end(), piece.data(), piece.data() + count);
    CPPUNIT_ASSERT_EQUAL(end, samples.size());
}

struct reception {
    std::vector<packet> packets;
    std::vector<double> evm_db;
};

reception receive(const papr_link_config &config, const qa::signal &samples, size_t chunk,
                  size_t backlog = 0)
{
    papr_error error{};
    const auto receiver = qa::own(papr_receiver_create(&config, config.pulse.oversample, &error),
                                  papr_receiver_destroy, error);
    CPPUNIT_ASSERT(!backlog || papr_receiver_allow_backlog(receiver.get(), backlog, nullptr));
    reception got;
    const auto keep = [](void *context, const papr_received_frame *frame) {
        auto *into = static_cast<reception *>(context);
        if (!frame->intact)
            return;
        into->packets.emplace_back(frame->bytes, frame->bytes + frame->count);
        into->evm_db.push_back(frame->evm_db);
    };
    for (size_t first = 0; first < samples.size(); first += chunk)
        papr_receiver_feed(receiver.get(), samples.data() + first,
                           std::min(chunk, samples.size() - first), keep, &got);
    papr_receiver_flush(receiver.get(), keep, &got);
    CPPUNIT_ASSERT_EQUAL(uint64_t{got.packets.size()},
                         papr_receiver_read_counts(receiver.get()).intact);
    return got;
}

void add_noise(qa::signal &samples, float amplitude, unsigned seed)
{
    const qa::signal noise = qa::noise(samples.size(), seed);
    for (size_t n = 0; n < samples.size(); n++)
        samples[n] += amplitude * noise[n];
}

int demappers_to_fail = 0;

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap gives these names
extern "C" papr_demapper *__real_papr_demapper_create(const papr_layout *, papr_error *);
extern "C" papr_demapper *__wrap_papr_demapper_create(const papr_layout *layout, papr_error *error)
{
    if (demappers_to_fail == 0)
        return __real_papr_demapper_create(layout, error);
    demappers_to_fail--;
    return nullptr;
}
// NOLINTEND(bugprone-reserved-identifier)

class link_suite : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(link_suite);
    CPPUNIT_TEST(cuts_and_threads_do_not_matter);
    CPPUNIT_TEST(a_backlog_changes_no_frame);
    CPPUNIT_TEST(with_a_backlog_the_caller_factorises_nothing);
    CPPUNIT_TEST(extreme_profiles_carry_packets);
    CPPUNIT_TEST(mangled_streams_give_only_true_packets);
    CPPUNIT_TEST(a_frame_without_a_demapper_counts_as_damaged);
    CPPUNIT_TEST(too_few_carriers_silence_the_transmitter);
    CPPUNIT_TEST(a_prepared_mask_follows_a_later_amplifier);
    CPPUNIT_TEST(bad_arguments_name_their_fault);
    CPPUNIT_TEST_SUITE_END();

    void cuts_and_threads_do_not_matter()
    {
        const link_setup link;
        const std::vector<packet> sent{random_packet(300, 1), {}, random_packet(1, 2)};
        const auto one = link.transmitter();
        const auto three = link.transmitter(3);
        qa::signal samples;
        qa::signal others;
        for (const packet &bytes : sent) {
            append_frame(one.get(), bytes, 4096, samples);
            append_frame(three.get(), bytes, 7, others);
        }
        CPPUNIT_ASSERT(samples == others);
        add_noise(samples, 0.02F, 3);
        const reception whole = receive(link.config, samples, samples.size());
        CPPUNIT_ASSERT(whole.packets == sent);
        for (const size_t chunk : {1, 7, 79, 4096})
            CPPUNIT_ASSERT(receive(link.config, samples, chunk).evm_db == whole.evm_db);
    }

    void a_backlog_changes_no_frame()
    {
        link_setup link;
        link.config.method = "precode";
        const auto transmitter = link.transmitter();
        std::vector<packet> sent;
        qa::signal samples;
        for (int i = 0; i < 9; i++) {
            const std::vector<int> avoid = qa::range(5 - i / 2, 12 - i / 2);
            CPPUNIT_ASSERT(papr_transmitter_set_mask(transmitter.get(), qa::view(avoid), nullptr));
            append_frame(transmitter.get(), sent.emplace_back(random_packet(20, i)), 4096, samples);
        }
        add_noise(samples, 0.01F, 3);
        const reception at_once = receive(link.config, samples, samples.size());
        CPPUNIT_ASSERT(at_once.packets == sent);
        for (const size_t backlog : {1, 333, 100000})
            for (const size_t chunk : {7, 500, 100000})
                CPPUNIT_ASSERT(receive(link.config, samples, chunk, backlog).evm_db ==
                               at_once.evm_db);
    }

    void with_a_backlog_the_caller_factorises_nothing()
    {
        link_setup link;
        link.config.method = "precode";
        qa::signal samples;
        append_frame(link.transmitter().get(), random_packet(20, 1), 4096, samples);
        // So many other masks push that one out of the cache.
        for (int i = 0; i < 140; i++) {
            const std::vector<int> avoid = qa::range(i % 35 - 20, i % 35 - 19 + i / 35);
            papr_layout_release(papr_link_layout(&link.config, qa::view(avoid), nullptr));
        }
        const auto intact_without_factorising = [&samples, config = link.config](size_t backlog) {
            papr_error error{};
            const auto receiver =
                qa::own(papr_receiver_create(&config, 1, &error), papr_receiver_destroy, error);
            CPPUNIT_ASSERT(!papr_receiver_allow_backlog(receiver.get(), 0, &error));
            qa::assert_mentions(error, "backlog");
            CPPUNIT_ASSERT(!backlog ||
                           papr_receiver_allow_backlog(receiver.get(), backlog, nullptr));
            papr_give_up_when([](void *) { return true; }, nullptr);
            papr_receiver_feed(receiver.get(), samples.data(), samples.size(), nullptr, nullptr);
            while (papr_receiver_is_behind(receiver.get()))
                papr_receiver_feed(receiver.get(), nullptr, 0, nullptr, nullptr);
            papr_give_up_when(nullptr, nullptr);
            return papr_receiver_read_counts(receiver.get()).intact;
        };
        CPPUNIT_ASSERT_EQUAL(uint64_t{0}, intact_without_factorising(0));
        CPPUNIT_ASSERT_EQUAL(uint64_t{1}, intact_without_factorising(samples.size()));
    }

    void a_frame_without_a_demapper_counts_as_damaged()
    {
        const link_setup link;
        const auto transmitter = link.transmitter();
        qa::signal samples;
        for (const unsigned seed : {1, 2, 3})
            append_frame(transmitter.get(), random_packet(100, seed), 1000, samples);
        papr_error error{};
        const auto receiver =
            qa::own(papr_receiver_create(&link.config, 1, &error), papr_receiver_destroy, error);
        demappers_to_fail = 1;
        papr_receiver_feed(receiver.get(), samples.data(), samples.size(), nullptr, nullptr);
        papr_receiver_flush(receiver.get(), nullptr, nullptr);
        const papr_receiver_counts counts = papr_receiver_read_counts(receiver.get());
        CPPUNIT_ASSERT_EQUAL(uint64_t{1}, counts.damaged);
        CPPUNIT_ASSERT_EQUAL(uint64_t{2}, counts.intact);
    }

    static void check_carries(const link_setup &link, size_t size)
    {
        const std::vector<packet> sent{random_packet(size, 4), random_packet(3, 5)};
        const auto transmitter = link.transmitter();
        qa::signal samples;
        for (const packet &bytes : sent)
            append_frame(transmitter.get(), bytes, 1000, samples);
        CPPUNIT_ASSERT(receive(link.config, samples, 1000).packets == sent);
    }

    void extreme_profiles_carry_packets()
    {
        link_setup link;
        link.config.method = "none";
        for (const papr_pulse pulse : {papr_pulse{0, 0, 1}, {64, 32, 1}, {3, 0, 16}, {64, 0, 3}}) {
            link.config.pulse = pulse;
            check_carries(link, 40);
        }
        link.config.pulse = {8, 0, 1};
        link.config.constellation = PAPR_256QAM;
        for (const papr_fec fec : {PAPR_FEC_NONE, PAPR_FEC_CC, PAPR_FEC_LDPC_3_4}) {
            link.config.fec = fec;
            check_carries(link, PAPR_MAX_PACKET_BYTES);
        }
        link.band = qa::range(-8, 7);
        link.avoid.clear();
        link.config = {16,        qa::view(link.band), 0,           "none",
                       PAPR_BPSK, {2, 0, 1},           PAPR_FEC_CC, nullptr};
        check_carries(link, 10);
    }

    void mangled_streams_give_only_true_packets()
    {
        link_setup link;
        const packet sent = random_packet(30, 6);
        std::mt19937 generator(7);
        const float values[] = {0, NAN, INFINITY, 1e9F, 1e-30F, 3e38F};
        for (unsigned round = 0; round < 40; round++) {
            link.config.fec = round % 2 ? PAPR_FEC_CC : PAPR_FEC_NONE;
            const auto transmitter = link.transmitter();
            qa::signal samples;
            for (int frame = 0; frame < 6; frame++) {
                append_frame(transmitter.get(), sent, 500, samples);
                const size_t keep = samples.size() - generator() % 700;
                samples.resize(keep);
                samples.resize(keep + generator() % 300, values[generator() % std::size(values)]);
            }
            samples.resize(samples.size() + 200);
            append_frame(transmitter.get(), sent, 500, samples);
            add_noise(samples, 0.01F * static_cast<float>(round % 3), round);
            const reception got = receive(link.config, samples, 333);
            CPPUNIT_ASSERT(!got.packets.empty());
            CPPUNIT_ASSERT(got.packets == std::vector<packet>(got.packets.size(), sent));
        }
    }

    void too_few_carriers_silence_the_transmitter()
    {
        const link_setup link;
        const auto transmitter = link.transmitter();
        papr_error error{};
        CPPUNIT_ASSERT(!papr_transmitter_set_mask(transmitter.get(), qa::view({32}), &error));
        CPPUNIT_ASSERT(papr_transmitter_layout(transmitter.get()));
        CPPUNIT_ASSERT(
            !papr_transmitter_set_mask(transmitter.get(), qa::view(qa::range(-25, 10)), &error));
        qa::assert_mentions(error, "leaves 15 of the band's 51");
        CPPUNIT_ASSERT(!papr_transmitter_layout(transmitter.get()));
        CPPUNIT_ASSERT(!papr_transmitter_send(transmitter.get(), nullptr, 0, &error));
        qa::assert_mentions(error, "silent");
        CPPUNIT_ASSERT(papr_transmitter_set_mask(transmitter.get(), {}, &error));
        qa::signal samples;
        append_frame(transmitter.get(), {42}, 100, samples);
        CPPUNIT_ASSERT((receive(link.config, samples, 100).packets == std::vector<packet>{{42}}));
    }

    void a_prepared_mask_follows_a_later_amplifier()
    {
        link_setup link;
        link.config.method = "deep_notch";
        const auto direct = link.transmitter(), staged = link.transmitter();
        const std::vector<int> avoid = qa::range(-15, -7);
        papr_error error{};
        const auto model =
            qa::own(papr_pa_model_parse("rapp:smoothness=1", &error), papr_pa_model_release, error);
        papr_prepared_mask *mask =
            papr_transmitter_prepare_mask(staged.get(), qa::view(avoid), &error);
        CPPUNIT_ASSERT(papr_layout_equal(papr_transmitter_layout(direct.get()),
                                         papr_transmitter_layout(staged.get())));
        for (const auto &each : {direct, staged})
            CPPUNIT_ASSERT(papr_transmitter_set_amplifier(each.get(), model.get(), &error));
        CPPUNIT_ASSERT(papr_transmitter_set_mask(direct.get(), qa::view(avoid), &error));
        CPPUNIT_ASSERT(papr_transmitter_use_mask(staged.get(), mask, &error));
        qa::signal expected, samples;
        append_frame(direct.get(), {42}, 100, expected);
        append_frame(staged.get(), {42}, 100, samples);
        CPPUNIT_ASSERT(samples == expected);
        CPPUNIT_ASSERT(papr_transmitter_use_mask(staged.get(), nullptr, &error));
        CPPUNIT_ASSERT(!papr_transmitter_layout(staged.get()));
    }

    void bad_arguments_name_their_fault()
    {
        link_setup link;
        const auto transmitter = link.transmitter();
        const packet bytes(PAPR_MAX_PACKET_BYTES + 1);
        papr_error error{};
        CPPUNIT_ASSERT(
            !papr_transmitter_send(transmitter.get(), bytes.data(), bytes.size(), &error));
        qa::assert_mentions(error, "65536; it must be from 0 to 65535");
        CPPUNIT_ASSERT(papr_transmitter_send(transmitter.get(), bytes.data(), 1, &error));
        CPPUNIT_ASSERT(!papr_transmitter_send(transmitter.get(), bytes.data(), 1, &error));
        qa::assert_mentions(error, "still to be read");
        CPPUNIT_ASSERT(!papr_receiver_create(&link.config, 17, &error));
        qa::assert_mentions(error, "oversample is 17");

        link.config.constellation = PAPR_UNNAMED;
        link.assert_refused("constellation");
        link.config.band.count = 15;
        link.assert_refused("the band has 15 carriers");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(link_suite);
