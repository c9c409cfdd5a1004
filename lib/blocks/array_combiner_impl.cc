// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/messages.h"
#include "blocks/solution_port.h"
#include "core/array/combiner.h"

#include <gnuradio/farlock/array_combiner.h>

namespace gr::farlock {
namespace {

constexpr double report_period_s = 0.1;

class array_combiner_impl final : public array_combiner, public holding_block
{
public:
    explicit array_combiner_impl(const combiner_settings& combiner)
        : gr::block("array_combiner",
                    antennas_and_solutions(combiner.antennas, false),
                    io_signature::makev(1, 2, { sizeof(gr_complex), sizeof(float) })),
          d_antennas(combiner.antennas),
          d_nulls(combiner.null_interferers),
          d_combiner(d_antennas, d_nulls),
          d_solution(d_antennas)
    {
        message_port_register_out(pmt::mp("report"));
    }

    // The correlator reads the same buffers, so samples must be taken while a solution is awaited.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        const bool stuck = d_combiner.wants_solution();
        if (d_has_backlog || (stuck && (input_is_over(*this, d_antennas) ||
                                        detail()->input(d_antennas)->items_available() > 0))) {
            return;
        }
        if (any_input_has_ended(*this, d_antennas) || is_full()) {
            required.back() = stuck ? 1 : 0;
        } else {
            std::fill_n(required.begin(), d_antennas, 1);
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_combiner.is_finished() && d_gains_db.empty()) {
            return WORK_DONE;
        }
        const int offered =
            *std::min_element(ninput_items.begin(), ninput_items.begin() + d_antennas);
        const int count = is_full() || !d_combiner.has_room() ? 0 : offered;
        // With many antennas, a long turn here would leave the correlator without samples.
        const int room =
            std::min(room_on(*this, 0), std::max(antenna_buffer_items * 32 / d_antennas, 4096));
        d_combiner.add_samples(reinterpret_cast<const gr_complex* const*>(input_items.data()),
                               count);
        if (offered == 0 && any_input_has_ended(*this, d_antennas)) {
            d_combiner.end_samples();
        }

        auto* out = static_cast<gr_complex*>(output_items[0]);
        const auto* solutions = static_cast<const char*>(input_items[d_antennas]);
        core::Index produced = d_combiner.read(out, room);
        int taken = 0;
        while (d_combiner.wants_solution() && produced < room) {
            if (taken < ninput_items[d_antennas]) {
                take_solution(solutions + solution_size(d_antennas) * taken++);
            } else if (taken == 0 && input_is_over(*this, d_antennas)) {
                d_combiner.end_solutions();
            } else {
                break;
            }
            produced += d_combiner.read(out + produced, room - produced);
        }
        consume(d_antennas, taken);
        for (int port = 1; port < d_antennas; ++port) {
            consume(port, count);
        }
        settle(count, produced);
        drain(*this, d_gains_db, 1, noutput_items, output_items);
        d_has_backlog = produced == room || !d_gains_db.empty() || d_combiner.is_finished();
        return WORK_CALLED_PRODUCE;
    }

private:
    //! The correlator starts anew too, so that both count samples from the same one.
    void note_restart() override
    {
        d_combiner = core::array::Combiner(d_antennas, d_nulls);
        d_gains_db.clear();
        d_next_report_s = -1.0;
        d_has_backlog = false;
    }

    bool is_full() const
    {
        return d_combiner.wants_solution() &&
               d_combiner.samples_held() * d_antennas > 4 * core::array::most_held_samples;
    }

    void take_solution(const void* item)
    {
        if (!d_solution.read(item)) {
            d_logger->warn("a solution with a value that is not finite, or without a sample rate, "
                           "was ignored");
            return;
        }
        d_combiner.add_solution(d_solution);
        d_gains_db.push_back(static_cast<float>(core::array::gain_db(d_solution)));
        const double time_s = d_solution.sample / d_solution.sample_rate_hz;
        if (time_s < d_next_report_s) {
            return;
        }
        d_next_report_s = time_s + report_period_s;
        std::vector<double> snrs_db;
        snrs_db.reserve(d_solution.antennas.size());
        for (const antenna_solution& antenna : d_solution.antennas) {
            snrs_db.push_back(core::to_db(core::array::snr(antenna) + 1e-20));
        }
        pmt::pmt_t report = pmt::dict_add(
            pmt::make_dict(), pmt::mp("snrs_db"), pmt::init_f64vector(snrs_db.size(), snrs_db));
        report = pmt::dict_add(report, pmt::mp("locked"), pmt::from_bool(d_solution.locked > 0.0));
        put(report, "gain_db", d_gains_db.back());
        put(report, "time_s", time_s);
        message_port_pub(pmt::mp("report"), report);
    }

    int d_antennas;
    bool d_nulls;
    core::array::Combiner d_combiner;
    core::array::Solution d_solution;
    std::deque<float> d_gains_db;
    double d_next_report_s = -1.0;
};

} // namespace

array_combiner::sptr array_combiner::make(const combiner_settings& combiner)
{
    return gnuradio::make_block_sptr<array_combiner_impl>(combiner);
}

} // namespace gr::farlock
