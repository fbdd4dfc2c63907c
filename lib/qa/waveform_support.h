// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the suites for waveforms and meters share.

#include "support.h"
#include "waveform/points.h"

#include <cfloat>

namespace qa
{

using exact = std::complex<double>;

const papr_constellation named_constellations[] = {PAPR_BPSK,  PAPR_QPSK,  PAPR_8PSK,
                                                   PAPR_16QAM, PAPR_64QAM, PAPR_256QAM};

/// A layout from the fields of its text form.
inline layout_ptr layout_from(int fft_len, const std::string &constellation,
                              const std::string &carriers, papr_pulse pulse = {0, 0, 1})
{
    using std::to_string;
    const std::string text =
        "papr-layout/1 fft_len=" + to_string(fft_len) + " constellation=" + constellation +
        " cp_len=" + to_string(pulse.cp_len) + " rolloff=" + to_string(pulse.rolloff) +
        " oversample=" + to_string(pulse.oversample) + " " + carriers;
    papr_error error{};
    return own(papr_layout_decode(text.data(), text.size(), &error), papr_layout_release, error);
}

/// The sum of a symbol's carriers at a time given in symbol bodies: the inverse DFT by definition.
inline exact tones_at(const papr_complex *symbol, int fft_len, double time)
{
    exact sum = 0;
    for (int k = -fft_len / 2; k < fft_len / 2; k++)
        sum += exact(symbol[k + fft_len / 2]) * std::polar(1.0, 2 * M_PI * k * time);
    return sum;
}

inline signal tone(size_t count, double cycles_per_sample, double phase = 0)
{
    signal samples(count);
    for (size_t i = 0; i < count; i++)
        samples[i] = std::polar(1.0, 2 * M_PI * cycles_per_sample * double(i) + phase);
    return samples;
}

inline signal times(signal samples, papr_complex gain)
{
    for (auto &sample : samples)
        sample *= gain;
    return samples;
}

inline double power_of(const signal &samples)
{
    double sum = 0;
    for (const exact sample : samples)
        sum += std::norm(sample);
    return sum / double(samples.size());
}

inline double to_db(double power)
{
    return 10 * std::log10(power);
}

inline void assert_near(const signal &expected, const signal &actual, double tolerance)
{
    CPPUNIT_ASSERT_EQUAL(expected.size(), actual.size());
    for (size_t i = 0; i < expected.size(); i++)
        if (!(std::abs(expected[i] - actual[i]) <= tolerance))
            CPPUNIT_ASSERT_EQUAL_MESSAGE("at " + std::to_string(i), expected[i], actual[i]);
}

/// Calls `take(start, count)` on pieces of at most `size` that cover `total` items.
template <typename Take>
void in_pieces(size_t total, size_t size, Take take)
{
    for (size_t start = 0; start < total; start += size)
        take(start, std::min(size, total - start));
}

/// Clang does not convert C's complex type by itself.
inline papr_complex labelled_point(papr_constellation constellation, unsigned label)
{
    const auto point = papr_point(constellation, label);
    return {__real__ point, __imag__ point};
}

} // namespace qa
