// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/reducer.h>

#include "aiming.h"
#include "applied_methods.h"
#include "checked.h"
#include "layout_follower.h"
#include "messages.h"

#include <papr/reducer.h>

#include <algorithm>
#include <climits>
#include <utility>

namespace gr::papr
{

namespace
{

/// All that the reducer and the restorer do apart from calling their `Engine`.
template <class Engine>
class method_follower : virtual public method_block, public layout_follower
{
public:
    void set_method(const std::string &method) override
    {
        const layout_cycle current = layouts();
        setup request{current, method, d_create(current, method, d_log)};
        const std::lock_guard lock(d_mutex);
        d_request = std::move(request);
    }

    std::string method() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_request ? d_request->method : d_current.method;
    }

    papr::layout layout() const override { return layouts().front(); }

    uint64_t invalid_symbols() const override { return d_invalid_symbols; }
    uint64_t dropped_packets() const override { return d_dropped_packets; }

    // The flowgraph may have been rewired.
    bool start() override
    {
        d_upstream.emplace();
        return stream_block::start();
    }

protected:
    using factory = std::function<Engine(const layout_cycle &, const std::string &, error_log &)>;
    enum class action { silence, copy, process };

    method_follower(const layout_cycle &layouts, const std::string &method,
                    const std::string &len_tag_key, int skip, factory create)
        : layout_follower(layouts.front(), len_tag_key), d_create(std::move(create)),
          d_skip(skip), d_current{layouts, method, d_create(layouts, method, d_log)},
          d_layouts(layouts), d_method(pmt::intern(method))
    {
        check_range("skip", skip, 0, INT_MAX);
        if (skip > 0 && !has_packets())
            refuse("skip is ", skip, "; it must be 0 without a len_tag_key to mark the packets");
        size_symbol_buffers();
        listen(*this, d_log, "method", [this](auto &value) { set_method(read_method(value)); });
    }

    /// Writes `count` symbols and returns how many were invalid.
    virtual size_t run(action action, size_t count) = 0;
    virtual void reset_engine() = 0;
    virtual void seek_engine(uint64_t symbol) = 0;
    virtual void announce(const pmt::pmt_t & /*method*/) {}

    /// Called at a stream's first symbol, and at each `reduced_by` tag. Leaves in `applied` what
    /// the next block is to be told, and returns the method to go on with.
    virtual std::string agree(applied_methods &applied, const std::string &method) = 0;

    auto *engine() const { return d_current.engine.get(); }

    void write_unprocessed(action action, size_t count)
    {
        auto *out = write<gr_complex>(count);
        if (action == action::copy)
            std::copy_n(input<gr_complex>(), count * d_fft_len, out);
        else
            std::fill_n(out, count * d_fft_len, gr_complex{});
    }

private:
    struct setup {
        layout_cycle layouts;
        std::string method;
        Engine engine;
    };

    layout_cycle layouts() const
    {
        const std::lock_guard lock(d_mutex);
        return d_layouts;
    }

    bool read_tag(const gr::tag_t &tag) override
    {
        if (tag.key == keys::layout)
            d_follows_tags = true;
        if (tag.key == keys::method) {
            d_method = tag.value;
            reconsider();
        }
        if (tag.key == keys::reduced_by) {
            d_upstream = applied_methods(tag.value);
            return false;
        }
        return layout_follower::read_tag(tag);
    }

    void compare_methods()
    {
        std::optional<applied_methods> applied = std::exchange(d_upstream, std::nullopt);
        if (!applied || !pmt::is_symbol(d_method))
            return;
        const pmt::pmt_t agreed = pmt::intern(agree(*applied, pmt::symbol_to_string(d_method)));
        if (std::exchange(d_method, agreed) != agreed)
            reconsider();
        if (applied->size() > 0)
            d_output.tag_next(keys::reduced_by, applied->to_pmt());
    }

    void adopt(const papr::layout &layout) override
    {
        if (d_follows_tags) {
            const std::lock_guard lock(d_mutex);
            d_layouts = {layout};
        }
        const std::string method = read_method(d_method);
        if (d_layouts == d_current.layouts && method == d_current.method) {
            reset_engine();
            return;
        }
        setup next{d_layouts, method, d_create(d_layouts, method, d_log)};
        const std::lock_guard lock(d_mutex);
        std::swap(d_current, next);
    }

