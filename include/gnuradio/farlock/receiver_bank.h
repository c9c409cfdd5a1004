// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>
#include <gnuradio/farlock/track_record.h>

namespace gr::farlock {

struct bank_settings {
    int max_channels = 16; //!< past this many signals at once, the weakest are left out
};

//! The number of a record's signal. A bank counts from 1, in the order in which it finds them.
inline int signal_number(const track_record& record)
{
    return static_cast<int>(record.reserved[0]);
}

/*!
 * \brief Finds every signal in the span, and follows each in a channel of its own.
 *
 * The output has the records of all signals, each signal's in the order of time. The port `events`
 * has their events, and `symbols` their soft symbols as PDUs; both name the signal.
 */
class FARLOCK_API receiver_bank : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<receiver_bank>;

    //! For signals of any kind, set the modulation to "auto" and the symbol rate to 0.
    static sptr make(const signal_settings& signal,
                     const search_settings& search = {},
                     const output_settings& output = {},
                     const filter_choice& filter = {},
                     const bank_settings& bank = {});

    //! The values that naming has gone through so far. A budget bounds them for each second.
    virtual double naming_work() const = 0;
};

} // namespace gr::farlock
