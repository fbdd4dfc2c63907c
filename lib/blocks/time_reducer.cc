// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/time_reducer.h>

#include "checked.h"
#include "stream_block.h"

#include <papr/time_reducer.h>

namespace gr::papr
{

namespace
{

class time_reducer_impl final : public time_reducer
{
public:
    time_reducer_impl(const layout_cycle &layouts, const std::string &method, double max_tone,
                      int threads)
        : gr::sync_block("papr_time_reducer", symbol_port(cycle_fft_len(layouts)),
                         symbol_port(cycle_fft_len(layouts))),
          d_core(checked(papr_time_reducer_create, handles(layouts).data(), layouts.size(),
                         method_text(method), max_tone, threads))
    {
        // Whole cycles keep the block in step when a flowgraph is stopped and restarted.
        set_output_multiple(static_cast<int>(layouts.size()));
        set_min_output_buffer(0, symbols_per_thread * threads);
    }

    uint64_t invalid_symbols() const override { return d_invalid_symbols; }

    int work(int noutput_items, gr_vector_const_void_star &input_items,
             gr_vector_void_star &output_items) override
    {
        d_invalid_symbols +=
            papr_time_reduce(d_core.get(), static_cast<const gr_complex *>(input_items[0]),
                             static_cast<gr_complex *>(output_items[0]), noutput_items);
        return noutput_items;
    }

private:
    static constexpr long symbols_per_thread = 32;

    const owned<papr_time_reducer, papr_time_reducer_destroy> d_core;
    std::atomic<uint64_t> d_invalid_symbols{0};
};

} // namespace

time_reducer::sptr time_reducer::make(const layout_cycle &layouts, const std::string &method,
                                      double max_tone, int threads)
{
    return gnuradio::make_block_sptr<time_reducer_impl>(layouts, method, max_tone, threads);
}

} // namespace gr::papr