    // The request was prepared for the layout of its time; adopt() replaces it if that has changed.
    void collect_request()
    {
        const std::lock_guard lock(d_mutex);
        if (!d_request)
            return;
        d_method = pmt::intern(d_request->method);
        d_current = std::move(*d_request);
        d_request.reset();
        announce(d_method);
        reconsider();
    }

    uint64_t begin_packet(uint64_t length) override
    {
        collect_request();
        d_skip_left = d_skip;
        return length;
    }

    size_t take(size_t count) override
    {
        if (!has_packets())
            collect_request();
        compare_methods();
        const bool skipping = d_skip_left > 0;
        count = std::min({count, d_output.room(), skipping ? d_skip_left : count});
        if (skipping)
            d_skip_left -= count;
        const action wanted = skipping ? action::copy : action::process;
        const bool served = serving();
        seek_engine(d_position);
        d_invalid_symbols += run(served ? wanted : action::silence, count);
        if (!skipping)
            d_position += count;
        return count;
    }

    void finish(bool /*whole*/) override
    {
        reset_engine();
        d_position = 0;
    }

    const factory d_create;
    const size_t d_skip;
    size_t d_skip_left = 0;
    uint64_t d_position = 0;     // kept here, so that it outlasts an engine and counts silence too
    bool d_follows_tags = false; // a layout tag has replaced the constructor's cycle
    std::atomic<uint64_t> d_invalid_symbols{0};
    std::optional<applied_methods> d_upstream; // until compare_methods() has seen it

    mutable std::mutex d_mutex; // only the streaming thread changes d_current, so it reads freely
    setup d_current;
    std::optional<setup> d_request;

    // The last that were asked for, whether or not they fit each other.
    layout_cycle d_layouts;
    pmt::pmt_t d_method;
};

using reducer_handle = owned<papr_reducer, papr_reducer_destroy>;
using restorer_handle = owned<papr_restorer, papr_restorer_destroy>;

class reducer_impl final : public reducer, public method_follower<reducer_handle>
{
public:
    reducer_impl(const layout_cycle &layouts, const std::string &method,
                 const std::string &amplifier, double backoff_db, const std::string &len_tag_key,
                 int skip, int threads)
        : gr::block("papr_reducer", symbol_port(cycle_fft_len(layouts)),
                    symbol_port(cycle_fft_len(layouts))),
          method_follower(layouts, method, len_tag_key, skip,
                          [threads, backoff_db,
                           model = aimed_model(amplifier)](auto &on, auto &text, auto &log) {
                              reducer_handle core(
                                  checked(papr_reducer_create_aimed, handles(on).data(), on.size(),
                                          method_text(text), threads, model.get(), backoff_db));
                              log.warn(aiming_warning(model != nullptr, text));
                              log.warn(cycle_notch_warning(on, text));
                              return core;
                          }),
          d_run(threads > 1 ? std::max<size_t>(carriers_per_run / d_fft_len, threads) : 1)
    {
        set_min_output_buffer(0, std::max(min_output_buffer(0), static_cast<long>(2 * d_run)));
    }

    // GNU Radio sizes our input buffer by our rate, between this call and start(). Posing as a
    // decimator for that moment makes it hold two runs, and nothing ever waits for one to fill.
    bool check_topology(int /*ninputs*/, int /*noutputs*/) override
    {
        set_relative_rate(1, d_run);
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        return method_follower::start();
    }

private:
    // In shorter runs, the scheduler's own work leaves little for more threads to gain.
    static constexpr size_t carriers_per_run = 1 << 17;

    size_t run(action action, size_t count) override
    {
        if (action == action::process)
            return papr_reduce(engine(), input<gr_complex>(), write<gr_complex>(count), count);
        write_unprocessed(action, count);
        return 0;
    }

    void reset_engine() override { papr_reducer_reset(engine()); }
    void seek_engine(uint64_t symbol) override { papr_reducer_seek(engine(), symbol); }
    void announce(const pmt::pmt_t &method) override { d_output.tag_next(keys::method, method); }

