// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/holding_block.h"
#include "core/filters/phase_smoother.h"
#include "core/loop/receiver.h"
#include <gnuradio/farlock/tracker.h>

namespace gr::farlock {

//! The ports, tags and messages around a core::Receiver.
class tracker_block : virtual public tracker, public holding_block
{
public:
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    tracker_block(const signal_settings& signal, std::unique_ptr<core::Receiver> receiver);

    static io_signature::sptr inputs();
    static io_signature::sptr outputs();

private:
    core::Index obey_tags(core::Index available);

    core::SignalModel d_signal;
    std::unique_ptr<core::Receiver> d_receiver;
    core::Index d_tags_obeyed_until = 0;
};

//! A tracker block for one public class. `Where` is start_settings or search_settings.
template <class Api>
class tracker_impl final : public Api, public tracker_block
{
public:
    template <class Where>
    tracker_impl(const std::string& name,
                 const signal_settings& signal,
                 const Where& where,
                 const output_settings& output,
                 std::unique_ptr<core::CarrierFilter> filter)
        : gr::block(name, inputs(), outputs()),
          tracker_block(signal,
                        std::make_unique<core::Receiver>(
                            signal,
                            where,
                            output,
                            output.smooth ? std::make_unique<core::Smoothed>(
                                                core::SignalModel(signal), std::move(filter))
                                          : std::move(filter)))
    {
    }
};

} // namespace gr::farlock
