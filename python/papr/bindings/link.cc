// SPDX-License-Identifier: GPL-3.0-or-later
// The link on arrays. The package wraps these, checks the arrays and lets in one thread at a time.

#include "arguments.h"

#include "link_handles.h"

namespace gr::papr::python
{

namespace
{

using py::handle;

std::vector<std::string> fec_names()
{
    std::vector<std::string> names;
    for (int fec = PAPR_FEC_NONE; fec <= PAPR_FEC_LDPC_5_6; fec++)
        names.emplace_back(papr_fec_name(static_cast<papr_fec>(fec)));
    return names;
}

layout link_layout(handle settings, handle avoid)
{
    call call;
    const versioned_profile given = as_profile(call, settings);
    return call.interruptibly(&profile::versioned_layout, given, given.frame_version,
                              call.carriers("avoid", avoid));
}

struct writer {
    transmitter_handle core;
};

writer make_writer(handle settings, const std::string &amplifier, handle threads)
{
    call call;
    return {call.interruptibly(create_transmitter, as_profile(call, settings), amplifier,
                               call.integer("threads", threads))};
}

std::string try_profile(handle settings, const std::string &amplifier, double backoff_db,
                        size_t packet_bytes)
{
    call call;
    return call.interruptibly(loss_warning, as_profile(call, settings), amplifier, backoff_db,
                              packet_bytes);
}

const uint8_t *unsigned_data(std::string_view bytes)
{
    return reinterpret_cast<const uint8_t *>(bytes.data());
}

std::vector<array<papr_complex>> write_frames(writer &self, const std::vector<std::string> &packets)
{
    std::vector<array<papr_complex>> frames;
    std::vector<papr_complex *> samples;
    for (const std::string &packet : packets) {
        check_range("the packet's length", static_cast<double>(packet.size()), 0,
                    PAPR_MAX_PACKET_BYTES);
        const size_t count = papr_transmitter_frame_samples(self.core.get(), packet.size());
        samples.push_back(frames.emplace_back(static_cast<py::ssize_t>(count)).mutable_data());
    }
    std::vector<size_t> counts;
    call()([&] {
        for (size_t i = 0; i < packets.size(); i++) {
            checked(papr_transmitter_send, self.core.get(), unsigned_data(packets[i]),
                    packets[i].size());
            counts.push_back(papr_transmitter_read(self.core.get(), samples[i], SIZE_MAX));
        }
    });
    // A variable rate makes frames shorter than they might have been.
    for (size_t i = 0; i < frames.size(); i++)
        frames[i].resize({counts[i]});
    return frames;
}

// Taking the GIL can mean a wait, so it is seldom done.
bool is_interrupted(void *context)
{
    auto &last = *static_cast<std::chrono::steady_clock::time_point *>(context);
    const auto now = std::chrono::steady_clock::now();
    if (now - last < std::chrono::milliseconds(50))
        return false;
    last = now;
    const py::gil_scoped_acquire gil;
    return PyErr_Occurred() || PyErr_CheckSignals() != 0;
}

// Ctrl-C leaves the writer silent.
void set_writer_mask(writer &self, const carrier_list &avoid)
{
    auto last_check = std::chrono::steady_clock::now();
    const giving_up when(is_interrupted, &last_check);
    try {
        call()([&] { checked(papr_transmitter_set_mask, self.core.get(), view(avoid)); });
    } catch (const std::exception &) {
        if (!PyErr_Occurred())
            throw;
    }
    if (PyErr_Occurred())
        throw py::error_already_set();
}

void bind_writer(py::module_ &module)
{
    py::class_<writer>(module, "_Writer")
        .def(py::init(&make_writer))
        .def("write", [](writer &self,
                         const std::string &packet) { return write_frames(self, {packet})[0]; })
        .def("write_from",
             [](writer &self, uint64_t number, const std::vector<std::string> &packets) {
                 papr_transmitter_set_frame_number(self.core.get(), number);
                 return write_frames(self, packets);
             })
        .def("set_mask", &set_writer_mask)
        .def("set_mode",
             [](writer &self, handle text) {
                 call()([&, mode = parse_mode(as_text("mode", text))] {
                     checked(papr_transmitter_set_mode, self.core.get(), mode);
                 });
             })
        .def("mode",
             [](const writer &self) { return mode_text(papr_transmitter_mode(self.core.get())); })
        .def("layout", [](const writer &self) { return current_layout(self.core.get()); })
        .def("backoff_db",
             [](const writer &self) { return papr_transmitter_backoff(self.core.get()); })
        .def("limited_samples",
             [](const writer &self) { return papr_transmitter_limited(self.core.get()); })
        .def("frame_samples", [](const writer &self, size_t packet_bytes) {
            return papr_transmitter_frame_samples(self.core.get(), packet_bytes);
        });
}

frame_reader make_reader(handle settings, handle oversample)
{
    call call;
    const profile given = as_profile(call, settings);
    const std::optional<int> factor = call.optional_integer("oversample", oversample);
    return call([&] { return frame_reader(given, factor); });
}

// Sorted carriers as inclusive (low, high) pairs.
py::tuple ranges_of(papr_carriers carriers)
{
    py::list ranges;
    for (size_t first = 0, last = 0; first < carriers.count; first = ++last) {
        while (last + 1 < carriers.count && carriers.index[last + 1] == carriers.index[last] + 1)
            last++;
        ranges.append(py::make_tuple(carriers.index[first], carriers.index[last]));
    }
    return {ranges};
}

frame_reader::handler appender(const frame_reader &reader, py::list &rows)
{
    return [&reader, &rows](const papr_received_frame &frame) {
        const papr_mode fastest = reader.fastest_mode(frame);
        const py::gil_scoped_acquire gil;
        const auto *bytes = reinterpret_cast<const char *>(frame.bytes);
        rows.append(py::make_tuple(
            frame.intact ? py::object(py::bytes(bytes, frame.count)) : py::none(), frame.count,
            frame.first_sample, ranges_of(frame.avoid), frame.snr_db, frame.evm_db,
            frame.frequency_offset, frame.clock_ppm, reader.swapped_iq(), reader.frame_version(),
            mode_text(reader.mode()), mode_text(fastest)));
    };
}

void bind_reader(py::module_ &module)
{
    py::class_<frame_reader>(module, "_Reader")
        .def(py::init(&make_reader))
        .def("feed",
             [](frame_reader &self, const array<papr_complex> &samples) {
                 py::list rows;
                 call()(&frame_reader::feed, self, samples.data(), samples.size(),
                        appender(self, rows));
                 return rows;
             })
        .def("flush",
             [](frame_reader &self) {
                 py::list rows;
                 call()(&frame_reader::flush, self, appender(self, rows));
                 return rows;
             })
        .def("counts", [](const frame_reader &self) {
            const papr_receiver_counts counts = self.counts();
            return py::make_tuple(counts.preambles, counts.intact, counts.damaged,
                                  counts.invalid_samples);
        });
}

array<uint8_t> cc_encode(std::string_view bytes)
{
    array<uint8_t> bits(static_cast<py::ssize_t>(papr_cc_length(bytes.size())));
    call()(papr_cc_encode, unsigned_data(bytes), bytes.size(), bits.mutable_data());
    return bits;
}

py::bytes cc_decode(const array<float> &ratios)
{
    const size_t length = ratios.size();
    const size_t tail = papr_cc_length(0);
    const size_t per_byte = papr_cc_length(1) - tail;
    if (length < tail || (length - tail) % per_byte != 0)
        refuse("there are ", length, " ratios; there must be ", per_byte, " for each byte and ",
               tail, " more");
    std::string bytes((length - tail) / per_byte, '\0');
    call()([&, values = ratios.data()] {
        const owned<papr_cc_decoder, papr_cc_decoder_destroy> decoder(
            checked(papr_cc_decoder_create, bytes.size()));
        papr_cc_decode(decoder.get(), values, reinterpret_cast<uint8_t *>(bytes.data()),
                       bytes.size());
    });
    return bytes;
}

array<uint8_t> ldpc_encode(std::string_view bytes, int rate)
{
    const auto fec = static_cast<papr_fec>(PAPR_FEC_LDPC_1_2 + rate);
    array<uint8_t> bits(static_cast<py::ssize_t>(papr_ldpc_length(fec, bytes.size())));
    call()([&, written = bits.mutable_data()] {
        checked(papr_ldpc_encode, fec, unsigned_data(bytes), bytes.size(), written);
    });
    return bits;
}

py::bytes ldpc_decode(const array<float> &ratios, int rate)
{
    const auto fec = static_cast<papr_fec>(PAPR_FEC_LDPC_1_2 + rate);
    const owned<papr_ldpc_decoder, papr_ldpc_decoder_destroy> decoder(
        checked(papr_ldpc_decoder_create, fec));
    const size_t length = ratios.size();
    size_t count = 0; // the most bytes that fit, found bit by bit
    for (size_t step = size_t{1} << 40; step; step /= 2)
        count += papr_ldpc_length(fec, count + step) <= length ? step : 0;
    if (papr_ldpc_length(fec, count) != length)
        refuse("there are ", length, " ratios; at this rate ", count, " bytes have ",
               papr_ldpc_length(fec, count), " and ", count + 1, " have ",
               papr_ldpc_length(fec, count + 1));
    std::string bytes(count, '\0');
    call()(papr_ldpc_decode, decoder.get(), ratios.data(),
           reinterpret_cast<uint8_t *>(bytes.data()), count);
    return bytes;
}

} // namespace

versioned_profile as_profile(call &call, handle value)
{
    if (!py::isinstance(value, py::module_::import("gnuradio.papr.profile").attr("Profile")))
        refuse("profile is a ", Py_TYPE(value.ptr())->tp_name, "; it must be a papr.Profile");
    const auto integer = [&](const char *name) { return call.integer(name, value.attr(name)); };
    versioned_profile result;
    result.fft_len = integer("fft_len");
    result.band = call.carriers("band", value.attr("carriers"));
    result.guard = integer("guard");
    result.method = as_text("method", value.attr("method"));
    checked(papr_constellation_parse, as_text("modulation", value.attr("modulation")).c_str(),
            &result.constellation);
    result.mapping = as_text("mapping", value.attr("mapping"));
    result.pulse = {integer("cp_len"), integer("rolloff"), integer("oversample")};
    checked(papr_fec_parse, as_text("fec", value.attr("fec")).c_str(), &result.fec);
    result.frame_version = integer("frame_version");
    result.avoid = call.carriers("avoid", value.attr("avoided"));
    if (const py::object backoff_db = value.attr("backoff_db"); !backoff_db.is_none())
        result.backoff_db = as_real("backoff_db", backoff_db);
    return result;
}

void bind_link(py::module_ &module)
{
    module.attr("MAX_PACKET_BYTES") = static_cast<int>(PAPR_MAX_PACKET_BYTES);
    module.attr("CODES") = py::tuple(py::cast(fec_names()));
    module.attr("_MAX_GAP") = transmitter::max_gap;
    module.attr("_FFT_LENS") = std::pair<int, int>(PAPR_MIN_FFT_LEN, PAPR_MAX_FFT_LEN);
    module.def("_link_layout", link_layout)
        .def("_loss_warning", try_profile)
        .def("_cc_encode", cc_encode)
        .def("_cc_decode", cc_decode)
        .def("_ldpc_encode", ldpc_encode)
        .def("_ldpc_decode", ldpc_decode);
    bind_writer(module);
    bind_reader(module);
}

} // namespace gr::papr::python
