// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::farlock::core {

//! Returns the value, or throws an error that names the parameter and its range. NaN fails.
inline double in_range(const std::string& name, double value, double low, double high)
{
    if (value >= low && value <= high) {
        return value;
    }
    std::ostringstream message;
    message.precision(10);
    message << name << " must be between " << low << " and " << high << ", not " << value;
    throw std::invalid_argument(message.str());
}

//! As in_range, for a parameter whose 0 means "choose for me".
inline double zero_or_in_range(const std::string& name, double value, double low, double high)
{
    return value == 0.0 ? value : in_range(name + ", unless 0,", value, low, high);
}

//! Entry `k` of a list that has one for each of `count` things, one for all, or none for zeros.
inline double entry(const char* name,
                    const std::vector<double>& values,
                    std::size_t k,
                    std::size_t count,
                    double most)
{
    if (values.size() > 1 && values.size() != count) {
        throw std::invalid_argument(std::string(name) + " must have 1 or " + std::to_string(count) +
                                    " entries, not " + std::to_string(values.size()));
    }
    return values.empty() ? 0.0 : in_range(name, values[values.size() == 1 ? 0 : k], -most, most);
}

//! Returns the position of the value among the choices, or throws an error that lists them.
inline int
one_of(const std::string& name, const std::string& value, const std::vector<std::string>& choices)
{
    std::string listed;
    int position = 0;
    for (const auto& choice : choices) {
        if (choice == value) {
            return position;
        }
        listed += (position++ == 0 ? "" : ", ") + choice;
    }
    throw std::invalid_argument(name + " must be one of " + listed + ", not '" + value + "'");
}

} // namespace gr::farlock::core
