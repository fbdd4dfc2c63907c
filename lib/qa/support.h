// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the suites share: owning pointers, layouts from vectors, and seeded signals.

#include <papr/papr.h>

#include <cppunit/extensions/HelperMacros.h>

// It is the line's number, which two suites in one translation unit may share.
#undef CPPUNIT_UNIQUE_COUNTER
#define CPPUNIT_UNIQUE_COUNTER __COUNTER__

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace qa
{

using signal = std::vector<papr_complex>;
using layout_ptr = std::shared_ptr<const papr_layout>;

/// Fails the test, with the library's message, if there is no handle.
template <typename T>
std::shared_ptr<T> own(T *handle, void (*destroy)(T *), const papr_error &error)
{
    CPPUNIT_ASSERT_MESSAGE(handle ? "" : error.message, handle != nullptr);
    return {handle, destroy};
}

inline void assert_mentions(const papr_error &error, const std::string &words)
{
    const std::string message = error.message;
    CPPUNIT_ASSERT_MESSAGE("'" + message + "' lacks '" + words + "'",
                           message.find(words) != std::string::npos);
}

/// Inclusive.
inline std::vector<int> range(int low, int high)
{
    std::vector<int> carriers(high - low + 1);
    std::iota(carriers.begin(), carriers.end(), low);
    return carriers;
}

inline papr_carriers view(const std::vector<int> &carriers)
{
    return {carriers.data(), carriers.size()};
}

inline std::vector<int> list(papr_carriers carriers)
{
    return {carriers.index, carriers.index + carriers.count};
}

inline layout_ptr make_layout(const papr_layout_config &config)
{
    papr_error error{};
    return own(papr_layout_create(&config, &error), papr_layout_release, error);
}

/// At unit power, as a restorer that decides among points needs it.
inline papr_complex nearest_qpsk(papr_complex value)
{
    const float level = std::sqrt(0.5F);
    return {std::copysign(level, value.real()), std::copysign(level, value.imag())};
}

/// Complex Gaussian noise of unit power.
inline signal noise(size_t count, unsigned seed)
{
    std::mt19937 generator(seed);
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    signal samples(count);
    for (auto &sample : samples)
        sample = {normal(generator), normal(generator)};
    return samples;
}

} // namespace qa
