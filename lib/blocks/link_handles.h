// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_LINK_HANDLES_H
#define PAPR_BLOCKS_LINK_HANDLES_H

// The core's transmitter and receiver from a profile, for the blocks and the bindings.

#include "aiming.h"
#include "checked.h"
#include "versioned_profile.h"

#include <gnuradio/papr/profile.h>
#include <papr/receiver.h>
#include <papr/transmitter.h>
#include <papr/trial.h>

#include <exception>
#include <functional>

namespace gr::papr
{

inline std::string mode_text(papr_mode mode)
{
    return std::string(papr_constellation_name(mode.constellation)) + ' ' + papr_fec_name(mode.fec);
}

inline papr_mode parse_mode(const std::string &text)
{
    papr_mode mode{};
    checked(papr_mode_parse, whole_text("mode", text), &mode);
    return mode;
}

/// It points into the profile.
inline papr_link_config link_config(const profile &profile)
{
    return {profile.fft_len,       view(profile.band),
            profile.guard,         method_text(profile.method),
            profile.constellation, profile.pulse,
            profile.fec,           whole_text("mapping", profile.mapping)};
}

using transmitter_handle = owned<papr_transmitter, papr_transmitter_destroy>;

inline transmitter_handle create_transmitter(const versioned_profile &profile,
                                             const std::string &amplifier, int threads)
{
    const papr_link_config config = link_config(profile);
    transmitter_handle core(checked(papr_transmitter_create_versioned, &config,
                                    profile.frame_version, view(profile.avoid), threads));
    if (profile.backoff_db)
        checked(papr_transmitter_set_backoff, core.get(), *profile.backoff_db);
    checked(papr_transmitter_set_amplifier, core.get(), aimed_model(amplifier).get());
    return core;
}

/// Empty if the profile delivers. See papr_loss_warning().
inline std::string loss_warning(const versioned_profile &profile, const std::string &amplifier,
                                double backoff_db, size_t packet_bytes)
{
    const papr_link_config config = link_config(profile);
    papr_error warning{};
    return papr_loss_warning_versioned(&config, profile.frame_version, view(profile.avoid),
                                       backoff_db, aimed_model(amplifier).get(), packet_bytes,
                                       &warning)
               ? warning.message
               : "";
}

/// None while the transmitter is silent.
inline std::optional<layout> current_layout(const papr_transmitter *core)
{
    const papr_layout *handle = papr_transmitter_layout(core);
    return handle ? std::optional(layout::adopt(papr_layout_retain(handle))) : std::nullopt;
}

class frame_reader
{
public:
    using handler = std::function<void(const papr_received_frame &)>;

    frame_reader(const profile &profile, std::optional<int> oversample)
    {
        const papr_link_config config = link_config(profile);
        d_core.reset(
            checked(papr_receiver_create, &config, oversample.value_or(profile.pulse.oversample)));
    }

    void feed(const papr_complex *samples, size_t count, const handler &handle)
    {
        delivery to{handle, nullptr};
        papr_receiver_feed(d_core.get(), samples, count, deliver, &to);
        if (to.failure)
            std::rethrow_exception(to.failure);
    }

    void flush(const handler &handle)
    {
        delivery to{handle, nullptr};
        papr_receiver_flush(d_core.get(), deliver, &to);
        if (to.failure)
            std::rethrow_exception(to.failure);
    }

    /// Appends the data carriers of each payload symbol to `values`, unless that is null.
    void collect_symbols(std::vector<papr_complex> *values)
    {
        papr_receiver_watch_symbols(d_core.get(), values ? collect : nullptr, values);
    }

    void allow_backlog(size_t samples)
    {
        checked(papr_receiver_allow_backlog, d_core.get(), samples);
    }
    bool is_behind() const { return papr_receiver_is_behind(d_core.get()); }

    /// Of the frame that a handler is being given.
    bool swapped_iq() const { return papr_receiver_swapped_iq(d_core.get()); }
    int frame_version() const { return papr_receiver_frame_version(d_core.get()); }
    papr_mode mode() const { return papr_receiver_mode(d_core.get()); }
    papr_mode fastest_mode(const papr_received_frame &frame) const
    {
        return papr_receiver_fastest_mode(d_core.get(), &frame);
    }

    papr_receiver_counts counts() const { return papr_receiver_read_counts(d_core.get()); }

private:
    struct delivery {
        const handler &handle;
        std::exception_ptr failure;
    };

    // An exception must not pass through C.
    static void deliver(void *context, const papr_received_frame *frame)
    {
        auto *to = static_cast<delivery *>(context);
        try {
            to->handle(*frame);
        } catch (...) {
            to->failure = std::current_exception();
        }
    }

    static void collect(void *context, const papr_layout *layout,
                        const papr_complex *symbol) noexcept
    {
        const papr_carriers data = papr_layout_carriers(layout, PAPR_ROLE_DATA);
        const papr_complex *dc = symbol + papr_layout_fft_len(layout) / 2;
        for (size_t i = 0; i < data.count; i++)
            static_cast<std::vector<papr_complex> *>(context)->push_back(dc[data.index[i]]);
    }

    owned<papr_receiver, papr_receiver_destroy> d_core;
};

} // namespace gr::papr

#endif
