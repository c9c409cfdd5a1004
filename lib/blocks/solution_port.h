// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/array/solution.h"

#include <deque>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::farlock {

constexpr long solution_buffer_items = 64;
constexpr int antenna_buffer_items = 1 << 15;

//! The ports of `antennas` streams of samples, and then one of solutions.
inline io_signature::sptr antennas_and_solutions(core::Index antennas, bool solutions_optional)
{
    const int count = static_cast<int>(core::array::checked_antennas(antennas));
    std::vector<int> sizes(count, sizeof(gr_complex));
    sizes.push_back(static_cast<int>(solution_size(count)));
    return io_signature::makev(solutions_optional ? count : count + 1, count + 1, sizes);
}

inline io_signature::sptr solutions_only(core::Index antennas)
{
    return io_signature::make(
        1,
        1,
        static_cast<int>(solution_size(static_cast<int>(core::array::checked_antennas(antennas)))));
}

//! Moves as many solutions as fit to a port, and returns their number.
inline int write_solutions(std::deque<core::array::Solution>& solutions, void* port, int space)
{
    int count = 0;
    for (; count < space && !solutions.empty(); ++count, solutions.pop_front()) {
        const core::array::Solution& solution = solutions.front();
        solution.write(static_cast<char*>(port) +
                       count * solution_size(static_cast<int>(solution.antennas.size())));
    }
    return count;
}

} // namespace gr::farlock
