// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/event.h"
#include "core/signal/fix.h"

#include <deque>

namespace gr::farlock::core {

/*!
 * What is known of the band besides the craft, and outlasts every search and channel: its spurs.
 * The front end subtracts them, no search hands one over, and channels cancel those near them.
 */
class Scene
{
public:
    //! Each costs the front end two passes over the samples.
    static constexpr std::size_t most_spurs = 16;

    Scene(double sample_rate_hz, const std::vector<double>& stated_spurs_hz);

    //! Returns false if it is known, or if there is no room. One that is a minute old makes room.
    bool add_spur(double frequency_hz, Index now);
    //! Takes the spurs that another has gained.
    void learn_from(const Scene& other);
    //! A channel took these lines for spurs. It may be wrong, so they last until the next report.
    void report(const std::vector<double>& spurs_hz) { d_reported_hz = spurs_hz; }

    std::vector<double> spurs_hz() const;
    std::vector<double> spurs_near(double frequency_hz, double reach_hz) const;
    //! For its channel, which has room for few, and by itself finds those that come near later.
    std::vector<double> spurs_beside(const Fix& fix) const;
    //! Whether this find begins on a spur. A channel that started there could not part the two.
    bool explains(const Fix& line) const;

    //! Adds a `spur` event for each that has not been told.
    void tell(Index now, std::deque<Event>& told);

private:
    struct Spur {
        double frequency_hz;
        std::optional<Index> found_at; //!< absent for one that was stated
        bool is_told = false;
    };

    double d_sample_rate_hz;
    std::vector<Spur> d_spurs;
    std::vector<double> d_reported_hz;
};

} // namespace gr::farlock::core
