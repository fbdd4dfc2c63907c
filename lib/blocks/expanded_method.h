// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_EXPANDED_METHOD_H
#define PAPR_BLOCKS_EXPANDED_METHOD_H

#include <papr/method.h>

#include <string>

namespace gr::papr
{

/// With every parameter spelled out, so that two can be compared. A wrong one stays as it is.
inline std::string expanded(const std::string &method)
{
    char text[PAPR_METHOD_TEXT_SIZE];
    return papr_method_expand(method.c_str(), text, nullptr) ? text : method;
}

} // namespace gr::papr

#endif