    std::string agree(applied_methods &applied, const std::string &method) override
    {
        applied.add(method);
        return method;
    }

    const size_t d_run; ///< the symbols that the buffers should offer at once
};

class restorer_impl final : public restorer, public method_follower<restorer_handle>
{
public:
    restorer_impl(const layout_cycle &layouts, const std::string &method,
                  const std::string &len_tag_key, int skip)
        : gr::block("papr_restorer", symbol_and_reliability_ports(cycle_fft_len(layouts)),
                    symbol_and_reliability_ports(cycle_fft_len(layouts))),
          method_follower(layouts, method, len_tag_key, skip, [](auto &on, auto &text, auto &) {
              return restorer_handle(checked(papr_restorer_create_cycle, handles(on).data(),
                                             on.size(), method_text(text)));
          })
    {
    }

private:
    size_t run(action action, size_t count) override
    {
        float *reliability = copy_reliability(action, count * d_fft_len);
        if (action == action::process)
            return papr_restore(engine(), input<gr_complex>(), write<gr_complex>(count),
                                reliability, count);
        write_unprocessed(action, count);
        return 0;
    }

    // The core moves reliabilities in place, so they go to the output first, or to a stand-in.
    float *copy_reliability(action action, size_t values)
    {
        const auto *in = input<float>(1);
        auto *out = static_cast<float *>(second_output());
        if (!in && !out)
            return nullptr;
        if (!out) {
            d_stand_in.resize(values);
            out = d_stand_in.data();
        }
        if (in && action != action::silence)
            std::copy_n(in, values, out);
        else
            std::fill_n(out, values, action == action::silence ? 0.0F : 1.0F);
        return out;
    }

    void reset_engine() override { papr_restorer_reset(engine()); }
    void seek_engine(uint64_t symbol) override { papr_restorer_seek(engine(), symbol); }

    std::string agree(applied_methods &applied, const std::string &method) override
    {
        const std::string own = expanded(method);
        if (applied.remove(method))
            return method;
        if (applied.size() == 1) {
            d_log.warn(join("the method is ", own, ", but the reducer's is ", applied.chain(),
                            "; following the reducer"));
            return std::exchange(applied, {}).chain();
        }
        if (applied.size() > 1)
            d_log.warn(join("the method is ", own, ", which none of the reducers has: they made ",
                            applied.chain(), "; the data will be wrong unless it undoes them"));
        else if (own != "none" && !std::exchange(d_said_untagged, true))
            d_logger->info("no reducer's tag has come, so the method cannot be checked; the data "
                           "will be wrong unless the sender's is {:s}",
                           own);
        return method;
    }

    bool d_said_untagged = false;
    std::vector<float> d_stand_in;
};

} // namespace

reducer::sptr reducer::make(const papr::layout &layout, const std::string &method,
                            const std::string &len_tag_key, int skip, int threads)
{
    return make(layout_cycle{layout}, method, len_tag_key, skip, threads);
}

reducer::sptr reducer::make(const layout_cycle &layouts, const std::string &method,
                            const std::string &len_tag_key, int skip, int threads)
{
    return make_aimed(layouts, method, "", 0, len_tag_key, skip, threads);
}

reducer::sptr reducer::make_aimed(const layout_cycle &layouts, const std::string &method,
                                  const std::string &amplifier, double backoff_db,
                                  const std::string &len_tag_key, int skip, int threads)
{
    return gnuradio::make_block_sptr<reducer_impl>(layouts, method, amplifier, backoff_db,
                                                   len_tag_key, skip, threads);
}

restorer::sptr restorer::make(const papr::layout &layout, const std::string &method,
                              const std::string &len_tag_key, int skip)
{
    return make(layout_cycle{layout}, method, len_tag_key, skip);
}

restorer::sptr restorer::make(const layout_cycle &layouts, const std::string &method,
                              const std::string &len_tag_key, int skip)
{
    return gnuradio::make_block_sptr<restorer_impl>(layouts, method, len_tag_key, skip);
}

} // namespace gr::papr
