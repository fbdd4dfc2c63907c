// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/probe.h>

#include "checked.h"
#include "fair_mutex.h"
#include "messages.h"
#include "stream_block.h"

#include <algorithm>
#include <climits>
#include <utility>

namespace gr::papr
{

namespace
{

using probe_handle = owned<papr_probe, papr_probe_destroy>;

papr_ccdf_kind ccdf_kind(bool per_sample)
{
    return per_sample ? PAPR_PER_SAMPLE : PAPR_PER_BLOCK;
}

// 0 to 16 dB in quarters.
std::vector<double> report_levels()
{
    std::vector<double> levels(65);
    for (size_t i = 0; i < levels.size(); i++)
        levels[i] = 0.25 * static_cast<double>(i);
    return levels;
}

class probe_impl final : public probe
{
public:
    probe_impl(probe_handle handle, size_t item_len, size_t items_per_block, int report_every,
               bool follow_tags)
        : gr::sync_block("papr_probe", one_port(item_len * sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0)),
          d_item_len(item_len), d_items_per_block(items_per_block), d_report_every(report_every),
          d_follow_tags(follow_tags), d_log(d_logger), d_probe(std::move(handle))
    {
        check_range("report_every", report_every, 0, INT_MAX);
        message_port_register_out(d_report_port);
        listen(*this, d_log, "reset", [this](auto & /*value*/) { reset(); });
    }

    double latest_db() const override { return summary().latest_db; }
    double mean_db() const override { return summary().mean_db; }
    double highest_db() const override { return summary().highest_db; }
    double mean_power() const override { return summary().mean_power; }
    uint64_t blocks() const override { return summary().blocks; }
    int oversample() const override { return summary().oversample; }

    std::vector<double> ccdf(const std::vector<double> &levels_db, bool per_sample) const override
    {
        const std::lock_guard lock(d_mutex);
        return shares(levels_db, ccdf_kind(per_sample));
    }

    double level_db(double share, bool per_sample) const override
    {
        check_range("share", share, 0, 1);
        const std::lock_guard lock(d_mutex);
        return papr_probe_level(d_probe.get(), ccdf_kind(per_sample), share);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        papr_probe_reset(d_probe.get());
    }

    int work(int noutput_items, gr_vector_const_void_star &input_items,
             gr_vector_void_star & /*output_items*/) override
    {
        const auto *items = static_cast<const gr_complex *>(input_items[0]);
        std::vector<gr::tag_t> tags;
        if (d_follow_tags)
            get_tags_in_window(tags, 0, 0, noutput_items);
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        size_t done = 0;
        for (const gr::tag_t &tag : tags) {
            if (!take_change(tag))
                continue;
            const size_t place = tag.offset - nitems_read(0);
            add_all(items + done * d_item_len, place - done);
            done = place;
            reset();
        }
        add_all(items + done * d_item_len, noutput_items - done);
        return noutput_items;
    }

private:
    papr_probe_summary summary() const
    {
        const std::lock_guard lock(d_mutex);
        return papr_probe_read(d_probe.get());
    }

    // Whether the tag brings another signal. Silence is left out of the figures anyway.
    bool take_change(const gr::tag_t &tag)
    {
        if ((tag.key != keys::layout && tag.key != keys::method) || pmt::is_null(tag.value))
            return false;
        pmt::pmt_t &last = tag.key == keys::layout ? d_layout : d_method;
        return !pmt::equal(std::exchange(last, tag.value), tag.value);
    }

    void add_all(const gr_complex *items, size_t count)
    {
        try {
            for (size_t done = 0; done < count;)
                done += add(items + done * d_item_len, count - done);
        } catch (const std::exception &error) {
            d_log.write(join("could not report: ", error.what()));
        }
    }

    // Stops where a report may fall due, so that reports do not depend on how the stream is cut.
    size_t add(const gr_complex *items, size_t count)
    {
        const std::lock_guard lock(d_mutex);
        if (d_report_every == 0) {
            papr_probe_add(d_probe.get(), items, count);
            return count;
        }
        const uint64_t before = papr_probe_read(d_probe.get()).blocks;
        const uint64_t blocks_to_go = d_report_every - before % d_report_every;
        count = std::min<uint64_t>(count, blocks_to_go * d_items_per_block);
        papr_probe_add(d_probe.get(), items, count);
        const papr_probe_summary after = papr_probe_read(d_probe.get());
        if (after.blocks >= before + blocks_to_go)
            message_port_pub(d_report_port, report(after));
        return count;
    }

    std::vector<double> shares(const std::vector<double> &levels_db, papr_ccdf_kind kind) const
    {
        std::vector<double> result(levels_db.size());
        papr_probe_ccdf(d_probe.get(), kind, levels_db.data(), result.data(), result.size());
        return result;
    }

    pmt::pmt_t report(const papr_probe_summary &summary) const
    {
        const std::vector<double> levels = report_levels();
        const size_t count = levels.size();
        const std::pair<const char *, pmt::pmt_t> fields[] = {
            {"latest_db", pmt::from_double(summary.latest_db)},
            {"mean_db", pmt::from_double(summary.mean_db)},
            {"highest_db", pmt::from_double(summary.highest_db)},
            {"mean_power", pmt::from_double(summary.mean_power)},
            {"blocks", pmt::from_uint64(summary.blocks)},
            {"oversample", pmt::from_long(summary.oversample)},
            {"levels_db", pmt::init_f64vector(count, levels)},
            {"ccdf", pmt::init_f64vector(count, shares(levels, PAPR_PER_BLOCK))},
            {"sample_ccdf", pmt::init_f64vector(count, shares(levels, PAPR_PER_SAMPLE))},
        };
        pmt::pmt_t dictionary = pmt::make_dict();
        for (const auto &[name, value] : fields)
            dictionary = pmt::dict_add(dictionary, pmt::intern(name), value);
        return dictionary;
    }

    const size_t d_item_len, d_items_per_block;
    const uint64_t d_report_every;
    const bool d_follow_tags;
    pmt::pmt_t d_layout = pmt::PMT_NIL, d_method = pmt::PMT_NIL; // the last that were tagged
    const pmt::pmt_t d_report_port = pmt::intern("report");
    error_log d_log;
    mutable fair_mutex d_mutex;
    const probe_handle d_probe;
};

} // namespace

probe::sptr probe::make(int fft_len, int oversample, int report_every, bool follow_tags)
{
    probe_handle handle(checked(papr_probe_create_for_symbols, fft_len, oversample));
    return gnuradio::make_block_sptr<probe_impl>(std::move(handle), fft_len, 1, report_every,
                                                 follow_tags);
}

probe::sptr probe::make_for_samples(int block_len, int oversample, int report_every,
                                    bool follow_tags)
{
    probe_handle handle(checked(papr_probe_create_for_samples, block_len, oversample));
    return gnuradio::make_block_sptr<probe_impl>(std::move(handle), 1, block_len, report_every,
                                                 follow_tags);
}

} // namespace gr::papr
