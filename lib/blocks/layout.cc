// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/papr/layout.h>

#include "checked.h"
#include "messages.h"

#include <papr/plan.h>

namespace gr::papr
{

namespace
{

const papr_layout *create_layout(const layout_config &config)
{
    const papr_carriers free_signs = config.free_signs ? view(*config.free_signs) : papr_carriers{};
    const papr_layout_config plain = {
        config.fft_len,
        {view(config.data), view(config.pilots), view(config.reserved), view(config.side),
         view(config.cancel), view(config.protect)},
        config.free_signs ? &free_signs : nullptr,
        config.constellation,
        config.pulse,
        whole_text("mapping", config.mapping),
    };
    return checked(papr_layout_create, &plain);
}

} // namespace

layout::layout(const papr_layout *owned) : d_handle(owned, papr_layout_release) {}

layout::layout(const layout_config &config) : layout(create_layout(config)) {}

layout layout::plan(const plan_config &config)
{
    const papr_plan_config plain = {
        config.fft_len,       view(config.active), view(config.protect),
        view(config.avoid),   config.guard,        method_text(config.method),
        config.constellation, config.pulse,        whole_text("mapping", config.mapping),
    };
    return layout(checked(papr_layout_plan, &plain));
}

std::string layout::encode() const
{
    std::string text(papr_layout_encode(handle(), nullptr, 0), '\0');
    papr_layout_encode(handle(), text.data(), text.size() + 1);
    return text;
}

layout layout::decode(const std::string &text)
{
    return layout(checked(papr_layout_decode, text.data(), text.size()));
}

pmt::pmt_t layout::to_pmt() const
{
    const std::string text = encode();
    return pmt::init_u8vector(text.size(), reinterpret_cast<const uint8_t *>(text.data()));
}

layout layout::from_pmt(const pmt::pmt_t &value)
{
    if (!value || !pmt::is_u8vector(value))
        refuse("the layout is ", describe(value), "; it must be a u8vector from to_pmt()");
    const std::vector<uint8_t> bytes = pmt::u8vector_elements(value);
    return decode({bytes.begin(), bytes.end()});
}

int layout::fft_len() const
{
    return papr_layout_fft_len(handle());
}

papr_constellation layout::constellation() const
{
    return papr_layout_constellation(handle());
}

papr_pulse layout::pulse() const
{
    return papr_layout_pulse(handle());
}

std::string layout::mapping() const
{
    return papr_layout_mapping(handle());
}

size_t layout::bits_per_symbol() const
{
    return papr_layout_bits_per_symbol(handle());
}

size_t layout::samples_per_symbol() const
{
    return papr_layout_samples_per_symbol(handle());
}

carrier_list layout::carriers(papr_role role) const
{
    return to_list(papr_layout_carriers(handle(), role));
}

carrier_list layout::active() const
{
    return to_list(papr_layout_active(handle()));
}

std::optional<carrier_list> layout::free_signs() const
{
    const papr_carriers *carriers = papr_layout_free_signs(handle());
    return carriers ? std::optional(to_list(*carriers)) : std::nullopt;
}

bool layout::operator==(const layout &other) const
{
    return papr_layout_equal(handle(), other.handle());
}

double suggest_backoff(const layout &layout, const std::string &method)
{
    double backoff_db = 0;
    checked(papr_suggest_backoff, layout.handle(), method_text(method), &backoff_db);
    return backoff_db;
}

} // namespace gr::papr
