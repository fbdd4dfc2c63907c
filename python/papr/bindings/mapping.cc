// SPDX-License-Identifier: GPL-3.0-or-later
// The mapper and the demapper on arrays, each call one frame of seed 0.

#include "arguments.h"

#include "checked.h"

#include <papr/mapper.h>

#include <algorithm>

namespace gr::papr::python
{

namespace
{

array<papr_complex> map_bytes(const array<uint8_t> &bytes, py::handle layout_value)
{
    const layout layout = as_layout(layout_value);
    const owned<papr_mapper, papr_mapper_destroy> mapper(
        checked(papr_mapper_create, layout.handle()));
    const size_t fft_len = layout.fft_len();
    const size_t total = bytes.size();
    std::vector<papr_complex> values;
    call()([&, data = bytes.data()] {
        // The last byte's last bits may need a symbol that takes no further byte.
        for (size_t done = 0, bits = 0; done < total || bits < 8 * total;
             bits += layout.bits_per_symbol()) {
            const size_t count = std::min(papr_mapper_bytes_wanted(mapper.get()), total - done);
            values.resize(values.size() + fft_len);
            done +=
                papr_mapper_map(mapper.get(), data + done, count, &values[values.size() - fft_len]);
        }
    });
    return array<papr_complex>({values.size() / fft_len, fft_len}, values.data());
}

// Runs read(demapper, first value, output) on each symbol.
template <class Item, class Read>
array<Item> demap(const array<papr_complex> &symbols, const layout &layout, size_t most_items,
                  Read read)
{
    const owned<papr_demapper, papr_demapper_destroy> demapper(
        checked(papr_demapper_create, layout.handle()));
    const size_t count = symbols.size() / layout.fft_len();
    array<Item> items(static_cast<py::ssize_t>(count * most_items));
    size_t done = 0;
    call()([&, out = items.mutable_data()] {
        for (size_t i = 0; i < count; i++)
            done += read(demapper.get(), i * layout.fft_len(), out + done);
    });
    items.resize({done});
    return items;
}

array<uint8_t> demap_bytes(const array<papr_complex> &symbols, const layout &layout)
{
    return demap<uint8_t>(
        symbols, layout, (layout.bits_per_symbol() + 7) / 8,
        [in = symbols.data()](papr_demapper *demapper, size_t first, uint8_t *out) {
            return papr_demapper_hard(demapper, in + first, out);
        });
}

array<float> demap_soft(const array<papr_complex> &symbols, const array<float> &reliability,
                        const layout &layout)
{
    if (reliability.size() != symbols.size())
        refuse("there must be a reliability for each carrier of each symbol");
    return demap<float>(symbols, layout, layout.bits_per_symbol(),
                        [in = symbols.data(), snr = reliability.data()](papr_demapper *demapper,
                                                                        size_t first, float *out) {
                            return papr_demapper_soft(demapper, in + first, snr + first, out);
                        });
}

} // namespace

void bind_mapping(py::module_ &module)
{
    module.def("_map_bytes", map_bytes)
        .def("_demap_bytes", demap_bytes)
        .def("_demap_soft", demap_soft);
}

} // namespace gr::papr::python
