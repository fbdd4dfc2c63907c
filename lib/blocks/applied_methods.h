// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_BLOCKS_APPLIED_METHODS_H
#define PAPR_BLOCKS_APPLIED_METHODS_H

// The `reduced_by` tag. A `method` tag would not do: it also switches every later reducer.

#include "checked.h"
#include "expanded_method.h"
#include "messages.h"

#include <vector>

namespace gr::papr
{

/// What the reducers upstream did and no restorer has undone yet, first to last, as one string of
/// expanded methods with spaces between them.
class applied_methods
{
public:
    applied_methods() = default;

    explicit applied_methods(const pmt::pmt_t &tag_value)
    {
        std::istringstream words(pmt::is_symbol(tag_value) ? pmt::symbol_to_string(tag_value) : "");
        for (std::string word; words >> word;)
            d_methods.push_back(word);
    }

    pmt::pmt_t to_pmt() const { return pmt::intern(joined(0, d_methods.size(), " ")); }
    size_t size() const { return d_methods.size(); }
    std::string chain() const { return joined(0, d_methods.size(), "+"); }

    void add(const std::string &method) { d_methods.push_back(expanded(method)); }

    /// Takes off the last reducer, or run of reducers, that made just this method.
    bool remove(const std::string &method)
    {
        const std::string wanted = expanded(method);
        for (size_t end = size(); end > 0; end--)
            for (size_t first = 0; first < end; first++)
                if (joined(first, end, "+") == wanted) {
                    d_methods.erase(d_methods.begin() + static_cast<ptrdiff_t>(first),
                                    d_methods.begin() + static_cast<ptrdiff_t>(end));
                    return true;
                }
        return false;
    }

private:
    std::string joined(size_t first, size_t end, const char *separator) const
    {
        std::string text;
        for (size_t i = first; i < end; i++)
            text += (i > first ? separator : "") + d_methods[i];
        return text;
    }

    std::vector<std::string> d_methods;
};

} // namespace gr::papr

#endif
