// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver that stands in for a radio. Opened as "driver=papr_file,path=FILE", it writes
// what is transmitted to FILE as complex floats, and its rate, frequency and gain to FILE.txt.
// With "block=N" it holds samples back until N have come, as a HackRF does. As a receiver it
// replays FILE, writes its settings to FILE.rx.txt, and then times out as a silent radio would.
// With "paced=1" samples take the time that the rate gives them. With "vanish=N" it is unplugged
// after N samples, and from then on does as "then=" says: error, timeout, throw or hang.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <complex>
#include <cstdint>
#include <fstream>
#include <stdexcept>
#include <thread>

namespace
{

using SoapySDR::Kwargs;

class file_radio : public SoapySDR::Device
{
public:
    explicit file_radio(const Kwargs &args)
        : d_path(args.at("path")), d_block(args.count("block") ? std::stoul(args.at("block")) : 1),
          d_paced(args.count("paced") != 0),
          d_life(args.count("vanish") ? std::stoul(args.at("vanish")) : SIZE_MAX),
          d_then(args.count("then") ? args.at("then") : "error")
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e9}}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    void setFrequency(int, size_t, double hertz, const Kwargs &) override { d_frequency = hertz; }
    void setGain(int, size_t, double gain) override { d_gain = gain; }

    SoapySDR::Stream *setupStream(int direction, const std::string &format,
                                  const std::vector<size_t> &, const Kwargs &) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::invalid_argument("the format is " + format + "; it must be CF32");
        const bool receiving = direction == SOAPY_SDR_RX;
        d_file.open(d_path, std::ios::binary | (receiving ? std::ios::in : std::ios::out));
        if (!d_file)
            throw std::runtime_error("cannot open " + d_path);
        std::ofstream(d_path + (receiving ? ".rx.txt" : ".txt"))
            << std::fixed << d_rate << ' ' << d_frequency << ' ' << d_gain << '\n';
        d_due = clock::now();
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    void closeStream(SoapySDR::Stream *) override
    {
        d_file.close();
        d_held.clear();
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &, long long,
                    long timeout_us) override
    {
        if (d_moved >= d_life)
            return fail(timeout_us);
        const auto *samples = static_cast<const sample *>(buffers[0]);
        d_held.insert(d_held.end(), samples, samples + count);
        const auto ready = static_cast<std::ptrdiff_t>(d_held.size() / d_block * d_block);
        d_file.write(reinterpret_cast<const char *>(d_held.data()), ready * sizeof(sample));
        d_held.erase(d_held.begin(), d_held.begin() + ready);
        pace(count);
        return d_file ? static_cast<int>(count) : SOAPY_SDR_STREAM_ERROR;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &, long long &,
                   long timeout_us) override
    {
        if (d_moved >= d_life)
            return fail(timeout_us);
        count = std::min(count, d_life - d_moved);
        d_file.read(static_cast<char *>(buffers[0]),
                    static_cast<std::streamsize>(count * sizeof(sample)));
        const size_t given = d_file.gcount() / sizeof(sample);
        if (given == 0)
            return time_out(timeout_us);
        pace(given);
        return static_cast<int>(given);
    }

private:
    using sample = std::complex<float>;
    using clock = std::chrono::steady_clock;

    static int time_out(long timeout_us)
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    int fail(long timeout_us) const
    {
        if (d_then == "throw")
            throw std::runtime_error("the radio was unplugged");
        if (d_then == "hang")
            std::this_thread::sleep_for(std::chrono::hours(1));
        return d_then == "timeout" ? time_out(timeout_us) : SOAPY_SDR_STREAM_ERROR;
    }

    void pace(size_t count)
    {
        d_moved += count;
        if (!d_paced)
            return;
        d_due += std::chrono::nanoseconds(
            static_cast<long long>(1e9 * static_cast<double>(count) / d_rate));
        std::this_thread::sleep_until(d_due);
    }

    const std::string d_path;
    const size_t d_block;
    const bool d_paced;
    const size_t d_life;
    const std::string d_then;
    size_t d_moved = 0;
    clock::time_point d_due;
    double d_rate = 0, d_frequency = 0, d_gain = 0;
    std::fstream d_file;
    std::vector<sample> d_held;
};

SoapySDR::KwargsList find(const Kwargs &args)
{
    return args.count("path") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const Kwargs &args)
{
    return new file_radio(args);
}

const SoapySDR::Registry registration("papr_file", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
